"""The stretches of road that lie within a cost of a snap."""

from typing import NamedTuple

import numpy as np

from byways.engines.dijkstra.heap import Search, peek
from byways.engines.dijkstra.steps import settle, start
from byways.graph.arrays import FORWARD, Graph, RoadGraph, Weighting
from byways.graph.ragged import ranges
from byways.graph.seeds import Seeds, seed_snaps
from byways.graph.weights import arc_costs
from byways.runtime.jit import Array, Held, kernel


class Stretches(NamedTuple):
    """Parts of edges, each between two fractions of its edge. They may overlap."""

    edge: Array
    begin: Array
    end: Array


class _Entered(NamedTuple):
    """The arcs that a search comes onto, as columns."""

    edge: Array
    near: Array
    """The fraction of the edge at which the search comes onto it."""
    far: Array
    """The fraction towards which it goes on."""
    so_far: Array
    """The cost at `near`."""
    whole: Array
    """The cost of the whole arc."""

    def where(self, chosen: Array) -> "_Entered":
        return _Entered(*(column[chosen] for column in self))


class Reach:
    """One search out to the cost `most`, which then serves every lesser cost."""

    def __init__(
        self,
        road_graph: Held[RoadGraph],
        weights: Held[Weighting],
        memory: Held[Search],
        snap: Array,
        side: int,
        most: float,
    ) -> None:
        graph = road_graph.owner.graph
        seeds = seed_snaps(road_graph, weights, snap, side)
        vertices, costs = _settle_within(road_graph, weights, memory, seeds, side, most)
        arcs, so_far = _arcs_beyond(graph, side, vertices, costs)
        own = seeds.seed["arc"][seeds.seed["arc"] >= 0]
        arcs = np.concatenate([own, arcs], dtype=np.int64)
        so_far = np.concatenate([np.zeros(len(own)), so_far])
        links = graph.arc_link[arcs].astype(np.int64)
        whole = arc_costs(weights, arcs)[0]
        near = ((links & 1) ^ side).astype(float)
        far = 1 - near
        near[: len(own)] = snap["fraction"][0]
        self._entered = _Entered(links >> 1, near, far, so_far, whole).where(np.isfinite(whole))

    def within(self, cost: float) -> Stretches:
        edge, near, far, so_far, whole = self._entered.where(self._entered.so_far <= cost)
        left = cost - so_far
        share = np.divide(left, whole, out=np.ones(len(edge)), where=left < whole)
        return Stretches(edge, near, near + np.clip(far - near, -share, share))


def _arcs_beyond(graph: Graph, side: int, vertices: Array, costs: Array) -> tuple[Array, Array]:
    """The arcs on which a search goes on from some vertices, each with its vertex's cost."""
    first = graph.first_out if side == FORWARD else graph.first_in
    begin = first[vertices].astype(np.int64)
    end = first[vertices + 1].astype(np.int64)
    arcs = ranges(begin, end)
    costs = np.repeat(costs, end - begin)
    if side == FORWARD:
        return arcs, costs
    # A trip that starts within an edge leaves by the unrestricted copy of its link.
    arcs = graph.in_arc[arcs].astype(np.int64)
    is_first = graph.first_arcs(graph.arc_link[arcs]) == arcs
    return arcs[is_first], costs[is_first]


@kernel
def _settle_within(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Held[Search],
    seeds: Seeds,
    side: int,
    most: float,
) -> tuple[Array, Array]:
    """The vertices that cost at most `most`, which must be finite, and their costs."""
    graph = road_graph.value.graph
    weighting = weights.value
    search = memory.value
    vertices = np.empty(len(search.label), np.int64)
    costs = np.empty(len(search.label))
    count = 0
    start(search, seeds, 0)
    while peek(search)[0] <= most:
        vertex = settle(graph, weighting, search, side)
        vertices[count] = vertex
        costs[count] = search.label[vertex].cost
        count += 1
    return vertices[:count], costs[:count]
