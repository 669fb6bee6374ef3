"""Snapping: from a location as given to the nearest points of roads.

One branch-and-bound search of the R-tree serves every request. It ranks segments by a *score*,
which is their distance plus some penalties, in metres.
"""

import math
import struct
from typing import NamedTuple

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
    Snaps,
    Weighting,
)
from byways.graph.paths import fraction_of
from byways.graph.ragged import last_at_most
from byways.graph.segments import metres_to_the_right, nearest_on_segment
from byways.graph.snaps import at_junction, at_point, open_directions, within_edge
from byways.runtime.array_types import I64
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed, unchecked

DEFAULT_RADIUS = 1000.0
ISLAND_PENALTY = 300.0
"""A road outside the main components counts as this many metres farther away."""
HEADING_PENALTY = 150.0
"""So does a road that cannot be travelled within `HEADING_TOLERANCE` of the heading."""
HEADING_TOLERANCE = 60.0
LEFT, ON_THE_ROAD, RIGHT = -1, 0, 1
_SAME_POINT = 0.005
"""Metres. Decimal coordinates of a node must snap to the node and not beside it."""

LOCATION = np.dtype(
    [("lon", "f8"), ("lat", "f8"), ("heading", "f8"), ("radius", "f8"), ("node", "i8")]
)
"""A location as given. `heading` is -1 if there is none, and `node` is NO_ID for coordinates."""
pack_location = struct.Struct("=ddddq").pack

_HIT = np.dtype([("score", "f8"), ("edge", "i8"), ("point", "i8"), ("facing", "i8")])
"""The segment that begins at `point`. `facing` has a bit for each direction the heading chose."""


class Sought(NamedTuple):
    """What a search looks for. Compiled code must give every field, as it has no defaults."""

    lon: float
    lat: float
    radius: float = DEFAULT_RADIUS
    heading: float = -1.0
    """Degrees clockwise from north, or -1 for none."""
    tolerance: float = HEADING_TOLERANCE
    """Degrees on either side of the heading."""
    is_strict: bool = False
    """Whether to follow OSRM: a road outside the tolerance is left out rather than penalised,
    no snap is moved onto a node beside it, and equal scores stay in the order they are met."""
    island_penalty: float = ISLAND_PENALTY


class Candidates(NamedTuple):
    """A snap on each of some segments, the best first."""

    snaps: Array
    """Their `directions` are those that are open and, if any does, agree with the heading."""
    points: Array
    """The stored point at which each segment begins."""
    sides: Array
    """Where the location is for one who travels the edge as it is drawn: `LEFT`, `RIGHT` or
    `ON_THE_ROAD`. Against that direction, it is the negative."""


def find_candidates(
    road_graph: Held[RoadGraph], weights: Held[Weighting], sought: Sought, count: int
) -> Candidates:
    """The `count` best open segments within the radius, or as many as there are."""
    snaps = np.empty(count, SNAP)
    points, sides = _candidates(road_graph, weights, sought, snaps)
    return Candidates(snaps[: len(points)], points, sides)


@stoppable
@unchecked
@kernel
def snap_locations(
    road_graph: Held[RoadGraph], weights: Held[Weighting], packed: bytes, snaps: Snaps, stop: I64
) -> int:
    """Snap each packed `LOCATION` into `snaps`. Returns the first that fails, or -1.

    The `gap` of one that fails is infinite.
    """
    graph, roads, tree, locator = road_graph.value
    weighting = weights.value
    locations = np.frombuffer(packed, LOCATION)
    stack = np.empty((len(tree.first_box) * FANOUT, 3))
    hits = np.empty(1, _HIT)
    failed = hint = -1
    for i in range(len(locations) - 1, -1, -1):
        if stop[0]:
            break
        given = locations[i]
        snaps[i].pin = -1
        snaps[i].gap = 0.0
        if given.node != NO_ID:
            is_found = _snap_node(graph, roads, locator, weighting, given.node, snaps[i])
        else:
            where = given.lon, given.lat, given.radius, given.heading
            sought = Sought(*where, HEADING_TOLERANCE, False, ISLAND_PENALTY)
            is_found = _search(road_graph.value, weighting, sought, hint, hits, stack) > 0
            hint = hits[0].edge if is_found else -1
            if is_found:
                _make_snap(road_graph.value, weighting, sought, hits[0], snaps[i])
        if not is_found:
            failed = i
            snaps[i].gap = np.inf
    return failed


