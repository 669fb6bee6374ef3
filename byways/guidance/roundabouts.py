"""Roundabouts: which kind each is, and which exit the leg takes."""

import math

import numpy as np

from byways.graph.arrays import RoadGraph, Roads, Weighting
from byways.guidance.arrays import (
    EXIT_ROTARY,
    EXIT_ROUNDABOUT,
    MINOR,
    NOTIFICATION,
    ROTARY,
    ROUNDABOUT,
    ROUNDABOUT_TURN,
    SILENT,
    U_TURN,
    Junctions,
    RoadList,
    angle_between,
    modifier_for,
)
from byways.guidance.courses import NEAR, course_at
from byways.guidance.legend import Legend
from byways.guidance.obvious import NARROW, is_choice
from byways.guidance.walks import any_arc, end_of, length_of, link_in_slot, slots_at, squeeze_at
from byways.runtime.jit import Array, Held, Record, helper, kernel

_SMALL = 2 * math.pi * 15
"""Metres round a ring of 15 m radius. A driver sees all of a smaller one at a glance."""
_MOST_EDGES = 64
_MOST_ARMS = 4


@kernel
def judge_roundabouts(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    legend: Held[Legend],
    junctions: Junctions,
    roads: RoadList,
) -> None:
    """One maneuver where a ring is entered and one where it is left, both with the exit."""
    courses = np.empty(_MOST_ARMS)
    entry = 0
    exits = 0
    kind = ROUNDABOUT
    for i in range(len(junctions) - 1):
        here = junctions[i]
        back = roads[here.back]
        on = roads[here.on]
        if on.is_ring and (i == 0 or not back.is_ring):
            entry = i
            exits = int(_has_exit(roads, here))
            kind = _kind(road_graph.value, weights.value, legend.value, on, courses)
            if i:
                here.kind = kind
                here.modifier = modifier_for(on.angle)
        elif on.is_ring and here.on != here.back:
            here.kind = SILENT if back.mode == on.mode else NOTIFICATION
            exits += _has_exit(roads, here)
        elif back.is_ring and not on.is_ring:
            here.kind = EXIT_ROTARY if kind == ROTARY else EXIT_ROUNDABOUT
            here.modifier = modifier_for(on.angle)
            here.exit = exits + 1
            if entry:
                _complete(junctions, roads, entry, i)
            entry = 0
        elif not on.is_ring and here.on != here.back and _touches_a_ring(roads, here):
            here.kind = EXIT_ROUNDABOUT  # it is entered and left at one junction
            here.modifier = modifier_for(on.angle)
            here.exit = 1
    if entry and junctions[entry].kind == ROUNDABOUT_TURN:  # the leg ends on the ring
        junctions[entry].kind = ROUNDABOUT


@helper
def _complete(junctions: Array, roads: Array, entry: int, leaving: int) -> None:
    """Tell at the entry how the ring is left. A small ring gets no maneuver at its exit."""
    first = junctions[entry]
    last = junctions[leaving]
    first.exit = last.exit
    first.until = leaving
    if first.kind == ROUNDABOUT_TURN and roads[first.on].mode != roads[last.on].mode:
        first.kind = ROUNDABOUT
    if first.kind == ROUNDABOUT_TURN:
        angle = angle_between(roads[first.back].course, roads[last.on].course)
        first.modifier = U_TURN if abs(angle) > 170 else modifier_for(angle)
        last.kind = SILENT


@helper
def _touches_a_ring(roads: Array, here: Record) -> bool:
    rings = 0
    for row in range(here.first, here.last):
        rings += roads[row].is_ring and roads[row].may_enter
    return rings > 0


@helper
def _has_exit(roads: Array, here: Record) -> bool:
    """A driveway is not counted, and nor is a road that lies behind where the ring is entered."""
    on = roads[here.on]
    ring_side = 0.0  # that from which the ring's traffic comes, seen from an entry
    for row in range(here.first, here.last):
        if roads[row].is_ring and row != here.on and row != here.back:
            ring_side = roads[row].angle
    for row in range(here.first, here.last):
        road = roads[row]
        is_driveway = road.rank == MINOR and on.rank < MINOR
        is_behind = (road.angle - on.angle) * ring_side > 0
        if is_choice(roads, here, row) and not (road.is_ring or is_driveway or is_behind):
            return True
    return False


@helper
def _kind(
    road_graph: RoadGraph, weighting: Weighting, legend: Legend, ring: Record, courses: Array
) -> int:
    """Go once round. A rotary is large and has a name of its own. A small ring whose few roads
    lead well apart is taken like a crossing. `courses` has room for those of so many roads."""
    graph = road_graph.graph
    shapes = road_graph.roads
    link = ring.link
    length = 0.0
    arms = 0
    has_own_name = ring.name != 0
    is_crossing = True
    for _ in range(_MOST_EDGES):
        length += length_of(shapes, link)
        junction = end_of(shapes, link)
        following = -1
        arms_before = arms
        for slot in range(slots_at(graph, junction)):
            other = link_in_slot(graph, junction, slot)
            if other < 0 or other == link ^ 1:
                continue
            if weighting.classes[any_arc(graph, other)] & legend.ring:
                following = other
            else:
                has_own_name &= legend.edge_name[other >> 1] != ring.name
                is_crossing = is_crossing and _adds_an_arm(shapes, other, courses, arms)
                arms += 1
        is_crossing &= arms <= arms_before + 1
        link = following
        if link < 0 or link == ring.link:
            break
    if link != ring.link:
        return ROUNDABOUT
    if length > _SMALL:
        return ROTARY if has_own_name else ROUNDABOUT
    return ROUNDABOUT_TURN if is_crossing else ROUNDABOUT


@helper
def _adds_an_arm(shapes: Roads, link: int, courses: Array, count: int) -> bool:
    """Note a road's course, if there is room for it and it is unlike the `count` before it."""
    if count == len(courses):
        return False
    courses[count] = course_at(shapes, squeeze_at(shapes, end_of(shapes, link ^ 1)), link, NEAR)
    for other in range(count):
        if abs(angle_between(courses[other] + 180, courses[count])) <= NARROW:
            return False
    return True
