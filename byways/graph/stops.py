"""The ways to pass a stop, since a stop lifts no turn restriction and spares no turn's charge."""

from collections.abc import Sequence

import numpy as np

from byways.graph.arrays import SNAP, Graph, Locator, RoadGraph, Snaps, Weighting
from byways.graph.closures import is_dead_end
from byways.graph.seeds import may_end_at, starting_vertex
from byways.runtime.array_types import Flags
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed


def stop_candidates(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    snaps: Array,
    continue_straight: bool,
    ends: Array | Sequence[int] = (),
) -> tuple[Array, Array]:
    """A copy of each snap for each way to pass it. Those of snap `i` are `first[i]:first[i + 1]`.

    Where turn rules call for it, a copy is pinned to each vertex or arc that a trip can come by.
    With `continue_straight`, a copy within an edge has one direction, to arrive and to leave in,
    unless a closure has made its road a dead end.
    The snaps whose numbers are in `ends` are not passed, and so stay as they are.
    """
    is_end = np.zeros(len(snaps), bool)
    is_end[np.asarray(ends, np.int64)] = True
    return _candidates(road_graph, weights, snaps, continue_straight, is_end)


@kernel
def _candidates(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    snaps: Snaps,
    continue_straight: bool,
    is_end: Flags,
) -> tuple[Array, Array]:
    graph, _, _, locator = road_graph.value
    first = np.zeros(len(snaps) + 1, np.int64)
    out = np.empty(0, SNAP)
    for is_counting in (True, False):
        for i in range(len(snaps)):
            snap = snaps[i]
            if is_end[i]:
                first[i + 1] = _put(snap, snap.pin, snap.onward, snap.directions, out, first[i])
            else:
                is_two_way = snap.junction < 0 and snap.directions == 3
                straight = continue_straight
                if straight and is_two_way:
                    straight = not is_dead_end(graph, weights.value, snap.edge)
                straight |= bans_turning(locator, snap)
                first[i + 1] = put_candidates(graph, locator, snap, straight, out, first[i])
        if is_counting:
            out = np.empty(first[-1], SNAP)
    return out, first


@helper
def restart(locator: Locator, vertex: int) -> int:
    return signed(locator.vertex_restart[vertex]) if len(locator.vertex_restart) else signed(vertex)


@helper
def bans_turning(locator: Locator, snap: Record) -> bool:
    """Whether a snap lies within a two-way edge on which no trip may turn round."""
    is_two_way = snap.junction < 0 and snap.directions == 3
    return (
        is_two_way and len(locator.edge_bans_u_turn) > 0 and locator.edge_bans_u_turn[snap.edge] > 0
    )


@helper
def _needs_pins(graph: Graph, locator: Locator, snap: Record) -> bool:
    if snap.lead >= 0:
        return False
    if snap.junction >= 0:
        start = starting_vertex(graph, locator, snap.junction)
        first, last = graph.first_vertex[snap.junction], graph.first_vertex[snap.junction + 1]
        for vertex in range(signed(first), signed(last)):
            if may_end_at(locator, vertex) and restart(locator, vertex) != start:
                return True
        return False
    arcs = 0
    for direction in range(2):
        first, last = _slots(graph, snap, direction)
        arcs += last - first
        for slot in range(first + 1, last):
            onward = restart(locator, graph.head[graph.link_arc[slot]])
            if onward != graph.head[graph.link_arc[first]]:
                return True  # the edge is in the middle of a banned run
    return arcs > 1 and snap.fraction % 1 == 0  # the charge for the turn is still to come


@helper
def _slots(graph: Graph, snap: Record, direction: int) -> tuple[int, int]:
    """The range in `link_arc` of the arcs that pass a snap within an edge in one direction."""
    link = 2 * snap.edge + direction
    is_allowed = snap.directions >> direction & 1
    return signed(graph.first_link_arc[link]), signed(graph.first_link_arc[link + is_allowed])


@helper
def put_candidates(
    graph: Graph, locator: Locator, snap: Record, straight: bool, out: Array, at: int
) -> int:
    """Write from `out[at]` on, and return where they end. With an empty `out`, only count."""
    if not _needs_pins(graph, locator, snap):
        if straight and snap.junction < 0 and snap.directions == 3:
            at = _put(snap, snap.pin, snap.onward, signed(1), out, at)
            return _put(snap, snap.pin, snap.onward, signed(2), out, at)
        return _put(snap, snap.pin, snap.onward, snap.directions, out, at)
    if snap.junction >= 0:
        start = starting_vertex(graph, locator, snap.junction)
        first, last = graph.first_vertex[snap.junction], graph.first_vertex[snap.junction + 1]
        for vertex in range(signed(first), signed(last)):
            is_reached = graph.first_in[vertex] < graph.first_in[vertex + 1]
            if may_end_at(locator, vertex) and (is_reached or vertex == start):
                at = _put(snap, vertex, restart(locator, vertex), snap.directions, out, at)
        return at
    for direction in range(2):
        first, last = _slots(graph, snap, direction)
        directions = 1 << direction if straight else snap.directions
        for slot in range(first, last):
            arc = signed(graph.link_arc[slot])
            at = _put(snap, arc, restart(locator, graph.head[arc]), directions, out, at)
    return at


@helper
def _put(snap: Record, pin: int, onward: int, directions: int, out: Array, at: int) -> int:
    if len(out):
        out[at] = snap
        out[at].pin = pin
        out[at].onward = onward
        out[at].directions = directions
    return at + 1