def snap_near(
    road_graph: Held[RoadGraph], weights: Held[Weighting], lon: float, lat: float, radius: float
) -> Array:
    """One snap, or none."""
    snap = np.empty(1, SNAP)
    failed = snap_locations(road_graph, weights, pack_location(lon, lat, -1.0, radius, NO_ID), snap)
    return snap if failed < 0 else snap[:0]


def as_whole_numbers(locations: Array) -> Array:
    """Rows of stored coordinates, and of heading and radius in thousandths."""
    columns = np.column_stack([locations[name] for name in ("lon", "lat", "heading", "radius")])
    return np.rint(np.minimum(columns, 1e8) * (PER_DEGREE, PER_DEGREE, 1e3, 1e3)).astype(np.int64)


@kernel
def _candidates(
    road_graph: Held[RoadGraph], weights: Held[Weighting], sought: Sought, snaps: Snaps
) -> tuple[Array, Array]:
    stack = np.empty((len(road_graph.value.tree.first_box) * FANOUT, 3))
    hits = np.empty(len(snaps), _HIT)
    found = _search(road_graph.value, weights.value, sought, signed(-1), hits, stack)
    points = np.empty(found, np.int64)
    sides = np.empty(found, np.int64)
    x, y, squeeze = _plane(sought)
    for i in range(found):
        _make_snap(road_graph.value, weights.value, sought, hits[i], snaps[i])
        points[i] = hits[i].point
        across = metres_to_the_right(road_graph.value.roads, points[i], x, y, squeeze)
        sides[i] = ON_THE_ROAD if abs(across) <= _SAME_POINT else RIGHT if across > 0 else LEFT
    return points, sides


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
def _plane(sought: Sought) -> tuple[float, float, float]:
    """The position in stored units, and how much shorter a unit is eastwards than northwards."""
    return sought.lon * PER_DEGREE, sought.lat * PER_DEGREE, math.cos(math.radians(sought.lat))


@helper
def _search(
    road_graph: RoadGraph,
    weighting: Weighting,
    sought: Sought,
    hint: int,
    hits: Array,
    stack: Array,
) -> int:
    """Fill `hits` with the segments of the least scores, and return how many there are.

    A box is never farther than the roads in it, and penalties are never negative, so a box
    beyond the last hit holds nothing better. A search for one hit may be given the `hint` of an
    edge that is likely to be near, which tightens that bound from the start.
    """
    x, y, squeeze = _plane(sought)
    tree = road_graph.tree
    # A row is a box's distance, level and number. The boxes of level 0 are the edges.
    stack[0, 0], stack[0, 1], stack[0, 2] = 0.0, len(tree.first_box) - 2, 0
    stack[1, 0], stack[1, 1], stack[1, 2] = 0.0, 0, hint
    size = 2 if hint >= 0 else 1
    found = signed(0)
    worst = np.inf
    while size:
        size -= 1
        if stack[size, 0] > worst:
            continue
        level = signed(stack[size, 1])
        number = signed(stack[size, 2])
        if level:
            reach = min(worst, sought.radius)
            size = _push_children(tree, level, number, x, y, squeeze, reach, stack, size)
        else:
            found = _try_edge(road_graph, weighting, number, sought, squeeze, worst, hits, found)
            if found == len(hits):
                worst = hits[found - 1].score
    return found


