"""What a traveller sees at each junction of a leg."""

import math

import numpy as np

from byways.graph.arrays import PER_DEGREE, Graph, Pieces, RoadGraph, Roads, Weighting
from byways.graph.bearings import LOOK_AHEAD, bearing_of
from byways.graph.weights import is_open
from byways.guidance.arrays import JUNCTION, ROAD, angle_between, is_one_way
from byways.guidance.legend import Legend, is_same_road, label
from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

_SIGHT = 1200
"""Centimetres along a road to the point that gives its course."""
_TWINS = 60
"""The most degrees between the carriageways of one road, where they meet."""


@kernel
def survey(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    legend: Held[Legend],
    pieces: Pieces,
    line: Rows[F64],
    starts: I64,
) -> tuple[Array, Array]:
    """The `JUNCTION`s of a track that has pieces, and their `ROAD`s."""
    graph, shapes = road_graph.value.graph, road_graph.value.roads
    junctions = np.zeros(len(pieces) + 1, JUNCTION)
    roads = np.zeros(0, ROAD)
    for is_counting in (True, False):
        count = 0
        for i in range(len(junctions)):
            junctions[i].first = count
            if _is_at_junction(graph, pieces, i):
                count = _list_links(graph, signed(graph.tail[pieces[i].arc]), roads, count)
            else:
                count += 1
            junctions[i].last = count
        if is_counting:
            roads = np.zeros(count, ROAD)

    metres = 0.0
    for i in range(len(junctions)):
        here = junctions[i]
        here.metres = metres
        here.until = i
        here.natural = -1
        piece = pieces[min(i, len(pieces) - 1)]
        link = signed(graph.arc_link[piece.arc])
        metres += abs(piece.end - piece.start) * length_of(shapes, link) / 100
        if _is_at_junction(graph, pieces, i):
            _take_bearings(shapes, roads, here)
            here.back = _row_of(roads, here, signed(graph.arc_link[pieces[i - 1].arc]) ^ 1)
            here.on = _row_of(roads, here, link)
            _mark_entries(graph, weights.value, signed(graph.tail[piece.arc]), roads, here)
        else:
            is_end = i == len(pieces)
            here.back = here.on = here.first
            roads[here.on].link = link ^ is_end
            _face(line, starts[i], starts[i] + 1 - 2 * is_end, roads[here.on])
        for row in range(here.first, here.last):
            _describe(graph, weights.value, legend.value, roads[row])
        _relate(legend.value, roads, here)
    return junctions, roads


@helper
def length_of(shapes: Roads, link: int) -> int:
    """In centimetres."""
    return signed(shapes.point_along[signed(shapes.first_point[(link >> 1) + 1]) - 1])


@helper
def can_travel(graph: Graph, link: int) -> bool:
    return graph.first_link_arc[link] < graph.first_link_arc[link + 1]


@helper
def _is_at_junction(graph: Graph, pieces: Array, i: int) -> bool:
    return 0 < i < len(pieces) and pieces[i].start == graph.arc_link[pieces[i].arc] & 1


@helper
def _list_links(graph: Graph, vertex: int, roads: Array, at: int) -> int:
    """Each link that starts at a vertex's junction, once. With no `roads`, only count."""
    junction = signed(graph.vertex_junction[vertex])
    low, high = graph.first_vertex[junction], graph.first_vertex[junction + 1]
    for arc in range(signed(graph.first_out[low]), signed(graph.first_out[high])):
        link = signed(graph.arc_link[arc])
        if graph.link_arc[graph.first_link_arc[link]] == arc:
            if len(roads):
                roads[at].link = link
            at += 1
    for slot in range(signed(graph.first_in[low]), signed(graph.first_in[high])):
        link = signed(graph.arc_link[graph.in_arc[slot]])
        is_first = graph.link_arc[graph.first_link_arc[link]] == graph.in_arc[slot]
        if is_first and not can_travel(graph, link ^ 1):
            if len(roads):
                roads[at].link = link ^ 1
            at += 1
    return at


@helper
def _take_bearings(shapes: Roads, roads: Array, here: Record) -> None:
    """And sort the roads by them."""
    for row in range(here.first, here.last):
        link = roads[row].link
        east, north = _offset(shapes, link, float(LOOK_AHEAD), True)
        bearing = bearing_of(east, north)
        east, north = _offset(shapes, link, float(_SIGHT), False)
        slot = row
        while slot > here.first and roads[slot - 1].bearing > bearing:
            roads[slot] = roads[slot - 1]
            slot -= 1
        roads[slot].link = link
        roads[slot].bearing = bearing
        roads[slot].course = math.degrees(math.atan2(east, north))


