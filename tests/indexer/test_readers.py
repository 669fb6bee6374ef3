"""Each format, as clean files, as people save them, and broken."""

import bz2
import gzip
import json
import re

import numpy as np
import osmium
import pytest
from scipy.sparse.csgraph import dijkstra

import byways
from byways.errors import SourceError
from tests.support.networks import built, osm_xml, way, write_dimacs
from tests.support.reference import adjacency

XML = osm_xml("a b c d e", {"abcde": {}})
NODES = "id,lon,lat\n1,8.5,47.25\n2,8.501,47.25\n3,8.501,47.251\n"
EDGES = """from,to,oneway,duration,distance,fee,name
1,2,no,10.5,80,2,Zürichweg
2,3,yes,20,1200.25,0.5,B
"""


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def trip(index, *ids, **options):
    return index.route([{"node": node} for node in ids], nodes=True, **options)


@pytest.mark.parametrize(
    "change",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: bz2.compress(text.encode()),
        lambda text: text.encode("utf-8-sig"),
        lambda text: "\n".join([*(lines := text.split("\n"))[:2], *lines[-2:1:-1], lines[-1]]),
    ],
    ids=["plain", "gzip", "bzip2", "bom", "ways first"],
)
def test_osm_is_known_by_its_content(tmp_path, change):
    assert way(built(saved(tmp_path / "map", change(XML))), "ae") == "abcde"


def test_pbf_whole_and_cut_short(tmp_path):
    path = tmp_path / "map.osm.pbf"
    with osmium.SimpleWriter(path) as writer:
        for item in osmium.FileProcessor(saved(tmp_path / "map.osm", XML)):
            writer.add(item)
    assert way(built(path), "ae") == "abcde"
    with pytest.raises(SourceError, match="not a whole OpenStreetMap file"):
        built(saved(path, path.read_bytes()[:-9]))


def test_an_editors_new_nodes(tmp_path):
    text = re.sub(r'(id|ref)="(\d+)"', r'\1="-\2"', XML)
    assert trip(built(saved(tmp_path / "map.osm", text)), -97, -99).nodes == [-97, -98, -99]


def test_a_way_breaks_at_a_missing_node(town):
    index = town("a b   d e", {"zabcde": {}})
    assert [way(index, stops) for stops in ("ab", "de", "ae")] == ["ab", "de", None]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("largest", [3, 2**32 - 1])
def test_dimacs_against_its_own_arcs(tmp_path, seed, largest):
    """With loops, parallel arcs and lone nodes; and weights so large that keys cannot hold two."""
    random = np.random.default_rng(seed)
    arcs = np.hstack([random.integers(1, 26, (70, 2)), random.integers(0, largest + 1, (70, 2))])
    path, options = write_dimacs(tmp_path, arcs.tolist(), 30)
    index, nodes = built(path, **options), [{"node": n} for n in range(1, 31)]
    for column, weights in ((2, None), (3, {"distance": 1})):
        expected = dijkstra(adjacency(31, arcs[:, 0], arcs[:, 1], arcs[:, column]))[1:, 1:]
        assert np.array_equal(index.matrix(nodes, weights=weights).costs, expected)
        pairs = [[a, b] for a in nodes for b in nodes]
        assert np.array_equal(index.distance(pairs, weights=weights).costs, expected.ravel())


def test_dimacs_scale_and_arcs_in_another_order(tmp_path):
    path, options = write_dimacs(tmp_path, [(1, 2, 50, 7), (2, 3, 30, 9)])
    saved(options["metric_files"]["distance"], "\ufeffa\t2 3 9\r\n\r\nc note\r\n A 1 2 7\r\n")
    route = trip(built(path, **options, scales={"duration": 0.1}), 1, 2)
    assert (route.cost, route.duration, route.distance) == (5, 5, 7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p sp 2 2\na 1 2 5\n", "announces 2 'a' lines and has 1"),
        ("c x\na 1 2 5\na 2 1 -5\n", "line 3: a weight must be"),
        ("a 1 2 5\n\na 2 9 5\n", "line 3: a node that x.co lacks"),
        ("a 1 2 5\na 2 1 1.5\n", "line 2: expected 'a TAIL HEAD WEIGHT'"),
        ("a 1 2 5\n", "do not have the same arcs"),
    ],
)
def test_broken_dimacs(tmp_path, content, message):
    path, options = write_dimacs(tmp_path, [(1, 2, 5, 5), (2, 1, 5, 5)])
    saved(options["metric_files"]["duration"], content)
    with pytest.raises(SourceError, match=message):
        built(path, **options)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("cp1252"),
        lambda text: "Roads, 2024\n\n" + text.replace("\n", "\n,,\n\n"),
        lambda text: text.partition("\n")[0].upper().replace(",", " , ") + text[text.index("\n") :],
        lambda text: text.replace("1200.25", '"1,200.25"'),
        lambda text: gzip.compress(text.encode()),
    ],
    ids=["clean", "semicolons", "utf-16", "bom", "ansi", "title", "case", "thousands", "gzip"],
)
def test_csv_as_people_save_it(tmp_path, change):
    saved(tmp_path / "nodes.csv", change(NODES))
    index = built(saved(tmp_path / "edges.csv", change(EDGES)))
    route = trip(index, 1, 3)
    assert route.metrics == {"duration": 30.5, "distance": 1280.25, "fee": 2.5}
    assert route.geometry["coordinates"].tolist() == [[8.5, 47.25], [8.501, 47.25], [8.501, 47.251]]
    assert route.locations[0].name == "Zürichweg"
    with pytest.raises(byways.NoRouteError):
        trip(index, 3, 1)


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        (NODES, "from,to\n1,2\n\n2,7\n", "line 4: to is '7', which is no node of nodes.csv"),
        (NODES, "from,to,duration\n1,2,-3\n", "line 2: duration is '-3'"),
        (
            NODES,
            "from,to,duration\n1,2,soon\n",
            "line 2: duration is 'soon', which is not a number",
        ),
        (NODES, 'from,to,distance\n1,2,"1,234"\n', "could be a decimal or thousands"),
        (NODES, "from,to,oneway\n1,2,maybe\n", "must be yes, no or -1"),
        (NODES, "from,to\n1,2,3\n", "line 2: 3 cells under 2 headings"),
        (NODES, 'from,to,name\n1,2,"Long way\n2,3,B\n', "line 2: a quote is not closed"),
        (NODES, 'from,to,distance,name\n1,2,"1,234","1,5"\n', "could be a decimal or thousands"),
        (NODES, "from,to,duration\n1,2,0.4\n2,3,1.4\n1,3,999999999\n", "999999999 is too large"),
        (NODES, 'from,to,wkt\n1,2,"CIRCULARSTRING(0 0,1 1,2 0)"\n', "not a WKT LINESTRING"),
        ("id,lon,lat\n1,179.9,0\n2,-179.9,0\n", "from,to\n1,2\n", "crosses the 180th meridian"),
        (NODES, "a,b\n1,2\n", "needs a header with the columns from and to"),
        (
            NODES + "2,9,47\n",
            "from,to\n1,2\n",
            "line 5: id is '2', which line 3 puts somewhere else",
        ),
        (NODES + "4,600000,200000\n", "from,to\n1,2\n", "line 5: .* is not a longitude"),
    ],
)
def test_broken_csv(tmp_path, nodes, edges, message):
    saved(tmp_path / "nodes.csv", nodes)
    with pytest.raises(SourceError, match=message):
        built(saved(tmp_path / "edges.csv", edges))


