"""Many snaps to many within a cost, by sweeps that pass over what lies beyond it.

A subtree with no root in it can be entered only by way of its top vertex's higher neighbours. If
those are all past the bound, so is every leaf in it. That is tested at each fork of the tree. The
descent goes depth first, so it keeps labels only for one path, which stay within the cache.
"""

import math
from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.keys import UNREACHED, KeyFormat, from_key
from byways.engines.cch.lanes import LANES, equal, filled, least, load, plus, store
from byways.engines.cch.sweep import Selection, Sweep, prepare
from byways.graph.many_to_many import ManyToMany
from byways.graph.ragged import firsts, grouped, ranges
from byways.runtime.array_types import F64, I64, U16, U32, Rows, Tables
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

_ALL_LANES = (1 << LANES) - 1
_WORTH_A_TEST = 8
"""Vertices of a subtree."""


class Descent(NamedTuple):
    """The leaves' `Selection`, with ancestors named by depth and each leaf at its lowest seed."""

    depth: U16
    head_depth: U16
    beyond: U32
    """For a vertex whose subtree may be passed over, the first vertex after that; and else 0."""
    first_leaf: U32
    leaf: U32
    first_seed: U32
    seed_depth: U16
    seed_key: I64


class Bounded(NamedTuple):
    sweep: Sweep
    descent: Descent
    limit: int
    """The least key that is past the bound."""
    above: I64
    """The vertices of the present climb. A sweep's flags are too many to read for each batch."""
    label: Rows[I64]
    """A row of lanes for each depth."""
    keeps_keys: bool
    """Whether the sweep's `arrival` gets a row for each of `reached`, in that order."""
    reached: U32
    """The leaves that are within the bound of any root of the present batch."""
    lanes: U16
    """For each of those, a bit for each such root."""


def prepare_bounded(
    held: Held[Hierarchy], vertex_junction: Array, batch: ManyToMany, bound: float, keeps_keys: bool
) -> Bounded:
    sweep = prepare(held, batch)
    sweep.climbed[:] = 0
    leaves = len(sweep.arrival)
    return Bounded(
        sweep,
        _lay_out(held.owner, vertex_junction, sweep.down),
        _limit(held.owner.metric.keys, bound),
        np.empty(len(sweep.climbed), np.int64),
        np.empty((held.owner.height, LANES), np.int64),
        keeps_keys,
        np.empty(leaves, np.uint32),
        np.empty(leaves, np.uint16),
    )


def _limit(keys: KeyFormat, bound: float) -> int:
    whole = math.floor(min(bound * keys.scale, UNREACHED))
    return min(whole + 1 << keys.shift, UNREACHED)


def _lay_out(hierarchy: Hierarchy, vertex_junction: Array, down: Selection) -> Descent:
    topology = hierarchy.topology
    depth = topology.depth[down.vertex]
    numbers = np.arange(len(depth))
    sizes = _subtree_sizes(down.parent)
    # The copies of a junction are seeds of one leaf, so no cut may part them.
    following = vertex_junction.take(down.vertex + 1, mode="clip")
    is_whole = (following != vertex_junction[down.vertex]) | (depth == 0)
    is_fork = (topology.has_sibling[down.vertex] > 0) & (sizes >= _WORTH_A_TEST)

    seeded = np.flatnonzero(np.diff(down.first_seed))
    lowest = np.maximum.reduceat(down.seed_vertex, down.first_seed[seeded])
    first_leaf, order = grouped(lowest, len(depth))
    leaf = seeded[order]
    first, last = down.first_seed[leaf], down.first_seed[leaf + 1]
    seeds = ranges(first, last)
    return Descent(
        depth,
        depth[down.head],
        np.where(is_fork & is_whole, numbers + sizes, 0).astype(np.uint32),
        first_leaf.astype(np.uint32),
        leaf.astype(np.uint32),
        firsts(last - first).astype(np.uint32),
        depth[down.seed_vertex[seeds]],
        down.seed_key[seeds],
    )


@kernel
def _subtree_sizes(parent: I64) -> Array:
    sizes = np.ones(len(parent), np.int64)
    for vertex in range(len(parent) - 1, -1, -1):
        if parent[vertex] >= 0:
            sizes[parent[vertex]] += sizes[vertex]
    return sizes


