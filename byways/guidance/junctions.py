"""What a traveller sees at each junction of a leg."""

import math

import numpy as np

from byways.graph.arrays import PER_DEGREE, Graph, Pieces, RoadGraph, Roads, Weighting
from byways.graph.bearings import LOOK_AHEAD, bearing_of
from byways.graph.weights import is_open
from byways.guidance.arrays import JUNCTION, MINOR, ROAD, angle_between, is_named, is_one_way
from byways.guidance.courses import course_of
from byways.guidance.legend import Legend, is_news, label
from byways.guidance.walks import (
    any_arc,
    can_travel,
    end_of,
    length_of,
    link_in_slot,
    offset,
    point_past,
    points_of,
    slots_at,
    squeeze_at,
)
from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

_WIDEST_SPLIT = 80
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
    graph = road_graph.value.graph
    shapes = road_graph.value.roads
    junctions = np.zeros(len(pieces) + 1, JUNCTION)
    count = _list_roads(graph, pieces, junctions, np.zeros(0, ROAD))
    roads = np.zeros(count, ROAD)
    _list_roads(graph, pieces, junctions, roads)

    metres = 0.0
    for i in range(len(junctions)):
        here = junctions[i]
        here.metres = metres
        here.position = starts[i]
        here.until = i
        piece = pieces[min(i, len(pieces) - 1)]
        link = signed(graph.arc_link[piece.arc])
        metres += abs(piece.end - piece.start) * length_of(shapes, link)
        squeeze = squeeze_at(shapes, end_of(shapes, link ^ 1))
        if _is_at_junction(graph, pieces, i):
            _sort_by_bearing(shapes, squeeze, roads, here)
            here.back = _row_of(roads, here, signed(graph.arc_link[pieces[i - 1].arc]) ^ 1)
            here.on = _row_of(roads, here, link)
            _mark_entries(graph, weights.value, signed(graph.tail[piece.arc]), roads, here)
        else:
            is_end = i == len(pieces)
            here.back = here.on = here.first
            roads[here.on].link = link ^ is_end
            _set_lone_bearing(line, starts[i], -1 if is_end else 1, roads[here.on])
        for row in range(here.first, here.last):
            _describe(graph, weights.value, legend.value, roads[row])
        _relate(shapes, squeeze, legend.value, roads, here)
    return junctions, roads


@helper
def _is_at_junction(graph: Graph, pieces: Array, i: int) -> bool:
    return 0 < i < len(pieces) and pieces[i].start == graph.arc_link[pieces[i].arc] & 1


@helper
def _list_roads(graph: Graph, pieces: Array, junctions: Array, roads: Array) -> int:
    """Give each junction its rows, and each row its link. With no `roads`, only count."""
    count = 0
    for i in range(len(junctions)):
        junctions[i].first = count
        if _is_at_junction(graph, pieces, i):
            junction = signed(graph.vertex_junction[graph.tail[pieces[i].arc]])
            for slot in range(slots_at(graph, junction)):
                link = link_in_slot(graph, junction, slot)
                if link >= 0 and len(roads):
                    roads[count].link = link
                count += link >= 0
        else:
            count += 1
        junctions[i].last = count
    return count


@helper
def _sort_by_bearing(shapes: Roads, squeeze: float, roads: Array, here: Record) -> None:
    for row in range(here.first, here.last):
        link = roads[row].link
        start, _, _ = points_of(shapes, link)
        seen = point_past(shapes, link, LOOK_AHEAD / 100)
        east, north = offset(shapes, start, seen, squeeze)
        bearing = bearing_of(east, north)
        slot = row
        while slot > here.first and roads[slot - 1].bearing > bearing:
            roads[slot].link = roads[slot - 1].link
            roads[slot].bearing = roads[slot - 1].bearing
            slot -= 1
        roads[slot].link = link
        roads[slot].bearing = bearing


@helper
def _set_lone_bearing(line: Array, here: int, step: int, road: Record) -> None:
    """For the one road at a point that is no junction: towards the next point that differs."""
    there = here + step
    while 0 < there < len(line) - 1 and (
        abs(line[there, 0] - line[here, 0]) + abs(line[there, 1] - line[here, 1]) < 1 / PER_DEGREE
    ):
        there += step
    east = (line[there, 0] - line[here, 0]) * math.cos(math.radians(line[here, 1]))
    road.bearing = bearing_of(east, line[there, 1] - line[here, 1])
    road.may_enter = road.is_open = True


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
        road = roads[_row_of(roads, here, signed(graph.arc_link[arc]))]
        road.may_enter = True
        road.is_open = is_open(weighting, arc)
    roads[here.back].may_enter = roads[here.back].is_open = False
    roads[here.on].may_enter = roads[here.on].is_open = True


@helper
def _describe(graph: Graph, weighting: Weighting, legend: Legend, road: Record) -> None:
    road.leads_out = can_travel(graph, road.link)
    road.leads_in = can_travel(graph, road.link ^ 1)
    road.classes = weighting.classes[any_arc(graph, road.link)]
    label(legend, road)


@helper
def _relate(shapes: Roads, squeeze: float, legend: Legend, roads: Array, here: Record) -> None:
    """See each road from the one that the leg comes by."""
    back = roads[here.back]
    count = here.last - here.first
    for row in range(here.first, here.last):
        roads[row].course = course_of(shapes, squeeze, roads[row], count == 2)
    if _passes_only_minor_ways(roads, here):
        for row in range(here.first, here.last):
            roads[row].is_unseen = roads[row].rank == MINOR
    for row in range(here.first, here.last):
        following = row + 1 if row + 1 < here.last else here.first
        if count > 2 and _are_carriageways(roads[row], roads[following]):
            _merge_carriageways(roads, here, row, following)
    for row in range(here.first, here.last):
        road = roads[row]
        road.angle = angle_between(back.course, road.course)
        road.length = length_of(shapes, road.link)
        road.is_news = is_news(legend, back, road)
        road.keeps_name = is_named(back) and is_named(road) and not road.is_news
        here.arms += not road.is_unseen
        here.choices += road.may_enter and not road.is_unseen and row != here.back


@helper
def _passes_only_minor_ways(roads: Array, here: Record) -> bool:
    """Whether the leg stays on the only road, among drives, tracks and paths."""
    for row in range(here.first, here.last):
        is_taken = row == here.back or row == here.on
        if is_taken == (roads[row].rank == MINOR):
            return False
    return here.on != here.back


@helper
def _are_carriageways(one: Record, other: Record) -> bool:
    """Whether two neighbours are the carriageways of one road, which part or meet here."""
    if not (is_one_way(one) and is_one_way(other)) or one.leads_in == other.leads_in:
        return False
    if one.is_ring or other.is_ring or one.is_unseen or other.is_unseen:
        return False
    is_alike = one.name == other.name and one.rank == other.rank and one.is_link == other.is_link
    return is_alike and one.name != 0 and (other.course - one.course) % 360 < _WIDEST_SPLIT


@helper
def _merge_carriageways(roads: Array, here: Record, row: int, following: int) -> None:
    """Both take the course of the median, and only the one that the traveller can use is seen."""
    one = roads[row]
    other = roads[following]
    median = one.course + (other.course - one.course) % 360 / 2
    outward = one.course if one.leads_out else other.course
    for third in range(here.first, here.last):
        if abs(angle_between(roads[third].course, outward)) < 3.5:  # no bend is made up
            median = outward
    one.course = other.course = median
    is_kept = row == here.back or (following != here.back and one.leads_out)
    roads[following if is_kept else row].is_unseen = True
