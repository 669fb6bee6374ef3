"""From a request's checked preferences to its weight set on one index."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from byways.api.limits import Limits
from byways.api.presets import presets_for
from byways.api.quoting import shown_key
from byways.engines.weights import Conditions, Rules, WeightSet, weigh
from byways.errors import RequestError
from byways.graph.areas import Area
from byways.graph.layer import GraphLayer
from byways.graph.limits import HGV_TONNES, MEASURES, Vehicle
from byways.queries.resolve.areas import AreaReader, flat_area
from byways.queries.resolve.values import choice
from byways.runtime.recent import Recent
from byways.store.layout import checksum

STATED = ("weights", "preset", "prefer", "avoid", "vehicle")
"""The fields that change the weights. `traffic` and `profile` only choose among stored ones."""
_OF_LIMIT_SETS = ("length", "axle_load", "hgv", "hazmat", "hov")
_LATER_CLASSES = ("pushing", "private", "hov", "hgv")
"""Those that an older index of OpenStreetMap lacks."""
_REMEMBERED_BYTES = 32 << 20
_BYTES_OF_A_SET = 128 << 10
"""Far more than one takes, so that some hundreds are remembered."""
_LONGEST_KEY = 1000


class PreferenceReader:
    """Remembers what it has read, since that takes longer than a CCH query."""

    def __init__(self, layer: GraphLayer, conditions: Conditions, limits: Limits) -> None:
        self._layer = layer
        self._conditions = conditions
        self._limits = limits
        self._known_presets = presets_for(layer.metrics)
        self._known: Recent[bytes | str, WeightSet] = Recent(_REMEMBERED_BYTES)

    def read(self, preferences: Mapping[str, Any]) -> WeightSet:
        """`preferences` has some of the `STATED` fields."""
        preferences = _without_measures(preferences)
        key = _key(preferences)
        weight_set = self._known.get(key)
        if weight_set is None:
            weight_set = self._weigh(preferences)
            self._known.put(key, weight_set, weight_set.bytes + _BYTES_OF_A_SET)
        return weight_set

    def known(self, preferences: Mapping[str, Any]) -> WeightSet | None:
        return self._known.get(_key(_without_measures(preferences)))

    def _weigh(self, preferences: Mapping[str, Any]) -> WeightSet:
        weights = self._weights(preferences.get("weights"), preferences.get("preset", ()))
        classes, area = self._avoid(preferences.get("avoid", {}))
        class_factors = self._prefer(preferences.get("prefer", {}))
        vehicle = preferences.get("vehicle", {})
        rules = Rules(
            weights, classes, area, class_factors, self._vehicle(vehicle), self._pace(vehicle)
        )
        return weigh(self._layer, self._conditions, rules, preferences)

    def _weights(
        self, weights: Mapping[str, float] | None, preset: str | Sequence[str]
    ) -> tuple[tuple[int, float], ...]:
        """The weights above zero, by the column of their metric."""
        if weights is None and not preset and not isinstance(preset, str):
            return Rules().weights
        metrics = self._layer.metrics
        total = self._presets(preset)
        for name, weight in (weights or {}).items():
            if name not in metrics:
                refusal = RequestError("is not a metric here", field=f"weights.{shown_key(name)}")
                raise with_metrics(refusal, metrics)
            total[name] = total.get(name, 0.0) + weight
        if not any(total.values()):
            refusal = RequestError("at least one must be above zero", field="weights")
            raise with_metrics(refusal, metrics)
        return tuple((i, total[name]) for i, name in enumerate(metrics) if total.get(name))

    def _presets(self, preset: str | Sequence[str]) -> dict[str, float]:
        """Presets that share a metric count it once, so that each keeps its rate of exchange."""
        known = self._known_presets
        if isinstance(preset, str):
            names = [choice(preset, "preset", known)]
        else:
            names = [choice(name, f"preset[{i}]", known) for i, name in enumerate(preset)]
        weights: dict[str, float] = {}
        for name in names:
            for metric, weight in known[name].items():
                weights[metric] = max(weights.get(metric, 0.0), weight)
        return weights

    def _avoid(self, avoid: Mapping[str, Any]) -> tuple[int, Area]:
        classes = 0
        for i, name in enumerate(avoid.get("classes", ())):
            classes |= 1 << self._class_number(name, f"avoid.classes[{i}]")
        reader = AreaReader(self._limits)
        shapes: Area = []
        for i, area in enumerate(avoid.get("areas", ())):
            shapes += reader.read(area, f"avoid.areas[{i}]")
        return classes, shapes

    def _prefer(self, prefer: Mapping[str, float]) -> tuple[tuple[int, float], ...]:
        factors = {
            self._class_number(name, f"prefer.{shown_key(name)}"): float(factor)
            for name, factor in prefer.items()
        }
        return tuple(sorted(item for item in factors.items() if item[1] != 1))

    def _class_number(self, name: str, field: str) -> int:
        layer = self._layer
        if name in _LATER_CLASSES and "destination" in layer.classes and name not in layer.classes:
            raise _needs_a_rebuild(field)
        return layer.classes.index(choice(name, field, layer.classes))

    def _vehicle(self, given: Mapping[str, Any]) -> Vehicle:
        if not given.keys() - {"max_speed"}:
            return Vehicle()
        if not self._layer.limited_arcs.are_known:
            for name in filter(given.get, _OF_LIMIT_SETS):
                raise _needs_a_rebuild(f"vehicle.{name}")
        # Rounded as the limits are, so that a vehicle of just the limit's size passes.
        measures = tuple(float(np.float32(given.get(name, 0.0))) for name in MEASURES)
        is_hgv = given.get("hgv", given.get("weight", 0.0) > HGV_TONNES)
        is_car_pool = given.get("hov", False) and "closed" in self._layer.arrays
        return Vehicle(measures, is_hgv, given.get("hazmat", False), is_car_pool)

    def _pace(self, vehicle: Mapping[str, Any]) -> float:
        layer = self._layer
        if "max_speed" not in vehicle:
            return 0.0
        if not layer.has_units:
            message = "needs an index in seconds and metres; build it with --scale for both"
            raise RequestError(message, field="vehicle.max_speed")
        return layer.pace_at(vehicle["max_speed"])


def _needs_a_rebuild(field: str) -> RequestError:
    message = "needs tags that this older index lacks. Build it again: byways build SOURCE -o INDEX"
    return RequestError(message, field=field, code="layer_not_built")


def _key(preferences: Mapping[str, Any]) -> bytes | str:
    text = orjson.dumps(preferences, option=orjson.OPT_SERIALIZE_NUMPY)
    return text if len(text) <= _LONGEST_KEY else checksum(text)


def _without_measures(preferences: Mapping[str, Any]) -> Mapping[str, Any]:
    if "areas" not in preferences.get("avoid", ()):
        return preferences
    areas = list(map(flat_area, preferences["avoid"]["areas"]))
    return {**preferences, "avoid": {**preferences["avoid"], "areas": areas}}


def with_metrics(refusal: RequestError, metrics: Sequence[str]) -> RequestError:
    """A refusal of `weights`, with the names that they may have."""
    cause = refusal.message.removeprefix(f"{refusal.field}: ")
    return RequestError(f"{cause}. The metrics are {', '.join(metrics)}", field=refusal.field)


def on_top_of(prepared: Mapping[str, Any], stated: Mapping[str, Any]) -> dict[str, Any]:
    """A request's preferences under a prepared profile.

    What either avoids is avoided. Otherwise the request prevails: its weights and presets as a
    whole, and its `prefer` and `vehicle` entry by entry.
    """
    merged = dict(prepared)
    if "weights" in stated or "preset" in stated:
        merged.pop("weights", None)
        merged.pop("preset", None)
    for field, value in stated.items():
        if field not in merged or not isinstance(value, Mapping):
            merged[field] = value
        elif field == "avoid":
            # The request's own come first, so that an error names their positions rightly.
            own = {key: [*listed, *merged[field].get(key, ())] for key, listed in value.items()}
            merged[field] = {**merged[field], **own}
        else:
            merged[field] = {**merged[field], **value}
    return merged
