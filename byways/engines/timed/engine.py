"""The memory and the potentials of timed searches."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from byways.engines.astar.bounds import Bounds
from byways.engines.astar.engine import AStar
from byways.engines.astar.potential import Potential, new_potential
from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.engine import Cch
from byways.engines.cch.lanes import LANES
from byways.engines.dijkstra.heap import new_search
from byways.engines.timed.one_change import path_across_change, subtree_starts
from byways.engines.timed.search import LINKAGE, Found, Labels, Terms, timed_path
from byways.engines.timed.timeline import Clock, Timeline
from byways.graph.arrays import BLOCK, Weighting
from byways.graph.layer import GraphLayer
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, frozen, hold, kernel, signed, unchecked

_SPARE_LABELS = 1_000_000
"""Beyond one for each arc. Only the pages that a search uses take memory."""
_LARGEST_BOUND = float(1 << 30)
_path_across_change = unchecked(path_across_change)
_timed_path = stoppable(unchecked(timed_path))


class Guide(NamedTuple):
    """Lower bounds on the shortcuts for each side, and the factor on each of their lanes."""

    bounds: tuple[Held[Bounds], Held[Bounds]]
    factors: Array


class TimedSearch:
    def __init__(self, graph: GraphLayer) -> None:
        self._graph = graph
        self._idle: list[tuple[Held[Labels], Held[Potential]]] = []
        self._exact: WeakKeyDictionary[Cch, Guide] = WeakKeyDictionary()
        self._mixed: tuple[Held[Bounds], Held[Bounds]] | None = None
        self._subtree_starts: Array | None = None
        none = np.empty(0, np.uint32)
        lanes = np.empty((0, BLOCK), np.int32)
        bounds = Bounds(frozen(none), none.reshape(2, 0), none, lanes)
        self.unguided = Guide(_both_sides(bounds), np.zeros(LANES))

    def guide_of(self, cch: Cch) -> Guide:
        """A customization's own costs, as the first lane of some bounds."""
        if (guide := self._exact.get(cch)) is None:
            topology, metric, _ = cch.hierarchy.owner
            costs = metric.key >> metric.keys.shift
            scale = min(_LARGEST_BOUND / max(costs.max(initial=0), 1), 1.0)
            lanes = np.zeros((len(costs), BLOCK), np.int32)
            lanes[:, 0] = costs * scale
            first = np.array(metric.first_shortcut)
            bounds = Bounds(topology.parent, first, _heads(cch.hierarchy), lanes)
            factors = np.zeros(LANES)
            factors[0] = 1 / (scale * metric.keys.scale)
            guide = self._exact[cch] = Guide(_both_sides(bounds), factors)
        return guide

    def mixed_guide(self, astar: AStar, weights: Held[Weighting]) -> Guide:
        """For weights that have no customization."""
        mixes, bounds = astar.get_ready()
        if self._mixed is None:
            self._mixed = _both_sides(bounds.owner)
        factors = np.zeros(LANES)
        mixes.split(weights, factors)
        return Guide(self._mixed, factors)

    def find(
        self,
        weights: Held[Weighting],
        timeline: Held[Timeline],
        guide: Guide,
        ends: Array,
        clock: Clock,
        terms: Terms,
    ) -> Found:
        try:
            labels, potential = self._idle.pop()
        except IndexError:
            labels, potential = self._new_memory()
        potential.owner.factors[:] = guide.factors
        road_graph = self._graph.road_graph
        bounds = guide.bounds[clock.side]
        found = _timed_path(
            road_graph, weights, timeline, bounds, potential, labels, ends, clock, terms
        )
        self._idle.append((labels, potential))
        return found

    def across_change(
        self,
        weights: Held[Weighting],
        timeline: Held[Timeline],
        customized: Sequence[Cch],
        ends: Array,
        clock: Clock,
        most: float,
    ) -> Array:
        """`customized` are for before the change and after it. See `path_across_change`."""
        before, after = (cch.hierarchy for cch in customized)
        if self._subtree_starts is None:
            self._subtree_starts = subtree_starts(before.owner.topology.parent)
        network = self._graph.road_graph, weights, timeline, before, after, self._subtree_starts
        return _path_across_change(*network, ends, clock, most)

    def _new_memory(self) -> tuple[Held[Labels], Held[Potential]]:
        vertices = len(self._graph.graph.vertex_junction)
        room = len(self._graph.graph.head) + _SPARE_LABELS
        labels = Labels(new_search(room), np.zeros(room, LINKAGE), np.zeros(vertices, np.int32))
        return hold(labels), hold(new_potential(vertices))


def _both_sides(bounds: Bounds) -> tuple[Held[Bounds], Held[Bounds]]:
    """With its two rows of shortcuts swapped, a hierarchy is that of the reversed graph."""
    return hold(bounds), hold(bounds._replace(first=bounds.first[::-1].copy()))


@kernel
def _heads(held: Held[Hierarchy]) -> Array:
    """The higher vertex of each shortcut, which a metric names only by its depth."""
    topology, metric, _ = held.value
    head = np.empty(len(metric.key), np.uint32)
    for side in range(2):
        first = metric.first_shortcut[side]
        for vertex in range(len(topology.parent)):
            pair = signed(topology.first_up[vertex])
            for shortcut in range(first[vertex], first[vertex + 1]):
                while topology.depth[topology.up_head[pair]] != metric.head_depth[shortcut]:
                    pair += 1
                head[shortcut] = topology.up_head[pair]
    return head
