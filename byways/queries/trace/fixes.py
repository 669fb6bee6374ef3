"""A trace's fixes, and which of them the model observes."""

from typing import Annotated

import numpy as np

from byways.graph.arrays import FANOUT, RoadGraph, Weighting
from byways.graph.shapes import metres_apart
from byways.queries.trace.candidates import MOST_BOXES, NEAR, metres_between, nearest_edges
from byways.runtime.jit import Array, Held, Record, helper, kernel

FIX = np.dtype(
    [
        ("lon", "f8"),
        ("lat", "f8"),
        ("time", "f8"),  # seconds, or NaN
        ("accuracy", "f8"),  # the standard deviation of each coordinate in metres, or NaN
        ("is_after_gap", "?"),
    ],
    align=True,
)
Fixes = Annotated[Array, FIX]

_LONG_GAP = 180.0
"""Seconds. A long gap also lasts over five times the trace's median interval."""
_FAR = 200.0
"""Metres. A vehicle that has moved less in a long gap has been parked."""
_USUAL_ACCURACY = 10.0
_SAMPLE = 15
_DEVIATION_PER_GAP = 1.9
"""The deviation over the median distance to the nearest road. On a lone road it would be 1.48."""
_SMOOTHED_SECONDS = 2.5
_JITTER_PER_DEVIATION = 1.53
"""The mean distance from a fix to the middle of its two neighbours, under Gaussian noise."""
_MOST_JITTER = 100.0
"""The most metres that one fix counts for, so that an outlier does not decide the mean."""
_LEAST_RADIUS = 50.0


def make_fixes(
    points: Array, times: Array | None, accuracy: Array | float, splits_at_gaps: bool = True
) -> Array:
    """`times` are seconds that never fall. An `accuracy` of NaN is left to be estimated."""
    fixes = np.zeros(len(points), FIX)
    fixes["lon"] = points[:, 0]
    fixes["lat"] = points[:, 1]
    fixes["time"] = np.nan if times is None else times
    fixes["accuracy"] = np.maximum(accuracy, 1.0)
    if times is not None and splits_at_gaps:
        seconds = times[1:] - times[:-1]
        if seconds.max(initial=0) > _LONG_GAP:
            is_long = seconds > max(_LONG_GAP, 5 * np.median(seconds))
            fixes["is_after_gap"][1:] = is_long & (metres_apart(points[:-1], points[1:]) > _FAR)
    return fixes


@helper
def radius_of(fix: Record) -> float:
    """The metres within which a fix's road is sought."""
    return max(3 * fix.accuracy, _LEAST_RADIUS)


@helper
def _jitter(fixes: Array) -> float:
    """The deviation that a dense trace shows, which the gaps to dense roads understate."""
    total = 0.0
    count = 0
    for number in range(1, len(fixes) - 1):
        before = fixes[number - 1]
        fix = fixes[number]
        after = fixes[number + 1]
        if after.time - before.time <= _SMOOTHED_SECONDS:
            middle = (before.lon + after.lon) / 2, (before.lat + after.lat) / 2
            total += min(metres_between(fix.lon, fix.lat, *middle), _MOST_JITTER)
            count += 1
    return total / count / _JITTER_PER_DEVIATION if count >= _SAMPLE else 0.0


@kernel
def estimate_accuracy(road_graph: Held[RoadGraph], weights: Held[Weighting], fixes: Fixes) -> None:
    """Fill in what is unknown, from how far the fixes lie from any road, and how they jitter."""
    near = np.empty(1, NEAR)
    edges = np.empty(MOST_BOXES, np.int64)
    stack = np.empty((len(road_graph.value.tree.first_box) * FANOUT, 3))
    gaps = np.empty(_SAMPLE)
    count = 0
    for number in range(0, len(fixes), len(fixes) // _SAMPLE + 1):
        fix = fixes[number]
        found = nearest_edges(
            road_graph.value, weights.value, fix.lon, fix.lat, _LEAST_RADIUS, near, edges, stack
        )
        if found:
            slot = count
            while slot and gaps[slot - 1] > near[0].gap:
                gaps[slot] = gaps[slot - 1]
                slot -= 1
            gaps[slot] = near[0].gap
            count += 1
    median_gap = gaps[count // 2] if count else 0.0
    estimate = max(_DEVIATION_PER_GAP * median_gap, _USUAL_ACCURACY, _jitter(fixes))
    for fix in fixes:
        if np.isnan(fix.accuracy):
            fix.accuracy = estimate


@helper
def is_passed_over(fixes: Array, kept: int, number: int, spacing: float) -> bool:
    """Whether a fix is so near the last one `kept` that it shows more noise than movement."""
    fix = fixes[number]
    before = fixes[kept]
    if number + 1 == len(fixes) or fixes[number + 1].is_after_gap:
        return False
    least = fix.accuracy * (2.0 if fix.time - fixes[number - 1].time > 5 else spacing)
    return metres_between(before.lon, before.lat, fix.lon, fix.lat) < least


@helper
def smoothed(fixes: Array, number: int) -> tuple[float, float]:
    """The mean of a fix and of the pairs around it in a dense trace, less any with an outlier."""
    fix = fixes[number]
    lon = fix.lon
    lat = fix.lat
    count = 1
    for step in range(1, min(number, len(fixes) - 1 - number, 10) + 1):
        before = fixes[number - step]
        after = fixes[number + step]
        if not max(fix.time - before.time, after.time - fix.time) <= _SMOOTHED_SECONDS:
            break
        middle = (before.lon + after.lon) / 2, (before.lat + after.lat) / 2
        if metres_between(fix.lon, fix.lat, *middle) <= 5 * fix.accuracy:
            lon += 2 * middle[0]
            lat += 2 * middle[1]
            count += 2
    return lon / count, lat / count
