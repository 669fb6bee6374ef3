"""A line thinned for an overview."""

import math

import numpy as np

from byways.runtime.array_types import F64, Rows
from byways.runtime.jit import Array, helper, kernel

_PIXELS = 1000
"""An overview is right to a pixel on a map so wide that shows all of it."""


@kernel
def simplified(line: Rows[F64]) -> Array:
    """Douglas and Peucker's algorithm. `ahead` is a stack of the points that are yet to be kept."""
    squeeze = math.cos(math.radians(line[0, 1]))
    tolerance = (max(_extent(line, 0) * squeeze, _extent(line, 1)) / _PIXELS) ** 2
    kept = np.empty((len(line), 2))
    ahead = np.empty(len(line), np.int64)
    ahead[0], ahead[1] = len(line) - 1, 0
    size = 2
    count = 0
    at = 0
    while size:
        farthest = _farthest(line, at, ahead[size - 1], squeeze, tolerance)
        if farthest >= 0:
            ahead[size] = farthest
            size += 1
        else:
            size -= 1
            at = ahead[size]
            kept[count, 0], kept[count, 1] = line[at, 0], line[at, 1]
            count += 1
    return kept[:count]


@helper
def _extent(line: Array, axis: int) -> float:
    low = high = line[0, axis]
    for i in range(len(line)):
        low, high = min(low, line[i, axis]), max(high, line[i, axis])
    return high - low


@helper
def _farthest(line: Array, first: int, last: int, squeeze: float, least: float) -> int:
    """The point between two that is farthest from their chord, or -1 if its square is `least`."""
    east, north = (line[last, 0] - line[first, 0]) * squeeze, line[last, 1] - line[first, 1]
    inverse = 1 / max(east * east + north * north, 1e-30)
    farthest = -1
    for i in range(first + 1, last):
        x, y = (line[i, 0] - line[first, 0]) * squeeze, line[i, 1] - line[first, 1]
        t = min(max((x * east + y * north) * inverse, 0.0), 1.0)
        square = (x - t * east) ** 2 + (y - t * north) ** 2
        if square > least:
            least = square
            farthest = i
    return farthest
