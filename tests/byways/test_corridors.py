"""The area along a line, against Shapely."""

import json

import numpy as np
import pytest
import shapely

import byways
from byways.api.limits import Limits
from byways.graph.areas import edges_within, flag_deep, junctions_within
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.queries.resolve.areas import AreaReader
from tests.support.networks import built, node, open_network, random_locations, random_network, way
from tests.support.reference import Reference, Region, edge_lines, junction_points

PICTURE = "a b c d\n\ne f g h"
WAYS = {"abcd": {}, "efgh": {}, "ae": {}, "dh": {}}
ACROSS = {"type": "LineString", "coordinates": [[0.003, 0.001], [0.003, -0.001]]}


def random_corridor(random):
    steps = random.normal(0, 0.002, (random.integers(1, 9), 2))
    points = np.round(np.array([8.005, 45.005]) + steps.cumsum(axis=0), 7)
    line = {"type": "LineString", "coordinates": points.tolist()}
    return {"line": line, "radius": float(random.choice([0, 5, 40, 300]))}


def test_what_lies_in_a_corridor(tmp_path):
    data = open_network(random_network(0, side=12), tmp_path, layers=())
    road_graph = data.layer.road_graph
    random = np.random.default_rng(0)
    has_edge = np.isin(range(144), data.layer.roads.edge_ends)
    for _ in range(60):
        area = random_corridor(random)
        region = Region(area)
        shapes = AreaReader(Limits()).read(area, "area")
        depth = random.uniform(-30, 30)
        deep = flag_deep(shapes, data.layer.roads.junction_point, np.full(144, depth))
        for found, geometries, slack, counts in (
            (edges_within(road_graph, shapes), edge_lines(data), 0, True),
            (junctions_within(road_graph, shapes, []), junction_points(data), 0, has_edge),
            (np.flatnonzero(deep), junction_points(data), -depth, True),
        ):
            error = area["radius"] / 2000 + 0.01 * bool(slack)
            least, most = (region.meets(geometries, slack + e) & counts for e in (-error, error))
            assert set(np.flatnonzero(least)) <= set(found) <= set(np.flatnonzero(most))


@pytest.mark.parametrize("seed", range(3))
def test_avoiding_a_corridor(tmp_path, seed):
    data = open_network(random_network(seed, side=12, bans=20), tmp_path, layers=())
    random = np.random.default_rng(seed)
    avoid = {"areas": [random_corridor(random) | {"radius": 30}]}
    spots = [at for at in random_locations(random, data, 60) if isinstance(at, list)]
    is_closed = Region(avoid["areas"][0]).meets(shapely.points(spots), 1)
    spots = np.array(spots)[~is_closed].tolist()
    expected = Reference(data, avoid=avoid).table(spots, spots)
    assert Index(data).matrix(spots, avoid=avoid).costs == pytest.approx(expected)
    assert (expected != Index(data).matrix(spots).costs).any()


def test_each_form_of_a_line(town):
    index = town(PICTURE, WAYS)
    stops = [[0.003, 0.0], [0.0035, 0.0]]
    lines = [
        {"line": ACROSS},
        {"line": shapely.LineString([[0.003, 0.001, 9], [0.003, -0.001, 9]])},
        {"line": json.loads(index.route(stops).to_json())},
        {"line": index.route(stops).geometry},
        {"line": index.route(stops, geometry="polyline").geometry},
        {"line": index.route(stops, geometry="polyline6").geometry, "precision": 6},
    ]
    for line in lines:
        corridor = line | {"radius": 10}
        assert way(index, "ad", avoid={"areas": [corridor]}) == "aefghd"
        found = index.roam(node("e"), node("h"), corridor, max_detour={"ratio": 2}, nodes=True)
        assert "".join(map(chr, found.route.nodes)) == "eabcdh"
        offline = byways.load_subgraph(index.dps(corridor, [node("h")], format="binary"))
        assert offline.route([[0.003, 0.00005], node("h")]).guaranteed


def test_a_corridor_leaves_out_ids_unless_asked(town, tmp_path):
    index = town(PICTURE, WAYS)
    corridor = {"line": ACROSS, "radius": 500}
    for ids, expected in ((True, "abc"), (None, "c")):
        download = index.dps(corridor, [node("c")], format="binary", ids=ids)
        route = byways.load_subgraph(download).route([[0.0, 0.0], node("c")], nodes=True)
        assert "".join(map(chr, route.nodes)) == expected
    (tmp_path / "corridor").write_bytes(download)
    assert built(tmp_path / "corridor").route([[0.0, 0.0], node("c")]).cost == route.cost


def test_bad_corridors(town):
    index = Index(Dataset(town(PICTURE, WAYS)._data.generation, Limits(polygon_points=10)))
    for area, words in (
        ({"line": ACROSS}, "radius: is required"),
        ({"line": [[0, 0], [1, 1]], "radius": 1}, "line: must be a GeoJSON LineString, or an"),
        ({"line": "_p~iF", "radius": 1}, "line: this polyline is cut short"),
        ({"line": "é", "radius": 1}, "line: .* damaged"),
        ({"line": "", "radius": 1}, "line: .* no point"),
        ({"line": "_izlhA~rlgdF", "radius": 1}, 'line: .* "precision": 6'),
        ({"line": "??" * 11, "radius": 1}, "line: 11 is past the limit"),
        (ACROSS, "type: .* The corridor along one"),
    ):
        with pytest.raises(byways.BywaysError, match=f"^sources.{words}"):
            index.dps(area)
