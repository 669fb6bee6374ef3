"""What the layers work out from a network's shape, beside Shapely and SciPy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from byways.graph.assembly.rtree import edge_boxes, pack
from indexer.layers.cover.path_covers.digraph import undirected
from indexer.layers.cover.zoom import _nearest_in_cover
from indexer.layers.graph import separators
from indexer.layers.graph.order import dissection_order
from indexer.layers.roadpart import crossings
from indexer.readers.geometry import cut_lines, segments
from tests.support.networks import random_network
from tests.support.reference import adjacency


@pytest.mark.parametrize("seed", range(5))
def test_bridges_are_the_edges_that_meet_another_with_no_node(seed, monkeypatch):
    random = np.random.default_rng(seed)
    corners = np.stack(np.divmod(random.permutation(3600)[:900], 60), axis=1) * 1000
    by_distance = np.abs(corners[:, None] - corners).sum(axis=2).argsort(axis=1)
    nodes = np.concatenate([random.permutation(near[:6])[:4] for near in by_distance[:150]])
    lines = np.repeat(np.arange(150), 4)
    roads = cut_lines(lines, nodes, corners[nodes], np.zeros(len(nodes), bool)).roads
    monkeypatch.setattr(crossings, "_EDGES_AT_A_TIME", 50)
    with ThreadPoolExecutor(2) as threads:
        found = crossings.find_crossings(roads, pack(edge_boxes(roads)), threads)

    start, edge, _ = segments(roads)
    ends = start[:, None] + (0, 1)
    shapes = shapely.linestrings(roads.point[ends])
    ids = roads.point_id[ends]
    apart = (ids[:, None, :, None] != ids[None, :, None, :]).all(axis=(2, 3))
    meets = (shapely.intersects(shapes[:, None], shapes) & apart).any(axis=1)
    assert 0 < found.is_bridge.sum() < len(found.is_bridge)
    assert set(np.flatnonzero(found.is_bridge)) == set(edge[meets])
    crossing = start[np.argwhere(np.triu(shapely.crosses(shapes[:, None], shapes)))]
    assert sorted(found.pairs.tolist()) == crossing.tolist()


@pytest.mark.parametrize("seed", range(5))
def test_each_point_goes_with_its_nearest_in_the_cover(seed):
    random = np.random.default_rng(seed)
    ones, others = random.integers(200, size=(2, 230))
    lengths = random.integers(4, size=230)
    cover = random.random(200) < 0.1
    nearest = _nearest_in_cover(undirected(200, ones, others, lengths)[0], cover)
    table = dijkstra(adjacency(200, ones, others, lengths), directed=False)
    least = table[:, cover].min(axis=1)
    assert ((nearest < 0) == np.isinf(least)).all()
    reached = np.flatnonzero(nearest >= 0)
    assert cover[nearest[reached]].all()
    assert (table[reached, nearest[reached]] == least[reached]).all()


def test_the_order_is_the_same_on_any_number_of_threads(monkeypatch):
    roads = random_network(0, side=60).roads
    alone = dissection_order(roads.junction_point, roads.edge_ends)
    monkeypatch.setattr(separators, "_TASK_VERTICES", 10)
    assert (dissection_order(roads.junction_point, roads.edge_ends, 3) == alone).all()
