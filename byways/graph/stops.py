"""The ways to pass a stop, since a stop lifts no turn restriction and spares no turn's charge."""

import numpy as np

from byways.graph.arrays import SNAP, Graph, RoadGraph, Snaps
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed


@kernel
def arrival_matters(road_graph: Held[RoadGraph], snaps: Snaps) -> Array:
    """For each snap, whether the way that a trip comes to it decides how the trip may go on."""
    flags = np.empty(len(snaps), np.bool_)
    for i in range(len(snaps)):
        flags[i] = _arrival_matters(road_graph.value.graph, snaps[i])
    return flags


@kernel
def stop_candidates(
    road_graph: Held[RoadGraph], snaps: Snaps, continue_straight: bool
) -> tuple[Array, Array]:
    """A copy of each snap for each way to pass it. Those of snap `i` are `first[i]:first[i + 1]`.

    Where the arrival matters, a copy is pinned to each vertex or arc that a trip can come by.
    With `continue_straight`, a copy within an edge has one direction, to arrive and to leave in.
    """
    graph = road_graph.value.graph
    first = np.zeros(len(snaps) + 1, np.int64)
    candidates = np.empty(0, SNAP)
    for i in range(len(snaps)):
        first[i + 1] = _put_candidates(graph, snaps[i], continue_straight, candidates, first[i])
    candidates = np.empty(first[-1], SNAP)
    for i in range(len(snaps)):
        _put_candidates(graph, snaps[i], continue_straight, candidates, first[i])
    return candidates, first


@helper
def _arrival_matters(graph: Graph, snap: Record) -> bool:
    if snap.junction >= 0:
        return graph.first_vertex[snap.junction + 1] - graph.first_vertex[snap.junction] > 1
    arcs = 0
    for direction in range(2):
        first, last = _slots(graph, snap, direction)
        arcs += last - first
        for slot in range(first + 1, last):
            if graph.head[graph.link_arc[slot]] != graph.head[graph.link_arc[first]]:
                return True  # the edge is in the middle of a banned run
    return arcs > 1 and snap.fraction % 1 == 0  # the charge for the turn is still to come


@helper
def _slots(graph: Graph, snap: Record, direction: int) -> tuple[int, int]:
    """The range in `link_arc` of the arcs that pass a snap within an edge in one direction."""
    link = 2 * snap.edge + direction
    is_allowed = snap.directions >> direction & 1
    return signed(graph.first_link_arc[link]), signed(graph.first_link_arc[link + is_allowed])


@helper
def _put_candidates(graph: Graph, snap: Record, straight: bool, out: Array, at: int) -> int:
    """Write from `out[at]` on, and return where they end. With an empty `out`, only count."""
    if not _arrival_matters(graph, snap):
        if straight and snap.junction < 0 and snap.directions == 3:
            at = _put(snap, snap.pin, signed(1), out, at)
            return _put(snap, snap.pin, signed(2), out, at)
        return _put(snap, snap.pin, snap.directions, out, at)
    if snap.junction >= 0:
        first, last = graph.first_vertex[snap.junction], graph.first_vertex[snap.junction + 1]
        for vertex in range(signed(first), signed(last)):
            at = _put(snap, vertex, snap.directions, out, at)
        return at
    for direction in range(2):
        first, last = _slots(graph, snap, direction)
        directions = 1 << direction if straight else snap.directions
        for slot in range(first, last):
            at = _put(snap, graph.link_arc[slot], directions, out, at)
    return at


@helper
def _put(snap: Record, pin: int, directions: int, out: Array, at: int) -> int:
    if len(out):
        out[at] = snap
        out[at].pin = pin
        out[at].directions = directions
    return at + 1
