"""One network in every format, schema and coordinate system gives one matrix."""

import json
import shutil
import sys

import geopandas
import networkx
import numpy as np
import pandas
import pytest
import shapely

import byways
from byways import SourceError
from byways.graph.arrays import PER_DEGREE
from byways.graph.ragged import owners
from indexer.readers.detect import read_network
from indexer.readers.features import Reading
from indexer.readers.places import read_places
from indexer.source import Source
from tests.support.networks import osm_xml
from tests.support.real import real_source

PROJECTED = {"town": "EPSG:3857", "portland": "EPSG:2913"}
"""The latter is in feet."""


def plain(roads):
    return roads


def geofabrik(roads):
    flows = roads.oneway.map({"yes": "F", "-1": "T", "no": "B"})
    return roads.drop(columns=["from", "to"]).assign(osm_id="1", fclass="primary", oneway=flows)


def osmnx_undirected(roads):
    is_back = roads.oneway == "-1"
    roads = roads.assign(u=roads["to"], v=roads["from"], key=0, osmid="[1, 2]")
    roads.loc[is_back, ["from", "to"]] = roads.loc[is_back, ["to", "from"]].to_numpy()
    roads.loc[is_back, "geometry"] = roads[is_back].reverse()
    return roads.assign(oneway=roads.oneway != "no")


def osmnx(roads):
    ahead = osmnx_undirected(roads)
    back = ahead[~ahead.oneway]
    ahead = ahead.assign(u=ahead["from"], v=ahead["to"])
    return pandas.concat([ahead, back.set_geometry(back.reverse())]).drop(columns=["from", "to"])


def overture(roads):
    def access(flow):
        when = {"heading": "backward" if flow == "yes" else "forward"}
        return None if flow == "no" else [{"access_type": "denied", "when": when}]

    columns = {
        "id": [f"s{row}" for row in range(len(roads))],
        "subtype": "road",
        "class": "primary",
        "connectors": [
            [{"connector_id": f"c{node}", "at": float(at)} for at, node in enumerate(ends)]
            for ends in zip(roads["from"], roads["to"], strict=True)
        ],
        "speed_limits": [[{"max_speed": {"value": x, "unit": "km/h"}}] for x in roads.maxspeed],
        "access_restrictions": list(map(access, roads.oneway)),
    }
    return geopandas.GeoDataFrame(columns, geometry=roads.geometry)


def graph_of(edges):
    """As OSMnx keeps it, where a straight edge has no geometry."""
    graph = networkx.MultiDiGraph(crs=edges.crs.to_string())
    for edge in edges.to_dict("records"):
        ends = edge.pop("u"), edge.pop("v")
        points = edge["geometry"].coords
        for node, (x, y) in zip(ends, (points[0], points[-1]), strict=True):
            graph.add_node(node, x=x, y=y)
        del edge["key"]
        if len(points) == 2:
            del edge["geometry"]
        graph.add_edge(*ends, **edge)
    return graph


def saved(roads, form, folder):
    """A source, and the options that it needs."""
    path = folder / f"roads.{form}"
    if form == "frame":
        return (roads.set_index(["u", "v", "key"]) if "key" in roads else roads), {}
    if form == "graph":
        return graph_of(roads), {}
    if form == "graphml":
        graph = graph_of(roads)
        for *_, facts in graph.edges(data=True):
            facts.update({key: str(value) for key, value in facts.items()})
        networkx.write_graphml(graph, path)
    elif form == "parquet":
        roads.to_parquet(path)
    elif form == "csv":
        roads.to_csv(path, index=False)
        return path, {"crs": roads.crs.to_string()}
    else:
        nested = roads.columns.intersection(["connectors", "speed_limits", "access_restrictions"])
        roads.assign(**{name: roads[name].map(json.dumps) for name in nested}).to_file(path)
    return path, {}


