"""The best trip between two snaps by the clock: A* with CCH potentials, over time-dependent arcs.

If the cost is the duration, the earliest arrival at a vertex is the best, and one label does. Under
other weights a cheaper path may be slower, and so meet a rush that the other escapes. A vertex then
keeps each label that no other beats in both respects. No route dawdles: a label is dropped if an
earlier one could wait to become it, at the least that time costs on any road.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.engines.astar.bounds import Bounds
from byways.engines.astar.potential import Potential, potential_of
from byways.engines.astar.search import aim_at
from byways.engines.dijkstra.heap import Search, clear, count_seen, offer, peek, pop
from byways.engines.timed.timeline import Clock, Timeline, drive, drive_path, is_shut
from byways.graph.arrays import DISTANCE, DURATION, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.paths import lay_pieces
from byways.graph.seeds import along_edge, seed_snaps
from byways.graph.weights import arc_cost, arc_value, better, duration_rate, is_open
from byways.runtime.array_types import I32, I64
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

LINKAGE = np.dtype([("vertex", "i4"), ("parent", "i4"), ("next", "i4"), ("period", "i4")])
_BEATEN = -1
"""In the place of a label's period."""
_ROUNDING = 1e-6


class Labels(NamedTuple):
    queue: Search
    """Its entries are labels rather than vertices. Their `distance` is the elapsed ticks."""
    linkage: Annotated[Array, LINKAGE]
    """For each label. `next` is another of the same vertex, or -1."""
    latest: I32
    """For each vertex, its latest label. Any other number is left over from an earlier search."""


class Terms(NamedTuple):
    most: float
    """The cost of a known trip, past which no label is kept."""
    calm: float
    """The elapsed ticks after which nothing changes any more, so that costs alone decide."""
    rate: float
    """The least that a tick costs on any road."""


class Found(NamedTuple):
    pieces: Array
    is_found: bool
    met_a_rule: bool
    is_complete: bool
    """Whether there was room for every label."""


@helper
def _beats(
    one: tuple[float, float, float], other: tuple[float, float, float], terms: Terms
) -> bool:
    """Each is a label's cost, tie-breaker and elapsed ticks."""
    if min(one[2], other[2]) >= terms.calm or one[2] == other[2]:
        return not better(other[0], other[1], one[0], one[1])
    waiting = other[2] - one[2]
    return waiting > 0 and one[0] + terms.rate * waiting <= other[0] + _ROUNDING


@helper
def _first_label(labels: Labels, vertex: int) -> int:
    label = signed(labels.latest[unsigned(vertex)])
    is_own = label < count_seen(labels.queue) and labels.linkage[unsigned(label)].vertex == vertex
    return label if is_own else -1


@helper
def _is_beaten(
    labels: Labels, terms: Terms, vertex: int, totals: tuple[float, float, float]
) -> bool:
    other = _first_label(labels, vertex)
    while other >= 0:
        known = labels.queue.label[unsigned(other)]
        if _beats((known.cost, known.tie, known.distance), totals, terms):
            return True
        other = signed(labels.linkage[unsigned(other)].next)
    return False


@helper
def _add(
    labels: Labels,
    bounds: Bounds,
    potential: Potential,
    terms: Terms,
    vertex: int,
    totals: tuple[float, float, float],
    way: tuple[int, int, int],
) -> None:
    """Queue a label unless it is beaten. `way` has its arc, its parent and its period."""
    queue = labels.queue
    linkage = labels.linkage
    if _is_beaten(labels, terms, vertex, totals):
        return
    lift = potential_of(bounds, potential, vertex) if len(bounds.parent) else 0.0
    label = count_seen(queue)
    if lift == np.inf or totals[0] + lift > terms.most or label == len(linkage):
        return
    last = label
    other = _first_label(labels, vertex)
    while other >= 0:
        known = queue.label[unsigned(other)]
        if _beats(totals, (known.cost, known.tie, known.distance), terms):
            linkage[unsigned(other)].period = _BEATEN
        else:
            linkage[unsigned(last)].next = other
            last = other
        other = signed(linkage[unsigned(other)].next)
    linkage[unsigned(last)].next = -1
    own = linkage[unsigned(label)]
    own.vertex = vertex
    own.parent = way[1]
    own.period = way[2]
    labels.latest[unsigned(vertex)] = label
    offer(queue, label, totals[0], totals[1], totals[2], way[0], lift)


@kernel
def unbound_pieces(road_graph: Held[RoadGraph], ends: Snaps) -> int:
    """How many pieces of a trip no rule binds: a lead, and the rest of an arc after a stop."""
    is_under_way = ends[0].pin >= 0 and ends[0].junction < 0
    return len(lay_pieces(road_graph, ends, np.empty(0, np.int64))) + is_under_way


