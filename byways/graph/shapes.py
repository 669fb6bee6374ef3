"""Circles, polygons and corridors, and the tests of a point, a box and an edge against one.

Shapes are closed: their outline belongs to them. Coordinates are in stored units.
"""

import math
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import EARTH_RADIUS, METRES_PER_UNIT, PER_DEGREE, Roads
from byways.graph.paths import between, fraction_of
from byways.graph.ragged import ranges
from byways.graph.segments import nearest_on_segment
from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.jit import Array, helper, signed

OUTSIDE, ON_BORDER, INSIDE = 0, 1, 2
_RADIANS = math.pi / 180 / PER_DEGREE
_WHOLE_WORLD = 360 * PER_DEGREE
_MILLIMETRE = 1e-3
"""On each radius, so that a node is within 0 m of itself."""


class Shape(NamedTuple):
    """A circle on the globe if it has no sides. Otherwise it is the corridor along its sides if it
    has a radius, and else the polygon within them."""

    bounds: tuple[float, float, float, float]
    circle: tuple[float, float, float]
    """The centre, and the haversine of the radius."""
    ellipses: tuple[float, float, float, float]
    """Inverse half-axes of an ellipse within the circle and of one around it: cheap tests."""
    sides: Rows[F64]
    """Rows of (x1, y1, x2, y2), grouped by the bands of latitude that they reach."""
    first_side: I64
    radius: float
    """In stored units of latitude."""


_NO_SIDES = np.empty((0, 4)), np.zeros(2, np.int64)


def circle(lon: float, lat: float, radius: float) -> Shape:
    """The points within `radius` metres of a centre, by the haversine formula."""
    angle = min((radius + _MILLIMETRE) / EARTH_RADIUS, math.pi)
    latitude = abs(math.radians(lat))
    over_pole = latitude + angle >= math.pi / 2
    across = math.pi if over_pole else math.asin(math.sin(angle) / math.cos(latitude))
    widest = math.cos(latitude) * math.cos(max(latitude - angle, 0.0))
    narrowest = 0.0 if over_pole else math.cos(latitude) * math.cos(latitude + angle)
    # sin(a) <= a gives the inner ellipse; sin(a) >= a * sin(b) / b for a <= b, the outer.
    inner = _RADIANS / (2 * math.sin(angle / 2))
    outer_x = inner * math.sqrt(narrowest) * math.sin(across / 2) / (across / 2)
    x, y = lon * PER_DEGREE, lat * PER_DEGREE
    half_x = _WHOLE_WORLD if over_pole else across / _RADIANS
    half_y = angle / _RADIANS
    return Shape(
        (x - half_x, y - half_y, x + half_x, y + half_y),
        (x, y, math.sin(angle / 2) ** 2),
        (inner * math.sqrt(widest), inner, outer_x, 1 / half_y),
        *_NO_SIDES,
        half_y,
    )


def metres_apart(one: Array, other: Array) -> Array:
    """Between rows of longitude and latitude, by the haversine formula."""
    east, north = np.radians(other - one).T
    lat = np.radians(one[..., 1])
    haversine = np.sin(north / 2) ** 2 + np.cos(lat) * np.cos(lat + north) * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def polygon(rings: list[Array]) -> Shape:
    """The area within the first ring and outside the others. Rings are in degrees."""
    rings = [np.rint(ring * PER_DEGREE) for ring in rings]
    return _outlined(np.concatenate([np.hstack([r, np.roll(r, -1, axis=0)]) for r in rings]))


def dots(points: Array) -> Shape:
    """Just some points, in stored units: sides of no length, which enclose nothing."""
    return _outlined(np.tile(points.astype(float), 2))


def corridor(sides: Array, radius: float) -> Shape:
    """The points within `radius` metres of some sides, measured as snapping measures."""
    return _outlined(sides.astype(float), min((radius + _MILLIMETRE) / METRES_PER_UNIT, 1e10))


def widened(shape: Shape, metres: float) -> list[Shape]:
    """Shapes that together hold the points within some metres of one."""
    radius = shape.radius * METRES_PER_UNIT + metres
    if not len(shape.sides):
        return [circle(shape.circle[0] / PER_DEGREE, shape.circle[1] / PER_DEGREE, radius)]
    along_sides = corridor(np.unique(shape.sides, axis=0), radius)
    return [along_sides] if shape.radius else [shape, along_sides]