@helper
def _offset(shapes: Roads, link: int, reach: float, to_point: bool) -> tuple[float, float]:
    """East and north to the place `reach` centimetres along a link, or to the next point."""
    first, last = signed(shapes.first_point[link >> 1]), signed(shapes.first_point[(link >> 1) + 1])
    start, end, step = (last - 1, first, -1) if link & 1 else (first, last - 1, 1)
    origin = float(shapes.point_along[start])
    point = start + step
    while point != end and abs(shapes.point_along[point] - origin) < reach:
        point += step
    far = abs(shapes.point_along[point] - origin)
    near = abs(shapes.point_along[point - step] - origin)
    short = 0.0 if to_point else max(far - reach, 0.0) / (far - near)
    x = (1 - short) * shapes.point[point, 0] + short * shapes.point[point - step, 0]
    y = (1 - short) * shapes.point[point, 1] + short * shapes.point[point - step, 1]
    squeeze = math.cos(math.radians(shapes.point[start, 1] / PER_DEGREE))
    return (x - shapes.point[start, 0]) * squeeze, y - shapes.point[start, 1]


@helper
def _face(line: Array, here: int, there: int, road: Record) -> None:
    """The one road of a place that is no junction."""
    east = (line[there, 0] - line[here, 0]) * math.cos(math.radians(line[here, 1]))
    road.bearing = bearing_of(east, line[there, 1] - line[here, 1])
    road.course = road.bearing
    road.may_enter = True


@helper
def _row_of(roads: Array, here: Record, link: int) -> int:
    row = here.first
    while row < here.last - 1 and roads[row].link != link:
        row += 1
    return row


@helper
def _mark_entries(
    graph: Graph, weighting: Weighting, vertex: int, roads: Array, here: Record
) -> None:
    """As in OSRM, turning back counts only where the leg does so."""
    for arc in range(signed(graph.first_out[vertex]), signed(graph.first_out[vertex + 1])):
        roads[_row_of(roads, here, signed(graph.arc_link[arc]))].may_enter = is_open(weighting, arc)
    roads[here.back].may_enter = False
    roads[here.on].may_enter = True


@helper
def _describe(graph: Graph, weighting: Weighting, legend: Legend, road: Record) -> None:
    road.leads_out = can_travel(graph, road.link)
    road.leads_in = can_travel(graph, road.link ^ 1)
    # An edge's arcs are consecutive, and all have its classes.
    road.classes = weighting.classes[graph.link_arc[graph.first_link_arc[road.link & ~1]]]
    label(legend, road)


@helper
def _relate(legend: Legend, roads: Array, here: Record) -> None:
    """See each road from the one that the leg comes by."""
    for row in range(here.first, here.last) if here.last - here.first > 2 else range(0):
        following = row + 1 if row + 1 < here.last else here.first
        if _are_twins(roads[row], roads[following]):
            _pair(roads, here, row, following)
    back = roads[here.back]
    for row in range(here.first, here.last):
        road = roads[row]
        road.angle = angle_between(back.course, road.course)
        road.keeps_name = is_same_road(legend, back, road)
        here.arms += not road.is_twin
        here.choices += road.may_enter and row != here.back


@helper
def _are_twins(one: Record, other: Record) -> bool:
    """Whether two neighbours are the carriageways of one road, which part or meet here."""
    if not (is_one_way(one) and is_one_way(other)) or one.leads_in == other.leads_in:
        return False
    if one.is_ring or other.is_ring or one.is_twin or other.is_twin:
        return False
    is_alike = one.name == other.name and one.rank == other.rank and one.is_link == other.is_link
    return is_alike and one.name != 0 and (other.course - one.course) % 360 < _TWINS


@helper
def _pair(roads: Array, here: Record, row: int, following: int) -> None:
    """Both take the course of the median. The one that is no use to the traveller is the twin."""
    one, other = roads[row], roads[following]
    one.course += (other.course - one.course) % 360 / 2
    other.course = one.course
    is_kept = row == here.back or (following != here.back and one.leads_out)
    roads[following if is_kept else row].is_twin = True