@pytest.fixture(scope="module")
def city(request, tmp_path_factory):
    """Its roads, and a function that gives the matrix of a source of them."""
    folder = tmp_path_factory.mktemp("gis")
    if request.param == "town":
        ways = {"abc": {}, "cfe": {"oneway": "yes"}, "be": {"oneway": "-1"}, "ade": {}}
        (folder / "town.osm").write_text(osm_xml("a b c\n\nd e f", ways))
        source = Source(folder / "town.osm")
    else:
        source = real_source(request.param)
    network = read_network(source)[1]
    roads = network.roads
    ends = roads.junction_id[roads.edge_ends]
    random = np.random.default_rng(0)
    columns = {
        "from": ends[:, 0],
        "to": ends[:, 1],
        "oneway": np.array(["", "yes", "-1", "no"])[network.is_open @ [1, 2]],
        "maxspeed": random.integers(20, 90, len(ends)),
    }
    lines = shapely.linestrings(roads.point / PER_DEGREE, indices=owners(roads.first_point))
    frame = geopandas.GeoDataFrame(columns, geometry=lines, crs="EPSG:4326")
    midway = shapely.get_coordinates(shapely.line_interpolate_point(lines, 0.4, normalized=True))
    points = np.vstack(
        [random.permutation(each)[:40] for each in (roads.junction_point / PER_DEGREE, midway)]
    )

    def matrix(source, **options):
        return byways.build(source, folder / "index", layers=(), **options).matrix(points).costs

    frame.to_csv(folder / "plain.csv", index=False)
    return frame, PROJECTED[request.param], matrix, matrix(folder / "plain.csv")


FORMS = ["csv", "geojson", "gpkg", "shp", "fgb", "parquet", "frame"]
CASES = [
    *((schema, form) for schema in (plain, geofabrik, osmnx, osmnx_undirected) for form in FORMS),
    *((overture, form) for form in FORMS if form != "shp"),
    (osmnx, "graph"),
    (osmnx, "graphml"),
]


def pytest_generate_tests(metafunc):
    if "city" in metafunc.fixturenames:
        is_full = metafunc.config.getoption("--formats")
        metafunc.parametrize("city", ["portland" if is_full else "town"], indirect=True)


@pytest.mark.parametrize("is_projected", [False, True], ids=["degrees", "projected"])
@pytest.mark.parametrize(("schema", "form"), CASES)
def test_the_matrix_is_that_of_a_plain_csv(city, tmp_path, schema, form, is_projected):
    roads, crs, matrix, expected = city
    if is_projected:
        roads = roads.to_crs(crs)
    source, options = saved(schema(roads), form, tmp_path)
    assert np.isfinite(expected).mean() > 0.5
    np.testing.assert_allclose(matrix(source, **options), expected, rtol=0, atol=0.02)


LINES = geopandas.GeoDataFrame(
    {"name": ["Łódź", None], "way": pandas.array([2**55 + 1, None], "Int64")},
    geometry=shapely.linestrings([[[8.5, 47.25], [8.51, 47.25]], [[8.51, 47.25], [8.52, 47.25]]]),
    crs="EPSG:4326",
)


@pytest.mark.parametrize("form", FORMS[:-1])
def test_places_in_a_projected_system(tmp_path, form):
    shops = LINES.set_geometry(shapely.points([[8.5, 47.25], [8.52, 47.25]]), crs="EPSG:4326")
    path, options = saved(shops.to_crs("EPSG:25832").assign(id=["a", "b"]), form, tmp_path)
    listing = read_places(path, (), Reading(**options))
    first = listing.ids.index("a")
    assert listing.locations[first] == pytest.approx([8.5, 47.25], abs=1e-8)
    assert listing.tags[first] == {"name": "Łódź", "way": str(2**55 + 1)}


