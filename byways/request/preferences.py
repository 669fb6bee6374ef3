"""A request's `weights` or `preset`, `avoid`, `vehicle` and `traffic`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import orjson

from byways.errors import RequestError
from byways.graph.areas import Area, edge_arcs, edges_within
from byways.graph.arrays import BLOCK, DISTANCE, DURATION, Weighting
from byways.graph.layer import GraphLayer
from byways.jit import Array, Held, hold
from byways.limits import Limits
from byways.presets import presets_for
from byways.request.areas import AreaReader
from byways.request.values import choice, fields, flag, items, number, shown
from byways.store.layout import checksum

_Amount = TypeVar("_Amount", float, Array)
_LARGEST_WEIGHT = 1e30
_SIZES = ("height", "width", "weight")
_REMEMBERED = 256


class _Rules(NamedTuple):
    """All that decides which paths are best, but for areas."""

    factors: tuple[tuple[int, float], ...] = ((DURATION, 1.0),)
    classes: int = 0
    size: tuple[float, float, float] = (0.0, 0.0, 0.0)
    pace: float = 0.0


@dataclass(frozen=True)
class Preferences:
    """What a request minimises.

    Kernels count in *search units*, in which the heaviest metric has the factor 1. So the sums
    under a single metric are whole numbers, and exact.
    """

    weights: Held[Weighting]
    given: dict[str, float]
    """The weights above zero, by their metrics' names."""
    weight: float
    divisor: float
    """`weight / divisor` is one search unit in the reply's units."""
    by_duration: bool
    """Whether duration is the only metric that counts."""
    avoided: Area
    is_default: bool
    """Whether the best paths are those of a request that states no preference."""
    key: str | None
    """The same for requests whose best paths are. `None` if there are avoided areas."""

    def reported(self, cost: _Amount) -> _Amount:
        if self.weight != 1 and not self.by_duration:
            return cost * (self.weight / self.divisor)
        # Dividing first gives a duration to the last digit, as the totals have it.
        cost = cost if self.divisor == 1 else cost / self.divisor
        return cost if self.weight == 1 else cost * self.weight

    def summary(self, has_traffic: bool) -> dict[str, Any]:
        """The weights, and a hash of all else that decides which paths are best."""
        own = self.weights.owner
        rules = repr((own.avoided_classes, own.size, own.pace)).encode() + b"traffic" * has_traffic
        return {
            "weights": self.given,
            "rules": checksum(rules + np.flatnonzero(own.closed).tobytes())[:16],
        }

    def in_search_units(self, cost: _Amount) -> _Amount:
        return cost / self.weight * self.divisor


