"""The cost of an arc, or of a part of one, under a request's weights."""

import numpy as np

from byways.graph.arrays import Weighting
from byways.jit import Array, Held, helper, kernel


@helper
def is_open(weighting: Weighting, arc: int) -> bool:
    if weighting.avoided_classes and weighting.classes[arc] & weighting.avoided_classes:
        return False
    return len(weighting.closed) == 0 or weighting.closed[arc] == 0


@helper
def arc_cost(weighting: Weighting, arc: int) -> float:
    cost = 0.0
    for k in range(len(weighting.columns)):
        cost += weighting.factors[k] * weighting.rows[arc, weighting.columns[k]]
    return cost


@helper
def share(value: int, start: float, end: float) -> float:
    """The part of a metric between two fractions of an edge.

    It is a whole number, and the parts of an edge add up to exactly its value.
    """
    return abs(np.rint(value * end) - np.rint(value * start))


@helper
def part_cost(weighting: Weighting, arc: int, start: float, end: float) -> tuple[float, float]:
    """The cost and tie-breaker of an arc between two fractions of its edge."""
    cost = 0.0
    for k in range(len(weighting.columns)):
        cost += weighting.factors[k] * share(weighting.rows[arc, weighting.columns[k]], start, end)
    return cost, share(weighting.rows[arc, weighting.tie], start, end)


@helper
def better(cost: float, tie: float, other_cost: float, other_tie: float) -> bool:
    return (cost < other_cost) | ((cost == other_cost) & (tie < other_tie))


@kernel
def arc_costs(weights: Held[Weighting], arcs: Array) -> Array:
    weighting = weights.value
    costs = np.empty(len(arcs))
    for i in range(len(arcs)):
        costs[i] = arc_cost(weighting, arcs[i])
    return costs
