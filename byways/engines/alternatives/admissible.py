"""What makes a path a good alternative to the best one.

The three tests and their constants are from "Alternative Routes in Road Networks", by Abraham,
Delling, Goldberg and Werneck. A path's *detour* is its part that is off the best route. Roads are
compared as links, since two routes may drive one road on different arcs.
"""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import DISTANCE, Graph, Pieces, RoadGraph, Weighting
from byways.graph.weights import arc_cost, is_open, part_cost
from byways.runtime.array_types import I64, U8
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed, unsigned

STRETCH = 0.25
"""A detour may cost this much more than the part of the best route that it replaces."""
SHARING = 0.8
"""The most that a path may have in common with the routes before it, by cost and by length."""
LOCAL = 0.25
"""Each part of a path that costs up to this share of its detour must be a best path."""
OFF, _ON_ANOTHER, ON_THE_BEST = 0, 1, 2


class Taken(NamedTuple):
    """The routes so far, and the totals of the best."""

    links: I64
    """A hash table."""
    use: U8
    """For each of its slots, which route has that link."""
    cost: float
    length: float
    returns: int


class Verdict(NamedTuple):
    """On a candidate. Its *positions* count the pieces that lie behind them."""

    cost: float
    """Infinite if it has failed."""
    start: int
    end: int
    """It still fails if the part between these two positions, if they differ, is no best path."""
    part: float
    """That part's cost."""
    rest: float
    """The cost from there on."""


FAILED = Verdict(np.inf, 0, 0, 0.0, 0.0)


@helper
def _slot(table: Array, key: int) -> int:
    """Where a key is, or would go. A free slot holds -1."""
    mask = len(table) - 1
    slot = key * 0x9E3779B1 >> 12 & mask
    while table[unsigned(slot)] != key and table[unsigned(slot)] >= 0:
        slot = slot + 1 & mask
    return slot


@kernel
def _new_table(keys: int) -> Array:
    size = 16
    while size < 4 * keys:
        size *= 2
    return np.full(size, -1)


@helper
def _measure(weighting: Weighting, piece: Record) -> tuple[float, float]:
    """Its cost and its length."""
    part = abs(piece.end - piece.start)
    length = part * weighting.rows[piece.arc, DISTANCE]
    if part == 1:
        return arc_cost(weighting, piece.arc), length
    return part_cost(weighting, piece.arc, piece.start, piece.end)[0], length


@kernel
def _count_returns(road_graph: Held[RoadGraph], pieces: Pieces) -> int:
    """How often a path comes back to a junction. Its first and last roads count in full."""
    graph = road_graph.value.graph
    passed = _new_table(len(pieces) + 1)
    returns = 0
    for position in range(len(pieces) + 1):
        junction = signed(graph.vertex_junction[vertex_at(graph, pieces, position)])
        slot = _slot(passed, junction)
        returns += passed[slot] == junction
        passed[slot] = junction
    return returns


@helper
def vertex_at(graph: Graph, pieces: Array, position: int) -> int:
    if position == 0:
        return signed(graph.tail[pieces[0]["arc"]])
    return signed(graph.head[pieces[position - 1]["arc"]])


@kernel
def take(
    road_graph: Held[RoadGraph], weights: Held[Weighting], best: Pieces, others: Pieces
) -> Taken:
    """`others` has the pieces of all the alternatives so far."""
    weighting = weights.value
    links = _new_table(len(best) + len(others))
    use = np.zeros(len(links), np.uint8)
    for pieces, mark in ((others, _ON_ANOTHER), (best, ON_THE_BEST)):
        for piece in pieces:
            link = signed(weighting.arc_link[piece.arc])
            slot = _slot(links, link)
            links[slot] = link
            use[slot] = mark
    cost = length = 0.0
    for piece in best:
        own_cost, own_length = _measure(weighting, piece)
        cost += own_cost
        length += own_length
    return Taken(links, use, cost, length, _count_returns(road_graph, best))


@helper
def use_of(taken: Taken, link: int) -> int:
    return signed(taken.use[_slot(taken.links, link)])


@helper
def costs_pass(taken: Taken, cost: float, on_the_best: float, shared: float) -> bool:
    """For a path's cost, the part of that on the best route, and the part on any so far."""
    is_short = cost - taken.cost <= STRETCH * (taken.cost - on_the_best)
    return is_short and shared <= SHARING * taken.cost


@kernel
def judge(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    taken: Taken,
    pieces: Pieces,
    plateau: tuple[int, int],
) -> Verdict:
    """All the tests that need no search.

    The path is a best one to the destination from the position `plateau[0]` on, and a best one
    from the origin as far as `plateau[1]`.
    """
    weighting = weights.value
    so_far = np.zeros(len(pieces) + 1)
    length = on_the_best = shared_cost = shared_length = 0.0
    for i in range(len(pieces)):
        own_cost, own_length = _measure(weighting, pieces[i])
        use = use_of(taken, signed(weighting.arc_link[pieces[i].arc]))
        so_far[i + 1] = so_far[i] + own_cost
        length += own_length
        if use == ON_THE_BEST:
            on_the_best += own_cost
        if use != OFF:
            shared_cost += own_cost
            shared_length += own_length
    cost = so_far[-1]
    may_pass = (
        cost > 0
        and costs_pass(taken, cost, on_the_best, shared_cost)
        and shared_length <= SHARING * min(length, taken.length)
        and _count_returns(road_graph, pieces) <= taken.returns
    )
    if not may_pass:
        return FAILED
    start, end = _in_doubt(so_far, plateau, LOCAL * (cost - on_the_best))
    if start < end and not is_open(weighting, pieces[start].arc):
        start = 0  # no search can start on the closed road that a vehicle is driving off
    return Verdict(cost, start, end, so_far[end] - so_far[start], cost - so_far[end])


@helper
def _in_doubt(so_far: Array, plateau: tuple[int, int], reach: float) -> tuple[int, int]:
    """The positions that enclose each part which costs up to `reach`, and may be no best path.

    Such a part starts before the plateau and ends after it. This is the paper's T-test, which
    has a single vertex in the plateau's place.
    """
    first = plateau[0]
    last = min(plateau[1], len(so_far) - 2)  # the destination may have a nearer vertex
    if first == 0 or so_far[last + 1] - so_far[first - 1] > reach:
        return 0, 0
    start = first - 1
    while start > 0 and so_far[last + 1] - so_far[start - 1] <= reach:
        start -= 1
    end = last + 1
    while end + 1 < len(so_far) and so_far[end + 1] - so_far[first - 1] <= reach:
        end += 1
    return start, end
