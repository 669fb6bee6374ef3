"""The `dijkstra` method: any weights and any closures, with no preparation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from byways.engines.abilities import Totals, cut_off
from byways.engines.dijkstra.bidirectional import Searches, best_leg
from byways.engines.dijkstra.heap import new_search, stop_flag
from byways.engines.dijkstra.trees import grow_trees
from byways.graph.arrays import DURATION, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.many_to_many import ManyToMany
from byways.graph.paths import Leg
from byways.runtime.deadline import current
from byways.runtime.jit import Array, Held, hold


class Dijkstra:
    """Searches one graph. Each query under way borrows memory of its own."""

    name = "dijkstra"

    def __init__(self, layer: GraphLayer) -> None:
        self._layer = layer
        self._idle: list[Searches] = []

    @contextmanager
    def memory(self) -> Iterator[Searches]:
        try:
            memory = self._idle.pop()
        except IndexError:
            vertices = len(self._layer.graph.vertex_junction)
            memory = hold(new_search(vertices)), hold(new_search(vertices))
        if (deadline := current.get()) is None:
            yield memory
        else:
            deadline.watch(flags := [stop_flag(each.owner) for each in memory])
            yield memory
            deadline.release(flags)
        self._idle.append(memory)

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        with self.memory() as memory:
            return best_leg(self._layer.road_graph, weights, memory, ends)

    def pair_costs(self, weights: Held[Weighting], snaps: Array) -> Array:
        return costs_leg_by_leg(self.leg, weights, snaps)

    def pair_times(self, weights: Held[Weighting], snaps: Array) -> Array:
        totals = [self.leg(weights, ends)[:2] for ends in snaps.reshape(-1, 2)]
        return np.array(totals).reshape(-1, 2).T.take([0, _duration_row(weights)], axis=0)

    def costs(self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf) -> Array:
        return self._tables(weights, batch, bound, 1)[0]

    def times(
        self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf
    ) -> tuple[Array, Array]:
        costs, *ties = self._tables(weights, batch, bound, 1 + _duration_row(weights))
        return costs, ties[0] if ties else costs

    def totals(self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf) -> Totals:
        table = self._tables(weights, batch, bound, 3)
        return Totals(table[0], table[_duration_row(weights)], table[2])

    def path_union(self, weights: Held[Weighting], batch: ManyToMany) -> Array:
        used = np.zeros(len(self._layer.graph.head), np.uint8)
        no_table = np.empty((0, 0, 0))
        with self.memory() as memory:
            grow_trees(self._layer.road_graph, weights, memory[0], batch, np.inf, no_table, used)
        return np.flatnonzero(used)

    def _tables(
        self, weights: Held[Weighting], batch: ManyToMany, bound: float, count: int
    ) -> Array:
        """The first `count` of the costs, the tie-breakers and the distances."""
        table = np.empty((count, len(batch.roots.first) - 1, len(batch.leaves.first) - 1))
        no_flags = np.zeros(0, np.uint8)
        with self.memory() as memory:
            grow_trees(self._layer.road_graph, weights, memory[0], batch, bound, table, no_flags)
        return cut_off(table, bound)


def _duration_row(weights: Held[Weighting]) -> int:
    """The duration is either the cost or the tie-breaker."""
    return 1 if weights.owner.tie == DURATION else 0


def costs_leg_by_leg(
    leg: Callable[[Held[Weighting], Array], Leg], weights: Held[Weighting], snaps: Array
) -> Array:
    return np.array([leg(weights, snaps[i : i + 2])[0] for i in range(0, len(snaps), 2)])