class PreferenceReader:
    """Remembers what it has read, since checking takes longer than a CCH query."""

    def __init__(self, layer: GraphLayer, limits: Limits) -> None:
        self._layer, self._limits = layer, limits
        self._known: dict[bytes, Preferences] = {}
        closes = layer.closed is not None and layer.closed.any()
        self._closed = np.array(layer.closed if closes else [], np.uint8)

    def read(
        self,
        weights: Any = None,
        preset: Any = None,
        avoid: Any = None,
        vehicle: Any = None,
        traffic: Any = True,
    ) -> Preferences:
        try:
            text = orjson.dumps((weights, preset, avoid, vehicle, traffic))
        except TypeError:
            text = b""
        # A NaN is written as a null, and must not pass for one.
        absent = (weights is None) + (preset is None) + (avoid is None) + (vehicle is None)
        if text.count(b"null") > absent:
            text = b""
        if (preferences := self._known.get(text)) is None:
            flag(traffic, "traffic")  # which has chosen this reader
            preferences = self._read(self._weights(weights, preset), avoid, vehicle)
            if text and preferences.key is not None:
                if len(self._known) >= _REMEMBERED:
                    self._known.clear()
                self._known[text] = preferences
        return preferences

    def _read(self, given: dict[int, float], avoid: Any, vehicle: Any) -> Preferences:
        layer = self._layer
        most = max(given.values())
        factors = {
            column: weight / most / layer.divisors[column] for column, weight in given.items()
        }
        heaviest = max(factors, key=factors.__getitem__)
        scaled = tuple(
            (column, factor / factors[heaviest]) for column, factor in sorted(factors.items())
        )
        classes, avoided = (0, []) if avoid is None else self._avoid(avoid)
        rules = (
            _Rules(scaled, classes)
            if vehicle is None
            else _Rules(scaled, classes, *self._vehicle(vehicle))
        )
        closed = self._closed
        if avoided:
            closed = closed.copy() if len(closed) else np.zeros(len(layer.graph.head), np.uint8)
            closed[edge_arcs(layer.graph, edges_within(layer.atlas, avoided))] = 1
        return Preferences(
            weights=hold(_weighting(layer, rules, closed)),
            given={layer.metrics[column]: weight for column, weight in sorted(given.items())},
            weight=given[heaviest],
            divisor=layer.divisors[heaviest],
            by_duration=given.keys() == {DURATION},
            avoided=avoided,
            is_default=not avoided and rules == _Rules(),
            key=None if avoided else repr(rules),
        )

    def _weights(self, weights: Any, preset: Any) -> dict[int, float]:
        """The weights above zero, by the column of their metric."""
        metrics = self._layer.metrics
        if preset is not None:
            if weights is not None:
                raise RequestError('give "weights" or a preset, not both', field="preset")
            presets = presets_for(metrics)
            weights = presets[choice(preset, "preset", presets)]
        if weights is None:
            return {DURATION: 1.0}
        field, given = "weights", {}
        try:
            if not isinstance(weights, Mapping):
                raise RequestError(f"must map metrics to numbers, and is {shown(weights)}")
            for name, value in weights.items():
                field = f"weights.{name!s:.80}"
                if name not in metrics:
                    raise RequestError("is not a metric of this index")
                if weight := number(value, "", 0, _LARGEST_WEIGHT):
                    given[metrics.index(name)] = weight
            if not given:
                field = "weights"
                raise RequestError("at least one must be above zero")
        except RequestError as error:
            raise RequestError(
                f"{error}. The metrics are {', '.join(metrics)}", field=field
            ) from None
        return given

    def _avoid(self, avoid: Any) -> tuple[int, Area]:
        given, known = fields(avoid, "avoid", ("classes", "areas")), self._layer.classes
        classes = 0
        for i, name in enumerate(items(given.get("classes", ()), "avoid.classes", "road classes")):
            classes |= 1 << known.index(choice(name, f"avoid.classes[{i}]", known))
        reader, areas = (
            AreaReader(self._limits),
            items(given.get("areas", ()), "avoid.areas", "areas"),
        )
        return classes, [
            shape
            for i, area in enumerate(areas)
            for shape in reader.read(area, f"avoid.areas[{i}]")
        ]

    def _vehicle(self, vehicle: Any) -> tuple[tuple[float, float, float], float]:
        layer, given = self._layer, fields(vehicle, "vehicle", (*_SIZES, "max_speed"))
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
        return (height, width, weight), 3.6 / kmh * layer.divisors[DURATION] / layer.divisors[
            DISTANCE
        ]


def _weighting(layer: GraphLayer, rules: _Rules, closed: Array) -> Weighting:
    columns, factors = zip(*rules.factors, strict=True)
    padded = np.zeros(len(layer.metrics) + -len(layer.metrics) % BLOCK)
    padded[list(columns)] = factors
    return Weighting(
        rows=layer.arrays["arc_metrics"],
        classes=layer.arrays["arc_classes"],
        columns=np.array(columns, np.uint32),
        factors=np.array(factors),
        padded=padded,
        closed=closed,
        avoided_classes=rules.classes,
        tie=DISTANCE if columns == (DURATION,) else DURATION,
        arc_link=layer.graph.arc_link,
        edge_limits=layer.arrays["edge_limits"],
        size=rules.size,
        is_choosy=bool(rules.classes) or any(rules.size),
        link_delay=layer.arrays["edge_delay"].ravel(),
        arc_turn=layer.arrays.get("arc_turn", layer.graph.arc_link[:0]),
        pace=rules.pace,
    )
