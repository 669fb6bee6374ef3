"""A request's `weights`, `avoid` and `traffic`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from byways.errors import RequestError
from byways.graph.areas import Area, close_area
from byways.graph.arrays import DISTANCE, DURATION, Weighting
from byways.graph.layer import GraphLayer
from byways.jit import Array, Held, hold
from byways.limits import Limits
from byways.request.areas import AreaReader
from byways.request.values import choice, fields, flag, items, number, shown

_Amount = TypeVar("_Amount", float, Array)
_LARGEST_WEIGHT = 1e30


@dataclass(frozen=True)
class Preferences:
    """What a request minimises.

    Kernels count in *search units*, in which the heaviest metric has the factor 1. So the sums
    under a single metric are whole numbers, and exact.
    """

    weights: Held[Weighting]
    weight: float
    divisor: float
    """`weight / divisor` is one search unit in the reply's units."""
    by_duration: bool
    """Whether duration is the only metric that counts."""
    avoided: Area
    is_default: bool
    """Whether the best paths are those of a request that states no preference."""

    def reported(self, cost: _Amount) -> _Amount:
        cost = cost if self.divisor == 1 else cost / self.divisor
        return cost if self.weight == 1 else cost * self.weight

    def in_search_units(self, cost: float) -> float:
        return cost / self.weight * self.divisor


def default_preferences(layer: GraphLayer) -> Preferences:
    weights = _weighting(layer, {DURATION: 1.0}, 0, np.zeros(0, np.uint8))
    return Preferences(weights, 1.0, layer.divisors[DURATION], True, [], True)


def read_preferences(
    layer: GraphLayer, limits: Limits, default: Preferences, weights: Any, avoid: Any, traffic: Any
) -> Preferences:
    flag(traffic, "traffic")  # an index without traffic has one set of weights
    given = {DURATION: 1.0} if weights is None else _read_weights(layer, weights)
    classes, avoided = (0, []) if avoid is None else _read_avoid(layer, limits, avoid)
    by_duration = given.keys() == {DURATION}
    if by_duration and not classes and not avoided:
        return replace(default, weight=given[DURATION])
    closed = np.zeros(len(layer.graph.head) if avoided else 0, np.uint8)
    for shape in avoided:
        close_area(layer.atlas, shape, closed)
    most = max(given.values())
    factors = {column: weight / most / layer.divisors[column] for column, weight in given.items()}
    heaviest = max(factors, key=factors.__getitem__)
    factors = {column: factor / factors[heaviest] for column, factor in factors.items()}
    held = _weighting(layer, factors, classes, closed)
    return Preferences(held, given[heaviest], layer.divisors[heaviest], by_duration, avoided, False)


def _weighting(
    layer: GraphLayer, factors: dict[int, float], classes: int, closed: Array
) -> Held[Weighting]:
    return hold(
        Weighting(
            rows=layer.arrays["arc_metrics"],
            classes=layer.arrays["arc_classes"],
            columns=np.array(list(factors), np.uint32),
            factors=np.array(list(factors.values())),
            closed=closed,
            avoided_classes=classes,
            tie=DISTANCE if factors.keys() == {DURATION} else DURATION,
        )
    )


def _read_weights(layer: GraphLayer, weights: Any) -> dict[int, float]:
    """The weights above zero, by the column of their metric."""
    known = f"The metrics are {', '.join(layer.metrics)}"
    if not isinstance(weights, Mapping):
        message = f"must map metrics to numbers, and is {shown(weights)}. {known}"
        raise RequestError(message, field="weights")
    given = {}
    for name, value in weights.items():
        field = f"weights.{name!s:.80}"
        if name not in layer.metrics:
            raise RequestError(f"is not a metric of this index. {known}", field=field)
        try:
            weight = number(value, "", 0, _LARGEST_WEIGHT)
        except RequestError as error:
            raise RequestError(f"{error}. {known}", field=field) from None
        if weight:
            given[layer.metrics.index(name)] = weight
    if not given:
        raise RequestError(f"at least one must be above zero. {known}", field="weights")
    return dict(sorted(given.items()))


def _read_avoid(layer: GraphLayer, limits: Limits, avoid: Any) -> tuple[int, Area]:
    given = fields(avoid, "avoid", ("classes", "areas"))
    classes = 0
    for i, name in enumerate(items(given.get("classes", ()), "avoid.classes", "road classes")):
        classes |= 1 << layer.classes.index(choice(name, f"avoid.classes[{i}]", layer.classes))
    areas = items(given.get("areas", ()), "avoid.areas", "areas")
    limits.check("avoided_areas", len(areas), "avoid.areas", "merge some into a MultiPolygon")
    reader = AreaReader(limits)
    shapes = [reader.read(area, f"avoid.areas[{i}]") for i, area in enumerate(areas)]
    return classes, [shape for area in shapes for shape in area]