@kernel
def drive_seed(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    timeline: Held[Timeline],
    ends: Snaps,
    end: int,
    arc: int,
    clock: Clock,
) -> tuple[float, float, float, int]:
    """`drive_path` between the snap `ends[end]` and the vertex of its seed."""
    arcs = np.full(2, -1)
    arcs[end] = arc
    pieces = lay_pieces(road_graph, ends, arcs)
    if end == 0:
        return drive_path(timeline, weights, pieces, unbound_pieces(road_graph, ends), clock)
    last_piece = pieces[-1:] if arc >= 0 else pieces[:0]
    return drive_path(timeline, weights, last_piece, signed(0), clock)


@kernel
def timed_path(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    held: Held[Timeline],
    held_bounds: Held[Bounds],
    held_potential: Held[Potential],
    memory: Held[Labels],
    ends: Snaps,
    clock: Clock,
    terms: Terms,
    stop: I64,
) -> Found:
    """With empty bounds this is Dijkstra's algorithm. On the `BACKWARD` side they are reversed."""
    graph = road_graph.value.graph
    weighting = weights.value
    timeline = held.value
    bounds = held_bounds.value
    potential = held_potential.value
    labels = memory.value
    queue = labels.queue
    linkage = labels.linkage
    side = clock.side
    far = 1 - side
    goals = seed_snaps(road_graph, weights, ends[far : far + 1], far).seed
    goal_vertices = np.empty(len(goals), np.int64)
    for i in range(len(goals)):
        goal_vertices[i] = goals[i].vertex
    if len(bounds.parent):
        aim_at(held_bounds, held_potential, goal_vertices, np.zeros(len(goals)))

    cost = tie = np.inf
    within = along_edge(graph, weighting, ends[0], ends[1])[2]
    arcs = np.full(1, within)
    if within >= 0:
        pieces = lay_pieces(road_graph, ends, arcs)
        unbound = unbound_pieces(road_graph, ends)
        cost, tie, _, _ = drive_path(held, weights, pieces, unbound, clock)

    clear(queue)
    met_a_rule = False
    for seed in seed_snaps(road_graph, weights, ends[side : side + 1], side).seed:
        driven = drive_seed(road_graph, weights, held, ends, side, signed(seed.arc), clock)
        if driven[0] < np.inf:
            way = signed(seed.arc), signed(-1), driven[3]
            _add(labels, bounds, potential, terms, signed(seed.vertex), driven[:3], way)

    first = graph.first_out if side == FORWARD else graph.first_in
    last_label = last_arc = -1
    while not stop[0] and better(peek(queue)[0], peek(queue)[1], cost, tie):
        label = pop(queue)
        if linkage[label].period == _BEATEN:
            continue
        vertex = signed(linkage[label].vertex)
        so_far = queue.label[label]
        now = Clock(side, clock.origin, so_far.distance, signed(linkage[label].period))
        for i in range(len(goals)):
            if goal_vertices[i] == vertex:
                rest = drive_seed(road_graph, weights, held, ends, far, signed(goals[i].arc), now)
                met_a_rule |= rest[0] == np.inf
                if better(so_far.cost + rest[0], so_far.tie + rest[1], cost, tie):
                    cost, tie = so_far.cost + rest[0], so_far.tie + rest[1]
                    last_label = label
                    last_arc = signed(goals[i].arc)
        if_free = so_far.cost, so_far.tie, so_far.distance
        for slot in range(first[vertex], first[vertex + 1]):
            arc = signed(slot) if side == FORWARD else signed(graph.in_arc[slot])
            beyond = signed(graph.head[arc] if side == FORWARD else graph.tail[arc])
            if _is_beaten(labels, terms, beyond, if_free) or not is_open(weighting, arc):
                continue
            ticks, period = drive(timeline, weighting, arc, 0.0, 1.0, now)
            if ticks == np.inf or is_shut(timeline, arc, now, period):
                met_a_rule = True
                continue
            extra = ticks - arc_value(weighting, arc, DURATION)
            totals = (
                so_far.cost + (arc_cost(weighting, arc) + extra * duration_rate(weighting, arc)),
                so_far.tie
                + (ticks if weighting.tie == DURATION else weighting.rows[arc, DISTANCE]),
                so_far.distance + ticks,
            )
            _add(labels, bounds, potential, terms, beyond, totals, (arc, label, period))

    if last_label >= 0:
        arcs = np.empty(_count_arcs(labels, last_label) + 1, np.int64)
        _put_arcs(labels, last_label, last_arc, side, arcs)
    is_complete = count_seen(queue) < len(linkage)
    return Found(lay_pieces(road_graph, ends, arcs), cost < np.inf, met_a_rule, is_complete)


@helper
def _count_arcs(labels: Labels, label: int) -> int:
    count = 0
    while label >= 0:
        label = signed(labels.linkage[label].parent)
        count += 1
    return count


@helper
def _put_arcs(labels: Labels, label: int, last_arc: int, side: int, arcs: Array) -> None:
    """In driving order, with the `arc` of a seed at each end."""
    for step in range(len(arcs)):
        arc = last_arc
        if step:
            arc = signed(labels.queue.label[label].arc)
            label = signed(labels.linkage[label].parent)
        arcs[len(arcs) - 1 - step if side == FORWARD else step] = arc
