"""The cost of an arc, or of a part of one, under a request's weights."""

import numpy as np

from byways.graph.arrays import DISTANCE, DURATION, Weighting
from byways.runtime.array_types import I64
from byways.runtime.jit import Array, Held, helper, kernel, signed


@helper
def admits(weighting: Weighting, classes: int, limits: Array, row: int) -> bool:
    """Whether the request may use a road of these classes, with the limits `limits[row]`."""
    height, width, weight = weighting.size
    if height + width + weight > 0:
        fits = height <= limits[row, 0] and width <= limits[row, 1] and weight <= limits[row, 2]
        return fits and not classes & weighting.avoided_classes
    return not classes & weighting.avoided_classes


@helper
def is_open(weighting: Weighting, arc: int) -> bool:
    if len(weighting.closed) and weighting.closed[arc]:
        return False
    return not weighting.is_choosy or admits(
        weighting, weighting.classes[arc], weighting.edge_limits, weighting.arc_link[arc] >> 1
    )


@helper
def turn_charge(weighting: Weighting, arc: int) -> float:
    """The part of an arc's duration that is for the turn onto it."""
    return float(weighting.arc_turn[arc]) if len(weighting.arc_turn) else 0.0


@helper
def arc_value(weighting: Weighting, arc: int, column: int) -> float:
    """One metric of an arc. A top speed lengthens the time spent moving."""
    value = float(weighting.rows[arc, column])
    return under_top_speed(weighting, arc, value) if column == DURATION else value


@helper
def standing_time(weighting: Weighting, arc: int) -> float:
    """The part of an arc's duration that no speed changes."""
    return weighting.link_delay[weighting.arc_link[arc]] + turn_charge(weighting, arc)


@helper
def under_top_speed(weighting: Weighting, arc: int, duration: float) -> float:
    if not weighting.pace:
        return duration
    moving = np.rint(weighting.rows[arc, DISTANCE] * weighting.pace)
    return max(duration, moving + standing_time(weighting, arc))


@helper
def arc_cost(weighting: Weighting, arc: int) -> float:
    cost = 0.0
    for k in range(len(weighting.columns)):
        cost += weighting.factors[k] * arc_value(weighting, arc, weighting.columns[k])
    return cost * class_factor(weighting, arc) if weighting.preferred_classes else cost


@helper
def class_factor(weighting: Weighting, arc: int) -> float:
    """What a request's `prefer` multiplies an arc's cost by."""
    factor = 1.0
    classes = signed(weighting.classes[arc]) & weighting.preferred_classes
    number = 0
    while classes:
        if classes & 1:
            factor *= weighting.class_factors[number]
        classes >>= 1
        number += 1
    return factor


@helper
def duration_rate(weighting: Weighting, arc: int) -> float:
    """What a stored unit of duration costs on an arc."""
    return weighting.padded[DURATION] * class_factor(weighting, arc)


@helper
def share(value: float, start: float, end: float) -> float:
    """The part of a metric between two fractions of an edge.

    It is a whole number, and the parts of an edge add up to exactly its value.
    """
    return abs(np.rint(value * end) - np.rint(value * start))


@helper
def part_value(weighting: Weighting, arc: int, column: int, start: float, end: float) -> float:
    """One metric of an arc between two fractions of its edge."""
    value = arc_value(weighting, arc, column)
    if column == DURATION:
        return part_duration(weighting, arc, value, start, end)
    return share(value, start, end)


@helper
def part_duration(weighting: Weighting, arc: int, whole: float, start: float, end: float) -> float:
    """The turn onto the arc falls whole on the part that moves off its first point."""
    if not len(weighting.arc_turn):
        return share(whole, start, end)
    turn = turn_charge(weighting, arc)
    first = weighting.arc_link[arc] & 1
    return share(whole - turn, start, end) + turn * ((start == first) != (end == first))


@helper
def part_cost(weighting: Weighting, arc: int, start: float, end: float) -> tuple[float, float]:
    """The cost and tie-breaker of an arc between two fractions of its edge."""
    cost = 0.0
    for k in range(len(weighting.columns)):
        cost += weighting.factors[k] * part_value(weighting, arc, weighting.columns[k], start, end)
    return cost * class_factor(weighting, arc), part_value(
        weighting, arc, weighting.tie, start, end
    )


@helper
def better(cost: float, tie: float, other_cost: float, other_tie: float) -> bool:
    return (cost < other_cost) | ((cost == other_cost) & (tie < other_tie))


@kernel
def arc_costs(weights: Held[Weighting], arcs: I64) -> tuple[Array, Array]:
    """The costs and tie-breakers of some arcs. A closed one's cost is infinite."""
    weighting = weights.value
    costs = np.empty(len(arcs))
    ties = np.empty(len(arcs))
    for i in range(len(arcs)):
        costs[i] = arc_cost(weighting, arcs[i]) if is_open(weighting, arcs[i]) else np.inf
        ties[i] = arc_value(weighting, arcs[i], weighting.tie)
    return costs, ties


@kernel
def arc_rows(weights: Held[Weighting], arcs: I64) -> Array:
    """The metrics of some arcs, in stored units."""
    rows = np.empty((len(arcs), weights.value.rows.shape[1]), np.int64)
    for i in range(len(arcs)):
        for column in range(rows.shape[1]):
            rows[i, column] = arc_value(weights.value, arcs[i], column)
    return rows
