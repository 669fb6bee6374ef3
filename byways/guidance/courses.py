"""The direction in which a road is seen to leave a junction.

`squeeze` is how much shorter a stored unit is eastwards than northwards.
"""

import math

from byways.graph.arrays import METRES_PER_UNIT, Roads
from byways.guidance.arrays import MINOR
from byways.guidance.walks import metres_along, offset, point_past, points_of
from byways.runtime.jit import Record, helper

_NEAREST = 2.0
NEAR = 10.0
_FAR = 43.0
"""These three are metres along a road."""
_LANE = 3.25
"""The width of one, in metres."""


@helper
def course_of(shapes: Roads, squeeze: float, road: Record, is_bend: bool) -> float:
    """A ring curves away at once, and so may a road that meets no other. Any other is judged a
    little way along; or farther, if it only wavers within its lane until then."""
    start, _, step = points_of(shapes, road.link)
    reach = NEAR
    if is_bend or road.is_ring:
        reach = _NEAREST
    elif road.rank < MINOR and metres_along(shapes, start, start + step) <= NEAR + _LANE:
        reach = _FAR if _is_straight(shapes, squeeze, road.link) else NEAR
    return course_at(shapes, squeeze, road.link, reach)


@helper
def course_at(shapes: Roads, squeeze: float, link: int, metres: float) -> float:
    """Degrees clockwise from north, to the point so far along a link."""
    east, north = _offset_at(shapes, squeeze, link, metres)
    return math.degrees(math.atan2(east, north))


@helper
def _offset_at(shapes: Roads, squeeze: float, link: int, metres: float) -> tuple[float, float]:
    start, _, step = points_of(shapes, link)
    point = point_past(shapes, link, metres)
    beyond = max(metres_along(shapes, start, point) - metres, 0.0)
    share = beyond / metres_along(shapes, point - step, point)
    east, north = offset(shapes, start, point, squeeze)
    back_east, back_north = offset(shapes, point, point - step, squeeze)
    return east + share * back_east, north + share * back_north


@helper
def _is_straight(shapes: Roads, squeeze: float, link: int) -> bool:
    start, _, step = points_of(shapes, link)
    east, north = _offset_at(shapes, squeeze, link, _FAR)
    leeway = math.hypot(east, north) * _LANE / 2 / METRES_PER_UNIT
    for point in range(start + step, point_past(shapes, link, _FAR), step):
        x, y = offset(shapes, start, point, squeeze)
        if abs(x * north - y * east) >= leeway:
            return False
    return True
