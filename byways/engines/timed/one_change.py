"""The quickest trip during which the speeds change once, from a customization for either side.

Up to the change such a trip is a best path under the *near* speeds, and after it under the *far*
ones. So only the arc on which the change finds it is unknown. A walk down the elimination tree
looks for that, and skips each subtree whose separator is out of reach before the change, or too
far from the goal after it. Near is the side from which the clock runs.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.descend import label_from_above
from byways.engines.cch.keys import UNREACHED, from_key
from byways.engines.cch.query import Climbs, begin, best_path, new_climbs, step_up
from byways.engines.timed.search import drive_seed
from byways.engines.timed.timeline import Clock, Timeline, drive, is_shut
from byways.graph.arrays import DISTANCE, FORWARD, MARGIN, Graph, RoadGraph, Snaps, Weighting
from byways.graph.paths import join, lay_pieces
from byways.graph.seeds import Seeds, along_edge, seed_snaps, vertex_seeds
from byways.graph.weights import better, is_open
from byways.runtime.array_types import U32, Const
from byways.runtime.jit import Array, Held, helper, kernel, signed


class Sides(NamedTuple):
    """By the end of the trip that each is for."""

    hierarchies: tuple[Hierarchy, Hierarchy]
    climbs: Climbs
    label: Array
    """By depth, the key from the origin to an ancestor of the present vertex, or on to the goal."""


@kernel
def subtree_starts(parent: Const[U32]) -> Array:
    """The lowest vertex of each one's subtree, which runs from there up to itself."""
    starts = np.empty(len(parent) + 1, np.uint32)
    for vertex in range(len(starts)):
        starts[vertex] = vertex
    for vertex in range(len(parent)):
        starts[parent[vertex]] = min(starts[parent[vertex]], starts[vertex])
    return starts


@kernel
def path_across_change(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    timeline: Held[Timeline],
    before: Held[Hierarchy],
    after: Held[Hierarchy],
    starts: U32,
    ends: Snaps,
    clock: Clock,
    most: float,
) -> Array:
    """Its pieces, or none if the change may come on the trip's first or last edge.

    The keys of both hierarchies count whole ticks. A trip of `most` ticks is known.
    """
    graph = road_graph.value.graph
    weighting = weights.value
    near = clock.side
    change = timeline.value.start[clock.period + 1 - near]
    room = abs(change - clock.origin) - clock.elapsed
    beyond = Clock(near, clock.origin, clock.elapsed + room, clock.period + 1 - 2 * near)
    clocks = (clock, beyond) if near == FORWARD else (beyond, clock)
    seeds = (
        _timed_seeds(road_graph, weights, timeline, ends, signed(0), clocks[0]),
        _timed_seeds(road_graph, weights, timeline, ends, signed(1), clocks[1]),
    )
    is_plain = along_edge(graph, weighting, ends[0], ends[1])[2] < 0
    for seed in seeds[near].seed:
        is_plain &= seed.cost < room

    height = before.value.height
    sides = Sides((before.value, after.value), new_climbs(height), np.empty((2, height), np.int64))
    for side in range(2):
        vertex = begin(sides.hierarchies[side], sides.climbs, side, seeds[side], signed(0))
        while vertex < len(starts) - 1:
            vertex = step_up(sides.hierarchies[side], sides.climbs, side, vertex, UNREACHED)
    best = most * MARGIN, np.inf, signed(-1)
    vertex = len(starts) - 2
    while is_plain and vertex >= 0:
        if _is_skipped(sides, near, vertex, room, best[0]):
            vertex = signed(starts[vertex]) - 1
            continue
        for side in range(2):
            label_from_above(sides.hierarchies[side], sides.climbs, sides.label, side, vertex)
        for seed in seeds[1 - near].seed:
            is_plain &= seed.vertex != vertex or _totals(sides, near, vertex)[0] >= room
        best = _try_arcs(graph, weighting, timeline.value, sides, vertex, clock, room, best)
        vertex -= 1

    arc = best[2]
    if arc < 0 or not is_plain:
        return lay_pieces(road_graph, ends, np.empty(0, np.int64))[:0]
    first = best_path(before, seeds[0], vertex_seeds(np.full(1, signed(graph.tail[arc]))))[2]
    second = best_path(after, vertex_seeds(np.full(1, signed(graph.head[arc]))), seeds[1])[2]
    first[-1] = arc
    return lay_pieces(road_graph, ends, join(first, second[1:]))


