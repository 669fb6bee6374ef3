"""`byways places`: files as people save them, bad rows, and sets that outlive a rebuild."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import byways
from byways.errors import SourceError
from indexer.build import Plan, build
from indexer.places import load_places, remove_places
from indexer.readers.places import read_places
from indexer.source import Source
from tests.support.forked import run
from tests.support.networks import node, osm_xml

MAP, WAYS = "a b c\n\n  d e", {"abc": {}, "bd": {}, "de": {"amenity": "parking", "name": "Long"}}
CLEAN = 'id,lon,lat,name\n007,0.0005,0,"Café ""<b>"", 1"\nb,0.002,-0.0015,=1+1\n'
EXPECTED = [
    ("007", [0.0005, 0.0], {"name": 'Café "<b>", 1'}),
    ("b", [0.002, -0.0015], {"name": "=1+1"}),
]


@pytest.fixture
def index(tmp_path):
    (tmp_path / "town.osm").write_text(osm_xml(MAP, WAYS, {"c": {"amenity": "fuel"}}))
    build(Source(tmp_path / "town.osm"), tmp_path / "index", Plan(("cover",)))
    return tmp_path / "index"


def load(index, content, name="set", **options):
    path = index.with_name(f"{name}.txt")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_places(index, name, read_places(path), **options)


def listed(index, name="set"):
    places = byways.open(index).places_nearest(node("a"), name).places
    return [(place.id, place.position, place.tags) for place in places]


FEATURES = [
    {
        "type": "Feature",
        "id": label,
        "properties": tags,
        "geometry": {"type": "Point", "coordinates": at},
    }
    for label, at, tags in EXPECTED
]
SPREADSHEET = "[Our shops];;;\r\n\r\nID;Longitude;LAT;Name\r\n"
SPREADSHEET += '007;0,0005;0;"Café ""<b>"", 1"\r\n;;;\r\nb;0,002;-0,0015;=1+1\r\n\r\n'


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        SPREADSHEET.encode("utf-8-sig"),
        SPREADSHEET.encode("cp1252"),
        SPREADSHEET.replace(";", "\t").encode("utf-16"),
        json.dumps({"type": "FeatureCollection", "features": FEATURES}).encode("utf-8-sig"),
        "\n".join(map(json.dumps, FEATURES)),
    ],
    ids=["clean", "semicolons", "ansi", "unicode text", "geojson", "a feature a line"],
)
def test_every_form_loads_alike(index, content):
    assert load(index, content) == (2, 0)
    assert listed(index) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\nc,east,0,x", "line 5: lon is 'east', which is not a number"),
        (CLEAN + "c,0,,x", "line 4: lat is '', which is not a number from -90 to 90"),
        (CLEAN + "c,0,91,x", "line 4: lat is '91'"),
        (CLEAN + ",0,0,x", "line 4: id is '', and every place needs one"),
        (CLEAN + "b,0,0,x", "line 4: the id 'b' is that of line 3 too"),
        (CLEAN + "c,0,0,x,y", "line 4: 5 cells under 4 headings"),
        (CLEAN + "c,3,3,x", r"line 4: no open road within 1000 m.*--skip-far"),
        ("id,node\n1,97\n2,5", "line 3: no road here has the node '5'"),
        ("id,lon,lat\n1,5,5", "No place is near a road"),
        ("name,lon\nx,1", "needs a header with id, lon and lat, or id and node"),
        (json.dumps([*FEATURES, {"geometry": None}]), "feature 3: it has no geometry"),
        ('{"type": "Point", "coordinates": [NaN, 0]}', "feature 1: it has no geometry"),
        (osm_xml(MAP, WAYS), "say which places to take"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_row_is_named_and_nothing_changes(index, content, message):
    load(index, CLEAN)
    before = byways.open(index).info().index
    with pytest.raises(SourceError, match=message):
        load(index, content)
    assert (byways.open(index).info().index, listed(index)) == (before, EXPECTED)


def test_the_command_takes_tagged_nodes_and_ways(index):
    done = run(
        "places", index, index.with_name("town.osm"), "--tag", "amenity=fuel", "--tag", "name"
    )
    assert (done.returncode, "Loaded 2 places as town" in done.stderr) == (0, True)
    assert [place[:2] for place in listed(index, "town")] == [
        ("node/99", [0.004, 0]),
        ("way/3", [0.003, -0.002]),
    ]
    assert "town (2)" in run("info", index).stdout


def test_sets_are_added_at_once_replaced_removed_and_outlive_a_rebuild(index):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda name: load(index, CLEAN, name), ["set", "b", "Ünïcode set", "d"]))
    assert load(index, "id,node\nx,99.0\ny,100\nz,5", "b", skip_far=True) == (2, 1)
    remove_places(index, "d")
    index.with_name("town.osm").write_text(osm_xml(MAP.replace("c", "z"), {"abz": {}, "bd": {}}))
    notes = build(Source(index.with_name("town.osm")), index)
    assert "The set b was kept." in notes
    assert byways.open(index).info().places.keys() == {"set", "b", "Ünïcode set"}
    assert listed(index) == listed(index, "Ünïcode set") == EXPECTED
    assert [place[0] for place in listed(index, "b")] == ["x", "y"]


def test_a_place_stays_where_it_was_when_its_node_moves(index):
    load(index, "id,node\nx,99\ny,100")
    index.with_name("town.osm").write_text(osm_xml("c b a\n\n  d", {"abc": {}, "bd": {}}))
    notes = build(Source(index.with_name("town.osm")), index, Plan(()))
    assert "The index no longer has these layers: cover." in notes
    assert [
        place.cost for place in byways.open(index).places_nearest(node("a"), "set", 1).places
    ] == [0]


def test_a_rebuild_says_which_options_were_forgotten(index):
    town, holes = index.with_name("town.osm"), index.with_name("holes.csv")
    holes.write_text("way,potholes\n1,2\n")
    source = Source(town, driving_side="left", way_metrics=(holes,))
    build(source, index, Plan((), turns="costs"))
    assert build(Source(town), index, Plan(())) == [
        "The index no longer has these metrics: potholes.",
        "The index had --turns costs, and now has --turns restrictions.",
        "The index had --driving-side left, and now has --driving-side right.",
    ]
    assert build(Source(town), index, Plan(())) == []


@pytest.mark.parametrize("lost", ["cover.core_beyond.bin", "manifest.json"])
def test_a_rebuild_of_a_damaged_index_saves_what_it_can(index, lost):
    load(index, CLEAN)
    load(index, CLEAN, "later")
    (index / "generations" / byways.open(index).info().index / lost).unlink()
    notes = build(Source(index.with_name("town.osm")), index, Plan(()))
    assert any(
        note.startswith("The index was damaged. Its places layer is that of") for note in notes
    )
    assert list(byways.open(index).info().places) == ["set", "later"][: 1 if "json" in lost else 2]