def _outlined(sides: Array, radius: float = 0.0) -> Shape:
    corners = sides.reshape(-1, 2)
    west, south = corners.min(axis=0).tolist()
    east, north = corners.max(axis=0).tolist()
    south -= radius
    north += radius
    across = radius / math.cos(min(max(-south, north) * _RADIANS, math.pi / 2))
    low, high = sides[:, 1::2].min(1) - south, sides[:, 1::2].max(1) - south
    # As many bands as keep the copies of tall sides within a few times the number of sides.
    crossings = (high - low).sum() / (north - south + 1)
    bands = int(len(sides) / max(crossings, 2)) or 1
    first, last = ((h * bands / (north - south + 1)).astype(np.int64) for h in (low, high))
    band = ranges(first, last + 1)
    order = np.argsort(band, kind="stable")
    return Shape(
        (west - across, south, east + across, north),
        (0.0, 0.0, 0.0),
        (0.0, 0.0, 0.0, 0.0),
        np.repeat(sides, last + 1 - first, axis=0)[order],
        np.searchsorted(band[order], np.arange(bands + 1)),
        radius,
    )


@helper
def _sides_near(shape: Shape, low: float, high: float) -> tuple[int, int]:
    """A range of sides that holds all that reach the latitudes from `low` to `high`."""
    _, south, _, north = shape.bounds
    bands = len(shape.first_side) - 1
    first = signed((min(max(low, south), north) - south) * bands / (north - south + 1))
    last = signed((min(max(high, south), north) - south) * bands / (north - south + 1))
    return shape.first_side[first], shape.first_side[last + 1]


@helper
def _squared_gap(shape: Shape, side: int, x: float, y: float, squeeze: float) -> float:
    """From a point to a side, on a plane in which a unit eastwards is `squeeze` long."""
    ax = (shape.sides[side, 0] - x) * squeeze
    ay = shape.sides[side, 1] - y
    east = (shape.sides[side, 2] - x) * squeeze - ax
    north = shape.sides[side, 3] - y - ay
    square = east * east + north * north
    t = min(max(-(ax * east + ay * north) / square, 0.0), 1.0) if square > 0 else 0.0
    return (ax + t * east) ** 2 + (ay + t * north) ** 2


@helper
def _is_near_a_side(shape: Shape, x: float, y: float, reach: float) -> bool:
    squeeze = math.cos(y * _RADIANS)
    first, last = _sides_near(shape, y - reach, y + reach)
    while first < last and _squared_gap(shape, first, x, y, squeeze) > reach * reach:
        first += 1
    return first < last


@helper
def _haversine(shape: Shape, x: float, y: float) -> float:
    """Of the angle from a circle's centre to a point."""
    cx, cy, _ = shape.circle
    across = math.sin((x - cx) * _RADIANS / 2) ** 2
    up = math.sin((y - cy) * _RADIANS / 2) ** 2
    return up + math.cos(cy * _RADIANS) * math.cos(y * _RADIANS) * across


@helper
def holds_deeply(shape: Shape, x: float, y: float, depth: float) -> bool:
    """Whether a point is surely so far inside a shape. A negative depth lets it be outside."""
    if shape.radius and depth > shape.radius:
        return False
    if len(shape.sides) == 0:
        angle = min((shape.radius - depth) * _RADIANS, math.pi)
        return _haversine(shape, x, y) <= math.sin(angle / 2) ** 2
    is_near = _is_near_a_side(shape, x, y, abs(shape.radius - depth))
    if shape.radius or is_near:
        return is_near and (shape.radius > 0 or depth <= 0)
    return _encloses(shape, x, y)


@helper
def contains(shape: Shape, x: float, y: float) -> bool:
    west, south, east, north = shape.bounds
    if not (west <= x <= east and south <= y <= north):
        return False
    if len(shape.sides) == 0:
        cx, cy, limit = shape.circle
        inner_x, inner_y, outer_x, outer_y = shape.ellipses
        if ((x - cx) * inner_x) ** 2 + ((y - cy) * inner_y) ** 2 <= 1:
            return True
        if ((x - cx) * outer_x) ** 2 + ((y - cy) * outer_y) ** 2 > 1:
            return False
        return _haversine(shape, x, y) <= limit
    if shape.radius:
        return _is_near_a_side(shape, x, y, shape.radius)
    return _encloses(shape, x, y)


@helper
def _encloses(shape: Shape, x: float, y: float) -> bool:
    inside = False
    first, last = _sides_near(shape, y, y)
    for side in range(first, last):
        x1, y1 = shape.sides[side, 0] - x, shape.sides[side, 1] - y
        x2 = shape.sides[side, 2] - x
        y2 = shape.sides[side, 3] - y
        cross = x1 * y2 - x2 * y1
        if cross == 0 and x1 * x2 <= 0 and y1 * y2 <= 0:
            return True
        if (y1 > 0) != (y2 > 0) and (cross > 0) == (y2 > y1):
            inside = not inside
    return inside


