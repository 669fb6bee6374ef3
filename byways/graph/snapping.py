"""Snapping: from a location as given to a snap on the graph."""

import math
import struct

import numpy as np

from byways.graph.arrays import (
    FANOUT,
    METRES_PER_UNIT,
    NO_ID,
    PER_DEGREE,
    SNAP,
    Graph,
    Locator,
    RoadGraph,
    Roads,
    RTree,
    Weighting,
)
from byways.graph.paths import fraction_of
from byways.graph.ragged import last_at_most
from byways.graph.snaps import at_junction, at_point, open_directions, within_edge
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

DEFAULT_RADIUS = 1000.0
ISLAND_PENALTY = 300.0
"""A road outside the main components counts as this many metres farther away."""
HEADING_PENALTY = 150.0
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
def snap_locations(
    road_graph: Held[RoadGraph], weights: Held[Weighting], packed: bytes, snaps: Array
) -> int:
    """Snap each packed `LOCATION` into `snaps`. Returns the first that fails, or -1.

    The `gap` of one that fails is infinite.
    """
    graph, roads, tree, locator = road_graph.value
    weighting, given = weights.value, np.frombuffer(packed, LOCATION)
    stack = np.empty((len(tree.first_box) * FANOUT, 3))
    failed, hint = -1, -1
    for i in range(len(given) - 1, -1, -1):
        snaps[i].pin, snaps[i].gap = -1, 0.0
        if given[i].node != NO_ID:
            found = _snap_node(graph, roads, locator, weighting, given[i].node, snaps[i])
        else:
            bound = _bound(graph, roads, locator, weighting, hint, given[i], snaps[i])
            found = _snap_point(road_graph.value, weighting, given[i], bound, snaps[i], stack)
            hint = signed(snaps[i].edge) if found else -1
        if not found:
            failed, snaps[i].gap = i, np.inf
    return failed


def snap_near(
    road_graph: Held[RoadGraph], weights: Held[Weighting], lon: float, lat: float, radius: float
) -> Array:
    """One snap, or none."""
    snap = np.empty(1, SNAP)
    return snap[
        : snap_locations(road_graph, weights, pack_location(lon, lat, -1.0, radius, NO_ID), snap)
        < 0
    ]


@helper
def _snap_node(
    graph: Graph, roads: Roads, locator: Locator, weighting: Weighting, node: int, snap: Record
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
        at_junction(graph, roads, spot, snap)
    else:
        at_point(graph, roads, weighting, ~spot, snap)
    return True


@helper
def _bound(
    graph: Graph,
    roads: Roads,
    locator: Locator,
    weighting: Weighting,
    edge: int,
    given: Record,
    snap: Record,
) -> float:
    """A little more than the score of an open edge that may be near, such as the last one's."""
    if edge < 0:
        return np.inf
    squeeze, directions = (
        math.cos(math.radians(given.lat)),
        open_directions(graph, weighting, edge),
    )
    penalty = 0.0 if locator.edge_is_main[edge] else ISLAND_PENALTY
    return _try_edge(roads, edge, directions, given, squeeze, penalty, np.inf, snap) + _SAME_POINT


@helper
def _snap_point(
    road_graph: RoadGraph,
    weighting: Weighting,
    given: Record,
    score: float,
    snap: Record,
    stack: Array,
) -> bool:
    """Find the open edge with the least distance plus penalty, by branch and bound.

    A box is never farther than the roads in it, and penalties are never negative, so a box
    beyond the best score holds nothing better. Distances are in a plane around the location.
    """
    x, y = given.lon * PER_DEGREE, given.lat * PER_DEGREE
    squeeze = math.cos(math.radians(given.lat))
    graph, roads, tree, locator = road_graph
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
            penalty = 0.0 if locator.edge_is_main[number] else ISLAND_PENALTY
            score = _try_edge(roads, number, directions, given, squeeze, penalty, score, snap)
    if score == np.inf:
        return False
    edge, node = signed(snap.edge), snap.node
    if snap.junction >= 0:
        at_junction(graph, roads, signed(snap.junction), snap)
        snap.edge = edge
    else:
        within_edge(roads, edge, snap.fraction, signed(snap.directions), snap)
        snap.node = node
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
    penalty: float,
    score: float,
    snap: Record,
) -> float:
    """Note in `snap` any point of `edge` that beats `score`, and return the best score.

    Of equals the lowest edge wins, so that a subgraph snaps as its whole network does.
    """
    x, y = given.lon * PER_DEGREE, given.lat * PER_DEGREE
    first, last = signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1
    for point in range(first, last):
        t, gap, east, north = nearest_on_segment(roads, point, x, y, squeeze)
        if gap > given.radius + _SAME_POINT or gap + penalty > score:
            continue
        facing = directions & _facing(east, north, given.heading)
        total = gap + penalty + (HEADING_PENALTY if given.heading >= 0 and not facing else 0.0)
        if facing and t == 2 - facing:  # at a junction, take the road ahead and not the one behind
            total += _SAME_POINT
        if total > score or (total == score and edge >= snap.edge):
            continue
        score = total
        snap.edge, snap.gap, snap.directions = edge, gap, facing if facing else directions
        before, after = fraction_of(roads, edge, point), fraction_of(roads, edge, point + 1)
        snap.fraction, snap.node, snap.junction = before + t * (after - before), NO_ID, -1
        if min(t, 1 - t) * math.sqrt(east * east + north * north) <= _SAME_POINT:
            on = point + (t > 0.5)
            snap.fraction, snap.node = fraction_of(roads, edge, on), roads.point_id[on]
            if not facing and (on == first or on == last):
                snap.junction = roads.edge_ends[edge, signed(on == last)]
    return score


@helper
def _facing(east: float, north: float, heading: float) -> int:
    """The direction of a segment, as a bit, that agrees with a heading; 0 if neither does."""
    if heading < 0:
        return 0
    onward = east * math.sin(math.radians(heading)) + north * math.cos(math.radians(heading))
    least = math.sqrt(east * east + north * north) * math.cos(math.radians(HEADING_TOLERANCE))
    return 1 if onward > least else 2 if -onward > least else 0
