"""How a snap joins the graph: a few vertices, each with the cost of getting there.

Every method starts and ends at seeds, and compares what it finds with `along_edge`. That is
why they all agree, also for two snaps on one edge.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.graph.arrays import (
    ARRIVES,
    DISTANCE,
    FORWARD,
    LEAVES,
    Graph,
    Locator,
    RoadGraph,
    Snaps,
    Weighting,
)
from byways.graph.closures import is_passable
from byways.graph.lead import first_of_lead, next_of_lead
from byways.graph.ragged import firsts, ranges
from byways.graph.weights import part_cost, share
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
def starting_vertex(graph: Graph, locator: Locator, junction: int) -> int:
    vertex = signed(graph.first_vertex[junction])
    while len(locator.vertex_role) and not locator.vertex_role[vertex] & LEAVES:
        vertex += 1
    return vertex


@helper
def may_end_at(locator: Locator, vertex: int) -> bool:
    return not len(locator.vertex_role) or locator.vertex_role[vertex] & ARRIVES > 0


@helper
def _put(seed: Record, vertex: int, arc: int, weighting: Weighting, a: float, b: float) -> None:
    seed.vertex = vertex
    seed.arc = arc
    seed.cost = 0.0
    seed.tie = 0.0
    seed.distance = 0.0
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
def _put_leaving(
    graph: Graph, locator: Locator, weighting: Weighting, snap: Record, out: Array, at: int
) -> int:
    if snap.junction >= 0:
        vertex = snap.onward if snap.onward >= 0 else starting_vertex(graph, locator, snap.junction)
        _put(out[at], signed(vertex), -1, weighting, 0.0, 0.0)
        _add_lead(graph, weighting, snap, out[at])
        return at + 1
    for direction in range(2):
        arc = leaving_arc(graph, snap, direction)
        if arc >= 0 and is_passable(weighting, arc, snap.fraction, 1.0 - direction):
            vertex = signed(snap.onward) if arc == snap.pin else signed(graph.head[arc])
            _put(out[at], vertex, arc, weighting, snap.fraction, 1.0 - direction)
            at += 1
    return at


@helper
def _add_lead(graph: Graph, weighting: Weighting, snap: Record, seed: Record) -> None:
    arc = first_of_lead(graph, snap)
    digits = signed(snap.lead)
    start = snap.fraction
    while arc >= 0:
        end = 1.0 - (graph.arc_link[arc] & 1)
        cost, tie = part_cost(weighting, arc, start, end)
        seed.cost += cost
        seed.tie += tie
        seed.distance += share(weighting.rows[arc, DISTANCE], start, end)
        arc, digits = next_of_lead(graph, snap, arc, digits)
        start = float(graph.arc_link[arc] & 1)


@helper
def _put_arriving(
    graph: Graph, locator: Locator, weighting: Weighting, snap: Record, out: Array, at: int
) -> int:
    first, last = _copies(graph, snap)
    for copy in range(signed(first), signed(last)):
        if snap.junction >= 0:
            if snap.pin == copy or (snap.pin < 0 and may_end_at(locator, copy)):
                _put(out[at], copy, -1, weighting, 0.0, 0.0)
                at += 1
            continue
        arc = signed(graph.link_arc[copy])
        direction = graph.arc_link[arc] & 1
        allowed = snap.directions >> direction & 1 if snap.pin < 0 else snap.pin == arc
        if allowed and is_passable(weighting, arc, float(direction), snap.fraction):
            _put(out[at], signed(graph.tail[arc]), arc, weighting, float(direction), snap.fraction)
            at += 1
    return at


@kernel
def seed_snaps(
    road_graph: Held[RoadGraph], weights: Held[Weighting], snaps: Snaps, side: int
) -> Seeds:
    """The seeds by which trips leave (`FORWARD`) or reach (`BACKWARD`) each snap.

    Unless a snap is pinned, no turn rule binds a trip as it leaves, and it may arrive by any way.
    """
    graph, _, _, locator = road_graph.value
    weighting = weights.value
    room = 0
    for snap in snaps:
        first, last = _copies(graph, snap)
        room += signed(last) - signed(first)
    seeds = Seeds(np.zeros(len(snaps) + 1, np.int64), np.empty(room, SEED))
    for i in range(len(snaps)):
        if side == FORWARD:
            end = _put_leaving(graph, locator, weighting, snaps[i], seeds.seed, seeds.first[i])
        else:
            end = _put_arriving(graph, locator, weighting, snaps[i], seeds.seed, seeds.first[i])
        seeds.first[i + 1] = end
    return Seeds(seeds.first, seeds.seed[: seeds.first[-1]])


@kernel
def vertex_seeds(vertices: I64) -> Seeds:
    """One seed for each vertex, which costs nothing."""
    seed = np.empty(len(vertices), SEED)
    for i in range(len(vertices)):
        seed[i].vertex = vertices[i]
        seed[i].arc = -1
        seed[i].cost = 0.0
        seed[i].tie = 0.0
        seed[i].distance = 0.0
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
            is_ahead = arc >= 0 and allowed and onward
            if is_ahead and is_passable(weighting, arc, source.fraction, target.fraction):
                cost, tie = part_cost(weighting, arc, source.fraction, target.fraction)
                return cost, tie, arc
    return np.inf, np.inf, -1
