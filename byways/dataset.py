"""One generation of an index, opened: its layers, and the choice of an engine for a request."""

from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

from byways.cch.engine import Cch, open_cch
from byways.cch.recurring import Recurring
from byways.cover.engine import OverlayRouter
from byways.errors import RequestError
from byways.graph.arrays import BACKWARD, Weighting
from byways.graph.layer import GraphLayer, bundle
from byways.graph.paths import Leg
from byways.graph.spread import Spread, spread_between
from byways.graph.zoom import Zoom, ZoomArrays
from byways.jit import Array, Held, hold
from byways.limits import Limits
from byways.request.preferences import PreferenceReader, Preferences
from byways.request.values import choice
from byways.search.engine import Dijkstra
from byways.store.layout import Layer
from byways.store.read import damaged, open_generation
from byways.walk.paths import Footpaths
from byways.walk.walker import Walker

_ENGINES = ("auto", "cch", "dijkstra")
_OVERLAYS = ("cover", "core")
_WORTH_CUSTOMIZING = 25
"""Searches of the graph that take about as long as a customization."""
_Bundle = TypeVar("_Bundle", bound=tuple[Any, ...])


class Router(Protocol):
    """A way to find best paths. Costs are in search units, and infinite where there is no path."""

    name: str

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        """The best trip from the place `ends[0]` to `ends[1]`."""

    def pair_costs(self, weights: Held[Weighting], places: Array) -> Array:
        """The cost from `places[2 * i]` to `places[2 * i + 1]`, for each `i`."""


class Engine(Router, Protocol):
    """One that also serves many places at once."""

    def pair_totals(self, weights: Held[Weighting], places: Array) -> Array:
        """A row of `pair_costs`, and one of their tie-breakers."""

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
        weights = generation.manifest["layers"]["graph"]["arrays"]["arc_metrics"]["sha256"]
        for name, layer in generation.layers.items():
            if layer.facts.get("weights_sha256", weights) != weights:
                raise damaged(generation.root, f"its {name} layer was made for other weights")
        self.layer = GraphLayer(generation.layers["graph"])
        reader = PreferenceReader(self.layer, self.limits)
        self.read_preferences = reader.read
        self.dijkstra = Dijkstra(self.layer)
        self.footpaths = Footpaths(self.layer, self.dijkstra, reader)
        self.walker = Walker(self.layer, self.footpaths if self.profile == "foot" else None)
        self._held: dict[str, Held[Any]] = {}
        self.cch = open_cch(self.layer, generation.layers["cch"])
        self.recurring = Recurring(self.cch)
        cover = generation.layers.get("cover")
        self.overlays = {
            name: OverlayRouter(name, self.layer, cover, self.dijkstra)
            for name in _OVERLAYS
            if cover
        }

    @cached_property
    def default(self) -> Preferences:
        return self.read_preferences()

    def walk_on(self, foot: "Dataset") -> None:
        """Measure walks along the paths of another index."""
        if foot.profile != "foot":
            message = f"needs an index built with --profile foot, not {foot.profile}"
            raise RequestError(message, field="foot")
        self.walker = Walker(self.layer, foot.footpaths)

    def held(self, name: str, kind: type[_Bundle], field: str) -> Held[_Bundle]:
        """A layer as its kernels take it, which the request's `field` needs."""
        if name not in self._held:
            self._held[name] = hold(bundle(kind, self._built(name, field).arrays))
        return self._held[name]

    def zoom(self, field: str) -> Zoom:
        """The nested covers, which the request's `field` needs."""
        layer = self._built("cover", field)
        return Zoom(bundle(ZoomArrays, layer.arrays), layer.facts["zoom_ks"])

    def engine(self, method: Any, preferences: Preferences) -> Engine:
        """The engine of that name, or for `auto` the fastest that can honour the preferences."""
        if method != "auto":
            choice(method, "method", _ENGINES)
        if preferences.is_default:
            return self.dijkstra if method == "dijkstra" else self.cch
        if method == "cch":
            raise _unsupported(
                "cch is prepared for the default weights, and honours no preferences"
            )
        return self.dijkstra

    def batch_engine(self, method: Any, preferences: Preferences, searches: int) -> Engine:
        """As `engine`, but `auto` customizes the hierarchy if that beats so many `searches`."""
        if method == "auto" and not preferences.is_default and searches >= _WORTH_CUSTOMIZING:
            made = self.recurring.now(preferences.key, preferences.weights)
            if made and made.exact:
                return made.exact
        return self.engine(method, preferences)

    def table(
        self, engine: Engine, weights: Held[Weighting], sources: Array, targets: Array
    ) -> Array:
        """`Engine.table` for places, by source and target."""
        spread = spread_between(self.layer.atlas, weights, sources, targets)
        table = engine.table(weights, spread)
        return np.ascontiguousarray(table.transpose(0, 2, 1)) if spread.side == BACKWARD else table

    def router(self, method: Any, preferences: Preferences) -> Router:
        """As `engine`, with the further choices that there are for one pair at a time."""
        has_top_speed = preferences.weights.owner.pace > 0
        if method != "auto":
            if choice(method, "method", _ENGINES + _OVERLAYS) in _OVERLAYS:
                self._built("cover", "method")
                if has_top_speed:
                    raise _unsupported(
                        f"{method} cannot honour a top speed, which is no weighted sum"
                    )
                return self.overlays[method]
        elif not preferences.is_default:
            if preferences.key and (
                ready := self.recurring.get(preferences.key, preferences.weights)
            ):
                return ready
            if self.overlays and not has_top_speed:
                return self.overlays["core"]
        return self.engine(method, preferences)

    def check_searches(self, router: Router, count: int, field: str) -> None:
        """Hold a request that needs `count` searches of the graph or an overlay to the limit."""
        if not isinstance(router, Cch):
            self.limits.check("searches", count, field, "split the request")

    def _built(self, name: str, field: str) -> Layer:
        if name not in self.generation.layers:
            command = f"byways build SOURCE -o INDEX --layers {name}"
            message = f"needs the {name} layer, which this index lacks. Build it with: {command}"
            raise RequestError(message, field=field, code="layer_not_built")
        return self.generation.layers[name]


def _unsupported(cause: str) -> RequestError:
    return RequestError(f'{cause}; use "auto"', field="method", code="unsupported_method")
