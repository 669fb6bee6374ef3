"""The order of contraction, against brute force and the known bounds of nested dissection."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

from indexer.layers.graph import separators
from indexer.layers.graph.order import dissection_order
from indexer.readers.detect import read_network
from tests.support.real import real_source


def parents(points, edges):
    """The elimination tree by rank, from playing the elimination game on sets."""
    order = dissection_order(np.asarray(points, np.int32), np.asarray(edges, np.uint32))
    assert sorted(order) == list(range(len(points)))
    higher = [set() for _ in order]
    for low, high in np.sort(np.argsort(order)[edges]).tolist():
        higher[low] |= {high} - {low}
    tree = []
    for neighbours in higher:
        tree.append(min(neighbours, default=None))
        if neighbours:
            higher[tree[-1]] |= neighbours - {tree[-1]}
    return tree


def depths(tree):
    depth = {None: 0}
    for vertex in reversed(range(len(tree))):
        depth[vertex] = depth[tree[vertex]] + 1
    return np.array([depth[vertex] for vertex in range(len(tree))])


def grid(side):
    """Its junctions are numbered at random, so that their numbers give nothing away."""
    number = np.random.default_rng(0).permutation(side**2).reshape(side, side)
    points = np.column_stack(np.divmod(np.argsort(number.ravel()), side))
    tails = np.concatenate([number[:-1], number.T[:-1]], axis=None)
    heads = np.concatenate([number[1:], number.T[1:]], axis=None)
    return points, np.column_stack([tails, heads])


COORDINATES = {
    "true": lambda points: points,
    "extreme": lambda points: (points - 20) * 90_000_000,
    "absent": lambda points: 0 * points,
    "half absent": lambda points: points * (np.arange(len(points)) % 2)[:, None],
    "shared": lambda points: points // 8,
    "shuffled": lambda points: np.random.default_rng(0).permutation(points),
}


@pytest.mark.parametrize("kind", COORDINATES)
def test_a_grid_is_dissected_whatever_its_coordinates(kind):
    points, edges = grid(40)
    # Straight cuts give 3 times the side, and a random order over 10 times.
    assert depths(parents(COORDINATES[kind](points), edges)).max() <= 3.5 * 40


def test_a_long_chain_gives_a_shallow_tree():
    chain = np.arange(4096)
    tree = parents(np.zeros((4096, 2)), np.column_stack([chain[:-1], chain[1:]]))
    assert depths(tree).max() <= 2 * 12


def test_loops_parallel_edges_and_directions_change_nothing():
    points, edges = grid(20)
    more = np.concatenate([edges[::-1, ::-1], np.tile(edges[:1], (255, 1)), edges[:9, [0, 0]]])
    assert parents(points, more) == parents(points, edges)


def test_each_island_has_a_tree_whose_subtrees_are_ranges():
    points, edges = grid(12)
    clique = np.array(list(combinations(range(288, 300), 2)))
    everywhere = np.concatenate([points, points, np.zeros((15, 2))])
    tree = parents(everywhere, np.concatenate([edges, edges + 144, clique]))
    assert tree.count(None) == 2 + 1 + 3
    for vertex, parent in enumerate(tree):
        assert parent is None or all(tree[i] <= parent for i in range(vertex, parent))


def test_a_network_of_one_loop():
    assert parents([[0, 0]], [[0, 0]]) == [None]


@pytest.mark.parametrize("seed", range(40))
def test_a_cut_is_a_smallest_set_that_parts_the_ends_of_the_line(seed, monkeypatch):
    monkeypatch.setattr(separators, "_SHARES", np.array([0.3]))
    rng = np.random.default_rng(seed)
    joined = (rng.random((12, 12)) < 0.1) | np.eye(12, dtype=bool) | np.eye(12, k=1, dtype=bool)
    joined |= joined.T
    line = np.argsort(np.arange(12) + rng.normal(0, 2, 12))

    def parts(cut):
        is_kept = ~np.isin(np.arange(12), cut)
        part = csgraph.connected_components(joined & is_kept & is_kept[:, None])[1]
        return not set(part[line[:4]]) & set(part[line[-4:]])

    with ThreadPoolExecutor(1) as threads:
        is_cut = separators.separators(sparse.csr_array(joined), np.array([0, 12]), [line], threads)
    assert parts(np.flatnonzero(is_cut))
    assert not any(map(parts, combinations(range(12), is_cut.sum() - 1)))


@pytest.mark.real
def test_searches_in_porto_are_smaller_than_under_metis():
    roads = read_network(real_source("porto"))[1].roads
    assert depths(parents(roads.junction_point, roads.edge_ends)).mean() < 140  # METIS gives 159
