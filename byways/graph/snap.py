"""Snapping: from a location as given to a place on the graph."""

import math
import struct

import numpy as np

from byways.graph.arrays import (
    FANOUT,
    METRES_PER_UNIT,
    NO_ID,
    PER_DEGREE,
    PLACE,
    Atlas,
    Graph,
    Locator,
    Roads,
    RTree,
    Weighting,
)
from byways.graph.paths import fraction_of
from byways.graph.places import at_junction, at_point, open_directions, within_edge
from byways.graph.ragged import last_at_most
from byways.jit import Array, Held, Record, helper, kernel, signed

DEFAULT_RADIUS = 1000.0
SCRAP_HANDICAP = 300.0
"""A road outside the main components counts as this many metres farther away."""
HEADING_HANDICAP = 150.0
"""So does a road that cannot be travelled within `HEADING_TOLERANCE` of the heading."""
HEADING_TOLERANCE = 60.0
_SAME_POINT = 0.005
"""Metres. Decimal coordinates of a node must snap to the node and not beside it."""

LOCATION = np.dtype(
    [("lon", "f8"), ("lat", "f8"), ("heading", "f8"), ("radius", "f8"), ("node", "i8")]
)
"""A location as given. `heading` is -1 if there is none, and `node` is NO_ID for coordinates."""
pack_location = struct.Struct("=ddddq").pack


def as_whole_numbers(locations: Array) -> Array:
    """Rows of stored coordinates, and of heading and radius in thousandths."""
    columns = np.column_stack([locations[name] for name in ("lon", "lat", "heading", "radius")])
    return np.rint(np.minimum(columns, 1e8) * (PER_DEGREE, PER_DEGREE, 1e3, 1e3)).astype(np.int64)


@kernel
def snap(atlas: Held[Atlas], weights: Held[Weighting], packed: bytes, places: Array) -> int:
    """Snap each packed `LOCATION` into `places`. Returns the first that fails, or -1.

    The `gap` of one that fails is infinite.
    """
    graph, roads, tree, locator = atlas.value
    weighting, given = weights.value, np.frombuffer(packed, LOCATION)
    stack = np.empty((len(tree.first_box) * FANOUT, 3))
    failed, hint = -1, -1
    for i in range(len(given) - 1, -1, -1):
        places[i].pin, places[i].gap = -1, 0.0
        if given[i].node != NO_ID:
            found = _snap_node(graph, roads, locator, weighting, given[i].node, places[i])
        else:
            bound = _bound(graph, roads, locator, weighting, hint, given[i], places[i])
            found = _snap_point(atlas.value, weighting, given[i], bound, places[i], stack)
            hint = signed(places[i].edge) if found else -1
        if not found:
            failed, places[i].gap = i, np.inf
    return failed


def snap_near(
    atlas: Held[Atlas], weights: Held[Weighting], lon: float, lat: float, radius: float
) -> Array:
    """One place, or none."""
    place = np.empty(1, PLACE)
    return place[: snap(atlas, weights, pack_location(lon, lat, -1.0, radius, NO_ID), place) < 0]


@helper
def _snap_node(
    graph: Graph, roads: Roads, locator: Locator, weighting: Weighting, node: int, place: Record
) -> bool:
    if not len(locator.node_id):
        return False
    slot = node - locator.node_id[0]  # right at once where ids are consecutive
    if not (0 <= slot < len(locator.node_id) and locator.node_id[slot] == node):
        slot = last_at_most(locator.node_id, node)
        if locator.node_id[slot] != node:
            return False
    spot = locator.node_spot[slot]
    if spot >= 0:
        at_junction(graph, roads, spot, place)
    else:
        at_point(graph, roads, weighting, ~spot, place)
    return True


@helper
def _bound(
    graph: Graph,
    roads: Roads,
    locator: Locator,
    weighting: Weighting,
    edge: int,
    given: Record,
    place: Record,
) -> float:
    """A little more than the score of an open edge that may be near, such as the last one's."""
    if edge < 0:
        return np.inf
    squeeze, directions = (
        math.cos(math.radians(given.lat)),
        open_directions(graph, weighting, edge),
    )
    handicap = 0.0 if locator.edge_is_main[edge] else SCRAP_HANDICAP
    return _try_edge(roads, edge, directions, given, squeeze, handicap, np.inf, place) + _SAME_POINT


