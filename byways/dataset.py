"""One generation of an index, opened: its layers, and the choice of an engine for a request."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from byways.cch.arrays import Metric
from byways.cch.engine import Cch, open_cch
from byways.cch.recurring import Customized, Recurring
from byways.cover.engine import OverlayRouter
from byways.errors import RequestError
from byways.graph.layer import GraphLayer, bundle
from byways.graph.zoom import Zoom, ZoomArrays
from byways.jit import Held, hold
from byways.limits import Limits
from byways.oracle.engine import LookUp, OracleRouter, SilcRouter
from byways.request.preferences import Preferences
from byways.request.values import choice
from byways.roadmap import Engine, Roadmap, Router, Sweeper
from byways.store.layout import Layer
from byways.store.read import Generation, open_generation
from byways.walk.paths import Footpaths
from byways.walk.walker import Walker

_ENGINES = ("auto", "cch", "dijkstra")
_OVERLAYS = ("cover", "core")
_LOOK_UPS: dict[str, tuple[str, type[LookUp]]] = {
    "silc": ("silc", SilcRouter),
    "oracle": ("oracles", OracleRouter),
}
"""By method, its layer and engine."""
_FOR_BASE_WEIGHTS = ("cover", "sketch", "silc", "oracles")
_UNASKED = ("graph", "cch", "places", "traffic")
"""Layers that a build has without being asked."""
_MOST_KEPT = 32
_WORTH_CUSTOMIZING = 25
"""Searches of the graph that take about as long as a customization."""
_T = TypeVar("_T")
_Bundle = TypeVar("_Bundle", bound=tuple[Any, ...])


class Dataset(Roadmap):
    def __init__(self, source: Path | Generation, limits: Limits | None = None) -> None:
        if not isinstance(source, Generation):
            source = open_generation(source)
        self.generation = generation = source
        manifest = generation.manifest
        origin = {"index": generation.name, "profile": manifest["profile"]}
        origin["credit"] = manifest.get("source", {}).get("credit")
        super().__init__(GraphLayer(generation.layers["graph"]), limits or Limits(), origin)
        self.footpaths = Footpaths(self.layer, self.dijkstra, self.preference_reader)
        self.walker = Walker(self.layer, self.footpaths if self.profile == "foot" else None)
        self._held: dict[str, Held[Any]] = {}
        self.cch = open_cch(self.layer, generation.layers["cch"])
        self.recurring = Recurring(self.cch)
        stale = _FOR_BASE_WEIGHTS if self.layer.closed is not None else ()
        self.usable = {
            name: layer for name, layer in generation.layers.items() if name not in stale
        }
        """The layers that hold for these weights."""
        cover = self.usable.get("cover")
        self.overlays = {
            name: OverlayRouter(name, self.layer, cover, self.dijkstra)
            for name in _OVERLAYS
            if cover
        }
        self._look_ups = {
            method: kind(self.layer, generation.layers[name])
            for method, (name, kind) in _LOOK_UPS.items()
            if name in self.usable
        }
        self._kept: dict[Hashable, Any] = {}

    def kept(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """What `make` gives, remembered along with a few other recent things."""
        value = self._kept.pop(key, None) or make()
        for stale in list(self._kept)[:-_MOST_KEPT]:
            self._kept.pop(stale, None)
        self._kept[key] = value
        return value

    def look_up(self, method: str, preferences: Preferences) -> LookUp:
        self.built(_LOOK_UPS[method][0], "method")
        if not preferences.is_default:
            raise _unsupported(
                f"{method} is prepared for the default weights, and honours no preferences"
            )
        return self._look_ups[method]

    @cached_property
    def _with_traffic(self) -> "Dataset":
        layers, traffic = self.generation.layers, self.generation.layers["traffic"]
        own = {"graph": ("arc_metrics", "closed"), "cch": Metric._fields[:-1]}
        changed = {
            name: Layer(
                {**layers[name].arrays, **{key: traffic.arrays[key] for key in keys}},
                {**layers[name].facts, "shift": traffic.facts["shift"]},
            )
            for name, keys in own.items()
        }
        return Dataset(replace(self.generation, layers=layers | changed), self.limits)

    @property
    def live(self) -> "Dataset":
        """The same generation under its traffic, if it has any."""
        has_other = "traffic" in self.usable and self.layer.closed is None
        return self._with_traffic if has_other else self

    def walk_on(self, foot: "Dataset") -> None:
        """Measure walks along the paths of another index."""
        if foot.profile != "foot":
            message = f"needs an index built with --profile foot, not {foot.profile}"
            raise RequestError(message, field="foot")
        self.walker = Walker(self.layer, foot.footpaths)
        self.live.walker = Walker(self.live.layer, foot.live.footpaths)

    def held(self, name: str, kind: type[_Bundle], field: str) -> Held[_Bundle]:
        """A layer as its kernels take it, which the request's `field` needs."""
        if name not in self._held:
            self._held[name] = hold(bundle(kind, self.built(name, field).arrays))
        return self._held[name]

    def zoom(self, field: str) -> Zoom:
        """The nested covers, which the request's `field` needs."""
        layer = self.generation.layers.get("cover") or self.built("cover", field)
        return Zoom(bundle(ZoomArrays, layer.arrays), layer.facts["zoom_ks"])

    def engine(self, method: Any, preferences: Preferences) -> Engine:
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
        """As `engine`, but `auto` customizes the hierarchy if that beats so many `searches`.

        It can if costs are whole numbers, which leave room in a key for the tie-breaker.
        """
        if method == "auto" and searches > 1 and not (preferences.weights.owner.factors % 1).any():
            made = self.sweeper(preferences, searches)
            if isinstance(made, Customized) and made.exact:
                return made.exact
        return self.engine(method, preferences)

    def sweeper(self, preferences: Preferences, searches: int) -> Sweeper:
        if not preferences.is_default and searches >= _WORTH_CUSTOMIZING:
            return self.recurring.now(preferences.key, preferences.weights) or self.dijkstra
        return self.engine("auto", preferences)

    def router(self, method: Any, preferences: Preferences, epsilon: float = 0.0) -> Router:
        has_top_speed = preferences.weights.owner.pace > 0
        if method != "auto":
            if choice(method, "method", (*_ENGINES, *_OVERLAYS, *_LOOK_UPS)) in _LOOK_UPS:
                return self.look_up(method, preferences)
            if method in _OVERLAYS:
                self.built("cover", "method")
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
        elif epsilon and isinstance(oracle := self._look_ups.get("oracle"), OracleRouter):
            return oracle if epsilon >= oracle.epsilon else self.cch
        return self.engine(method, preferences)

    def check_searches(self, router: Router, count: int, field: str) -> None:
        if not isinstance(router, (Cch, LookUp)):
            super().check_searches(router, count, field)

    def built(self, name: str, field: str) -> Layer:
        """A layer that the request's `field` needs."""
        if name not in self.generation.layers:
            kept = (each for each in self.generation.layers if each not in _UNASKED)
            command = f"byways build SOURCE -o INDEX --layers {','.join([name, *kept])}"
            message = f"needs the {name} layer, which this index lacks. Build it with: {command}"
            raise RequestError(message, field=field, code="layer_not_built")
        if name not in self.usable:
            message = f"the {name} layer holds for the base weights, and this index has traffic; "
            message += 'send "traffic": false, or use "auto"'
            raise RequestError(message, field=field, code="unsupported_method")
        return self.usable[name]


def _unsupported(cause: str) -> RequestError:
    return RequestError(f'{cause}; use "auto"', field="method", code="unsupported_method")
