"""From a request's preferences to its weight set on one index."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson

from byways.api.limits import Limits
from byways.api.presets import presets_for
from byways.engines.weights import Conditions, Rules, WeightSet, weigh
from byways.errors import RequestError
from byways.graph.areas import Area
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.layer import GraphLayer
from byways.queries.resolve.areas import AreaReader
from byways.queries.resolve.values import choice, fields, items, number, shown
from byways.runtime.recent import Recent

STATED = ("weights", "preset", "prefer", "avoid", "vehicle")
"""The fields that change the weights. `traffic` and `profile` only choose among stored ones."""
_LARGEST_WEIGHT = 1e30
_SIZES = ("height", "width", "weight")
_REMEMBERED_BYTES = 32 << 20
_BYTES_OF_A_SET = 128 << 10
"""Far more than one takes, so that some hundreds are remembered."""


class PreferenceReader:
    """Remembers what it has read, since that takes longer than a CCH query."""

    def __init__(self, layer: GraphLayer, conditions: Conditions, limits: Limits) -> None:
        self._layer = layer
        self._conditions = conditions
        self._limits = limits
        self._known: Recent[bytes, WeightSet] = Recent(_REMEMBERED_BYTES)

    def read(self, preferences: Mapping[str, Any]) -> WeightSet:
        """`preferences` has some of the `STATED` fields."""
        try:
            text = orjson.dumps(preferences)
        except TypeError:
            text = b"null"
        if b"null" in text:  # a NaN is written so too
            return self._weigh(preferences)
        weight_set = self._known.get(text)
        if weight_set is None:
            weight_set = self._weigh(preferences)
            own_flags = weight_set.weights.owner.closed.nbytes if weight_set.avoided else 0
            self._known.put(text, weight_set, _BYTES_OF_A_SET + len(text) + own_flags)
        return weight_set

    def _weigh(self, preferences: Mapping[str, Any]) -> WeightSet:
        weights = self._weights(preferences.get("weights"), preferences.get("preset"))
        classes, area = self._avoid(preferences.get("avoid", {}))
        class_factors = self._prefer(preferences.get("prefer", {}))
        size, pace = self._vehicle(preferences.get("vehicle", {}))
        rules = Rules(weights, classes, area, class_factors, size, pace)
        return weigh(self._layer, self._conditions, rules, preferences)

    def _weights(self, weights: Any, preset: Any) -> tuple[tuple[int, float], ...]:
        """The weights above zero, by the column of their metric."""
        if weights is None and preset in (None, [], ()):
            return Rules().weights
        metrics = self._layer.metrics
        total: Counter[str] = Counter()
        total.update(self._presets(preset))
        field = "weights"
        try:
            if weights is not None and not isinstance(weights, Mapping):
                raise RequestError(f"must map metrics to numbers, and is {shown(weights)}")
            for name, value in (weights or {}).items():
                field = f"weights.{name!s:.80}"
                if name not in metrics:
                    raise RequestError("is not a metric of this index")
                total.update({name: number(value, "", 0, _LARGEST_WEIGHT)})
            field = "weights"
            if not any(total.values()):
                raise RequestError("at least one must be above zero")
        except RequestError as error:
            message = f"{error}. The metrics are {', '.join(metrics)}"
            raise RequestError(message, field=field) from None
        return tuple((column, total[name]) for column, name in enumerate(metrics) if total[name])

    def _presets(self, preset: Any) -> dict[str, float]:
        """Presets that share a metric count it once, so that each keeps its rate of exchange."""
        known = presets_for(self._layer.metrics)
        if isinstance(preset, (list, tuple)):
            names = [choice(name, f"preset[{i}]", known) for i, name in enumerate(preset)]
        else:
            names = [] if preset is None else [choice(preset, "preset", known)]
        weights: dict[str, float] = {}
        for name in names:
            for metric, weight in known[name].items():
                weights[metric] = max(weights.get(metric, 0.0), weight)
        return weights

    def _avoid(self, avoid: Any) -> tuple[int, Area]:
        given = fields(avoid, "avoid", ("classes", "areas"))
        classes = 0
        for i, name in enumerate(items(given.get("classes", ()), "avoid.classes", "road classes")):
            classes |= 1 << self._class_number(name, f"avoid.classes[{i}]")
        reader = AreaReader(self._limits)
        shapes: Area = []
        for i, area in enumerate(items(given.get("areas", ()), "avoid.areas", "areas")):
            shapes += reader.read(area, f"avoid.areas[{i}]")
        return classes, shapes

    def _prefer(self, prefer: Any) -> tuple[tuple[int, float], ...]:
        if not isinstance(prefer, Mapping):
            raise RequestError(f"must map classes to factors, not {shown(prefer)}", field="prefer")
        factors = {}
        for name, value in prefer.items():
            field = f"prefer.{name!s:.80}"
            factors[self._class_number(name, field)] = number(value, field, 0.01, 100)
        return tuple(sorted(item for item in factors.items() if item[1] != 1))

    def _class_number(self, name: Any, field: str) -> int:
        return self._layer.classes.index(choice(name, field, self._layer.classes))

    def _vehicle(self, vehicle: Any) -> tuple[tuple[float, float, float], float]:
        layer = self._layer
        given = fields(vehicle, "vehicle", (*_SIZES, "max_speed"))
        # Rounded as the limits are, so that a vehicle of just the limit's size passes.
        height, width, weight = (
            float(np.float32(number(given.get(name, 0.0), f"vehicle.{name}", 0, 1000)))
            for name in _SIZES
        )
        if "max_speed" not in given:
            return (height, width, weight), 0.0
        kmh = number(given["max_speed"], "vehicle.max_speed", 1, 1000)
        if [metric["unit"] for metric in layer.facts["metrics"][:2]] != ["s", "m"]:
            message = "needs an index in seconds and metres; build it with --scale for both"
            raise RequestError(message, field="vehicle.max_speed")
        pace = 3.6 / kmh * layer.divisors[DURATION] / layer.divisors[DISTANCE]
        return (height, width, weight), pace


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
