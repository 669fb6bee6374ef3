"""The `silc` and `oracle` methods, which look up each pair of two snaps' seeds."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from byways.engines.oracle.pairs import Oracles, Records, look_up, recover_path, refine
from byways.engines.oracle.quadtree import Quadtree
from byways.engines.oracle.silc import Blocks, Silc, follow_links, refined_bounds
from byways.graph.arrays import BACKWARD, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.layer import GraphLayer, bundle
from byways.graph.paths import Leg, make_leg
from byways.graph.seeds import along_edge, seed_snaps
from byways.graph.weights import arc_costs
from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.jit import Array, Held, hold, kernel, signed
from byways.store.layout import Layer

LOOSEST = 2.0
"""An `epsilon` that any finite interval meets."""


class _SeedPairs(NamedTuple):
    first: I64
    ends: Rows[I64]
    arcs: Rows[I64]
    totals: Rows[F64]
    """The cost and tie-breaker of both seeds together."""
    within: F64
    """For each pair of snaps, the cost of the trip within one edge."""


class LookUp(ABC):
    """For the default weights."""

    name: str

    def __init__(self, graph: GraphLayer, layer: Layer) -> None:
        self._graph = graph
        self._layer = layer

    @abstractmethod
    def vertex_bounds(self, ends: Array, epsilon: float) -> Array:
        """For each pair of vertices, an interval that has a value within `epsilon` of all of it."""

    @abstractmethod
    def _put_path(self, source: int, target: int, arcs: Array) -> int: ...

    def pair_bounds(self, weights: Held[Weighting], snaps: Array, epsilon: float) -> Array:
        """Rows of lower bounds, upper bounds, and the values with the least relative error."""
        pairs = _seed_pairs(self._graph.road_graph, weights, snaps)
        return _least(pairs, self.vertex_bounds(pairs.ends, min(epsilon, LOOSEST)))

    def pair_costs(self, weights: Held[Weighting], snaps: Array) -> Array:
        return self.pair_bounds(weights, snaps, 0.0)[0]

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        pairs = _seed_pairs(self._graph.road_graph, weights, ends)
        bounds = self.vertex_bounds(pairs.ends, LOOSEST) + pairs.totals[:, :1]
        may_win = (bounds[:, 0] <= bounds[:, 1].min(initial=np.inf)) & np.isfinite(bounds[:, 0])
        best = np.inf, np.inf, np.empty(0, np.int64)
        room = np.empty(len(self._graph.graph.vertex_junction) + 1, np.int64)
        for pair in np.flatnonzero(may_win):
            source, target = pairs.ends[pair].tolist()
            arcs = room[: self._put_path(source, target, room[1:]) + 2].copy()
            cost, tie = np.sum(arc_costs(weights, arcs[1:-1]), axis=1) + pairs.totals[pair]
            if (cost, tie) < best[:2]:
                arcs[[0, -1]] = pairs.arcs[pair]
                best = float(cost), float(tie), arcs
        return make_leg(self._graph.road_graph, weights, ends, best)


class SilcRouter(LookUp):
    name = "silc"

    @cached_property
    def held(self) -> Held[Silc]:
        arrays = self._layer.arrays
        graph = self._graph.graph
        parts = bundle(Quadtree, arrays), bundle(Blocks, arrays)
        return hold(Silc(*parts, graph.first_out, graph.head, self._graph.arrays["arc_metrics"]))

    def vertex_bounds(self, ends: Array, epsilon: float) -> Array:
        return refined_bounds(self.held, ends, epsilon)

    def _put_path(self, source: int, target: int, arcs: Array) -> int:
        return follow_links(self.held, source, target, arcs)


class OracleRouter(LookUp):
    name = "oracle"

    @cached_property
    def held(self) -> Held[Oracles]:
        records = bundle(Records, self._layer.arrays)
        graph = self._graph.graph
        return hold(Oracles(records, graph.tail, graph.head, self._graph.arrays["arc_metrics"]))

    @property
    def epsilon(self) -> float:
        """What one look-up is within."""
        return self._layer.facts["epsilon"]

    def vertex_bounds(self, ends: Array, epsilon: float) -> Array:
        bounds = look_up(self.held, ends)
        if epsilon < self.epsilon:
            refine(self.held, ends, epsilon, bounds)
        return bounds

    def _put_path(self, source: int, target: int, arcs: Array) -> int:
        return recover_path(self.held, source, target, arcs)


@kernel
def _seed_pairs(road_graph: Held[RoadGraph], weights: Held[Weighting], snaps: Snaps) -> _SeedPairs:
    """For `snaps[2 * i]` and the next snap, every pair of their seeds."""
    count = len(snaps) // 2
    starts = np.empty(count, snaps.dtype)
    goals = np.empty(count, snaps.dtype)
    for i in range(count):
        starts[i], goals[i] = snaps[2 * i], snaps[2 * i + 1]
    out = seed_snaps(road_graph, weights, starts, signed(FORWARD))
    back = seed_snaps(road_graph, weights, goals, signed(BACKWARD))
    first = np.zeros(count + 1, np.int64)
    within = np.empty(count)
    for i in range(count):
        size = (out.first[i + 1] - out.first[i]) * (back.first[i + 1] - back.first[i])
        first[i + 1] = first[i] + size
        within[i] = along_edge(road_graph.value.graph, weights.value, starts[i], goals[i])[0]
    shape = first[count], 2
    ends = np.empty(shape, np.int64)
    arcs = np.empty(shape, np.int64)
    totals = np.empty(shape)
    at = 0
    for i in range(count):
        for leaving in range(out.first[i], out.first[i + 1]):
            for arriving in range(back.first[i], back.first[i + 1]):
                one, other = out.seed[leaving], back.seed[arriving]
                ends[at, 0] = one.vertex
                arcs[at, 0] = one.arc
                ends[at, 1] = other.vertex
                arcs[at, 1] = other.arc
                totals[at, 0], totals[at, 1] = one.cost + other.cost, one.tie + other.tie
                at += 1
    return _SeedPairs(first, ends, arcs, totals, within)


@kernel
def _least(pairs: _SeedPairs, bounds: Rows[F64]) -> Array:
    """Adding a seed's cost, and taking the least of several intervals, widen none in ratio."""
    rows = np.empty((3, len(pairs.within)))
    for i in range(len(pairs.within)):
        lower = upper = pairs.within[i]
        for at in range(pairs.first[i], pairs.first[i + 1]):
            lower = min(lower, bounds[at, 0] + pairs.totals[at, 0])
            upper = min(upper, bounds[at, 1] + pairs.totals[at, 0])
        rows[0, i], rows[1, i] = lower, upper
        rows[2, i] = lower if lower == upper else 2 * lower * upper / (lower + upper)
    return rows
