"""The nearest of some targets, from short lists kept at their ancestors.

A best path peaks at a common ancestor. A target that is not among the nearest `k` from its
path's peak is not among them from the origin either, so each ancestor keeps only so many.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.keys import UNREACHED, to_key
from byways.engines.cch.query import begin, new_climbs, step_up
from byways.engines.cch.sweep import Selection
from byways.graph.many_to_many import ManyToMany
from byways.runtime.array_types import I32, I64, Rows
from byways.runtime.jit import Held, helper, kernel, signed


class Lists(NamedTuple):
    """Rows in the order of cost, and then of the targets' numbers. Costs are scaled as keys are."""

    size: I64
    cost: Rows[I64]
    target: Rows[I32]


class Buckets(NamedTuple):
    row: I32
    """For each vertex, or -1."""
    lists: Lists


@kernel
def _new_lists(rows: int, k: int) -> Lists:
    cost = np.empty((rows, k), np.int64)
    target = np.empty((rows, k), np.int32)
    return Lists(np.zeros(rows, np.int64), cost, target)


@helper
def _offer(lists: Lists, row: int, cost: int, target: int) -> bool:
    """Put a target in its place. Returns false if the list is full of better ones."""
    costs = lists.cost[row]
    targets = lists.target[row]
    size = lists.size[row]
    if size == len(costs) and (cost, target) > (costs[size - 1], signed(targets[size - 1])):
        return False
    hole = 0
    while hole < size and targets[hole] != target:
        hole += 1
    if hole < size and costs[hole] <= cost:
        return True
    hole = min(hole, len(costs) - 1)
    lists.size[row] = max(size, hole + 1)
    while hole and (cost, target) < (costs[hole - 1], signed(targets[hole - 1])):
        costs[hole], targets[hole] = costs[hole - 1], targets[hole - 1]
        hole -= 1
    costs[hole] = cost
    targets[hole] = target
    return True


@helper
def _merge(lists: Lists, row: int, other: Lists, other_row: int, step: int) -> None:
    for i in range(other.size[other_row]):
        if not _offer(
            lists, row, step + other.cost[other_row, i], signed(other.target[other_row, i])
        ):
            break


@kernel
def fill_buckets(held: Held[Hierarchy], targets: Selection, k: int) -> Buckets:
    shift = held.value.metric.keys.shift
    count = len(targets.vertex)
    row = np.full(len(held.value.topology.depth), -1, np.int32)
    lists = _new_lists(count, k)
    for target in range(len(targets.first_seed) - 1):
        for seed in range(targets.first_seed[target], targets.first_seed[target + 1]):
            _offer(lists, targets.seed_vertex[seed], targets.seed_key[seed] >> shift, target)
    for below in range(count - 1, -1, -1):
        row[targets.vertex[below]] = below
        for slot in range(targets.first[below], targets.first[below + 1]):
            _merge(lists, signed(targets.head[slot]), lists, below, targets.key[slot] >> shift)
    return Buckets(row, lists)


@kernel
def nearest_lists(held: Held[Hierarchy], buckets: Buckets, batch: ManyToMany, k: int) -> Lists:
    """For each root, its nearest leaves. The climb skips what is past the worst of them."""
    hierarchy = held.value
    shift = held.value.metric.keys.shift
    trips = batch.trips
    climbs = new_climbs(hierarchy.height)
    lists = _new_lists(len(batch.roots.first) - 1, k)
    for trip in range(len(trips.root)):
        _offer(
            lists,
            trips.root[trip],
            to_key(hierarchy.metric.keys, trips.totals[trip, 0], 0.0) >> shift,
            trips.leaf[trip],
        )
    for root in range(len(lists.size)):
        vertex = begin(hierarchy, climbs, batch.side, batch.roots, root)
        bound = UNREACHED
        while vertex < len(buckets.row):
            key = climbs.label[batch.side, hierarchy.topology.depth[vertex]]
            if key < bound and buckets.row[vertex] >= 0:
                _merge(lists, root, buckets.lists, signed(buckets.row[vertex]), key >> shift)
                if lists.size[root] == k:
                    bound = lists.cost[root, k - 1] + 1 << shift
            vertex = step_up(hierarchy, climbs, batch.side, vertex, bound)
    return lists
