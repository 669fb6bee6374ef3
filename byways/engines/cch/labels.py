"""The costs of many separate pairs, from hub labels that are worked out on the spot.

A vertex's *label* has the cost of its climb to each ancestor, by depth. It is the least, over its
shortcuts, of their heads' labels. So snaps that lie together share nearly all the work, and a
pair is one pass over the ancestors that its ends have in common.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.sweep import Selection, select
from byways.graph.arrays import BACKWARD, FORWARD
from byways.graph.seeds import Seeds, some_seeds
from byways.runtime.array_types import I32, I64
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

_MOST_COSTS = 8_000_000
_FAR = (1 << 30) - 1
"""Labels have 32 bits, which makes them twice as quick, and stop at this cost."""


class _Labels(NamedTuple):
    selection: Selection
    first: I64
    cost: I32
    fork: I64
    """For each vertex, the nearest of itself and its ancestors that is a root or has a sibling."""


def label_costs(held: Held[Hierarchy], sources: Seeds, targets: Seeds) -> Array:
    """From each source to the target of the same number. NaN if it is infinite or very large."""
    sides = select(held, FORWARD, sources), select(held, BACKWARD, targets)
    order = np.argsort(np.append(sides[0].seed_vertex, 0)[sources.first[:-1]])
    size = max(held.owner.topology.depth[side.vertex].sum() for side in sides)
    if size <= _MOST_COSTS or len(order) < 2:
        return _meet(held, _label(held, sides[0]), _label(held, sides[1]), order)
    costs = np.empty(len(order))
    for half in np.array_split(order, 2):  # neighbours stay together
        costs[half] = label_costs(held, some_seeds(sources, half), some_seeds(targets, half))
    return costs


@kernel
def _label(held: Held[Hierarchy], selection: Selection) -> _Labels:
    topology = held.value.topology
    shift = held.value.metric.keys.shift
    count = len(selection.vertex)
    first = np.zeros(count + 1, np.int64)
    fork = np.empty(count, np.int64)
    for i in range(count):
        vertex = selection.vertex[i]
        parent = selection.parent[i]
        first[i + 1] = first[i] + topology.depth[vertex] + 1
        fork[i] = i if parent < 0 or topology.has_sibling[vertex] else fork[parent]
    cost = np.full(first[count], _FAR, np.int32)
    for i in range(count):
        cost[first[i + 1] - 1] = 0
        for slot in range(selection.first[i], selection.first[i + 1]):
            head = signed(selection.head[slot])
            step = min(selection.key[slot] >> shift, _FAR)
            _lower(cost, first[i], first[head], first[head + 1] - first[head], step)
    return _Labels(selection, first, cost, fork)


@helper
def _lower(cost: Array, own: int, above: int, size: int, step: int) -> None:
    label = cost[own:]
    higher = cost[above:]
    for level in range(unsigned(size)):
        label[level] = min(label[level], np.int32(higher[level] + step))


@kernel
def _meet(held: Held[Hierarchy], out: _Labels, back: _Labels, order: I64) -> Array:
    up = out.selection
    down = back.selection
    shift = held.value.metric.keys.shift
    costs = np.empty(len(order))
    for pair in order:
        sources = range(up.first_seed[pair], up.first_seed[pair + 1])
        targets = range(down.first_seed[pair], down.first_seed[pair + 1])
        lowest = lowest_target = -1  # the other seeds are their ancestors
        best = _FAR
        for source in sources:
            lowest = max(lowest, up.seed_vertex[source])
        for target in targets:
            lowest_target = max(lowest_target, down.seed_vertex[target])
        shared = _count_shared(out, lowest, back, lowest_target)
        for source in sources:
            for target in targets:
                cost = _least_sum(
                    out, up.seed_vertex[source], back, down.seed_vertex[target], shared
                )
                cost += (up.seed_key[source] >> shift) + (down.seed_key[target] >> shift)
                best = min(best, cost)
        costs[pair] = best if best < _FAR else np.nan
    return costs


@helper
def _count_shared(out: _Labels, source: int, back: _Labels, target: int) -> int:
    """How many ancestors two vertices have in common. The lower of two forks is not one."""
    while source >= 0 and target >= 0:
        fork = out.fork[source]
        other_fork = back.fork[target]
        gap = out.selection.vertex[fork] - back.selection.vertex[other_fork]
        if gap == 0:
            return min(_size(out, source), _size(back, target))
        if gap < 0:
            source = out.selection.parent[fork]
        else:
            target = back.selection.parent[other_fork]
    return 0


@helper
def _size(labels: _Labels, vertex: int) -> int:
    return labels.first[vertex + 1] - labels.first[vertex]


@helper
def _least_sum(out: _Labels, source: int, back: _Labels, target: int, shared: int) -> int:
    climb = out.cost[out.first[source] :]
    descent = back.cost[back.first[target] :]
    best = np.int32(_FAR)
    for level in range(unsigned(min(shared, _size(out, source), _size(back, target)))):
        best = min(best, np.int32(climb[level] + descent[level]))
    return signed(best)
