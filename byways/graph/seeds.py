"""How a snap joins the graph: a few vertices, each with the cost of getting there.

Every method starts and ends at seeds, and compares what it finds with `along_edge`. That is
why they all agree, also for two snaps on one edge.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.graph.arrays import DISTANCE, FORWARD, Graph, RoadGraph, Snaps, Weighting
from byways.graph.ragged import firsts, ranges
from byways.graph.weights import is_open, part_cost, share
from byways.runtime.array_types import I64
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

SEED = np.dtype(
    [("cost", "f8"), ("tie", "f8"), ("distance", "f8"), ("vertex", "u4"), ("arc", "i4")],
    align=True,
)
"""`arc` is the arc between the snap and `vertex`, or -1 for a snap at a junction."""


class Seeds(NamedTuple):
    """The seeds of snap `i` are `seed[first[i]:first[i + 1]]`."""

    first: I64
    seed: Annotated[Array, SEED]


def some_seeds(seeds: Seeds, snaps: Array) -> Seeds:
    first, last = seeds.first[snaps], seeds.first[snaps + 1]
    return Seeds(firsts(last - first), seeds.seed[ranges(first, last)])


@helper
def leaving_arc(graph: Graph, snap: Record, direction: int) -> int:
    """The arc by which a trip leaves a snap within an edge in one direction, or -1."""
    link = 2 * snap.edge + direction
    if not snap.directions >> direction & 1:
        return -1
    if snap.pin >= 0 and graph.arc_link[snap.pin] == link:
        return signed(snap.pin)
    return signed(graph.link_arc[graph.first_link_arc[link]])


@helper
def _put(seed: Record, vertex: int, arc: int, weighting: Weighting, a: float, b: float) -> None:
    seed.vertex, seed.arc = vertex, arc
    seed.cost, seed.tie, seed.distance = 0.0, 0.0, 0.0
    if arc >= 0:
        seed.cost, seed.tie = part_cost(weighting, arc, a, b)
        seed.distance = share(weighting.rows[arc, DISTANCE], a, b)


@helper
def _copies(graph: Graph, snap: Record) -> tuple[int, int]:
    """The range of a junction's vertices, or of the slots in `link_arc` of an edge's arcs."""
    if snap.junction >= 0:
        return graph.first_vertex[snap.junction], graph.first_vertex[snap.junction + 1]
    return graph.first_link_arc[2 * snap.edge], graph.first_link_arc[2 * snap.edge + 2]


@helper
def _put_leaving(graph: Graph, weighting: Weighting, snap: Record, out: Array, at: int) -> int:
    if snap.junction >= 0:
        vertex = snap.pin if snap.pin >= 0 else graph.first_vertex[snap.junction]
        _put(out[at], signed(vertex), -1, weighting, 0.0, 0.0)
        return at + 1
    for direction in range(2):
        arc = leaving_arc(graph, snap, direction)
        if arc >= 0 and is_open(weighting, arc):
            _put(out[at], signed(graph.head[arc]), arc, weighting, snap.fraction, 1.0 - direction)
            at += 1
    return at


@helper
def _put_arriving(graph: Graph, weighting: Weighting, snap: Record, out: Array, at: int) -> int:
    first, last = _copies(graph, snap)
    for copy in range(signed(first), signed(last)):
        if snap.junction >= 0:
            if snap.pin < 0 or snap.pin == copy:
                _put(out[at], copy, -1, weighting, 0.0, 0.0)
                at += 1
            continue
        arc = signed(graph.link_arc[copy])
        direction = graph.arc_link[arc] & 1
        allowed = snap.directions >> direction & 1 if snap.pin < 0 else snap.pin == arc
        if allowed and is_open(weighting, arc):
            _put(out[at], signed(graph.tail[arc]), arc, weighting, float(direction), snap.fraction)
            at += 1
    return at


@kernel
def seed_snaps(
    road_graph: Held[RoadGraph], weights: Held[Weighting], snaps: Snaps, side: int
) -> Seeds:
    """The seeds by which trips leave (`FORWARD`) or reach (`BACKWARD`) each snap.

    A trip leaves from the unrestricted copy and may arrive on any, unless the snap is pinned.
    """
    graph, weighting = road_graph.value.graph, weights.value
    room = 0
    for snap in snaps:
        first, last = _copies(graph, snap)
        room += signed(last) - signed(first)
    seeds = Seeds(np.zeros(len(snaps) + 1, np.int64), np.empty(room, SEED))
    for i in range(len(snaps)):
        if side == FORWARD:
            end = _put_leaving(graph, weighting, snaps[i], seeds.seed, seeds.first[i])
        else:
            end = _put_arriving(graph, weighting, snaps[i], seeds.seed, seeds.first[i])
        seeds.first[i + 1] = end
    return Seeds(seeds.first, seeds.seed[: seeds.first[-1]])


@kernel
def vertex_seeds(vertices: I64) -> Seeds:
    """One seed for each vertex, which costs nothing."""
    seed = np.empty(len(vertices), SEED)
    for i in range(len(vertices)):
        seed[i].vertex, seed[i].arc = vertices[i], -1
        seed[i].cost, seed[i].tie, seed[i].distance = 0.0, 0.0, 0.0
    return Seeds(np.arange(len(vertices) + 1), seed)


@helper
def along_edge(
    graph: Graph, weighting: Weighting, source: Record, target: Record
) -> tuple[float, float, int]:
    """The cost, tie-breaker and arc of the trip that stays within one edge, if there is one."""
    if source.junction < 0 and target.junction < 0 and source.edge == target.edge:
        ahead = target.fraction - source.fraction
        for direction in range(2):
            arc = leaving_arc(graph, source, direction)
            allowed = target.directions >> direction & 1 if target.pin < 0 else target.pin == arc
            onward = ahead <= 0 if direction else ahead >= 0
            if arc >= 0 and allowed and onward and is_open(weighting, arc):
                cost, tie = part_cost(weighting, arc, source.fraction, target.fraction)
                return cost, tie, arc
    return np.inf, np.inf, -1