@kernel
def _timed_seeds(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    timeline: Held[Timeline],
    ends: Snaps,
    end: int,
    clock: Clock,
) -> Seeds:
    """With their costs at that time, and less those that a rule forbids."""
    first, seed = seed_snaps(road_graph, weights, ends[end : end + 1], end)
    first[1] = 0
    for each in seed:
        driven = drive_seed(road_graph, weights, timeline, ends, end, signed(each.arc), clock)
        if driven[0] < np.inf:
            each.cost, each.tie = driven[:2]
            seed[first[1]] = each
            first[1] += 1
    return Seeds(first, seed[: first[1]])


@helper
def _totals(sides: Sides, side: int, vertex: int) -> tuple[float, float]:
    hierarchy = sides.hierarchies[side]
    return from_key(hierarchy.metric.keys, sides.label[side, hierarchy.topology.depth[vertex]])


@helper
def _is_skipped(sides: Sides, near: int, vertex: int, room: float, most: float) -> bool:
    """A subtree that holds neither end is no nearer to either than its separator is."""
    topology = sides.hierarchies[0].topology
    level = topology.depth[vertex]
    holds_an_end = (
        sides.climbs.vertex[0, level] == vertex or sides.climbs.vertex[1, level] == vertex
    )
    if holds_an_end or (level and not topology.has_sibling[vertex]):
        return False
    least_near = least_far = UNREACHED
    for pair in range(topology.first_up[vertex], topology.first_up[vertex + 1]):
        above = topology.depth[topology.up_head[pair]]
        least_near = min(least_near, sides.label[near, above])
        least_far = min(least_far, sides.label[1 - near, above])
    if from_key(sides.hierarchies[near].metric.keys, least_near)[0] >= room:
        return True
    return room + from_key(sides.hierarchies[1 - near].metric.keys, least_far)[0] > most


@helper
def _try_arcs(
    graph: Graph,
    weighting: Weighting,
    timeline: Timeline,
    sides: Sides,
    vertex: int,
    clock: Clock,
    room: float,
    best: tuple[float, float, int],
) -> tuple[float, float, int]:
    """The `best` ticks, distance and arc, once those between a vertex and higher ones are tried."""
    for direction in range(2):
        first = graph.first_out if direction == FORWARD else graph.first_in
        for slot in range(first[vertex], first[vertex + 1]):
            arc = signed(slot) if direction == FORWARD else signed(graph.in_arc[slot])
            ends = signed(graph.tail[arc]), signed(graph.head[arc])
            if ends[1 - direction] <= vertex:
                continue
            so_far = _totals(sides, clock.side, ends[clock.side])
            rest = _totals(sides, 1 - clock.side, ends[1 - clock.side])
            if so_far[0] >= room or room + rest[0] > best[0] or not is_open(weighting, arc):
                continue
            now = Clock(clock.side, clock.origin, clock.elapsed + so_far[0], clock.period)
            ticks, period = drive(timeline, weighting, arc, 0.0, 1.0, now)
            if so_far[0] + ticks >= room and not is_shut(timeline, arc, now, period):
                total = so_far[0] + ticks + rest[0]
                distance = so_far[1] + weighting.rows[arc, DISTANCE] + rest[1]
                if better(total, distance, best[0], best[1]):
                    best = total, distance, arc
    return best