@helper
def classify(shape: Shape, west: float, south: float, east: float, north: float) -> int:
    """Whether a box is wholly `INSIDE` or `OUTSIDE`. `ON_BORDER` may be either, or neither."""
    left, bottom, right, top = shape.bounds
    if east < left or west > right or north < bottom or south > top:
        return OUTSIDE
    if len(shape.sides) == 0:
        cx, cy, _ = shape.circle
        inner_x, inner_y, outer_x, outer_y = shape.ellipses
        far_x = max(cx - west, east - cx)
        far_y = max(cy - south, north - cy)
        if (far_x * inner_x) ** 2 + (far_y * inner_y) ** 2 <= 1:
            return INSIDE
        near_x = max(west - cx, cx - east, 0.0)
        near_y = max(south - cy, cy - north, 0.0)
        return OUTSIDE if (near_x * outer_x) ** 2 + (near_y * outer_y) ** 2 > 1 else ON_BORDER
    if shape.radius:
        return _classify_by_corridor(shape, west, south, east, north)
    first, last = _sides_near(shape, south, north)
    for side in range(first, last):
        x1, y1 = shape.sides[side, 0], shape.sides[side, 1]
        x2 = shape.sides[side, 2]
        y2 = shape.sides[side, 3]
        if max(x1, x2) < west or min(x1, x2) > east or max(y1, y2) < south or min(y1, y2) > north:
            continue
        # The side's line parts the box's corners unless the centre is too far from it.
        offset = (x2 - x1) * (south + north - 2 * y1) - (y2 - y1) * (west + east - 2 * x1)
        if abs(offset) <= abs(x2 - x1) * (north - south + 1) + abs(y2 - y1) * (east - west + 1):
            return ON_BORDER
    return INSIDE if _encloses(shape, west, south) else OUTSIDE


@helper
def _classify_by_corridor(
    shape: Shape, west: float, south: float, east: float, north: float
) -> int:
    """Judge the circle around the box, on the widest and the narrowest plane of its latitudes."""
    widest = math.cos(max(south, -north, 0.0) * _RADIANS)
    narrowest = math.cos(max(north, -south) * _RADIANS)
    x, y = (west + east) / 2, (south + north) / 2
    around = math.hypot((east - x) * widest, north - y)
    inner = shape.radius - around
    where = OUTSIDE
    first, last = _sides_near(shape, south - shape.radius, north + shape.radius)
    for side in range(first, last):
        if _squared_gap(shape, side, x, y, narrowest) <= (shape.radius + around) ** 2:
            if inner < 0:
                return ON_BORDER
            if _squared_gap(shape, side, x, y, widest) <= inner * inner:
                return INSIDE
            where = ON_BORDER
    return where


@helper
def touch(roads: Roads, shape: Shape, edge: int, low: float, high: float) -> float:
    """A fraction of `edge` from `low` to `high` that lies in the shape, or -1 if none does."""
    for point in range(signed(roads.first_point[edge]), roads.first_point[edge + 1] - 1):
        before, after = fraction_of(roads, edge, point), fraction_of(roads, edge, point + 1)
        if after < low or before > high:
            continue
        start = max((low - before) / (after - before), 0.0)
        end = min((high - before) / (after - before), 1.0)
        t = _touch_segment(roads, shape, point, start, end)
        if t >= 0:
            return min(max(before + t * (after - before), low), high)
    return -1.0


@helper
def span_within(roads: Roads, shape: Shape, edge: int) -> tuple[float, float]:
    """Fractions just before an edge first enters a shape, and just after it last leaves it.

    They are below 0 and above 1 where the edge's ends lie within. Both are -1 if no point does.
    """
    begin = end = -1.0
    first, last = signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1
    for point in range(first, last):
        before, after = fraction_of(roads, edge, point), fraction_of(roads, edge, point + 1)
        centimetre = 1 / (roads.point_along[point + 1] - roads.point_along[point])
        start = 0.0
        while start <= 1:
            t = _touch_segment(roads, shape, point, start, 1.0)
            if t < 0:
                break
            if end < 0:
                begin = before + _just_outside(roads, shape, point, t, 0.0, centimetre) * (
                    after - before
                )
            start = _just_outside(roads, shape, point, t, 1.0, centimetre)
            end = before + start * (after - before)
    return begin, end


