"""The mixes of the metrics that the lanes of the bounds stand for, and a request's share of each.

A mix bounds a request the better, the more alike they are. Metrics that most arcs have, such as
distance, are mixed with each other in every way that there is room for. One that few arcs have,
such as tolls, is nearly always avoidable, so that alone it bounds little. It is mixed with
duration, which then says what avoiding it costs.
"""

from itertools import combinations

import numpy as np

from byways.engines.cch.lanes import LANES
from byways.graph.arrays import DISTANCE, DURATION, Weighting
from byways.runtime.array_types import F64, Rows
from byways.runtime.jit import Array, Held, kernel, unchecked

_COMMON = 0.5
"""The share of the arcs that have a common metric."""
_RARE_RATE = 4.0
"""How much an arc's rare metric counts in a mix, as a multiple of a mean arc's duration."""
_MOST_MIXED = 4


class Mixes:
    def __init__(self, rows: Array) -> None:
        """`rows` has the metrics of each arc."""
        self._totals = rows.sum(axis=0, dtype=float)
        chosen = _choose(self._totals, np.count_nonzero(rows, axis=0), len(rows))
        self.weights = np.zeros((LANES, rows.shape[1]))
        """A row for each lane."""
        self.weights[: len(chosen)] = chosen

    def split(self, weights: Held[Weighting], factors: Array) -> None:
        """Fill in how much of each lane an arc costs at least."""
        _split(self.weights, self._least_weights(weights), factors)

    def _least_weights(self, weights: Held[Weighting]) -> Array:
        """Weights on the stored metrics under which no arc costs more than it does."""
        weighting = weights.owner
        least_weights = weighting.padded.copy()
        if weighting.pace * self._totals[DISTANCE] > self._totals[DURATION]:
            # So low a top speed sets most durations.
            least_weights[DISTANCE] += least_weights[DURATION] * least_pace(weights)
            least_weights[DURATION] = 0.0
        if weighting.preferred_classes:
            least_weights *= least_class_factor(weighting)
        return least_weights


@unchecked
@kernel
def _split(mixes: Rows[F64], left: F64, factors: F64) -> None:
    """Each lane takes all that it can of the weights that are `left`, in order."""
    for lane in range(LANES):
        factor = np.inf
        for metric in range(mixes.shape[1]):
            if mixes[lane, metric]:
                factor = min(factor, left[metric] / mixes[lane, metric])
        factors[lane] = factor if 0 < factor < np.inf else 0.0
        for metric in range(mixes.shape[1]):
            left[metric] -= factors[lane] * mixes[lane, metric]


def _choose(totals: Array, counts: Array, arcs: int) -> list[Array]:
    """The mixes in the order in which they take their shares. `counts` are of arcs above zero."""
    means = np.maximum(totals, 1) / np.maximum(counts, 1)
    # Each metric is scaled so that where it is not zero, it is about as large as duration.
    even = np.diag(means[DURATION] / means)
    others = [metric for metric in np.flatnonzero(counts).tolist() if metric != DURATION]
    common = [DURATION, *(metric for metric in others if counts[metric] >= _COMMON * arcs)][:LANES]
    rare = [metric for metric in others if counts[metric] < _COMMON * arcs]
    room = LANES - len(common)
    with_duration = [even[DURATION] + _RARE_RATE * even[metric] for metric in rare][:room]
    groups = [common] if len(common) > _MOST_MIXED else []
    for size in range(_MOST_MIXED, 1, -1):
        groups += map(list, combinations(common[:_MOST_MIXED], size))
    room -= len(with_duration)
    together = [even[group].sum(axis=0) for group in groups][:room]
    return [*together, *with_duration, *even[common]]


def least_class_factor(weighting: Weighting) -> float:
    """A lower bound on what `prefer` multiplies any arc's cost by."""
    return float(np.minimum(weighting.class_factors, 1).prod())


@kernel
def least_pace(weights: Held[Weighting]) -> float:
    """The least duration for a unit of distance under a top speed, which rounding may lower."""
    weighting = weights.value
    pace = weighting.pace
    for arc in range(len(weighting.rows)):
        distance = float(weighting.rows[arc, DISTANCE])
        duration = max(float(weighting.rows[arc, DURATION]), np.rint(distance * weighting.pace))
        if duration < pace * distance:
            pace = duration / distance
    return pace
