"""What queries may ask of an engine. Costs are in search units, and infinite for no path."""

from typing import NamedTuple, Protocol

import numpy as np

from byways.graph.arrays import BACKWARD, RoadGraph, Weighting
from byways.graph.many_to_many import ManyToMany, many_to_many
from byways.graph.paths import Leg
from byways.runtime.jit import Array, Held


class Totals(NamedTuple):
    """Tables for some best paths. Where the cost is the duration, those two may be one array."""

    costs: Array
    durations: Array
    """In stored units, as are the distances."""
    distances: Array


class Router(Protocol):
    """Finds the best paths between separate pairs. Every engine does."""

    name: str

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        """The best trip from the snap `ends[0]` to `ends[1]`."""

    def pair_costs(self, weights: Held[Weighting], snaps: Array) -> Array:
        """The cost from `snaps[2 * i]` to `snaps[2 * i + 1]`, for each `i`."""


class Engine(Router, Protocol):
    """Serves many snaps at once too."""

    def pair_times(self, weights: Held[Weighting], snaps: Array) -> Array:
        """A row of `pair_costs`, and one of the stored durations of those paths."""

    def costs(self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf) -> Array:
        """By root and leaf. A path that costs more than `bound` counts as none."""

    def times(
        self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf
    ) -> tuple[Array, Array]:
        """The first two of the `totals`, which may be quicker to find."""

    def totals(self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf) -> Totals:
        """By root and leaf, and within the bound likewise."""

    def path_union(self, weights: Held[Weighting], batch: ManyToMany) -> Array:
        """The arcs between the seeds of one best path for each root and leaf."""


def cut_off(tables: Array, bound: float) -> Array:
    """Make every table infinite wherever the first is past the bound, in place."""
    if bound < np.inf:
        np.copyto(tables, np.inf, where=tables[0] > bound)
    return tables


def costs_between(
    engine: Engine,
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    sources: Array,
    targets: Array,
    bound: float = np.inf,
) -> Array:
    """`Engine.costs` for snaps, by source and target."""
    batch = many_to_many(road_graph, weights, sources, targets)
    return _by_source(engine.costs(weights, batch, bound), batch)


def totals_between(
    engine: Engine,
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    sources: Array,
    targets: Array,
    bound: float = np.inf,
) -> Totals:
    """`Engine.totals` for snaps, by source and target."""
    batch = many_to_many(road_graph, weights, sources, targets)
    costs, durations, distances = engine.totals(weights, batch, bound)
    return Totals(*_both_by_source(costs, durations, batch), _by_source(distances, batch))


def times_between(
    engine: Engine,
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    sources: Array,
    targets: Array,
    bound: float = np.inf,
) -> tuple[Array, Array]:
    """`Engine.times` for snaps, by source and target."""
    batch = many_to_many(road_graph, weights, sources, targets)
    return _both_by_source(*engine.times(weights, batch, bound), batch)


def times_by_target(
    engine: Engine,
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    sources: Array,
    targets: Array,
) -> tuple[Array, Array]:
    """As `times_between`, but by target and source."""
    batch = many_to_many(road_graph, weights, sources, targets)
    costs, times = engine.times(weights, batch)
    return (costs, times) if batch.side == BACKWARD else (costs.T, times.T)


def _both_by_source(costs: Array, durations: Array, batch: ManyToMany) -> tuple[Array, Array]:
    turned = _by_source(costs, batch)
    return turned, turned if durations is costs else _by_source(durations, batch)


def _by_source(table: Array, batch: ManyToMany) -> Array:
    return np.ascontiguousarray(table.T) if batch.side == BACKWARD else table