@helper
def _just_outside(
    roads: Roads, shape: Shape, point: int, inside: float, limit: float, step: float
) -> float:
    """A share of a segment, a `step` or two past where it leaves a shape on the way to `limit`."""
    outside = limit
    if not _holds(roads, shape, point, limit):
        while abs(outside - inside) > step:
            middle = (inside + outside) / 2
            if _holds(roads, shape, point, middle):
                inside = middle
            else:
                outside = middle
    return outside + step if limit else outside - step


@helper
def _touch_segment(roads: Roads, shape: Shape, point: int, start: float, end: float) -> float:
    if len(shape.sides) == 0:
        return _touch_circle(roads, shape, point, start, end)
    if shape.radius:
        return _touch_corridor(roads, shape, point, start, end)
    return _touch_polygon(roads, shape, point, start, end)


@helper
def _holds(roads: Roads, shape: Shape, point: int, t: float) -> bool:
    x, y = between(roads, point, t)
    return contains(shape, x, y)


@helper
def _touch_circle(roads: Roads, shape: Shape, point: int, start: float, end: float) -> float:
    cx, cy, _ = shape.circle
    nearest = nearest_on_segment(roads, point, cx, cy, math.cos(cy * _RADIANS))[0]
    # The plane's nearest point is not quite the globe's, so the ends get their own say.
    for t in (min(max(nearest, start), end), start, end):
        if _holds(roads, shape, point, t):
            return t
    return -1.0


@helper
def _touch_corridor(roads: Roads, shape: Shape, point: int, start: float, end: float) -> float:
    """A share in the first stretch of a segment that lies in the corridor.

    A segment is nearest to a side at its own ends, beside the side's ends, or where they cross.
    """
    x, y = between(roads, point, 0.0)
    dx, dy = roads.point[point + 1, 0] - x, roads.point[point + 1, 1] - y
    squeeze = math.cos((y + dy / 2) * _RADIANS)
    square = max((dx * squeeze) ** 2 + dy * dy, 1e-9)
    reach = (1.1 * shape.radius + math.sqrt(square)) ** 2
    soonest = np.inf
    first, last = _sides_near(shape, min(y, y + dy) - shape.radius, max(y, y + dy) + shape.radius)
    for side in range(first, last):
        if _squared_gap(shape, side, x + dx / 2, y + dy / 2, squeeze) > reach:
            continue
        x1, y1 = shape.sides[side, 0] - x, shape.sides[side, 1] - y
        x2 = shape.sides[side, 2] - x
        y2 = shape.sides[side, 3] - y
        cross = dx * (y2 - y1) - dy * (x2 - x1)
        crossing = (x1 * y2 - y1 * x2) / cross if cross else start
        beside_one = (x1 * dx * squeeze**2 + y1 * dy) / square
        beside_other = (x2 * dx * squeeze**2 + y2 * dy) / square
        for share in (start, crossing, beside_one, beside_other, end):
            t = min(max(share, start), end)
            if t < soonest:
                own = math.cos((y + t * dy) * _RADIANS)
                if _squared_gap(shape, side, x + t * dx, y + t * dy, own) <= shape.radius**2:
                    soonest = t
        if soonest == start:
            break
    return soonest if soonest < np.inf else -1.0


@helper
def _touch_polygon(roads: Roads, shape: Shape, point: int, start: float, end: float) -> float:
    """The middle of the first stretch of a segment that lies in the polygon."""
    if _holds(roads, shape, point, start):
        return start
    x, y = between(roads, point, 0.0)
    dx, dy = roads.point[point + 1, 0] - x, roads.point[point + 1, 1] - y
    enters = np.inf
    leaves = np.inf
    first, last = _sides_near(shape, min(y, y + dy), max(y, y + dy))
    for side in range(first, last):
        x1, y1 = shape.sides[side, 0] - x, shape.sides[side, 1] - y
        sx = shape.sides[side, 2] - x - x1
        sy = shape.sides[side, 3] - y - y1
        cross = dx * sy - dy * sx
        if cross != 0:
            t = (x1 * sy - y1 * sx) / cross
            u = (x1 * dy - y1 * dx) / cross
        elif x1 * dy == y1 * dx and (dx != 0 or dy != 0):  # the side lies on the segment's line
            t = (x1 * dx + y1 * dy) / (dx * dx + dy * dy)
            u = 0.0
        else:
            continue
        if 0 <= u <= 1 and start <= t <= end and t != enters:
            enters, leaves = min(enters, t), min(leaves, max(enters, t))
    if enters == np.inf:
        return -1.0
    middle = (enters + min(leaves, end)) / 2
    return middle if _holds(roads, shape, point, middle) else enters
