"""The road segments nearest to a point. A range of bearings is a filter, and not a preference."""

import math
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import FANOUT, PER_DEGREE, SNAP, RoadGraph, Roads, Weighting
from byways.graph.paths import fraction_of
from byways.graph.snapping import nearest_on_segment, push_children
from byways.graph.snaps import at_junction, open_directions, within_edge
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

ANY_BEARING = 0.0, 180.0
_BEHIND = 0.005
"""Metres. At a junction, the road ahead is nearer by this than the one behind."""
_HIT = np.dtype(
    [(name, "f8") for name in ("score", "gap", "share")]
    + [(name, "i8") for name in ("edge", "point", "directions")]
)


class Sought(NamedTuple):
    lon: float
    lat: float
    radius: float
    bearing: float
    leeway: float
    """Degrees on either side of the bearing."""
    penalty: float
    """A road outside the main components counts as this many metres farther away."""


def nearest_segments(
    road_graph: Held[RoadGraph], weights: Held[Weighting], sought: Sought, count: int
) -> tuple[Array, Array]:
    """Up to `count` snaps, the nearest first; and the point at which each one's segment begins."""
    hits, snaps = np.empty(count, _HIT), np.empty(count, SNAP)
    found = _search(road_graph, weights, sought, hits, snaps)
    return snaps[:found], hits["point"][:found]


@kernel
def _search(
    road_graph: Held[RoadGraph], weights: Held[Weighting], sought: Sought, hits: Array, snaps: Array
) -> int:
    """Branch and bound: a box that is beyond the last of the hits holds nothing better."""
    graph, roads, tree, locator = road_graph.value
    weighting, x, y = weights.value, sought.lon * PER_DEGREE, sought.lat * PER_DEGREE
    squeeze = math.cos(math.radians(sought.lat))
    stack = np.empty((len(tree.first_box) * FANOUT, 3))
    stack[0, 0], stack[0, 1], stack[0, 2] = 0.0, len(tree.first_box) - 2, 0
    size, found = 1, signed(0)
    while size:
        size -= 1
        reach = min(sought.radius, hits[-1].score) if found == len(hits) else sought.radius
        level, number = signed(stack[size, 1]), signed(stack[size, 2])
        if stack[size, 0] > reach:
            continue
        if level:
            size = push_children(tree, level, number, x, y, squeeze, reach, stack, size)
        else:
            directions = open_directions(graph, weighting, number)
            penalty = 0.0 if locator.edge_is_main[number] else sought.penalty
            found = _try_edge(roads, number, directions, sought, squeeze, penalty, hits, found)
    for i in range(found):
        _make_snap(road_graph.value, hits[i], sought.leeway < 180, snaps[i])
    return found


@helper
def _try_edge(
    roads: Roads,
    edge: int,
    directions: int,
    sought: Sought,
    squeeze: float,
    penalty: float,
    hits: Array,
    found: int,
) -> int:
    """Sort an edge's segments in among the hits, and return how many of those there are."""
    x, y = sought.lon * PER_DEGREE, sought.lat * PER_DEGREE
    for point in range(signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1):
        share, gap, east, north = nearest_on_segment(roads, point, x, y, squeeze)
        off = abs((np.rint(math.degrees(math.atan2(east, north))) - sought.bearing) % 360 - 180)
        facing = directions & ((180 - off <= sought.leeway) | (off <= sought.leeway) << 1)
        score = gap + penalty + (_BEHIND if sought.leeway < 180 and share == 2 - facing else 0.0)
        if not facing or gap > sought.radius + _BEHIND:
            continue
        if found < len(hits) or score < hits[-1].score:
            found = min(found + 1, len(hits))
            slot = found - 1
            while slot and hits[slot - 1].score > score:
                hits[slot] = hits[slot - 1]
                slot -= 1
            hit = hits[slot]
            hit.score, hit.gap, hit.share = score, gap, share
            hit.edge, hit.point, hit.directions = edge, point, facing
    return found


@helper
def _make_snap(road_graph: RoadGraph, hit: Record, is_directed: bool, snap: Record) -> None:
    roads, edge = road_graph.roads, hit.edge
    before, after = fraction_of(roads, edge, hit.point), fraction_of(roads, edge, hit.point + 1)
    fraction = after if hit.share == 1 else min(before + hit.share * (after - before), after)
    if fraction % 1 == 0 and not is_directed:
        at_junction(road_graph.graph, roads, signed(roads.edge_ends[edge, signed(fraction)]), snap)
    else:
        within_edge(roads, edge, fraction, hit.directions, snap)
    snap.edge, snap.gap, snap.pin = edge, hit.gap, -1
