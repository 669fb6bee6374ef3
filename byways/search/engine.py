"""The `dijkstra` method: any weights and any closures, with no preparation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from byways.deadline import current
from byways.graph.arrays import Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.graph.spread import Spread
from byways.jit import Array, Held, hold
from byways.search.bidirectional import Searches, best_leg
from byways.search.heap import new_search, stop_flag
from byways.search.trees import grow_trees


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
            return best_leg(self._layer.atlas, weights, memory, ends)

    def pair_costs(self, weights: Held[Weighting], places: Array) -> Array:
        return costs_leg_by_leg(self.leg, weights, places)

    def pair_totals(self, weights: Held[Weighting], places: Array) -> Array:
        totals = [self.leg(weights, ends)[:2] for ends in places.reshape(-1, 2)]
        return np.array(totals).reshape(-1, 2).T

    def table(self, weights: Held[Weighting], spread: Spread) -> Array:
        table = np.empty((3, len(spread.roots.first) - 1, len(spread.leaves.first) - 1))
        with self.memory() as memory:
            grow_trees(self._layer.atlas, weights, memory[0], spread, table, np.zeros(0, np.uint8))
        return table

    def path_union(self, weights: Held[Weighting], spread: Spread) -> Array:
        used = np.zeros(len(self._layer.graph.head), np.uint8)
        with self.memory() as memory:
            grow_trees(self._layer.atlas, weights, memory[0], spread, np.empty((3, 0, 0)), used)
        return np.flatnonzero(used)


def costs_leg_by_leg(
    leg: Callable[[Held[Weighting], Array], Leg], weights: Held[Weighting], places: Array
) -> Array:
    return np.array([leg(weights, places[i : i + 2])[0] for i in range(0, len(places), 2)])
