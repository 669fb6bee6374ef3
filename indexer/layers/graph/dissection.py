"""A nested dissection order. All the cells of one level are cut together."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from byways.graph.ragged import grouped
from byways.runtime.jit import Array
from indexer.layers.graph.separators import separators

_DIRECTIONS = ((1, 0), (0, 1), (1, 1), (1, -1))
_LOW_DEGREE = 4
_LEAST_YIELD = 0.03
"""The share of the vertices that a round of elimination must remove to be worth its time."""


def nested_dissection(graph: sparse.csr_array, points: Array, threads: Executor) -> Array:
    """The vertices of a symmetric graph that has every loop, the most important last."""
    eliminated, core, graph = _eliminate_low_degrees(graph)
    levels = [core[level] for level in _dissect(graph, points[core], threads)]
    return np.concatenate([*eliminated, *reversed(levels)])


def _eliminate_low_degrees(graph: sparse.csr_array) -> tuple[list[Array], Array, sparse.csr_array]:
    """The vertices eliminated in each round, those that are left, and the graph of those.

    This leaves about a quarter of a road network to dissect. Each round takes an independent
    set, and so adds at most one to the height of the elimination tree.
    """
    rounds = []
    left = np.arange(graph.shape[0])
    while len(left):
        degree = np.diff(graph.indptr).astype(np.int64) - 1
        # Fibonacci hashing breaks ties. By number alone, a chain would lose one vertex a round.
        priority = degree << 32 | left.astype(np.uint32) * np.uint32(0x9E3779B1)
        is_least = priority == np.minimum.reduceat(priority[graph.indices], graph.indptr[:-1])
        goes = is_least & (degree <= _LOW_DEGREE)
        if goes.sum() < _LEAST_YIELD * len(left):
            break
        rounds.append(left[goes])
        left = left[~goes]
        to_left = graph[:, ~goes]
        neighbours = to_left[goes]
        graph = to_left[~goes] + neighbours.T @ neighbours
    return rounds, left, graph


def _dissect(graph: sparse.csr_array, points: Array, threads: Executor) -> list[Array]:
    """The separators of each level, from the top down."""
    levels = []
    left = np.arange(len(points))
    lines = [np.argsort(points @ np.array(toward), kind="stable") for toward in _DIRECTIONS]
    while len(left):
        # In a symmetric graph the strong components are the connected ones, and quicker found.
        count, labels = csgraph.connected_components(graph, connection="strong")
        cell = labels.astype(np.int64)
        first_vertex, members = grouped(cell, count)
        sorting = threads.map(partial(_by_cell, cell=cell, count=count), lines)
        # This line needs no coordinates, so the cuts stay small where those are absent or wrong.
        rim = _by_cell(_breadth_first(graph, members[first_vertex[:-1]]), cell, count)
        by_hops = _breadth_first(graph, rim[first_vertex[1:] - 1])
        tried = [_by_cell(by_hops, cell, count), *sorting]
        is_cut = separators(graph, first_vertex, tried, threads)

        levels.append(left[is_cut])
        # Numbering the rest breadth first keeps neighbours close in memory.
        kept = tried[0][~is_cut[tried[0]]]
        number = np.empty(len(left), np.int64)
        number[kept] = np.arange(len(kept))
        lines = [number[line[~is_cut[line]]] for line in tried[1:]]
        left = left[kept]
        graph = graph[kept][:, kept]
    return levels


def _by_cell(line: Array, cell: Array, count: int) -> Array:
    return line[grouped(cell[line], count)[1]]


def _breadth_first(graph: sparse.csr_array, starts: Array) -> Array:
    """The vertices by their hops from the nearest start, through a root that leads to those."""
    root = graph.shape[0]
    adjacent = np.concatenate([graph.indices, starts], dtype=np.int32)
    first = np.append(graph.indptr, len(adjacent)).astype(np.int32)
    rooted = sparse.csr_array((np.ones(len(adjacent)), adjacent, first), (root + 1, root + 1))
    return csgraph.breadth_first_order(rooted, root, return_predecessors=False)[1:].astype(np.int64)
