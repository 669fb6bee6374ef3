"""The elimination-tree query: the best path between two snaps."""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy, Metric
from byways.engines.cch.keys import UNREACHED, from_key, to_key
from byways.graph.arrays import BACKWARD, DURATION, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.paths import Leg, Path, make_leg, path_totals
from byways.graph.seeds import Seeds, along_edge, seed_snaps
from byways.graph.unpack import unpack
from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned


class Climbs(NamedTuple):
    """An upward search on each side. Both arrays are indexed by side and depth."""

    label: Rows[I64]
    vertex: Rows[I64]


@kernel
def new_climbs(height: int) -> Climbs:
    return Climbs(np.empty((2, height), np.int64), np.full((2, height), -1))


@helper
def begin(hierarchy: Hierarchy, climbs: Climbs, side: int, seeds: Seeds, snap: int) -> int:
    """Label a snap's seeds, and return the lowest. With none, that is the roots' parent."""
    depth = hierarchy.topology.depth
    label = climbs.label[side]
    for level in range(len(label)):
        label[level] = UNREACHED
    lowest = len(depth)
    for slot in range(seeds.first[snap], seeds.first[snap + 1]):
        seed = seeds.seed[slot]
        key = to_key(hierarchy.metric.keys, seed.cost, seed.tie)
        label[depth[seed.vertex]] = min(label[depth[seed.vertex]], key)
        lowest = min(lowest, signed(seed.vertex))
    return lowest


@helper
def step_up(hierarchy: Hierarchy, climbs: Climbs, side: int, vertex: int, bound: int) -> int:
    """Relax a vertex's shortcuts if its label is under `bound`, and return its parent."""
    metric = hierarchy.metric
    label = climbs.label[side]
    level = hierarchy.topology.depth[vertex]
    climbs.vertex[side, level] = vertex
    key = label[level]
    if key < bound:
        first = metric.first_shortcut[side]
        for shortcut in range(first[vertex], first[vertex + 1]):
            above = metric.head_depth[shortcut]
            label[above] = min(label[above], key + metric.key[shortcut])
    return signed(hierarchy.topology.parent[vertex])


@helper
def _meet(
    hierarchy: Hierarchy, climbs: Climbs, sources: Seeds, targets: Seeds, pair: int
) -> tuple[int, int]:
    """The key of the best path, and the depth of its highest vertex: a common ancestor."""
    out = begin(hierarchy, climbs, FORWARD, sources, pair)
    back = begin(hierarchy, climbs, BACKWARD, targets, pair)
    while out != back:
        if out < back:
            out = step_up(hierarchy, climbs, FORWARD, out, UNREACHED)
        else:
            back = step_up(hierarchy, climbs, BACKWARD, back, UNREACHED)
    best = UNREACHED
    peak = -1
    while out < len(hierarchy.topology.depth):
        level = hierarchy.topology.depth[out]
        key = climbs.label[FORWARD, level] + climbs.label[BACKWARD, level]
        if key < best:
            best = key
            peak = signed(level)
        step_up(hierarchy, climbs, BACKWARD, out, best)
        out = step_up(hierarchy, climbs, FORWARD, out, best)
    return best, peak


@kernel
def pair_totals(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    held: Held[Hierarchy],
    snaps: Snaps,
    totals: Rows[F64],
    stop: I64,
) -> None:
    """Set `totals[:, i]` to the cost and tie-breaker from `snaps[2 * i]` to the next snap."""
    graph = road_graph.value.graph
    weighting = weights.value
    hierarchy = held.value
    climbs = new_climbs(hierarchy.height)
    for pair in range(totals.shape[1]):
        if stop[0]:
            break
        ends = snaps[2 * pair : 2 * pair + 2]
        sources = seed_snaps(road_graph, weights, ends[:1], signed(FORWARD))
        targets = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD))
        found = from_key(hierarchy.metric.keys, _meet(hierarchy, climbs, sources, targets, 0)[0])
        within = along_edge(graph, weighting, ends[0], ends[1])[:2]
        totals[0, pair], totals[1, pair] = within if within < found else found


@kernel
def best_leg(
    road_graph: Held[RoadGraph], weights: Held[Weighting], held: Held[Hierarchy], ends: Snaps
) -> Leg:
    sources = seed_snaps(road_graph, weights, ends[:1], signed(FORWARD))
    targets = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD))
    return make_leg(road_graph, weights, ends, best_path(held, sources, targets))


@kernel
def pair_times(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    held: Held[Hierarchy],
    snaps: Snaps,
    totals: Rows[F64],
    stop: I64,
) -> None:
    """As `pair_totals`, with durations that are read off the paths where keys do not hold them."""
    for pair in range(totals.shape[1]):
        if stop[0]:
            break
        cost, _, pieces = best_leg(road_graph, weights, held, snaps[2 * pair : 2 * pair + 2])
        totals[0, pair] = cost
        totals[1, pair] = path_totals(weights, pieces)[DURATION] if cost < np.inf else np.inf


@kernel
def best_path(held: Held[Hierarchy], sources: Seeds, targets: Seeds) -> Path:
    """The best path from the seeds of one snap to those of another."""
    hierarchy = held.value
    climbs = new_climbs(hierarchy.height)
    key, peak = _meet(hierarchy, climbs, sources, targets, 0)
    cost, tie = from_key(hierarchy.metric.keys, key)
    if peak < 0:
        return cost, tie, np.empty(0, np.int64)
    middle = hierarchy.height
    shortcuts = np.empty(2 * middle, np.int64)
    up, first_arc = retrace(hierarchy, climbs, FORWARD, sources, peak, shortcuts[middle - 1 :: -1])
    down, last_arc = retrace(hierarchy, climbs, BACKWARD, targets, peak, shortcuts[middle:])
    arcs = unpack(hierarchy.metric.halves, shortcuts[middle - up : middle + down])
    arcs[0], arcs[-1] = first_arc, last_arc
    return cost, tie, arcs


@helper
def retrace(
    hierarchy: Hierarchy, climbs: Climbs, side: int, seeds: Seeds, level: int, shortcuts: Array
) -> tuple[int, int]:
    """List the shortcuts from depth `level` down to a seed. Returns their count and its `arc`.

    Finding them again here is cheaper than noting a predecessor at every relaxation.
    """
    label = climbs.label[side]
    metric = hierarchy.metric
    count = 0
    below = level
    while True:
        for seed in seeds.seed:
            here = hierarchy.topology.depth[seed.vertex] == level
            if here and to_key(metric.keys, seed.cost, seed.tie) == label[level]:
                return count, signed(seed.arc)
        shortcut = -1
        while shortcut < 0 or label[below] + metric.key[shortcut] != label[level]:
            below += 1
            shortcut = -1
            if label[below] <= label[level]:
                shortcut = _shortcut_to(metric, side, climbs.vertex[side, below], level)
        shortcuts[count] = shortcut
        level = below
        count += 1


@helper
def _shortcut_to(metric: Metric, side: int, vertex: int, level: int) -> int:
    """The shortcut between a vertex and its ancestor at depth `level`, or -1."""
    low = signed(metric.first_shortcut[side, vertex])
    size = signed(metric.first_shortcut[side, vertex + 1]) - low
    while size > 1:
        half = size >> 1
        low += half * (metric.head_depth[unsigned(low + half)] >= level)
        size -= half
    return low if size and metric.head_depth[low] == level else -1
