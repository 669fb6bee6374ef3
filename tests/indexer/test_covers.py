"""Covers and overlays against exhaustive search."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse.csgraph import dijkstra

from byways.engines.overlay.arrays import Overlay
from byways.graph.layer import bundle
from byways.graph.unpack import unpack
from indexer.layers.cover.overlay.merge import HULL
from indexer.layers.cover.overlay.multigraph import Multigraph
from indexer.layers.cover.path_covers.all_paths import all_path_cover, disjoint_paths, nested_covers
from indexer.layers.cover.path_covers.digraph import ORDERS, digraph, vertex_order
from indexer.layers.cover.path_covers.shortest_paths import METHODS, shortest_path_cover
from tests.support.networks import open_network, random_network
from tests.support.reference import adjacency

SIZE = 13


def small_graph(seed):
    """With one-way arcs, loops, parallel arcs and tied weights."""
    random = np.random.default_rng(seed)
    arcs = np.column_stack([random.integers(SIZE, size=(20, 2)), random.integers(1, 4, 20)])
    arcs = np.vstack([arcs, arcs[:12, [1, 0, 2]]])
    return arcs, digraph(SIZE, *arcs.T)


def all_paths(arcs, k):
    paths = {(vertex,) for vertex in range(SIZE)}
    for _ in range(k - 1):
        paths = {(*p, b) for p in paths for a, b, _ in arcs.tolist() if a == p[-1] and b not in p}
    return paths


def check_cover(cover, paths, minimal=True):
    hits = [[vertex for vertex in path if cover[vertex]] for path in paths]
    assert all(hits)
    if minimal:  # each vertex is the only one on some path
        assert {hit[0] for hit in hits if len(hit) == 1} == set(np.flatnonzero(cover))


@pytest.mark.parametrize("seed", range(15))
def test_all_path_covers_are_valid_and_minimal_in_every_order(seed):
    arcs, graph = small_graph(seed)
    for k in (1, 2, 3, 5, 8):
        paths = all_paths(arcs, k)
        for name in ORDERS:
            order = vertex_order(graph, name)
            assert sorted(order) == list(range(SIZE))
            cover, disjoint = all_path_cover(graph, k, order), disjoint_paths(graph, k, order)
            check_cover(cover, paths)
            check_cover(all_path_cover(graph, k, order, effort=3), paths, minimal=False)
            assert set(map(tuple, disjoint.tolist())) <= paths
            assert len(np.unique(disjoint)) == disjoint.size
            check_cover(np.isin(np.arange(SIZE), disjoint), paths, minimal=False)  # none is left


@pytest.mark.parametrize("seed", range(15))
def test_nested_covers(seed):
    arcs, graph = small_graph(seed)
    level = nested_covers(graph, [2, 4, 6], vertex_order(graph))
    for number, k in enumerate([2, 4, 6], 1):
        check_cover(level >= number, all_paths(arcs, k))


@pytest.mark.parametrize("seed", range(15))
def test_shortest_path_covers_hit_tied_paths_too(seed):
    arcs, graph = small_graph(seed)
    weights = adjacency(SIZE, *arcs.T)
    costs, weights = dijkstra(weights), weights.toarray()
    for k in (2, 3, 4, 5):
        paths = [
            p
            for p in all_paths(arcs, k)
            if sum(weights[a] for a in pairwise(p)) == costs[p[0], p[-1]]
        ]
        for method in METHODS:
            check_cover(
                shortest_path_cover(graph, k, vertex_order(graph), method),
                paths,
                method == "pruning",
            )


def describe(data, arcs):
    """A path's metrics, classes and limits, such that less is better in each."""
    arrays, arcs = data.layer.arrays, list(arcs)
    limits = arrays["edge_limits"][arrays["arc_link"][arcs] >> 1].min(axis=0)
    return (
        *arrays["arc_metrics"][arcs].sum(axis=0).tolist(),
        int(arrays["arc_classes"][arcs].max()),
        *(-limits).tolist(),
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_overlay_is_every_undominated_simple_path(seed, tmp_path):
    data = open_network(random_network(seed, side=6), tmp_path, cover_k=3 + seed % 5)
    graph, overlay = (
        data.layer.graph,
        bundle(Overlay, data.generation.layers["cover"].arrays, "cover_"),
    )
    cover = overlay.vertex[: overlay.first_bundle.shape[1] - 1].tolist()
    found, stack = {}, [([vertex], []) for vertex in cover]
    while stack:
        vertices, arcs = stack.pop()
        for arc in range(*graph.first_out[vertices[-1] :][:2]):
            if (head := int(graph.head[arc])) in vertices:
                continue
            if head in cover:
                found.setdefault((vertices[0], head), set()).add(describe(data, [*arcs, arc]))
            else:
                stack.append(([*vertices, head], [*arcs, arc]))
    expected = {
        ends: sorted(
            p for p in paths if not any(q != p and np.less_equal(q, p).all() for q in paths)
        )
        for ends, paths in found.items()
    }
    stored = {}
    for number, row in enumerate(overlay.rows):
        arcs = unpack(overlay.halves, np.array([number]))[1:-1]
        assert (graph.head[arcs[:-1]] == graph.tail[arcs[1:]]).all()
        assert describe(data, arcs)[:3] == tuple(row[:3])
        stored.setdefault((graph.tail[arcs[0]], graph.head[arcs[-1]]), []).append(
            describe(data, arcs)
        )
    assert {ends: sorted(paths) for ends, paths in stored.items()} == expected


@pytest.mark.parametrize("width", [2, 3, 5, 8])
def test_hull_pruning_keeps_what_a_linear_program_does(width):
    rows = np.random.default_rng(width).integers(0, 1000, (80, width))
    ends, marks = np.tile([0, 1], (80, 1)), np.zeros((80, 4), np.uint32)
    with ThreadPoolExecutor(1) as threads:
        graph = Multigraph(2, ends, rows, marks, threads)
        graph.prune_again(HULL)
    needed = [
        number
        for number, row in enumerate(rows)
        if not linprog(
            np.zeros(79), np.delete(rows, number, 0).T, row, np.ones((1, 79)), [1]
        ).success
    ]
    assert sorted(graph.pool.origin[slice(*graph.spans[0]), 0]) == needed


@pytest.mark.real
@pytest.mark.slow
def test_new_yorks_cover_leaves_no_path_of_k(real):
    data = real("new-york-8")
    layer, graph = data.generation.layers["cover"], data.layer.graph
    is_bare = layer.arrays["cover_slot"] >= layer.arrays["cover_first_bundle"].shape[1] - 1
    onward = {vertex: set() for vertex in np.flatnonzero(is_bare).tolist()}
    for tail, head in zip(graph.tail.tolist(), graph.head.tolist(), strict=True):
        if tail in onward and head in onward:
            onward[tail].add(head)
    paths, length = [(vertex,) for vertex in onward], 0
    while paths:
        paths, length = (
            [(*p, head) for p in paths for head in onward[p[-1]] if head not in p],
            length + 1,
        )
    assert length == layer.facts["k"] - 1
    assert is_bare.mean() > 0.75
