"""The best way through some stops, each of which can be passed in several ways.

Those ways are the stop's *candidates*, and stop `i` has the candidates `first[i]:first[i + 1]`.
A *hop* leads from a candidate to one of the next stop, and a *chain* takes one candidate of each
stop. The caller prices the hops, and a dynamic programme (Viterbi's) finds the cheapest chain in
time proportional to their number. A candidate's own cost belongs in the hops that lead to it.
"""

from typing import NamedTuple

import numpy as np

from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.jit import Array, helper, kernel

_ROUNDING = 1e-11
"""The share by which two sums of the same costs may differ."""


class Chain(NamedTuple):
    hops: Array
    """The numbers of the best chain's hops, as far as the last stop that can be reached."""
    before: Array
    """For each candidate, the least cost from the first stop."""
    after: Array
    """For each candidate, the least cost to the last stop."""


@kernel
def list_hops(first: I64) -> Array:
    """A row for each hop, stop by stop: the candidate that it leaves and the one it reaches."""
    count = 0
    for stop in range(1, len(first) - 1):
        count += (first[stop] - first[stop - 1]) * (first[stop + 1] - first[stop])
    hops = np.empty((count, 2), np.int64)
    count = 0
    for stop in range(1, len(first) - 1):
        for tail in range(first[stop - 1], first[stop]):
            for head in range(first[stop], first[stop + 1]):
                hops[count, 0], hops[count, 1] = tail, head
                count += 1
    return hops


@helper
def is_better_chain(one: tuple[float, float, float], other: tuple[float, float, float]) -> bool:
    """Each is a chain's cost, the sum of its costs so far at its earlier stops, and its tie.

    A loop round a block costs the same before a stop as after it. The second figure puts it after,
    so that a route and a fleet's timetable agree on the arrival.
    """
    if abs(one[0] - other[0]) > _ROUNDING * min(one[0], other[0]):
        return one[0] < other[0]
    if abs(one[1] - other[1]) > _ROUNDING * min(one[1], other[1]):
        return one[1] < other[1]
    return one[2] < other[2]


@kernel
def best_chain(first: I64, hops: Rows[I64], costs: F64, ties: F64) -> Chain:
    """`hops` are some rows of `list_hops`, in order. One that cannot be made may cost infinity."""
    before = np.full(first[-1], np.inf)
    earlier = np.zeros(first[-1])
    tie = np.zeros(first[-1])
    came_by = np.full(first[-1], -1)
    for candidate in range(first[1]):
        before[candidate] = 0.0
    for hop in range(len(hops)):
        tail, head = hops[hop, 0], hops[hop, 1]
        way = before[tail] + costs[hop], earlier[tail] + before[tail], tie[tail] + ties[hop]
        if way[0] < np.inf and is_better_chain(way, (before[head], earlier[head], tie[head])):
            before[head], earlier[head], tie[head] = way
            came_by[head] = hop

    after = np.full(first[-1], np.inf)
    for candidate in range(first[-2], first[-1]):
        after[candidate] = 0.0
    for hop in range(len(hops) - 1, -1, -1):
        tail, head = hops[hop, 0], hops[hop, 1]
        after[tail] = min(after[tail], costs[hop] + after[head])

    reached = end = 0
    for stop in range(1, len(first) - 1):
        for candidate in range(first[stop], first[stop + 1]):
            way = before[candidate], earlier[candidate], tie[candidate]
            if came_by[candidate] >= 0 and (
                stop > reached or is_better_chain(way, (before[end], earlier[end], tie[end]))
            ):
                reached = stop
                end = candidate
    chosen = np.empty(reached, np.int64)
    for stop in range(reached - 1, -1, -1):
        chosen[stop] = came_by[end]
        end = hops[chosen[stop], 0]
    return Chain(chosen, before, after)
