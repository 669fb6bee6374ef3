"""Where on the roads a fix may have been taken: directed candidates, one or two for each edge."""

import math

import numpy as np

from byways.graph.arrays import METRES_PER_UNIT, PER_DEGREE, RoadGraph, Roads, Weighting
from byways.graph.closures import directions_at
from byways.graph.nearest_road import boxes_within, fraction_at
from byways.graph.segments import nearest_on_segment
from byways.graph.snaps import within_edge
from byways.graph.stops import put_candidates
from byways.runtime.jit import Array, helper, signed

NEAR = np.dtype([("gap", "f8"), ("fraction", "f8"), ("edge", "i8")])
MOST_BOXES = 512
_METRES_PER_DEGREE = METRES_PER_UNIT * PER_DEGREE


@helper
def metres_between(lon: float, lat: float, other_lon: float, other_lat: float) -> float:
    east = (other_lon - lon) * math.cos(math.radians(lat))
    return math.sqrt(east * east + (other_lat - lat) ** 2) * _METRES_PER_DEGREE


@helper
def nearest_on_edge(
    roads: Roads, edge: int, lon: float, lat: float, low: float, high: float
) -> tuple[float, float]:
    """The metres to an edge, and the nearest fraction of it from `low` to `high`.

    The metres are those to the whole of the segments that this part lies on.
    """
    squeeze = math.cos(math.radians(lat))
    least = np.inf
    fraction = low
    for point in range(signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1):
        t, gap, _, _ = nearest_on_segment(roads, point, lon * PER_DEGREE, lat * PER_DEGREE, squeeze)
        if gap < least:
            begin = fraction_at(roads, edge, point, 0.0)
            end = fraction_at(roads, edge, point, 1.0)
            if begin <= high and end >= low:
                least = gap
                fraction = fraction_at(roads, edge, point, t)
    return least, min(max(fraction, low), high)


@helper
def nearest_edges(
    road_graph: RoadGraph,
    weighting: Weighting,
    lon: float,
    lat: float,
    radius: float,
    near: Array,
    edges: Array,
    stack: Array,
) -> int:
    """Fill `near` with the nearest open edges within the radius, and return how many there are."""
    found = 0
    for edge in edges[: boxes_within(road_graph.tree, lon, lat, radius, edges, stack)]:
        gap, fraction = nearest_on_edge(road_graph.roads, edge, lon, lat, 0.0, 1.0)
        if gap > radius or (found == len(near) and gap >= near[found - 1].gap):
            continue
        if not directions_at(road_graph.graph, weighting, edge, fraction, signed(0)):
            continue
        found = min(found + 1, len(near))
        slot = found - 1
        while slot and near[slot - 1].gap > gap:
            near[slot] = near[slot - 1]
            slot -= 1
        near[slot].gap = gap
        near[slot].fraction = fraction
        near[slot].edge = edge
    return found


@helper
def put_directed(
    road_graph: RoadGraph, weighting: Weighting, near: Array, may_start: bool, out: Array
) -> int:
    """Write a snap for each way to pass some `near` points, as far as there is room. Count them.

    A point at a junction is passed by arriving there. Only a trace that starts there leaves it.
    """
    graph, roads, _, locator = road_graph
    plain = out[len(out) - 1]  # scratch, since a helper cannot allocate
    count = 0
    for each in near:
        directions = directions_at(graph, weighting, each.edge, each.fraction, signed(0))
        if each.fraction % 1 == 0 and not may_start:
            directions &= 1 if each.fraction else 2
        within_edge(roads, each.edge, each.fraction, directions, plain)
        plain.gap = each.gap
        plain.fraction = 0.5  # at an edge's end there would be a copy for each turn onto it
        if not directions:
            continue
        needed = put_candidates(graph, locator, plain, True, out[:0], count)
        if needed >= len(out):
            continue
        before = count
        count = put_candidates(graph, locator, plain, True, out, count)
        for i in range(before, count):
            out[i].fraction = each.fraction
    return count
