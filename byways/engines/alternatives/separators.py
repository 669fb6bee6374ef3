"""Candidates from the separators of the CCH.

Every route between two points crosses the separators that part them, which are their common
ancestors. That is the idea of "Separator-Based Alternative Paths in Customizable Contraction
Hierarchies". A route that differs only near one end crosses them where the best one does, so all
ancestors of some *anchors* along the best route are candidates. One descent gives them their true
costs from the origin and to the destination.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.engines.alternatives.admissible import (
    FAILED,
    OFF,
    ON_THE_BEST,
    STRETCH,
    Taken,
    Verdict,
    costs_pass,
    judge,
    use_of,
)
from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.descend import climb_both, descend
from byways.engines.cch.engine import Cch
from byways.engines.cch.keys import UNREACHED, from_key
from byways.engines.cch.query import Climbs, best_path, retrace
from byways.graph.arrays import BACKWARD, FORWARD, PIECE, Graph, RoadGraph, Snaps, Weighting
from byways.graph.paths import lay_pieces
from byways.graph.seeds import Seeds
from byways.graph.unpack import unpack
from byways.graph.weights import arc_cost
from byways.runtime.array_types import I64, U32, Rows, Tables
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed, unchecked

_ANCHORS = 5
"""Evenly spread, from end to end. More find hardly any more routes."""
_REMEMBERED = 512
"""Shortcuts, in `_Overlaps`."""
_CANDIDATE = np.dtype([("key", "i8"), ("vertex", "i8"), ("anchor", "i8")])
"""Once it has been tried, its key is `UNREACHED`."""


class _Labels(NamedTuple):
    sources: Seeds
    targets: Seeds
    climbs: Climbs
    path: Rows[I64]
    """By anchor and depth, its ancestor."""
    label: Tables[I64]
    """By anchor, side and depth, the true key from the origin or to the destination."""
    candidates: Annotated[Array, _CANDIDATE]


class _Overlaps(NamedTuple):
    """Candidates have most of their shortcuts in common. So what those share with the routes so
    far is remembered, and only a path that may pass is unpacked whole."""

    shortcut: Array
    costs: Array
    stack: Array


class Separators:
    """The candidates for one trip."""

    def __init__(
        self,
        road_graph: Held[RoadGraph],
        weights: Held[Weighting],
        cch: Cch,
        ends: Array,
        seeds: tuple[Seeds, Seeds],
        best: Array,
    ) -> None:
        self._hierarchy = cch.hierarchy
        self._trip = road_graph, weights, ends
        arcs = best["arc"][[i * (len(best) - 1) // (_ANCHORS - 1) for i in range(_ANCHORS)]]
        anchors = road_graph.owner.graph.head[arcs]
        anchors.sort()
        self._labels = _label(self._hierarchy, *seeds, anchors)

    def next_path(self, taken: Taken) -> tuple[Verdict, Array]:
        return _next_path(*self._trip, self._hierarchy, self._labels, taken)

    def least_cost(self, sources: Seeds, targets: Seeds, verdict: Verdict) -> float:
        return _best_path(self._hierarchy, sources, targets)[0]


_best_path = unchecked(best_path)


@unchecked
@kernel
def _label(held: Held[Hierarchy], sources: Seeds, targets: Seeds, rising: U32) -> _Labels:
    """Label the ancestors of the `rising` anchors, and list those that are within the stretch."""
    hierarchy = held.value
    descent, least = climb_both(held, sources, targets)
    shift = hierarchy.metric.keys.shift
    bound = signed((least >> shift) * (1 + STRETCH) + 1) << shift if least < UNREACHED else -1
    path = np.full((len(rising), hierarchy.height), -1)
    label = np.empty((len(rising), 2, hierarchy.height), np.int64)
    found = np.empty(path.size, _CANDIDATE)
    size = 0
    for anchor in range(len(rising)):
        vertex = signed(rising[len(rising) - 1 - anchor])
        descend(hierarchy, descent, vertex, bound)
        for level in range(min(descent.known[0], signed(hierarchy.topology.depth[vertex]) + 1)):
            path[anchor, level] = descent.path[level]
            label[anchor, FORWARD, level] = descent.label[FORWARD, level]
            label[anchor, BACKWARD, level] = descent.label[BACKWARD, level]
            key = descent.label[FORWARD, level] + descent.label[BACKWARD, level]
            if key <= bound and (anchor == 0 or path[anchor - 1, level] != path[anchor, level]):
                found[size].key = key
                found[size].vertex = descent.path[level]
                found[size].anchor = anchor
                size += 1
    return _Labels(sources, targets, descent.climbs, path, label, found[:size])


@stoppable
@unchecked
@kernel
def _next_path(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    ends: Snaps,
    held: Held[Hierarchy],
    labels: _Labels,
    taken: Taken,
    stop: I64,
) -> tuple[Verdict, Array]:
    graph = road_graph.value.graph
    hierarchy = held.value
    halves = hierarchy.metric.halves
    middle = 2 * hierarchy.height
    room = np.empty(2 * middle, np.int64)
    behind = room[middle - 1 :: -1]
    ahead = room[middle::1]  # with a step, it has the same type, and `_follow` is compiled once
    overlaps = _Overlaps(
        np.full(_REMEMBERED, -1), np.empty((_REMEMBERED, 2)), np.empty(middle, np.int64)
    )
    while not stop[0]:
        number = _cheapest(labels.candidates)
        if number < 0:
            break
        candidate = labels.candidates[number]
        key = candidate.key
        candidate.key = UNREACHED
        before, first_arc = _follow(hierarchy, labels, signed(FORWARD), candidate, behind)
        after, last_arc = _follow(hierarchy, labels, signed(BACKWARD), candidate, ahead)
        if before and after and _turns_back(graph, halves, behind[0], ahead[0]):
            continue
        shortcuts = room[middle - before : middle + after]
        on_the_best, shared = _overlap(weights.value, halves, taken, overlaps, shortcuts)
        if not costs_pass(taken, from_key(hierarchy.metric.keys, key)[0], on_the_best, shared):
            continue
        arcs = unpack(halves, shortcuts)
        arcs[0] = first_arc
        arcs[-1] = last_arc
        pieces = lay_pieces(road_graph, ends, arcs)
        plateau = _plateau(graph, pieces, candidate.vertex, key, labels.candidates)
        verdict = judge(road_graph, weights, taken, pieces, plateau)
        if verdict.cost < np.inf:
            return verdict, pieces
    return FAILED, np.empty(0, PIECE)


@helper
def _overlap(
    weighting: Weighting, halves: Array, taken: Taken, overlaps: _Overlaps, shortcuts: Array
) -> tuple[float, float]:
    """The cost of some shortcuts that lies on the best route, and that on any route so far."""
    on_the_best = shared = 0.0
    for shortcut in shortcuts:
        slot = shortcut % _REMEMBERED
        costs = overlaps.costs[slot]
        if overlaps.shortcut[slot] != shortcut:
            overlaps.shortcut[slot] = shortcut
            costs[0], costs[1] = _unpacked_overlap(
                weighting, halves, taken, overlaps.stack, shortcut
            )
        on_the_best += costs[0]
        shared += costs[1]
    return on_the_best, shared


@helper
def _unpacked_overlap(
    weighting: Weighting, halves: Array, taken: Taken, stack: Array, shortcut: int
) -> tuple[float, float]:
    on_the_best = shared = 0.0
    stack[0] = shortcut
    size = 1
    while size:
        size -= 1
        first, second = halves[stack[size], 0], halves[stack[size], 1]
        if second >= 0:
            stack[size] = second
            stack[size + 1] = first
            size += 2
            continue
        use = use_of(taken, signed(weighting.arc_link[first]))
        if use != OFF:
            cost = arc_cost(weighting, first)
            shared += cost
            if use == ON_THE_BEST:
                on_the_best += cost
    return on_the_best, shared


@helper
def _cheapest(candidates: Array) -> int:
    """The number of the cheapest that has not been tried, or -1."""
    least = UNREACHED
    number = -1
    for i in range(len(candidates)):
        if candidates[i].key < least:
            least = candidates[i].key
            number = i
    return number


@helper
def _follow(
    hierarchy: Hierarchy, labels: _Labels, side: int, candidate: Record, shortcuts: Array
) -> tuple[int, int]:
    """As `retrace`, but from a candidate, and so first up to where its path leaves the climb."""
    metric = hierarchy.metric
    climbs = labels.climbs
    path = labels.path[candidate.anchor]
    label = labels.label[candidate.anchor, side]
    level = signed(hierarchy.topology.depth[candidate.vertex])
    count = 0
    while climbs.vertex[side, level] != path[level] or climbs.label[side, level] != label[level]:
        shortcut = signed(metric.first_shortcut[1 - side, path[level]])
        while label[metric.head_depth[shortcut]] + metric.key[shortcut] != label[level]:
            shortcut += 1
        shortcuts[count] = shortcut
        level = signed(metric.head_depth[shortcut])
        count += 1
    seeds = labels.sources if side == FORWARD else labels.targets
    climbed, arc = retrace(hierarchy, climbs, side, seeds, level, shortcuts[count:])
    return count + climbed, arc


@helper
def _turns_back(graph: Graph, halves: Array, arriving: int, leaving: int) -> bool:
    """Whether one shortcut begins by undoing the last arc of another, as most candidates' do."""
    while halves[arriving, 1] >= 0:
        arriving = signed(halves[arriving, 1])
    while halves[leaving, 1] >= 0:
        leaving = signed(halves[leaving, 0])
    return graph.arc_link[halves[arriving, 0]] == graph.arc_link[halves[leaving, 0]] ^ 1


@helper
def _plateau(
    graph: Graph, pieces: Array, vertex: int, key: int, candidates: Array
) -> tuple[int, int]:
    """A vertex's path is also that of the candidates on it with the same key, which are spent."""
    first = last = _position(graph, pieces, vertex)
    for candidate in candidates:
        if candidate.key == key:
            position = _position(graph, pieces, candidate.vertex)
            if position < len(pieces):
                first = min(first, position)
                last = max(last, position)
                candidate.key = UNREACHED
    return first, last


@helper
def _position(graph: Graph, pieces: Array, vertex: int) -> int:
    """Where a path passes a vertex between its ends, or else its end."""
    for position in range(len(pieces) - 1, 0, -1):
        if graph.head[pieces[position - 1].arc] == vertex:
            return position
    return len(pieces)