def test_csv_with_named_nodes_speeds_classes_and_a_line_drawn_backwards(tmp_path):
    nodes = saved(tmp_path / "stops.csv", "Node,Longitude,Latitude\nquay,0,0\n007,0.002,0\n")
    line = "LINESTRING(0.002 0, 0.0015 0, 0.001 0, 0 0)"
    edges = f'source,target,speed,class,wkt\nquay,007,36,ferry,"{line}"\n'
    index = built(saved(tmp_path / "roads.csv", edges), nodes=nodes)
    route = trip(index, "quay", "007")
    assert (route.nodes, route.duration) == (["quay", "007"], pytest.approx(22.239, 1e-4))
    assert route.geometry["coordinates"][:, 0].tolist() == [0, 0.001, 0.0015, 0.002]
    assert index.info().classes == ["ferry"]


def test_csv_that_lists_both_directions_is_directed(tmp_path):
    saved(tmp_path / "nodes.csv", NODES)
    path = saved(tmp_path / "edges.csv", "from,to,duration\n1,2,5\n2,1,9\n")
    assert trip(built(path), 2, 1).cost == 9
    assert trip(built(path, directed=False), 2, 1).cost == 5


def feature(coordinates, kind="LineString", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


FEATURES = [
    feature([[0, 0], [0.001, 0], [0.004, 0]], Duration=40, fee=8),
    feature([[[0.001, 0, 35.0], [0.001, 0.001, 36.0]]], "MultiLineString", duration=7, oneway=True),
    feature([0, 0], "Point"),
]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"type": "FeatureCollection", "features": FEATURES}),
        "\n".join(map(json.dumps, FEATURES)),
    ],
)
def test_geojson_lines_meet_where_they_share_a_position(tmp_path, text):
    index = built(saved(tmp_path / "roads.geojson", text))
    route = index.route([[0, 0], [0.001, 0.001]])
    assert (route.duration, route.metrics["fee"]) == pytest.approx((17, 2), 1e-3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is not OSM"),
        (gzip.compress(XML.encode())[:-20], "cut short"),
        (XML[:-30], "not a whole OpenStreetMap file"),
        (osm_xml("ab", {"ab": {"highway": "footway"}}), "no road for the car profile"),
        ('{"type": "FeatureCollection",\n"features": [}', "line 2, column 14: not valid JSON"),
        (json.dumps(FEATURES[2]), "has no LineString"),
        (json.dumps([feature([[0, 0], ["x", 0]])]), "feature 1: not a feature with a line"),
        (json.dumps([feature([[0, 0], [5e5, 4e6]])]), "feature 1: .* is not a longitude"),
        (osm_xml("", {"ab": {}}), "none of their nodes"),
        ("v 1 0 0\n", "--metric duration="),
    ],
)
def test_unreadable_sources(tmp_path, content, message):
    with pytest.raises(SourceError, match=message):
        built(saved(tmp_path / "source", content))


def test_scale_applies_to_a_column_before_anything_is_derived_from_it(tmp_path):
    saved(tmp_path / "nodes.csv", NODES)
    path = saved(tmp_path / "edges.csv", "from,to,distance,speed\n1,2,1.5,60\n2,3,,36\n")
    legs = trip(built(path, scales={"distance": 1000}), 1, 2, 3).legs
    assert [leg.duration for leg in legs] == pytest.approx([90, 11.12], 1e-3)


def test_lines_keep_their_own_node_ids_without_a_file_of_nodes(tmp_path):
    rows = ['3,2,"LINESTRING(8.5 47,8.501 47)"', '2,1,"LINESTRING(8.501 47,8.502 47)"']
    index = built(saved(tmp_path / "roads.csv", "\n".join(["from,to,wkt", *rows])))
    assert trip(index, 3, 1).geometry["coordinates"][:, 0].tolist() == [8.5, 8.501, 8.502]
