"""The costs of many separate pairs, from hub labels that are worked out on the spot.

A vertex's *label* has the key of its climb to each ancestor, by depth. It is the least, over its
shortcuts, of their heads' labels. So places that lie together share nearly all the work, and a
pair is one pass over the ancestors that its ends have in common.
"""

from typing import NamedTuple

import numpy as np

from byways.cch.arrays import UNREACHED, Hierarchy, from_key
from byways.cch.sweep import Selection, select
from byways.graph.arrays import BACKWARD, FORWARD
from byways.graph.seeds import Seeds, some_seeds
from byways.jit import Array, Held, helper, kernel, signed, unsigned

_MOST_KEYS = 4_000_000


class _Labels(NamedTuple):
    selection: Selection
    first: Array
    key: Array
    fork: Array
    """For each vertex, the nearest of itself and its ancestors that is a root or has a sibling."""


def pair_totals(held: Held[Hierarchy], sources: Seeds, targets: Seeds) -> Array:
    """The cost and the tie-breaker from each source to the target of the same number."""
    sides = select(held, FORWARD, sources), select(held, BACKWARD, targets)
    depths = [held.owner.topology.depth[side.vertex] for side in sides]
    if max(depth.sum() for depth in depths) <= _MOST_KEYS or len(sources.first) <= 2:
        out, back = (_label(held, side) for side in sides)
        return _meet(held, out, back)
    order = np.argsort(np.append(sources.seed["vertex"], 0)[sources.first[:-1]])
    totals = np.empty((2, len(order)))
    for half in np.array_split(order, 2):  # neighbours stay together
        totals[:, half] = pair_totals(held, some_seeds(sources, half), some_seeds(targets, half))
    return totals


@kernel
def _label(held: Held[Hierarchy], selection: Selection) -> _Labels:
    topology, count = held.value.topology, len(selection.vertex)
    first, fork = np.zeros(count + 1, np.int64), np.empty(count, np.int64)
    for i in range(count):
        vertex, parent = selection.vertex[i], selection.parent[i]
        first[i + 1] = first[i] + topology.depth[vertex] + 1
        fork[i] = i if parent < 0 or topology.has_sibling[vertex] else fork[parent]
    key = np.empty(first[count], np.int64)
    for i in range(count):
        own = key[first[i] : first[i + 1]]
        for level in range(unsigned(len(own))):
            own[level] = UNREACHED
        own[-1] = 0
        for slot in range(selection.first[i], selection.first[i + 1]):
            head, step = signed(selection.head[slot]), selection.key[slot]
            _lower(own, key[first[head] : first[head + 1]], step)
    return _Labels(selection, first, key, fork)


@helper
def _lower(own: Array, above: Array, step: int) -> None:
    for level in range(unsigned(len(above))):
        own[level] = min(own[level], above[level] + step)


@kernel
def _meet(held: Held[Hierarchy], out: _Labels, back: _Labels) -> Array:
    up, down = out.selection, back.selection
    totals = np.empty((2, len(up.first_seed) - 1))
    for pair in range(totals.shape[1]):
        best = UNREACHED
        for source in range(up.first_seed[pair], up.first_seed[pair + 1]):
            for target in range(down.first_seed[pair], down.first_seed[pair + 1]):
                key = _least_sum(out, up.seed_vertex[source], back, down.seed_vertex[target])
                if key < UNREACHED:
                    best = min(best, key + up.seed_key[source] + down.seed_key[target])
        totals[0, pair], totals[1, pair] = from_key(held.value.metric.shift, best)
    return totals


@helper
def _least_sum(out: _Labels, source: int, back: _Labels, target: int) -> int:
    """Vertices rise in number towards a root, so of two forks the lower is no common ancestor."""
    one, other = source, target
    while one >= 0 and other >= 0:
        fork, other_fork = out.fork[one], back.fork[other]
        gap = out.selection.vertex[fork] - back.selection.vertex[other_fork]
        if gap == 0:
            break
        if gap < 0:
            one = out.selection.parent[fork]
        else:
            other = back.selection.parent[other_fork]
    if one < 0 or other < 0:
        return UNREACHED
    shared = min(out.first[one + 1] - out.first[one], back.first[other + 1] - back.first[other])
    climb, descent, best = out.key[out.first[source] :], back.key[back.first[target] :], UNREACHED
    for level in range(unsigned(shared)):
        best = min(best, climb[level] + descent[level])
    return best
