"""A graph that can be searched. An index adds its layers to this; a subgraph has none."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from byways.graph.arrays import BACKWARD, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.graph.spread import Spread, spread_between
from byways.jit import Array, Held
from byways.limits import Limits
from byways.request.preferences import PreferenceReader, Preferences
from byways.search.engine import Dijkstra


class Router(Protocol):
    """A way to find best paths. Costs are in search units, and infinite where there is no path."""

    name: str

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        """The best trip from the place `ends[0]` to `ends[1]`."""

    def pair_costs(self, weights: Held[Weighting], places: Array) -> Array:
        """The cost from `places[2 * i]` to `places[2 * i + 1]`, for each `i`."""


class Sweeper(Protocol):
    """A way to serve many places at once."""

    def table(self, weights: Held[Weighting], spread: Spread) -> Array:
        """By root and leaf: costs first."""

    def path_union(self, weights: Held[Weighting], spread: Spread) -> Array:
        """The arcs between the seeds of one best path for each root and leaf."""


class Engine(Router, Sweeper, Protocol):
    """Its tables have tie-breakers too and, unless those are distances, distances."""

    def pair_totals(self, weights: Held[Weighting], places: Array) -> Array:
        """A row of `pair_costs`, and one of their tie-breakers."""


class Roadmap:
    """Answers everything by Dijkstra's algorithm."""

    def __init__(self, layer: GraphLayer, limits: Limits, origin: Mapping[str, Any]) -> None:
        self.layer, self.limits = layer, limits
        self.origin = {key: origin[key] for key in ("index", "profile", "credit")}
        self.name: str = origin["index"]
        self.profile: str = origin["profile"]
        self.preference_reader = PreferenceReader(layer, limits)
        self.read_preferences = self.preference_reader.read
        self.dijkstra = Dijkstra(layer)

    @cached_property
    def default(self) -> Preferences:
        return self.read_preferences()

    def engine(self, method: Any, preferences: Preferences) -> Engine:
        """The engine of that name, or for `auto` the fastest that can honour the preferences."""
        return self.dijkstra

    def router(self, method: Any, preferences: Preferences, epsilon: float = 0.0) -> Router:
        """As `engine`, with the further choices for one pair at a time, or for an inexact cost."""
        return self.dijkstra

    def sweeper(self, preferences: Preferences, searches: int) -> Sweeper:
        """The fastest for the work of so many searches, where only costs matter."""
        return self.dijkstra

    def table(
        self, engine: Sweeper, weights: Held[Weighting], sources: Array, targets: Array
    ) -> Array:
        """An engine's table for places, by source and target."""
        spread = spread_between(self.layer.atlas, weights, sources, targets)
        table = engine.table(weights, spread)
        return np.ascontiguousarray(table.transpose(0, 2, 1)) if spread.side == BACKWARD else table

    def check_searches(self, router: Router, count: int, field: str) -> None:
        """Hold a request that needs `count` searches of the graph or an overlay to the limit."""
        self.limits.check("searches", count, field, "split the request")