@helper
def _snap_point(
    atlas: Atlas, weighting: Weighting, given: Record, score: float, place: Record, stack: Array
) -> bool:
    """Find the open edge with the least distance plus handicap, by branch and bound.

    A box is never farther than the roads in it, and handicaps are never negative, so a box
    beyond the best score holds nothing better. Distances are in a plane around the location.
    """
    x, y = given.lon * PER_DEGREE, given.lat * PER_DEGREE
    squeeze = math.cos(math.radians(given.lat))
    graph, roads, tree, locator = atlas
    stack[0, 0], stack[0, 1], stack[0, 2] = 0.0, len(tree.first_box) - 2, 0
    size = 1
    while size:
        size -= 1
        if stack[size, 0] > score:
            continue
        level, number = signed(stack[size, 1]), signed(stack[size, 2])
        if level:
            reach = min(score, given.radius)
            size = push_children(tree, level, number, x, y, squeeze, reach, stack, size)
            continue
        directions = open_directions(graph, weighting, number)
        if directions:
            handicap = 0.0 if locator.edge_is_main[number] else SCRAP_HANDICAP
            score = _try_edge(roads, number, directions, given, squeeze, handicap, score, place)
    if score == np.inf:
        return False
    edge, node = signed(place.edge), place.node
    if place.junction >= 0:
        at_junction(graph, roads, signed(place.junction), place)
        place.edge = edge
    else:
        within_edge(roads, edge, place.fraction, signed(place.directions), place)
        place.node = node
    return True


@helper
def push_children(
    tree: RTree,
    level: int,
    number: int,
    x: float,
    y: float,
    squeeze: float,
    reach: float,
    stack: Array,
    size: int,
) -> int:
    """Push the children within `reach` metres, so that the nearest comes off first."""
    base, first = size, tree.first_box[level - 1]
    most = ((reach + _SAME_POINT) / METRES_PER_UNIT) ** 2
    for child in range(number * FANOUT, min((number + 1) * FANOUT, tree.first_box[level] - first)):
        row = first + child
        across = max(tree.box[row, 0] - x, x - tree.box[row, 2], 0.0) * squeeze
        up = max(tree.box[row, 1] - y, y - tree.box[row, 3], 0.0)
        if across * across + up * up <= most:
            gap, slot = math.sqrt(across * across + up * up) * METRES_PER_UNIT - _SAME_POINT, size
            while slot > base and stack[slot - 1, 0] < gap:
                stack[slot, 0], stack[slot, 2] = stack[slot - 1, 0], stack[slot - 1, 2]
                slot -= 1
            stack[slot, 0], stack[slot, 2], stack[size, 1] = gap, child, level - 1
            size += 1
    return size


@helper
def nearest_on_segment(
    roads: Roads, point: int, x: float, y: float, squeeze: float
) -> tuple[float, float, float, float]:
    """The share of a segment nearest to (x, y), its distance, and the segment's east and north."""
    ax, ay = (roads.point[point, 0] - x) * squeeze, roads.point[point, 1] - y
    east = (roads.point[point + 1, 0] - x) * squeeze - ax
    north = roads.point[point + 1, 1] - y - ay
    square = east * east + north * north
    t = min(max(-(ax * east + ay * north) / square, 0.0), 1.0) if square > 0 else 0.0
    gap = math.sqrt((ax + t * east) ** 2 + (ay + t * north) ** 2)
    return t, gap * METRES_PER_UNIT, east * METRES_PER_UNIT, north * METRES_PER_UNIT


@helper
def _try_edge(
    roads: Roads,
    edge: int,
    directions: int,
    given: Record,
    squeeze: float,
    handicap: float,
    score: float,
    place: Record,
) -> float:
    """Note in `place` any point of `edge` that beats `score`, and return the best score.

    Of equals the lowest edge wins, so that a subgraph snaps as its whole network does.
    """
    x, y = given.lon * PER_DEGREE, given.lat * PER_DEGREE
    first, last = signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1
    for point in range(first, last):
        t, gap, east, north = nearest_on_segment(roads, point, x, y, squeeze)
        if gap > given.radius + _SAME_POINT or gap + handicap > score:
            continue
        facing = directions & _facing(east, north, given.heading)
        total = gap + handicap + (HEADING_HANDICAP if given.heading >= 0 and not facing else 0.0)
        if facing and t == 2 - facing:  # at a junction, take the road ahead and not the one behind
            total += _SAME_POINT
        if total > score or (total == score and edge >= place.edge):
            continue
        score = total
        place.edge, place.gap, place.directions = edge, gap, facing if facing else directions
        before, after = fraction_of(roads, edge, point), fraction_of(roads, edge, point + 1)
        place.fraction, place.node, place.junction = before + t * (after - before), NO_ID, -1
        if min(t, 1 - t) * math.sqrt(east * east + north * north) <= _SAME_POINT:
            on = point + (t > 0.5)
            place.fraction, place.node = fraction_of(roads, edge, on), roads.point_id[on]
            if not facing and (on == first or on == last):
                place.junction = roads.edge_ends[edge, signed(on == last)]
    return score


@helper
def _facing(east: float, north: float, heading: float) -> int:
    """The direction of a segment, as a bit, that agrees with a heading; 0 if neither does."""
    if heading < 0:
        return 0
    onward = east * math.sin(math.radians(heading)) + north * math.cos(math.radians(heading))
    least = math.sqrt(east * east + north * north) * math.cos(math.radians(HEADING_TOLERANCE))
    return 1 if onward > least else 2 if -onward > least else 0
