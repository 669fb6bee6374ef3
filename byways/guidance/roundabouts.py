"""Roundabouts: which kind each is, and which exit the leg takes."""

import math

from byways.graph.arrays import RoadGraph, Weighting
from byways.guidance.arrays import (
    EXIT_ROTARY,
    EXIT_ROUNDABOUT,
    MINOR,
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
from byways.guidance.junctions import length_of
from byways.guidance.legend import Legend
from byways.guidance.obvious import is_choice
from byways.guidance.walks import arcs_from, end_of
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

_SMALL = 2 * math.pi * 1500
"""Centimetres round a ring of 15 m radius. A driver sees all of a smaller one at a glance."""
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
    entry = 0
    exits = 0
    kind = ROUNDABOUT
    for i in range(len(junctions) - 1):
        here = junctions[i]
        back, on = roads[here.back], roads[here.on]
        if on.is_ring and (i == 0 or not back.is_ring):
            entry = i
            exits = 0
            kind = _kind(road_graph.value, weights.value, legend.value, on)
            if i:
                here.kind = kind
                here.modifier = modifier_for(on.angle)
        elif on.is_ring and here.on != here.back:
            here.kind = SILENT
            exits += _has_exit(roads, here)
        elif back.is_ring and not on.is_ring:
            here.kind = EXIT_ROTARY if kind == ROTARY else EXIT_ROUNDABOUT
            here.modifier = modifier_for(on.angle)
            here.exit = exits + 1
            if entry:
                _complete(junctions, roads, entry, i)
            entry = 0
    if entry and junctions[entry].kind == ROUNDABOUT_TURN:  # the leg ends on the ring
        junctions[entry].kind = ROUNDABOUT


@helper
def _complete(junctions: Array, roads: Array, entry: int, leaving: int) -> None:
    """Tell at the entry how the ring is left. A turn at a small one needs no second word."""
    first, last = junctions[entry], junctions[leaving]
    first.exit = last.exit
    first.until = leaving
    if first.kind == ROUNDABOUT_TURN:
        angle = angle_between(roads[first.back].course, roads[last.on].course)
        first.modifier = U_TURN if abs(angle) > 170 else modifier_for(angle)
        last.kind = SILENT


@helper
def _has_exit(roads: Array, here: Record) -> bool:
    """A driveway is not counted."""
    for row in range(here.first, here.last):
        road = roads[row]
        counts = road.rank < MINOR or roads[here.on].rank == MINOR
        if counts and not road.is_ring and is_choice(roads, here, row):
            return True
    return False


@helper
def _kind(road_graph: RoadGraph, weighting: Weighting, legend: Legend, ring: Record) -> int:
    """Go once round. A rotary is large and has a name of its own. A small ring where up to four
    two-way roads meet is taken like a crossing."""
    graph, shapes = road_graph.graph, road_graph.roads
    link = ring.link
    length = arms = 0
    has_own_name = ring.name != 0
    is_crossing = True
    for _ in range(_MOST_EDGES):
        length += length_of(shapes, link)
        first, last = arcs_from(graph, end_of(shapes, link))
        following = -1
        for arc in range(first, last):
            other = signed(graph.arc_link[arc])
            if not weighting.classes[arc] & legend.ring:
                arms += 1
                has_own_name &= legend.edge_name[other >> 1] != ring.name
                is_crossing &= (
                    graph.first_link_arc[other ^ 1] < graph.first_link_arc[(other ^ 1) + 1]
                )
            elif other != link ^ 1:
                following = other
        link = following
        if link < 0 or link == ring.link:
            break
    if link != ring.link:
        return ROUNDABOUT
    if length > _SMALL:
        return ROTARY if has_own_name else ROUNDABOUT
    return ROUNDABOUT_TURN if is_crossing and 2 < arms <= _MOST_ARMS else ROUNDABOUT
