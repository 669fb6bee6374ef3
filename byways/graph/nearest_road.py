"""The points of roads that are nearest to a position.

One branch-and-bound search of the R-tree serves every request. It ranks segments by a *score*,
which is their distance plus some penalties, in metres.
"""

import math
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import (
    ARRIVES,
    FANOUT,
    LEAVES,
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
from byways.graph.bearings import bearing_of
from byways.graph.closures import directions_at, is_dead_end, open_directions
from byways.graph.paths import fraction_of
from byways.graph.segments import metres_to_the_right, nearest_on_segment
from byways.graph.snaps import at_junction, within_edge
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

DEFAULT_RADIUS = 1000.0
ISLAND_PENALTY = 300.0
"""For a location on its own, a road outside the main components counts as so much farther away."""
HEADING_PENALTY = 150.0
"""So does a road that cannot be travelled within `HEADING_TOLERANCE` of the heading."""
HEADING_TOLERANCE = 60.0
LEFT = -1
EITHER = 0
RIGHT = 1
ANY_COMPONENT = 0
ANY_MAIN = -1
_SAME_POINT = 0.005
"""Metres. Decimal coordinates of a node must snap to the node and not beside it."""
_ON_THE_ROAD = 0.1
"""Metres from a road's line, within which a position is on neither side."""

HIT = np.dtype([("score", "f8"), ("edge", "i8"), ("point", "i8"), ("facing", "i8")])
"""The segment that begins at `point`. `facing` has a bit for each direction the heading chose."""


class Sought(NamedTuple):
    """What a search looks for. Compiled code must give every field, as it has no defaults."""

    lon: float
    lat: float
    radius: float = DEFAULT_RADIUS
    heading: float = -1.0
    """Degrees clockwise from north, or -1 for none."""
    side: int = EITHER
    """On which side the traveller must have the position, where the road runs both ways."""
    role: int = LEAVES | ARRIVES
    component: int = ANY_COMPONENT
    """The number of the main component that the road must be in, or `ANY_MAIN`."""
    island_penalty: float = ISLAND_PENALTY
    is_stop: bool = True
    """Whether the penalties of roads that are no place to stop count."""
    tolerance: float = HEADING_TOLERANCE
    """Degrees on either side of the heading."""
    is_strict: bool = False
    """Whether to follow OSRM: a road outside the tolerance is left out rather than penalised,
    no snap is moved onto a node beside it, and equal scores stay in the order they are met."""


class Candidates(NamedTuple):
    """A snap on each of some segments, the best first."""

    snaps: Array
    """Their `directions` are those that are open and, if any does, agree with the heading."""
    points: Array
    """The stored point at which each segment begins."""


def find_candidates(
    road_graph: Held[RoadGraph], weights: Held[Weighting], sought: Sought, count: int
) -> Candidates:
    """The `count` best open segments within the radius, or as many as there are."""
    snaps = np.empty(count, SNAP)
    points = _candidates(road_graph, weights, sought, snaps)
    return Candidates(snaps[: len(points)], points)


@kernel
def _candidates(
    road_graph: Held[RoadGraph], weights: Held[Weighting], sought: Sought, snaps: Snaps
) -> Array:
    stack = np.empty((len(road_graph.value.tree.first_box) * FANOUT, 3))
    hits = np.empty(len(snaps), HIT)
    found = search(road_graph.value, weights.value, sought, signed(-1), hits, stack)
    points = np.empty(found, np.int64)
    for i in range(found):
        make_snap(road_graph.value, weights.value, sought, hits[i], snaps[i])
        points[i] = hits[i].point
    return points


@helper
def _plane(sought: Sought) -> tuple[float, float, float]:
    """The position in stored units, and how much shorter a unit is eastwards than northwards."""
    return sought.lon * PER_DEGREE, sought.lat * PER_DEGREE, math.cos(math.radians(sought.lat))


@helper
def search(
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
def boxes_within(
    tree: RTree, lon: float, lat: float, radius: float, edges: Array, stack: Array
) -> int:
    """List the edges whose boxes are within a radius, as far as there is room, and count them."""
    x = lon * PER_DEGREE
    y = lat * PER_DEGREE
    squeeze = math.cos(math.radians(lat))
    stack[0, 1], stack[0, 2] = len(tree.first_box) - 2, 0
    size = 1
    found = 0
    while size and found < len(edges):
        size -= 1
        level = signed(stack[size, 1])
        number = signed(stack[size, 2])
        if level:
            size = _push_children(tree, level, number, x, y, squeeze, radius, stack, size)
        else:
            edges[found] = number
            found += 1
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
    graph, roads, _, locator = road_graph
    throughout, in_part = open_directions(graph, weighting, edge)
    if not (throughout | in_part and _is_in(locator, edge, sought.component)):
        return found
    x, y = sought.lon * PER_DEGREE, sought.lat * PER_DEGREE
    penalty = 0.0 if locator.edge_is_main[edge] else sought.island_penalty
    has_penalties = sought.is_stop and len(locator.edge_penalty) > 0
    stop_penalty = float(locator.edge_penalty[edge]) if has_penalties else 0.0
    for point in range(signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1):
        t, gap, east, north = nearest_on_segment(roads, point, x, y, squeeze)
        score = gap + penalty
        if score > worst or gap > sought.radius + _SAME_POINT:
            continue
        directions = throughout
        if in_part:
            fraction = fraction_at(roads, edge, point, t)
            directions = directions_at(graph, weighting, edge, fraction, sought.role)
            if not directions:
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
        if not facing:  # a heading along a motorway says that the traveller is on it
            score += stop_penalty
        slot = found
        while slot and _beats(score, edge, hits[slot - 1], sought):
            if slot < len(hits):
                hits[slot] = hits[slot - 1]
            slot -= 1
        if slot < len(hits):
            hits[slot].score = score
            hits[slot].edge = edge
            hits[slot].point = point
            hits[slot].facing = facing & throughout  # short of a closure, one may turn round
            found = min(found + 1, len(hits))
    return found


@helper
def _is_in(locator: Locator, edge: int, component: int) -> bool:
    if component == ANY_MAIN:
        return locator.edge_is_main[edge] > 0
    return component == ANY_COMPONENT or locator.edge_component[edge] == component


@helper
def fraction_at(roads: Roads, edge: int, point: int, t: float) -> float:
    """Of an edge, at the share `t` of the segment that begins at `point`."""
    before = fraction_of(roads, edge, point)
    after = fraction_of(roads, edge, point + 1)
    return min(before + t * (after - before), after)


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
def _has_both_sides(graph: Graph, locator: Locator, weighting: Weighting, edge: int) -> bool:
    """Whether trips can pass along an edge in either direction, and so may be held to one."""
    is_stray = len(locator.edge_stray) > 0 and locator.edge_stray[edge] > 0
    is_two_way = open_directions(graph, weighting, edge)[0] == 3
    return is_two_way and not is_stray and not is_dead_end(graph, weighting, edge)


@helper
def make_snap(
    road_graph: RoadGraph, weighting: Weighting, sought: Sought, hit: Record, snap: Record
) -> None:
    """A snap at an edge's end is at the junction, unless a heading or side binds it to the edge."""
    graph, roads, _, locator = road_graph
    x, y, squeeze = _plane(sought)
    t, gap, east, north = nearest_on_segment(roads, hit.point, x, y, squeeze)
    fraction = fraction_at(roads, hit.edge, hit.point, t)
    node = NO_ID
    to_node = min(t, 1 - t) * math.sqrt(east * east + north * north)
    if to_node <= (0.0 if sought.is_strict else _SAME_POINT):
        fraction = fraction_of(roads, hit.edge, hit.point + (t > 0.5))
        node = roads.point_id[hit.point + (t > 0.5)]
    bound = hit.facing
    if sought.side and not bound and _has_both_sides(graph, locator, weighting, hit.edge):
        across = metres_to_the_right(roads, hit.point, x, y, squeeze) * sought.side
        bound = 0 if abs(across) <= _ON_THE_ROAD else 1 if across > 0 else 2
    if fraction % 1 == 0 and not bound:
        at_junction(graph, roads, signed(roads.edge_ends[hit.edge, signed(fraction)]), snap)
    else:
        directions = (
            bound if bound else directions_at(graph, weighting, hit.edge, fraction, signed(0))
        )
        within_edge(roads, hit.edge, fraction, directions, snap)
        snap.node = node
    snap.edge = hit.edge
    snap.gap = gap
    snap.toward = bearing_of((sought.lon - snap.lon) * squeeze, sought.lat - snap.lat)
