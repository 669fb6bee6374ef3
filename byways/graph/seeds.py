"""How a place joins the graph: a few vertices, each with the cost of getting there.

Every method starts and ends at seeds, and compares what it finds with `along_edge`. That is
why they all agree, also for two places on one edge.
"""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import DISTANCE, FORWARD, Graph, Weighting
from byways.graph.weights import is_open, part_cost, share
from byways.jit import Array, Record, helper, kernel

SEED = np.dtype(
    [("cost", "f8"), ("tie", "f8"), ("distance", "f8"), ("vertex", "u4"), ("arc", "i4")],
    align=True,
)
"""`arc` is the arc between the place and `vertex`, or -1 for a place at a junction."""


class Seeds(NamedTuple):
    """The seeds of place `i` are `seed[first[i]:first[i + 1]]`."""

    first: Array
    seed: Array


@helper
def leaving_arc(graph: Graph, place: Record, direction: int) -> int:
    """The arc by which a trip leaves a place within an edge in one direction, or -1."""
    link = 2 * place.edge + direction
    if not place.directions >> direction & 1:
        return -1
    if place.pin >= 0 and graph.arc_link[place.pin] == link:
        return np.int64(place.pin)
    return np.int64(graph.link_arc[graph.first_link_arc[link]])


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
        _put(out[at], np.int64(vertex), -1, weighting, 0.0, 0.0)
        return at + 1
    for direction in range(2):
        arc = leaving_arc(graph, place, direction)
        if arc >= 0 and is_open(weighting, arc):
            _put(out[at], np.int64(graph.head[arc]), arc, weighting, place.fraction, 1.0 - direction)
            at += 1
    return at


@helper
def _put_arriving(graph: Graph, weighting: Weighting, place: Record, out: Array, at: int) -> int:
    first, last = _copies(graph, place)
    for copy in range(np.int64(first), np.int64(last)):
        if place.junction >= 0:
            if place.pin < 0 or place.pin == copy:
                _put(out[at], copy, -1, weighting, 0.0, 0.0)
                at += 1
            continue
        arc = np.int64(graph.link_arc[copy])
        direction = graph.arc_link[arc] & 1
        allowed = place.directions >> direction & 1 if place.pin < 0 else place.pin == arc
        if allowed and is_open(weighting, arc):
            _put(out[at], np.int64(graph.tail[arc]), arc, weighting, float(direction), place.fraction)
            at += 1
    return at


@kernel
def seed_places(graph: Graph, weighting: Weighting, places: Array, side: int) -> Seeds:
    """The seeds by which trips leave (`FORWARD`) or reach (`BACKWARD`) each place.

    A trip leaves from the unrestricted copy and may arrive on any, unless the place is pinned.
    """
    room = 0
    for place in places:
        first, last = _copies(graph, place)
        room += np.int64(last) - np.int64(first)
    seeds = Seeds(np.zeros(len(places) + 1, np.int64), np.empty(room, SEED))
    for i in range(len(places)):
        if side == FORWARD:
            end = _put_leaving(graph, weighting, places[i], seeds.seed, seeds.first[i])
        else:
            end = _put_arriving(graph, weighting, places[i], seeds.seed, seeds.first[i])
        seeds.first[i + 1] = end
    return seeds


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


@kernel
def along_edges(graph: Graph, weighting: Weighting, sources: Array, targets: Array) -> Array:
    """`along_edge` for each pair, as rows of cost, tie-breaker and distance."""
    trips = np.full((len(sources), 3), np.inf)
    for i in range(len(sources)):
        trips[i, 0], trips[i, 1], arc = along_edge(graph, weighting, sources[i], targets[i])
        if arc >= 0:
            value = weighting.rows[arc, DISTANCE]
            trips[i, 2] = share(value, sources[i].fraction, targets[i].fraction)
    return trips


def shared_edges(sources: Array, targets: Array) -> tuple[Array, Array, Array]:
    """Find the places that lie within one edge: `order[first[i]:last[i]]` share source `i`'s."""
    edges = np.where(targets["junction"] < 0, targets["edge"], -1)
    order = np.argsort(edges, kind="stable")
    wanted = np.where(sources["junction"] < 0, sources["edge"], -2)
    edges = edges[order]
    return order, np.searchsorted(edges, wanted), np.searchsorted(edges, wanted, "right")


def trips_within_edges(
    graph: Graph, weighting: Weighting, sources: Array, targets: Array
) -> tuple[Array, Array, Array]:
    """Every trip that stays within one edge: source numbers, target numbers, `along_edges`."""
    order, first, last = shared_edges(sources, targets)
    rows = np.repeat(np.arange(len(sources)), last - first)
    columns = order[ranges(first, last)]
    trips = along_edges(graph, weighting, sources[rows], targets[columns])
    possible = np.isfinite(trips[:, 0])
    return rows[possible], columns[possible], trips[possible]


def ranges(first: Array, last: Array) -> Array:
    """`range(first[i], last[i])` for every `i`, end to end."""
    counts = last.astype(np.int64) - first
    return np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
