"""One generation of an index, opened: its layers, and the choice of an engine for a request."""

from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from byways.cch.engine import Cch
from byways.errors import RequestError
from byways.graph.arrays import Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.graph.spread import Spread
from byways.jit import Array, Held
from byways.limits import Limits
from byways.request.preferences import Preferences, default_preferences, read_preferences
from byways.request.values import choice
from byways.search.engine import Dijkstra
from byways.store.read import damaged, open_generation


class Engine(Protocol):
    """A way to find best paths. Costs are in search units, and infinite where there is no path."""

    name: str

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        """The best trip from the place `ends[0]` to `ends[1]`."""

    def pair_costs(self, weights: Held[Weighting], places: Array) -> Array:
        """The cost from `places[2 * i]` to `places[2 * i + 1]`, for each `i`."""

    def table(self, weights: Held[Weighting], spread: Spread) -> Array:
        """By root and leaf: costs, tie-breakers and, unless those are distances, distances."""

    def path_union(self, weights: Held[Weighting], spread: Spread) -> Array:
        """The arcs between the seeds of one best path for each root and leaf."""


class Dataset:
    def __init__(self, path: Path, limits: Limits | None = None) -> None:
        self.generation = generation = open_generation(path)
        self.profile: str = generation.manifest["profile"]
        self.name = generation.name
        self.limits = limits or Limits()
        self.layer = GraphLayer(generation.layers["graph"])
        self.dijkstra = Dijkstra(self.layer)
        self.cch = Cch(self.layer, generation.layers["cch"])
        weights = generation.manifest["layers"]["graph"]["arrays"]["arc_metrics"]["sha256"]
        if generation.layers["cch"].facts["weights_sha256"] != weights:
            raise damaged(generation.root, "its cch layer was made for other weights")

    @cached_property
    def default(self) -> Preferences:
        return default_preferences(self.layer)

    def preferences(self, weights: Any, avoid: Any, traffic: Any) -> Preferences:
        if weights is None and avoid is None and traffic is True:
            return self.default
        return read_preferences(self.layer, self.limits, self.default, weights, avoid, traffic)

    def engine(self, method: Any, preferences: Preferences) -> Engine:
        """The engine of that name, or for `auto` the fastest that can honour the preferences."""
        if method != "auto":
            choice(method, "method", ("auto", "cch", "dijkstra"))
        if preferences.is_default:
            return self.dijkstra if method == "dijkstra" else self.cch
        if method == "cch":
            raise RequestError(
                'cch is prepared for the default weights and cannot honour "weights" or "avoid"; '
                'use "auto"',
                field="method",
                code="unsupported_method",
            )
        return self.dijkstra

    def check_searches(self, engine: Engine, count: int, field: str) -> None:
        """Hold a request that needs `count` searches of the whole graph to the limit."""
        if engine is self.dijkstra:
            self.limits.check("searches", count, field, "split the request")
