"""SILC's best-first search and incremental join. A search is a join with one source.

One queue holds pairs of a source and a region or a target, by their lower bounds. A region on
top is split, and a pair on top is refined, until one on top is exact and so is the next best.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from byways.engines.oracle.quadtree import DEEPEST_WALK
from byways.engines.oracle.silc import Silc, bounds_to, region_bounds
from byways.graph.ragged import last_at_most
from byways.graph.seeds import Seeds
from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, kernel, signed

_REGION, _OPEN, _EXACT = 0, 1, 2
"""Of equal bounds the exact come last, and so in the order of their sources and targets."""
ANY, EACH_SOURCE, EACH_TARGET = 0, 1, 2
"""A semi-join has one pair for each snap of one side."""


class Goals(NamedTuple):
    """The targets' seeds, in Morton order."""

    rank: I64
    cost: F64
    target: I64
    targets: int
    dearest: float


class Wanted(NamedTuple):
    most: int
    bound: float
    once: int
    barred: I64
    """For each source, the target that is the same snap and so no pair, or -1."""


@stoppable
@kernel
def best_pairs(
    held: Held[Silc], sources: Seeds, goals: Goals, trips: Rows[F64], wanted: Wanted, stop: I64
) -> Array:
    """Rows of source, target and cost, cheapest first. `trips` has such rows within edges."""
    silc = held.value
    tree = held.value.tree
    stack = np.empty(DEEPEST_WALK, np.int64)
    bound = np.full(len(sources.first), wanted.bound)
    is_done = np.zeros(max(len(sources.first), goals.targets), np.uint8)
    # Lower bound, kind, source, node or target, vertex reached, cost so far, and range of goals.
    queue = [(0.0, 0, 0, 0, 0, 0.0, 0, 0)][:0]
    for trip in trips:
        heappush(queue, (trip[2], _EXACT, int(trip[0]), int(trip[1]), 0, 0.0, 0, 0))
    for source in range(len(sources.first) - 1):
        for seed in sources.seed[sources.first[source] : sources.first[source + 1]]:
            vertex = signed(seed.vertex)
            heappush(queue, (0.0, _REGION, source, 0, vertex, seed.cost, 0, len(goals.rank)))
    found = [(0, 0, 0.0)][:0]
    seen = {-1}
    while len(queue) and len(found) < wanted.most:
        if stop[0]:
            break
        lower, kind, source, item, vertex, so_far, first, last = heappop(queue)
        if (
            lower > bound[source]
            or lower == np.inf
            or (wanted.once == EACH_SOURCE and is_done[source])
        ):
            continue
        if kind == _REGION and last - first == 1:
            kind = _OPEN
            item = goals.target[first]
        if kind == _REGION:
            if tree.children[item, 0] == tree.children[item, 1]:
                for goal in range(first, last):
                    heappush(queue, (lower, kind, source, item, vertex, so_far, goal, goal + 1))
            for child in range(signed(tree.children[item, 0]), signed(tree.children[item, 1])):
                end = first
                if first < last and goals.rank[first] < tree.span[child, 1]:
                    end += last_at_most(goals.rank[first:last], tree.span[child, 1] - 1) + 1
                    low, high = 0.0, np.inf
                    if not tree.span[child, 0] <= tree.rank[vertex] < tree.span[child, 1]:
                        low, high = region_bounds(silc, vertex, child, stack)
                    if wanted.once == EACH_SOURCE and wanted.barred[source] < 0:
                        bound[source] = min(bound[source], so_far + high + goals.dearest)
                    heappush(queue, (so_far + low, kind, source, child, vertex, so_far, first, end))
                first = end
        elif (wanted.once == EACH_TARGET and is_done[item]) or wanted.barred[source] == item:
            continue
        elif kind == _OPEN:
            rival = min(queue[0][0], bound[source]) if len(queue) else bound[source]
            while kind == _OPEN and lower <= rival:
                low, high, arc = bounds_to(silc, vertex, goals.rank[first])
                lower = max(lower, so_far + low + goals.cost[first])
                if low >= high:
                    kind = _EXACT
                else:
                    vertex = signed(silc.head[arc])
                    so_far = so_far + silc.rows[arc, 0]
            heappush(queue, (lower, kind, source, item, vertex, so_far, first, last))
        elif source * goals.targets + item not in seen:
            seen.add(source * goals.targets + item)
            is_done[item if wanted.once == EACH_TARGET else source] = 1
            found.append((source, item, lower))
    rows = np.empty((len(found), 3))
    for i in range(len(found)):
        rows[i, 0], rows[i, 1], rows[i, 2] = found[i]
    return rows
