"""The `astar` method: any weights and closures, for a pair at a time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from byways.engines.astar.bounds import BYTES_PER_SHORTCUT, Bounds, find_bounds
from byways.engines.astar.mixes import Mixes, least_class_factor
from byways.engines.astar.potential import Potential, new_potential
from byways.engines.astar.search import best_leg
from byways.engines.cch.customizations import Customizations
from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.engine import Dijkstra, costs_leg_by_leg
from byways.engines.weights import WeightSet
from byways.graph.arrays import Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.runtime.jit import Array, Held, hold, unchecked
from byways.store.layout import Layer

_MOST_BYTES = 512 << 20
"""Of the bounds, which each worker holds for itself. `auto` makes none that are larger."""
_LEAST_CLASS_FACTOR = 0.6
"""Below this the potential is so weak that searching from both ends is quicker."""
_best_leg = unchecked(best_leg)

Potentials = tuple[Held[Potential], Held[Potential]]


class Workspace(NamedTuple):
    """What one query borrows: two searches, and a potential for each."""

    bounds: Held[Bounds]
    potentials: Potentials
    searches: Searches


class AStar:
    """For the base weights or for the live ones, and every weight set on top of those."""

    name = "astar"

    def __init__(
        self, graph: GraphLayer, arcs: Layer, customizations: Customizations, dijkstra: Dijkstra
    ) -> None:
        """`arcs` is the layer that has the metrics, and any closures."""
        self._graph = graph
        self._arcs = arcs
        self._customizations = customizations
        self._dijkstra = dijkstra
        self._bounds: tuple[Mixes, Held[Bounds]] | None = None
        self._idle: list[Potentials] = []
        self._lock = threading.Lock()

    @property
    def is_ready(self) -> bool:
        return self._bounds is not None

    def suits(self, weight_set: WeightSet) -> bool:
        """Whether this is a better choice than Dijkstra's algorithm."""
        weighting = weight_set.weights.owner
        if weighting.preferred_classes and least_class_factor(weighting) < _LEAST_CLASS_FACTOR:
            return False
        return (
            self.is_ready or self._customizations.most_shortcuts * BYTES_PER_SHORTCUT <= _MOST_BYTES
        )

    def get_ready(self) -> tuple[Mixes, Held[Bounds]]:
        """Work out the bounds, which takes about as long as a customization, if none has yet."""
        with self._lock:
            if self._bounds is None:
                rows = self._arcs.arrays["arc_metrics"]
                mixes = Mixes(rows)
                customizer = self._customizations.customizer
                closed = self._arcs.arrays.get("closed")
                bounds = find_bounds(customizer, mixes.weights, rows, closed)
                self._bounds = mixes, hold(bounds)
            return self._bounds

    @contextmanager
    def workspace(self, weights: Held[Weighting]) -> Iterator[Workspace]:
        mixes, bounds = self._bounds or self.get_ready()
        try:
            potentials = self._idle.pop()
        except IndexError:
            vertices = len(self._graph.graph.vertex_junction)
            potentials = hold(new_potential(vertices)), hold(new_potential(vertices))
        mixes.split(weights, potentials[0].owner.factors)
        potentials[1].owner.factors[:] = potentials[0].owner.factors
        with self._dijkstra.memory() as searches:
            yield Workspace(bounds, potentials, searches)
        self._idle.append(potentials)

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        with self.workspace(weights) as (bounds, potentials, searches):
            road_graph = self._graph.road_graph
            return _best_leg(road_graph, weights, bounds, potentials[0], searches[0], ends)

    def pair_costs(self, weights: Held[Weighting], snaps: Array) -> Array:
        return costs_leg_by_leg(self.leg, weights, snaps)
