"""Places that are snapped, and laid out for each method on first use."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from byways.graph.arrays import FORWARD
from byways.graph.layer import GraphLayer
from byways.graph.ragged import owners
from byways.graph.seeds import Seeds, seed_places
from byways.graph.spread import NO_TRIPS, Spread, edge_trips
from byways.graph.stops import pinned_stops
from byways.jit import Array
from byways.limits import Limits
from byways.request.preferences import Preferences
from byways.roadmap import Roadmap

_T = TypeVar("_T")


class Targets:
    def __init__(
        self,
        data: "Roadmap | Targets",
        preferences: Preferences,
        places: Array,
        numbers: Array | None = None,
        is_kept: bool = False,
    ) -> None:
        """`numbers` are the places' in their set. Work on targets that are kept pays off later."""
        self.layer: GraphLayer = data.layer
        self.limits: Limits = data.limits
        self.preferences, self.places, self.is_kept = preferences, places, is_kept
        self.numbers = np.arange(len(places)) if numbers is None else numbers
        self._made: dict[Any, Any] = {}

    def __len__(self) -> int:
        return len(self.places)

    def some(self, chosen: Array) -> "Targets":
        return Targets(self, self.preferences, self.places[chosen], self.numbers[chosen])

    def once(self, key: Any, make: Callable[[], _T]) -> _T:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    @cached_property
    def as_stops(self) -> "Targets":
        """Each place once for each way to arrive there that binds the way on."""
        stops, chosen = pinned_stops(self.layer.graph, self.places)
        return Targets(self, self.preferences, stops, self.numbers[chosen], self.is_kept)

    def seeds(self, side: int) -> Seeds:
        """For searches of that side: `FORWARD` ones arrive at the targets."""
        atlas, weights = self.layer.atlas, self.preferences.weights
        return self.once(side, lambda: seed_places(atlas, weights, self.places, 1 - side))

    def sorted_seeds(self, side: int, rank: Array | None = None) -> tuple[Array, Array, Array, int]:
        """The seeds' vertices, or those vertices' ranks, in order; their costs and targets."""

        def make() -> tuple[Array, Array, Array, int]:
            first, seed = self.seeds(side)
            keys = (seed["vertex"] if rank is None else rank[seed["vertex"]]).astype(np.int64)
            order = np.argsort(keys, kind="stable")
            return keys[order], seed["cost"][order], owners(first)[order], len(self)

        return self.once(("sorted", side, rank is None), make)

    def spread(self, origins: Array, side: int = FORWARD) -> Spread:
        """With the origins as roots."""
        atlas, weights, (order, edges) = self.layer.atlas, self.preferences.weights, self._by_edge
        wanted = np.where(origins["junction"] < 0, origins["edge"], -2)
        shared = order, edges.searchsorted(wanted), edges.searchsorted(wanted, "right")
        trips = NO_TRIPS
        if count := int((shared[2] - shared[1]).sum()):
            self.limits.check("matrix_cells", count, "set", "too many share one road")
            trips = edge_trips(atlas, weights, side, origins, self.places, shared)
        return Spread(side, seed_places(atlas, weights, origins, side), self.seeds(side), trips)

    @cached_property
    def _by_edge(self) -> tuple[Array, Array]:
        edges = np.where(self.places["junction"] < 0, self.places["edge"], -1)
        order = np.argsort(edges, kind="stable")
        return order, edges[order]
