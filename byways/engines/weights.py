"""Weight sets: what a request pays for each arc of the one graph.

The base weights, the live ones, a prepared profile's and one request's own are all weight sets.
They share the graph and the hierarchy's topology, and differ only in what is here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from byways.api.methods import Feature
from byways.graph.areas import Area, close_arcs
from byways.graph.arrays import BLOCK, DISTANCE, DURATION, Weighting
from byways.graph.closures import BY_RULE, NO_STRETCHES, WHOLLY, Closures, by_link
from byways.graph.layer import GraphLayer
from byways.graph.limits import Vehicle
from byways.runtime.jit import Array, Held, hold
from byways.store.layout import Layer, checksum

_Amount = TypeVar("_Amount", float, Array)
_NO_ARCS = np.empty(0, np.int64)
_BYTES_OF_A_SIDE = 200


class Conditions(NamedTuple):
    """The state of the roads before any preference: as built, or under traffic."""

    rows: Array
    """The metrics of each arc."""
    closures: Closures
    has_traffic: bool


def base_conditions(layer: GraphLayer) -> Conditions:
    return _conditions(layer.arrays, False)


def live_conditions(traffic: Layer) -> Conditions:
    return _conditions(traffic.arrays, True)


def _conditions(arrays: Mapping[str, Array], has_traffic: bool) -> Conditions:
    closed = arrays.get("closed", _NO_ARCS)
    # Kernels are compiled for closures that can be written, which mapped arrays cannot.
    flags = np.array(closed if closed.any() else [], np.uint8)
    stretches = np.array(arrays.get("stretches", NO_STRETCHES))
    return Conditions(arrays["arc_metrics"], Closures(flags, stretches), has_traffic)


class Rules(NamedTuple):
    """A request's preferences in the terms of one index."""

    weights: tuple[tuple[int, float], ...] = ((DURATION, 1.0),)
    """The columns of the metrics that count, rising, each with its weight."""
    avoided_classes: int = 0
    """A bit for each class."""
    avoided_area: Area = []  # noqa: RUF012
    class_factors: tuple[tuple[int, float], ...] = ()
    """The numbers of the classes whose cost is multiplied, rising, each with its factor."""
    vehicle: Vehicle = Vehicle()
    pace: float = 0.0
    """The least stored duration for a stored unit of distance, or 0 for no top speed."""


@dataclass(frozen=True)
class WeightSet:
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
    """Whether the cost is the duration, and nothing else."""
    avoided: Area
    vehicle: Vehicle
    features: Feature
    has_traffic: bool
    is_default: bool
    """Whether the best paths are those of a request that states no preference."""
    key: str | None
    """The same for weight sets of one generation whose best paths are. `None` is for one use."""
    preferences: Mapping[str, Any]
    """As the request stated them, so that another generation can weigh them anew."""
    shut_rules: Array
    """A flag for each of the graph's conditional rules that closes its arcs."""

    @property
    def bytes(self) -> int:
        """Of what grows with closures: their flags, and an area's sides in all their forms."""
        if Feature.CLOSURES not in self.features:
            return 0
        sides = sum(len(shape.sides) for shape in self.avoided)
        weighting = self.weights.owner
        return weighting.closed.nbytes + weighting.stretches.nbytes + _BYTES_OF_A_SIDE * sides

    @property
    def has_closures(self) -> bool:
        weighting = self.weights.owner
        return len(weighting.closed) > 0 or weighting.avoided_classes != 0

    def reported(self, cost: _Amount) -> _Amount:
        """From search units to the reply's."""
        if self.weight != 1 and not self.by_duration:
            return cost * (self.weight / self.divisor)
        # Dividing first gives a duration to the last digit, as the totals have it.
        cost = cost if self.divisor == 1 else cost / self.divisor
        return cost if self.weight == 1 else cost * self.weight

    def in_search_units(self, cost: _Amount) -> _Amount:
        return cost / self.weight * self.divisor

    def summary(self) -> dict[str, Any]:
        """The weights, and a hash of all else that decides the best paths. Downloads store it."""
        own = self.weights.owner
        rules = repr((own.avoided_classes, own.size, own.pace)).encode()
        if self.has_traffic:
            rules += b"traffic"
        if Feature.TIME in self.features:
            rules += own.rows[:, DURATION].tobytes()
        if own.preferred_classes:
            rules += repr((self.given, own.class_factors.tolist())).encode()
        rules += own.stretches.tobytes()
        return {
            "weights": self.given,
            "rules": checksum(rules + np.flatnonzero(own.closed).tobytes())[:16],
        }

    def on_only(self, arcs: Array) -> "WeightSet":
        """The same weights, with every other arc closed."""
        weighting = self.weights.owner
        closed = np.full(len(weighting.rows), WHOLLY, np.uint8)
        closed[arcs] = 0
        return replace(
            self,
            weights=hold(weighting._replace(closed=closed)),
            features=self.features | Feature.CLOSURES,
            is_default=False,
            key=None,
        )


