"""How a place joins the graph: a few vertices, each with the cost of getting there.

Every method starts and ends at seeds, and compares what it finds with `along_edge`. That is
why they all agree, also for two places on one edge.
"""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import DISTANCE, FORWARD, Atlas, Graph, Weighting
from byways.graph.ragged import firsts, ranges
from byways.graph.weights import is_open, part_cost, share
from byways.jit import Array, Held, Record, helper, kernel, signed

SEED = np.dtype(
    [("cost", "f8"), ("tie", "f8"), ("distance", "f8"), ("vertex", "u4"), ("arc", "i4")],
    align=True,
)
"""`arc` is the arc between the place and `vertex`, or -1 for a place at a junction."""


class Seeds(NamedTuple):
    """The seeds of place `i` are `seed[first[i]:first[i + 1]]`."""

    first: Array
    seed: Array


def some_seeds(seeds: Seeds, places: Array) -> Seeds:
    first, last = seeds.first[places], seeds.first[places + 1]
    return Seeds(firsts(last - first), seeds.seed[ranges(first, last)])


@helper
def leaving_arc(graph: Graph, place: Record, direction: int) -> int:
    """The arc by which a trip leaves a place within an edge in one direction, or -1."""
    link = 2 * place.edge + direction
    if not place.directions >> direction & 1:
        return -1
    if place.pin >= 0 and graph.arc_link[place.pin] == link:
        return signed(place.pin)
    return signed(graph.link_arc[graph.first_link_arc[link]])


@helper
def _put(seed: Record, vertex: int, arc: int, weighting: Weighting, a: float, b: float) -> None:
    seed.vertex, seed.arc = vertex, arc
    seed.cost, seed.tie, seed.distance = 0.0, 0.0, 0.0
    if arc >= 0:
        seed.cost, seed.tie = part_cost(weighting, arc, a, b)
        seed.distance = share(weighting.rows[arc, DISTANCE], a, b)


@helper
def _copies(graph: Graph, place: Record) -> tuple[int, int]:
    """The range of a junction's vertices, or of the slots in `link_arc` of an edge's arcs."""
    if place.junction >= 0:
        return graph.first_vertex[place.junction], graph.first_vertex[place.junction + 1]
    return graph.first_link_arc[2 * place.edge], graph.first_link_arc[2 * place.edge + 2]


@helper
def _put_leaving(graph: Graph, weighting: Weighting, place: Record, out: Array, at: int) -> int:
    if place.junction >= 0:
        vertex = place.pin if place.pin >= 0 else graph.first_vertex[place.junction]
        _put(out[at], signed(vertex), -1, weighting, 0.0, 0.0)
        return at + 1
    for direction in range(2):
        arc = leaving_arc(graph, place, direction)
        if arc >= 0 and is_open(weighting, arc):
            _put(out[at], signed(graph.head[arc]), arc, weighting, place.fraction, 1.0 - direction)
            at += 1
    return at


@helper
def _put_arriving(graph: Graph, weighting: Weighting, place: Record, out: Array, at: int) -> int:
    first, last = _copies(graph, place)
    for copy in range(signed(first), signed(last)):
        if place.junction >= 0:
            if place.pin < 0 or place.pin == copy:
                _put(out[at], copy, -1, weighting, 0.0, 0.0)
                at += 1
            continue
        arc = signed(graph.link_arc[copy])
        direction = graph.arc_link[arc] & 1
        allowed = place.directions >> direction & 1 if place.pin < 0 else place.pin == arc
        if allowed and is_open(weighting, arc):
            _put(out[at], signed(graph.tail[arc]), arc, weighting, float(direction), place.fraction)
            at += 1
    return at


@kernel
def seed_places(atlas: Held[Atlas], weights: Held[Weighting], places: Array, side: int) -> Seeds:
    """The seeds by which trips leave (`FORWARD`) or reach (`BACKWARD`) each place.

    A trip leaves from the unrestricted copy and may arrive on any, unless the place is pinned.
    """
    graph, weighting = atlas.value.graph, weights.value
    room = 0
    for place in places:
        first, last = _copies(graph, place)
        room += signed(last) - signed(first)
    seeds = Seeds(np.zeros(len(places) + 1, np.int64), np.empty(room, SEED))
    for i in range(len(places)):
        if side == FORWARD:
            end = _put_leaving(graph, weighting, places[i], seeds.seed, seeds.first[i])
        else:
            end = _put_arriving(graph, weighting, places[i], seeds.seed, seeds.first[i])
        seeds.first[i + 1] = end
    return Seeds(seeds.first, seeds.seed[: seeds.first[-1]])


@kernel
def vertex_seeds(vertices: Array) -> Seeds:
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
