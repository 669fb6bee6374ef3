"""OpenStreetMap files as editors and other tools write them."""

import sys

import orjson
import osmium
import pytest

from byways import SourceWarning
from byways.errors import SourceError
from indexer.build import Plan, build
from indexer.readers import osm_positions, osm_scan
from indexer.readers.detect import read_network
from indexer.source import Source
from tests.support.networks import built, node, osm_xml, way

BLOCK = """
a x b
c   d
"""
WAYS = {"axb": {}, "acdb": {}}


def saved(folder, text, name="town.osm"):
    (folder / name).write_text(text)
    return folder / name


def test_what_josm_saved_as_deleted_is_gone(tmp_path):
    josm = osm_xml(BLOCK, WAYS, {"c": {"barrier": "wall"}}).replace(
        "<osm ", "<osm generator='JOSM' "
    )
    assert way(built(saved(tmp_path, josm)), "ab") == "axb"
    for element in ('<way id="1"', f'<node id="{ord("c")}"'):
        josm = josm.replace(element, f"{element} action='delete'")
    assert way(built(saved(tmp_path, josm, "edited.osm")), "ab") == "acdb"


def test_positions_may_be_on_the_ways(tmp_path):
    refs = '<nd ref="97" lon="0" lat="0"/><nd ref="98" lon="0.002" lat="0"/>'
    text = f'<osm version="0.6"><way id="1">{refs}<tag k="highway" v="primary"/></way></osm>'
    route = built(saved(tmp_path, text)).route([node("a"), node("b")])
    assert route.distance == pytest.approx(222.39, abs=0.01)


def test_a_way_across_the_180th_meridian_is_cut_there(tmp_path):
    lons = {"a": 179.99, "b": 179.995, "c": -179.995, "d": -179.99}
    nodes = "".join(f'<node id="{ord(n)}" lon="{lon}" lat="0"/>' for n, lon in lons.items())
    refs = "".join(f'<nd ref="{ord(n)}"/>' for n in lons)
    text = f'<osm version="0.6">{nodes}<way id="7">{refs}<tag k="highway" v="primary"/></way></osm>'
    notes = build(Source(saved(tmp_path, text)), tmp_path / "index", Plan(()))
    assert "Way 7 crosses the 180th meridian" in notes[0]
    index = built(tmp_path / "town.osm")
    assert [way(index, trip) for trip in ("ab", "dc", "ad")] == ["ab", "dc", None]


@pytest.mark.parametrize("name", ["town.osh", "town.osm", "flagged.osm.pbf"])
def test_a_history_file_is_refused_by_name(tmp_path, name):
    text = osm_xml(BLOCK, WAYS)
    if name == "town.osm":
        text = text.replace('<way id="1"', '<way id="2" version="1"')
    path = saved(tmp_path, text, name.removesuffix(".pbf"))
    if name.endswith(".pbf"):
        header = osmium.io.Header()
        header.has_multiple_object_versions = True
        file = osmium.io.File(str(tmp_path / name), "osh.pbf")
        with osmium.SimpleWriter(file, header=header) as writer:
            osmium.apply(path, writer)
        path = tmp_path / name
    with pytest.raises(SourceError, match="is a history file"):
        built(path)


def test_text_in_tags_stays_as_it_is(tmp_path):
    name = "Rua 5%2c%, ref=A1 @ 東\u2028\n🚲"
    tags = {"name": name, "ref": "N 1,2", "destination": name, "name:en": "Other"}
    network = read_network(Source(saved(tmp_path, osm_xml(BLOCK, {"axb": tags}))))[1]
    assert network.names == ["", name, "N 1,2"]
    assert orjson.loads(network.tag_sets[1]) == {"destination": name}


def test_a_profile_may_have_a_rule_for_a_road_number(tmp_path):
    profile = saved(tmp_path, 'extends = "car"\n[cap.ref]\nN1 = 0\n', "own.toml")
    path = saved(tmp_path, osm_xml(BLOCK, {"axb": {"ref": "N1"}, "acdb": {"ref": "N2"}}))
    network = read_network(Source(path, str(profile)))[1]
    assert network.details["edge_way"].tolist() == [2]


def test_neither_the_order_of_a_file_nor_the_size_of_a_block_matters(tmp_path, monkeypatch):
    ban = "ac", "c", "cd", {"restriction": "no_left_turn"}
    text = osm_xml(BLOCK, {"axb": {}, "ac": {}, "cd": {}, "db": {}}, restrictions=[ban])
    expected = read_network(Source(saved(tmp_path, text)))[1]
    lines = text.splitlines()
    nodes = [line for line in lines if line.startswith("<node")]
    rest = [line for line in lines[2:-1] if line not in nodes]
    monkeypatch.setattr(osm_scan, "_BLOCK_BYTES", 1)
    monkeypatch.setattr(osm_positions, "_RECORDS_AT_A_TIME", 1001)
    shuffled = "\n".join([*lines[:2], rest[-1], *rest[:-1], *nodes[::-1], lines[-1]])
    found = read_network(Source(saved(tmp_path, shuffled)))[1]
    assert found.bans == expected.bans != []
    assert [part.tolist() for part in found.roads] == [part.tolist() for part in expected.roads]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(osm_scan, "name_of", lambda scratch: "/dev/full")
    with pytest.raises(SourceError, match=f"filled the disk of {tmp_path}$"):
        build(Source(saved(tmp_path, osm_xml(BLOCK, WAYS))), tmp_path / "new" / "index")


@pytest.mark.parametrize("name", [b"Q\xffQQ", b"QQQ\xe9"])
def test_broken_text_in_a_pbf_is_refused(tmp_path, name):
    path = tmp_path / "town.osm.pbf"
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,pbf_compression=none")) as writer:
        osmium.apply(saved(tmp_path, osm_xml(BLOCK, {"axb": {"name": "QQQQ"}})), writer)
    path.write_bytes(path.read_bytes().replace(b"QQQQ", name))
    with pytest.raises(SourceError, match="Unicode"):
        read_network(Source(path))


def test_a_way_that_two_joined_extracts_have_is_read_once(tmp_path):
    text = osm_xml(BLOCK, WAYS)
    expected = read_network(Source(saved(tmp_path, text)))[1].roads
    twice = text.replace("</osm>", text[text.index("<node") :])
    found = read_network(Source(saved(tmp_path, twice)))[1].roads
    assert [part.tolist() for part in found] == [part.tolist() for part in expected]
    one_id = text.replace('<way id="2"', '<way id="1"')
    assert len(read_network(Source(saved(tmp_path, one_id)))[1].roads.point) == len(expected.point)


def test_a_way_with_a_huge_id_may_lack_a_node(tmp_path):
    text = osm_xml(BLOCK, WAYS).replace('<way id="1">', f'<way id="{2**62}"><nd ref="5"/>')
    network = read_network(Source(saved(tmp_path, text)))[1]
    assert 2**62 in network.details["edge_way"]
    assert "lacks 1 nodes" in network.notes[0]


def test_an_answer_that_overpass_did_not_finish_gives_a_warning(tmp_path):
    remark = "<remark> runtime error: Query timed out after 26 seconds. </remark></osm>"
    with pytest.warns(SourceWarning, match="Overpass stopped early .Query timed out"):
        read_network(Source(saved(tmp_path, osm_xml(BLOCK, WAYS).replace("</osm>", remark))))
