"""Which vertices to take out of a multigraph, and in what order."""

import math
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import Graph
from byways.runtime.array_types import I64, Flags
from byways.runtime.jit import Array, helper, kernel, signed
from indexer.layers.cover.overlay.merge import HULL, HULL_OF_NEW, PARETO
from indexer.layers.cover.overlay.multigraph import Multigraph
from indexer.source import Show

# A vertex stays in the core if taking it out would pass any of these. On New York with eight
# metrics, a query takes much the same time with growth from 12 to 60 and cells from 200 to 500.
_MOST_GROWTH = 30
_MOST_JOINS = 4000
"""With up to eight metrics. More have more paths to keep, and longer rows."""
_LARGEST_CELL = 250
_BUNDLES_A_JOIN = 0.05


class _Neighbours(NamedTuple):
    first_out: I64
    first_in: I64
    in_bundle: I64
    tail: I64
    head: I64
    size: I64


def contract_to_cover(graph: Multigraph, cover: Array, show: Show) -> None:
    """Take out every vertex that is not in the cover, dropping only dominated paths."""
    left = ~cover
    while left.any():
        near = _neighbours(graph)
        chosen = _choose(near, left, *_prospects(near, left))
        graph.take_out(chosen, PARETO)
        left &= ~chosen
        show(1 - left.sum() / (~cover).sum())


def contract_to_core(graph: Multigraph, roads: Graph, show: Show) -> Array:
    """Take out vertices for as long as that makes searches cheaper. Returns flags for the rest."""
    core, cell = np.ones(graph.vertices, bool), np.full(graph.vertices, -1)
    most_joins = _MOST_JOINS * min(8 / graph.pool.rows.shape[1], 1) ** 1.5
    while True:
        near = _neighbours(graph)
        growth, joins = _prospects(near, core)
        fits = core & (growth <= _MOST_GROWTH) & (joins <= most_joins)
        fits &= _cell_sizes(roads, core, cell) <= min(_LARGEST_CELL, math.sqrt(graph.vertices))
        if fits.sum() <= core.sum() / 200:
            break
        chosen = _choose(near, fits, growth, joins)
        graph.take_out(chosen, HULL_OF_NEW)
        core &= ~chosen
        _absorb(roads, core, cell, np.flatnonzero(chosen))
        show(1 - core.mean())
    graph.prune_again(HULL)
    return core


def _neighbours(graph: Multigraph) -> _Neighbours:
    return _Neighbours(*graph.sides(), graph.tail, graph.head, graph.sizes)


def _choose(near: _Neighbours, allowed: Array, growth: Array, joins: Array) -> Array:
    """Flag the cheaper half of the allowed vertices, cheapest first, but never two neighbours."""
    open_to, price = np.flatnonzero(allowed), growth + _BUNDLES_A_JOIN * joins
    shuffled = np.random.default_rng(0).permutation(open_to)  # so that ties make no long chains
    ranked = shuffled[np.argsort(price[shuffled], kind="stable")][: len(open_to) // 2 + 1]
    return _independent(near, ranked)


@kernel
def _independent(near: _Neighbours, ranked: I64) -> Array:
    chosen, barred = np.zeros((2, len(near.first_out) - 1), np.bool_)
    for vertex in ranked:
        if not barred[vertex]:
            chosen[vertex] = True
            for bundle in range(near.first_out[vertex], near.first_out[vertex + 1]):
                barred[near.head[bundle]] = True
            for bundle in near.in_bundle[near.first_in[vertex] : near.first_in[vertex + 1]]:
                barred[near.tail[bundle]] = True
    return chosen


@kernel
def _prospects(near: _Neighbours, wanted: Flags) -> tuple[Array, Array]:
    """For taking out each wanted vertex: the net gain in bundles, and the paths joined."""
    growth, joins = np.zeros((2, len(wanted)), np.int64)
    beside = np.full(len(wanted), -1)
    for start in range(len(wanted)):
        out = range(near.first_out[start], near.first_out[start + 1])
        for bundle in out:
            beside[near.head[bundle]] = start
            growth[start] -= 1
        for bundle in out:
            vertex = near.head[bundle]
            growth[vertex] -= 1
            for onward in range(
                near.first_out[vertex], near.first_out[vertex + 1] * wanted[vertex]
            ):
                if near.head[onward] != start:
                    growth[vertex] += beside[near.head[onward]] != start
                    joins[vertex] += near.size[bundle] * near.size[onward]
    return growth, joins


# A cell is a connected set of vertices that have been taken out: a query searches its two
# cells road by road. `cell` is a union-find forest, in which a root holds minus its size.


@helper
def _cell_beyond(roads: Graph, core: Array, cell: Array, vertex: int, number: int) -> int:
    """The root of the cell at the far end of a vertex's n-th arc, out or in; -1 for the core."""
    outgoing = roads.first_out[vertex + 1] - roads.first_out[vertex]
    if number < outgoing:
        at = signed(roads.head[roads.first_out[vertex] + number])
    else:
        at = signed(roads.tail[roads.in_arc[roads.first_in[vertex] + number - signed(outgoing)]])
    if core[at]:
        return -1
    while cell[at] >= 0:
        at = cell[at]
    return at


@helper
def _degree(roads: Graph, vertex: int) -> int:
    outgoing = roads.first_out[vertex + 1] - roads.first_out[vertex]
    return signed(outgoing + roads.first_in[vertex + 1] - roads.first_in[vertex])


@kernel
def _cell_sizes(roads: Graph, core: Flags, cell: I64) -> Array:
    """The size of the cell that taking out each vertex of the core would make."""
    sizes, counted = np.full(len(core), 1), np.full(len(core), -1)
    for vertex in range(len(core)):
        for number in range(_degree(roads, vertex) * core[vertex]):
            root = _cell_beyond(roads, core, cell, vertex, number)
            if root >= 0 and counted[root] != vertex:
                counted[root] = vertex
                sizes[vertex] -= cell[root]
    return sizes


@kernel
def _absorb(roads: Graph, core: Flags, cell: I64, vertices: I64) -> None:
    for vertex in vertices:
        own = vertex
        for number in range(_degree(roads, vertex)):
            root = _cell_beyond(roads, core, cell, vertex, number)
            while cell[own] >= 0:
                own = cell[own]
            if root >= 0 and root != own:
                large, small = (root, own) if cell[root] < cell[own] else (own, root)
                cell[large], cell[small] = cell[large] + cell[small], large