def weigh(
    layer: GraphLayer, conditions: Conditions, rules: Rules, preferences: Mapping[str, Any]
) -> WeightSet:
    """The weight set for some rules, which were read from the `preferences`."""
    given = dict(rules.weights)
    most = max(given.values())
    per_unit = {column: weight / most / layer.divisors[column] for column, weight in given.items()}
    heaviest = max(per_unit, key=per_unit.__getitem__)
    factors = {column: factor / per_unit[heaviest] for column, factor in per_unit.items()}

    shut_rules = layer.conditional.shut_all_day(rules.vehicle)
    closures = _closures(layer, conditions.closures, rules, shut_rules)
    area_hash = ""
    if rules.avoided_area:
        # An area's shape counts too, since a place in it is left out.
        outline = b"".join(
            np.asarray(part).tobytes() for each in rules.avoided_area for part in each
        )
        area_hash = checksum(outline)

    features = _features(rules)
    by_duration = not features & (Feature.WEIGHTS | Feature.PREFERRED_CLASSES)
    identity = rules._replace(weights=tuple(factors.items()), avoided_area=[])
    return WeightSet(
        weights=hold(_weighting(layer, conditions.rows, closures, factors, rules, by_duration)),
        given={layer.metrics[column]: weight for column, weight in given.items()},
        weight=given[heaviest],
        divisor=layer.divisors[heaviest],
        by_duration=by_duration,
        avoided=rules.avoided_area,
        vehicle=rules.vehicle,
        features=features | Feature.TRAFFIC if conditions.has_traffic else features,
        has_traffic=conditions.has_traffic,
        is_default=not features,
        key=repr((*identity, area_hash, conditions.has_traffic)),
        preferences=preferences,
        shut_rules=shut_rules,
    )


def _closures(layer: GraphLayer, closures: Closures, rules: Rules, shut_rules: Array) -> Closures:
    arcs = by_rule = _NO_ARCS
    bars = NO_STRETCHES
    if rules.vehicle != Vehicle():
        arcs, bars = layer.limited_arcs.closed_to(rules.vehicle)
        by_rule = layer.conditional.closed_by(shut_rules)
    opened = np.uint8(rules.vehicle.reserved_roads if "closed" in layer.arrays else 0)
    if not (len(arcs) or len(bars) or len(by_rule) or rules.avoided_area or opened):
        return closures
    closed, stretches = closures.adding(layer.graph, arcs, bars)
    closed[by_rule] |= BY_RULE
    if opened:
        closed &= ~opened
    if rules.avoided_area:
        in_areas = [close_arcs(layer.road_graph, shape, closed) for shape in rules.avoided_area]
        stretches = by_link(np.concatenate([stretches, *in_areas]))
    return Closures(closed, stretches)


def _features(rules: Rules) -> Feature:
    features = Feature.NONE
    if [column for column, _ in rules.weights] != [DURATION]:
        features |= Feature.WEIGHTS
    if rules.avoided_classes or rules.avoided_area or rules.vehicle != Vehicle():
        features |= Feature.CLOSURES
    if rules.pace:
        features |= Feature.TOP_SPEED
    if rules.class_factors:
        features |= Feature.PREFERRED_CLASSES
    return features


def _weighting(
    layer: GraphLayer,
    rows: Array,
    closures: Closures,
    factors: dict[int, float],
    rules: Rules,
    by_duration: bool,
) -> Weighting:
    height, width, weight = rules.vehicle.measures[:3]
    padded = np.zeros(len(layer.metrics) + -len(layer.metrics) % BLOCK)
    for column, factor in factors.items():
        padded[column] = factor
    class_factors = np.ones(len(layer.classes))
    for number, factor in rules.class_factors:
        class_factors[number] = factor
    return Weighting(
        rows=rows,
        classes=layer.arrays["arc_classes"],
        columns=np.array(list(factors), np.uint32),
        factors=np.array(list(factors.values())),
        padded=padded,
        closed=closures.closed,
        stretches=closures.stretches,
        avoided_classes=rules.avoided_classes,
        preferred_classes=sum(1 << number for number, _ in rules.class_factors),
        class_factors=class_factors,
        tie=DISTANCE if by_duration else DURATION,
        arc_link=layer.graph.arc_link,
        edge_limits=layer.arrays["edge_limits"],
        size=(height, width, weight),
        is_choosy=bool(rules.avoided_classes) or any((height, width, weight)),
        link_delay=layer.arrays["edge_delay"].ravel(),
        arc_turn=layer.arrays.get("arc_turn", layer.graph.arc_link[:0]),
        pace=rules.pace,
    )