@kernel
def run_bounded(held: Held[Hierarchy], bounded: Bounded, roots: I64) -> int:
    """List the leaves that up to `LANES` roots reach, and return how many there are."""
    above = _climb(bounded, roots)
    count = _descend(held.value, bounded)
    for i in range(above):
        bounded.sweep.climbed[bounded.above[i]] = 0
    return count


@helper
def _climb(bounded: Bounded, roots: Array) -> int:
    """Label the ancestors of some roots, list each after its own, and return how many they are."""
    up, climbed, above = bounded.sweep.up, bounded.sweep.climbed, bounded.above
    count = 0
    for lane in range(len(roots)):
        for seed in range(up.first_seed[roots[lane]], up.first_seed[roots[lane] + 1]):
            start = up.seed_vertex[seed]
            vertex = start
            while vertex >= 0 and not climbed[vertex]:
                vertex = up.parent[vertex]
                count += 1
            vertex = start
            slot = count
            while vertex >= 0 and not climbed[vertex]:
                slot -= 1
                above[slot] = vertex
                climbed[vertex] = 1
                store(up.label, vertex, filled(bounded.limit))
                vertex = up.parent[vertex]
            up.label[start, lane] = min(up.label[start, lane], up.seed_key[seed])
    for i in range(count - 1, -1, -1):
        vertex = above[i]
        keys = load(up.label, vertex)
        if equal(keys, filled(bounded.limit)) != _ALL_LANES:
            for slot in range(up.first[vertex], up.first[vertex + 1]):
                head = up.head[slot]
                store(up.label, head, least(load(up.label, head), plus(keys, up.key[slot])))
    return count


@helper
def _descend(hierarchy: Hierarchy, bounded: Bounded) -> int:
    sweep, descent, label = bounded.sweep, bounded.descent, bounded.label
    down = sweep.down
    past = filled(bounded.limit)
    vertex = count = 0
    while vertex < len(down.vertex):
        at = unsigned(vertex)
        twin = sweep.twin[at]
        best = past
        if twin >= 0 and sweep.climbed[unsigned(twin)]:
            best = load(sweep.up.label, twin)
        elif descent.beyond[at] and _is_cut_off(hierarchy, bounded, down.vertex[at]):
            vertex = signed(descent.beyond[at])
            continue
        vertex += 1
        for slot in range(down.first[at], down.first[unsigned(vertex)]):
            best = least(best, plus(load(label, descent.head_depth[slot]), down.key[slot]))
        store(label, descent.depth[at], best)
        for leaf in range(descent.first_leaf[at], descent.first_leaf[unsigned(vertex)]):
            best = past
            for seed in range(descent.first_seed[leaf], descent.first_seed[unsigned(leaf + 1)]):
                offered = plus(load(label, descent.seed_depth[seed]), descent.seed_key[seed])
                best = least(best, offered)
            lanes = equal(best, past) ^ _ALL_LANES
            bounded.reached[unsigned(count)] = descent.leaf[leaf]
            bounded.lanes[unsigned(count)] = lanes
            if bounded.keeps_keys:
                store(sweep.arrival, count, best)
            count += lanes != 0
    return count


@helper
def _is_cut_off(hierarchy: Hierarchy, bounded: Bounded, vertex: int) -> bool:
    topology = hierarchy.topology
    for slot in range(topology.first_up[vertex], topology.first_up[vertex + 1]):
        keys = load(bounded.label, topology.depth[topology.up_head[slot]])
        if equal(keys, filled(bounded.limit)) != _ALL_LANES:
            return False
    return True


@stoppable
@kernel
def fill_bounded(held: Held[Hierarchy], bounded: Bounded, table: Tables[F64], stop: I64) -> None:
    """Put each cost within the bound in `table[0]`, and its tie-breaker in any `[1]`."""
    keys, sweep = held.value.metric.keys, bounded.sweep
    for first in range(0, len(sweep.order), LANES):
        if stop[0]:
            break
        roots = sweep.order[first : first + LANES]
        count = run_bounded(held, bounded, roots)
        for block in range(0, count, 128):  # turn rows to columns within the cache
            for lane in range(len(roots)):
                costs, ties = table[0, roots[lane]], table[-1, roots[lane]]
                for i in range(block, min(block + 128, count)):
                    key = sweep.arrival[i, lane]
                    if key < bounded.limit:
                        cost, ties[bounded.reached[i]] = from_key(keys, key)
                        costs[bounded.reached[i]] = cost  # last, since the two rows may be one
