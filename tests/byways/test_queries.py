"""Cases whose right answer can be read off a map."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import byways
from byways.graph.polyline import encode_polyline
from byways.index import Index
from tests.support.networks import node, open_network, random_locations, random_network, way

DEAD_END = """
a b c

  d
"""
ROADS = {"abc": {}, "bd": {}}


def test_two_points_on_one_one_way_edge(town):
    index = town("a   b\nd   c", {"abcda": {"oneway": "yes"}})
    points = [[0.001, 0], [0.003, 0]]
    assert index.matrix(points).distances == pytest.approx(
        np.array([[0, 2], [8, 0]]) * 111.195, 1e-4
    )
    assert len(index.dps(points[:1], points[1:]).arcs.tail) == 1


def test_legs_add_up(town):
    route = town(DEAD_END, ROADS).route([node(letter) for letter in "adc"], nodes=True)
    assert ["".join(map(chr, part.nodes)) for part in (route, *route.legs)] == [
        "abdbc",
        "abd",
        "dbc",
    ]
    assert route.cost == pytest.approx(sum(leg.cost for leg in route.legs))


def test_an_avoided_area_closes_the_edge_that_it_touches(town):
    index = town("a b\nc d", {"ab": {}, "acdb": {}})
    assert way(index, "ab", avoid={"areas": [{"center": [0.001, 0], "radius": 5}]}) == "acdb"
    with pytest.raises(byways.RequestError, match=r"locations\[1\]: lies in an avoided area"):
        index.route(
            [node("a"), [0.001, 0.0001]], avoid={"areas": [{"center": [0.001, 0], "radius": 20}]}
        )


def test_a_scaled_duration_still_runs_on_the_cch(town):
    route = town(DEAD_END, ROADS).route([node("a"), node("c")], weights={"duration": 3, "toll": 0})
    assert (route.method, route.cost) == ("cch", 3 * route.duration)


def test_polyline_gives_googles_published_example():
    line = np.array([[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]])
    assert encode_polyline(line, 5) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


def test_threads_share_an_index(tmp_path):
    data = open_network(random_network(3, side=25), tmp_path)
    index, locations = Index(data), random_locations(np.random.default_rng(0), data, 60)

    def costs(method):
        return index.matrix(locations, method=method).costs

    with ThreadPoolExecutor(6) as threads:
        for table in threads.map(costs, ["dijkstra", "cch"] * 12):
            assert np.array_equal(table, costs("cch"))
