"""The straight pieces of a road, in a plane around some position."""

import math

from byways.graph.arrays import METRES_PER_UNIT, Roads
from byways.runtime.jit import helper


@helper
def nearest_on_segment(
    roads: Roads, point: int, x: float, y: float, squeeze: float
) -> tuple[float, float, float, float]:
    """The share of a segment nearest to (x, y), its distance, and the segment's east and north."""
    ax = (roads.point[point, 0] - x) * squeeze
    ay = roads.point[point, 1] - y
    east = (roads.point[point + 1, 0] - x) * squeeze - ax
    north = roads.point[point + 1, 1] - y - ay
    square = east * east + north * north
    t = min(max(-(ax * east + ay * north) / square, 0.0), 1.0) if square > 0 else 0.0
    gap = math.sqrt((ax + t * east) ** 2 + (ay + t * north) ** 2)
    return t, gap * METRES_PER_UNIT, east * METRES_PER_UNIT, north * METRES_PER_UNIT


@helper
def metres_to_the_right(roads: Roads, point: int, x: float, y: float, squeeze: float) -> float:
    """How far (x, y) is from the line through a segment as it is drawn. The left is negative."""
    _, _, east, north = nearest_on_segment(roads, point, x, y, squeeze)
    across = (x - roads.point[point, 0]) * squeeze * north - (y - roads.point[point, 1]) * east
    length = math.sqrt(east * east + north * north)
    return across * METRES_PER_UNIT / length if length else 0.0