def test_a_shapefile_without_its_side_files(tmp_path):
    LINES.to_crs("EPSG:25832").to_file(path := tmp_path / "roads.shp", encoding="cp1250")
    path.with_suffix(".prj").unlink()
    path.with_suffix(".cpg").unlink()
    with pytest.raises(SourceError, match="--crs"):
        read_network(Source(path, encoding="cp1250"))
    with pytest.raises(SourceError, match="--encoding"):
        read_network(Source(path, crs="EPSG:25832"))
    assert read_network(Source(path, crs="EPSG:25832", encoding="cp1250"))[1].names == ["", "Łódź"]
    path.with_suffix(".shx").unlink()
    with pytest.raises(SourceError, match="lacks a file beside it"):
        read_network(Source(path))


def test_layers(tmp_path):
    LINES.to_file(path := tmp_path / "map.gpkg", layer="streets")
    LINES[:1].to_file(path, layer="rivers")
    with pytest.raises(SourceError, match="streets, rivers; name one with --source-layer"):
        read_network(Source(path))
    assert len(read_network(Source(path, layer="streets"))[1].is_open) == 2


def test_geofabriks_archive_has_other_layers(tmp_path):
    (folder := tmp_path / "free").mkdir()
    LINES[:1].to_file(folder / "gis_osm_railways_free_1.shp")
    LINES.to_file(folder / "gis_osm_roads_free_1.shp")
    for path in (folder, shutil.make_archive(tmp_path / "free.shp", "zip", folder)):
        assert len(read_network(Source(tmp_path / path))[1].is_open) == 2


def test_nodes_in_degrees_beside_projected_lines(tmp_path):
    edges = LINES[:1].to_crs("EPSG:25832").assign(source="a", target="b")
    nodes = pandas.DataFrame({"id": ["a", "b"], "lon": [8.5, 8.51], "lat": 47.25})
    index = byways.build(edges, tmp_path, nodes=nodes, layers=())
    assert index.route([{"node": "a"}, {"node": "b"}]).distance == 754.79


def test_a_graph_whose_nodes_have_no_position_lies_along_its_lines(tmp_path):
    graph = networkx.DiGraph([(1, 2, {"geometry": LINES.geometry[0]})])
    graph.nodes[1]["street_count"] = 1
    assert (
        byways.build(graph, tmp_path, layers=()).route([{"node": 1}, {"node": 2}]).distance
        == 754.79
    )


def test_the_refusal_names_the_extra(tmp_path, monkeypatch):
    LINES.to_file(path := tmp_path / "map.gpkg")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(SourceError, match=r"byways\[gis\]"):
        read_network(Source(path))


def test_plain_frames_and_an_undirected_graph(tmp_path):
    nodes = pandas.DataFrame({"id": ["a", "b"], "x": [8.5, 8.51], "y": 47.25}).set_index("id")
    edges = pandas.DataFrame({"source": ["a"], "target": ["b"], "duration": 60, "oneway": True})
    graph = networkx.from_pandas_edgelist(edges, edge_attr=True)
    networkx.set_node_attributes(graph, nodes.to_dict("index"))
    stops = [{"node": "a"}, {"node": "b"}]
    index = byways.build(edges, tmp_path, nodes=nodes, layers="cch")
    assert index.matrix(stops).costs.tolist() == [[0, 60], [np.inf, 0]]
    index = byways.build(graph, tmp_path, layers="cch")
    assert index.matrix(stops).costs.tolist() == [[0, 60], [60, 0]]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([1, 2], {}, "a source is a path"),
        (LINES[:0], {}, "has no rows"),
        (LINES, {"crs": "EPSG:0"}, "no known coordinate system"),
        (LINES, {"crs": "EPSG:25832"}, "seems to be in degrees"),
        (LINES, {"join": -1}, "--join needs a number"),
        (networkx.path_graph(3), {}, "each node needs an id, and a point or x and y"),
    ],
)
def test_refusals(tmp_path, source, options, message):
    with pytest.raises(byways.BywaysError, match=message):
        byways.build(source, tmp_path, **options)