@helper
def _push_children(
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
    base = size
    first = tree.first_box[level - 1]
    most = ((reach + _SAME_POINT) / METRES_PER_UNIT) ** 2
    for child in range(number * FANOUT, min((number + 1) * FANOUT, tree.first_box[level] - first)):
        row = first + child
        across = max(tree.box[row, 0] - x, x - tree.box[row, 2], 0.0) * squeeze
        up = max(tree.box[row, 1] - y, y - tree.box[row, 3], 0.0)
        if across * across + up * up <= most:
            gap = math.sqrt(across * across + up * up) * METRES_PER_UNIT - _SAME_POINT
            slot = size
            while slot > base and stack[slot - 1, 0] < gap:
                stack[slot, 0], stack[slot, 2] = stack[slot - 1, 0], stack[slot - 1, 2]
                slot -= 1
            stack[slot, 0], stack[slot, 2] = gap, child
            stack[size, 1] = level - 1
            size += 1
    return size


@helper
def _try_edge(
    road_graph: RoadGraph,
    weighting: Weighting,
    edge: int,
    sought: Sought,
    squeeze: float,
    worst: float,
    hits: Array,
    found: int,
) -> int:
    """Sort an edge's segments in among the hits, and return how many of those there are."""
    directions = open_directions(road_graph.graph, weighting, edge)
    if not directions:
        return found
    roads = road_graph.roads
    x, y = sought.lon * PER_DEGREE, sought.lat * PER_DEGREE
    penalty = 0.0 if road_graph.locator.edge_is_main[edge] else sought.island_penalty
    for point in range(signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1):
        t, gap, east, north = nearest_on_segment(roads, point, x, y, squeeze)
        score = gap + penalty
        if score > worst or gap > sought.radius + _SAME_POINT:
            continue
        facing = 0
        if sought.heading >= 0:
            facing = directions & _facing(east, north, sought)
            if not facing and sought.is_strict:
                continue
            if not facing:
                score += HEADING_PENALTY
            elif t == 2 - facing:  # at a junction, take the road ahead and not the one behind
                score += _SAME_POINT
        slot = found
        while slot and _beats(score, edge, hits[slot - 1], sought):
            if slot < len(hits):
                hits[slot] = hits[slot - 1]
            slot -= 1
        if slot < len(hits):
            hits[slot].score = score
            hits[slot].edge = edge
            hits[slot].point = point
            hits[slot].facing = facing
            found = min(found + 1, len(hits))
    return found


@helper
def _beats(score: float, edge: int, hit: Record, sought: Sought) -> bool:
    """Of equals the lowest edge wins, so that a subgraph snaps as its whole network does."""
    return score < hit.score or (score == hit.score and edge < hit.edge and not sought.is_strict)


@helper
def _facing(east: float, north: float, sought: Sought) -> int:
    """The directions of a segment, as bits, that agree with the heading."""
    if sought.is_strict:  # in whole degrees, so that a tolerance of 0 can be met
        bearing = np.rint(math.degrees(math.atan2(east, north)))
        off_back = abs((bearing - sought.heading) % 360 - 180)
        return (180 - off_back <= sought.tolerance) | (off_back <= sought.tolerance) << 1
    heading = math.radians(sought.heading)
    onward = east * math.sin(heading) + north * math.cos(heading)
    least = math.sqrt(east * east + north * north) * math.cos(math.radians(sought.tolerance))
    return (onward > least) | (-onward > least) << 1


@helper
def _make_snap(
    road_graph: RoadGraph, weighting: Weighting, sought: Sought, hit: Record, snap: Record
) -> None:
    """A snap at an edge's end is at the junction, unless a heading binds it to the edge."""
    graph, roads, _, _ = road_graph
    x, y, squeeze = _plane(sought)
    t, gap, east, north = nearest_on_segment(roads, hit.point, x, y, squeeze)
    before = fraction_of(roads, hit.edge, hit.point)
    after = fraction_of(roads, hit.edge, hit.point + 1)
    fraction = min(before + t * (after - before), after)
    node = NO_ID
    to_node = min(t, 1 - t) * math.sqrt(east * east + north * north)
    if to_node <= (0.0 if sought.is_strict else _SAME_POINT):
        fraction = after if t > 0.5 else before
        node = roads.point_id[hit.point + (t > 0.5)]
    if fraction % 1 == 0 and not hit.facing:
        at_junction(graph, roads, signed(roads.edge_ends[hit.edge, signed(fraction)]), snap)
    else:
        directions = hit.facing if hit.facing else open_directions(graph, weighting, hit.edge)
        within_edge(roads, hit.edge, fraction, directions, snap)
        snap.node = node
    snap.edge = hit.edge
    snap.gap = gap
    snap.pin = -1
