"""Places that are snapped, and laid out for each method on first use."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from byways.api.limits import Limits
from byways.engines.weights import WeightSet
from byways.graph.arrays import FORWARD
from byways.graph.layer import GraphLayer
from byways.graph.many_to_many import NO_TRIPS, ByEdge, ManyToMany, edge_trips
from byways.graph.ragged import owners
from byways.graph.seeds import Seeds, seed_snaps
from byways.graph.stops import stop_candidates
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array

_T = TypeVar("_T")


class Targets:
    def __init__(
        self,
        data: "RoadNetwork | Targets",
        weight_set: WeightSet,
        snaps: Array,
        numbers: Array | None = None,
        is_kept: bool = False,
    ) -> None:
        """`numbers` are the places' in their set. Work on targets that are kept pays off later."""
        self.layer: GraphLayer = data.layer
        self.limits: Limits = data.limits
        self.weight_set, self.snaps, self.is_kept = weight_set, snaps, is_kept
        self.numbers = np.arange(len(snaps)) if numbers is None else numbers
        self._made: dict[Any, Any] = {}
        self.bytes = snaps.nbytes + self.numbers.nbytes
        """With all that has been made of them so far."""

    def __len__(self) -> int:
        return len(self.snaps)

    def some(self, chosen: Array) -> "Targets":
        return Targets(self, self.weight_set, self.snaps[chosen], self.numbers[chosen])

    def once(self, key: Any, make: Callable[[], _T]) -> _T:
        if key not in self._made:
            self._made[key] = make()
            self.bytes += _bytes_of(self._made[key])
        return self._made[key]

    @cached_property
    def as_stops(self) -> "Targets":
        """Each place once for each way to arrive there that binds the way on."""
        stops, first = stop_candidates(
            self.layer.road_graph, self.weight_set.weights, self.snaps, False
        )
        chosen = owners(first)
        return Targets(self, self.weight_set, stops, self.numbers[chosen], self.is_kept)

    def seeds(self, side: int) -> Seeds:
        """For searches of that side: `FORWARD` ones arrive at the targets."""
        road_graph, weights = self.layer.road_graph, self.weight_set.weights
        return self.once(side, lambda: seed_snaps(road_graph, weights, self.snaps, 1 - side))

    def sorted_seeds(self, side: int, rank: Array | None = None) -> tuple[Array, Array, Array, int]:
        """The seeds' vertices, or those vertices' ranks, in order; their costs and targets."""

        def make() -> tuple[Array, Array, Array, int]:
            first, seed = self.seeds(side)
            keys = (seed["vertex"] if rank is None else rank[seed["vertex"]]).astype(np.int64)
            order = np.argsort(keys, kind="stable")
            return keys[order], seed["cost"][order], owners(first)[order], len(self)

        return self.once(("sorted", side, rank is None), make)

    def batch(self, origins: Array, side: int = FORWARD) -> ManyToMany:
        """With the origins as roots."""
        road_graph, weights = self.layer.road_graph, self.weight_set.weights
        shared = self.once(ByEdge, lambda: ByEdge(self.snaps)).shared_with(origins)
        trips = NO_TRIPS
        if count := int((shared[2] - shared[1]).sum()):
            self.limits.check("matrix_cells", count, "set", "too many share one road")
            trips = edge_trips(road_graph, weights, side, origins, self.snaps, shared)
        return ManyToMany(
            side, seed_snaps(road_graph, weights, origins, side), self.seeds(side), trips
        )


def _bytes_of(value: object) -> int:
    if isinstance(value, tuple):
        return sum(map(_bytes_of, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0
