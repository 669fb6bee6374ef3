"""Many snaps to many, by sweeps over the ancestors of their seeds: RPHAST.

Sixteen roots climb together, and then descend to every leaf. With every vertex as a leaf,
this is PHAST. Both are from "Faster Batched Shortest Paths in Road Networks" and "PHAST:
Hardware-Accelerated Shortest Path Trees", by Delling, Goldberg, Werneck and Nowatzyk.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy, enter
from byways.engines.cch.keys import UNREACHED, KeyFormat, from_key, to_key
from byways.engines.cch.lanes import LANES, filled, least, load, plus, store
from byways.graph.many_to_many import ManyToMany
from byways.graph.seeds import Seeds
from byways.runtime.array_types import F64, I64, U8, U32, Rows, Tables
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, helper, kernel, signed


class Selection(NamedTuple):
    """The ancestors of some seeds, numbered from the top down, and one side's shortcuts."""

    vertex: I64
    parent: I64
    """-1 for a root."""
    first: U32
    head: U32
    key: I64
    first_seed: I64
    seed_vertex: I64
    seed_key: I64
    label: Rows[I64]
    """A row of lanes for each vertex."""


class Sweep(NamedTuple):
    up: Selection
    down: Selection
    twin: I64
    """For each vertex of `down`, its number in `up`, or -1."""
    climbed: U8
    """For each vertex of `up`, whether it is above a root of the present batch."""
    order: I64
    """The roots, with neighbours together so that a batch shares most of its climb."""
    arrival: Rows[I64]
    """A row of lanes for each leaf."""


def prepare(held: Held[Hierarchy], batch: ManyToMany) -> Sweep:
    up, down = select(held, batch.side, batch.roots), select(held, 1 - batch.side, batch.leaves)
    rising = np.append(up.vertex[::-1], -1)
    found = np.searchsorted(rising[:-1], down.vertex)
    return Sweep(
        up,
        down,
        np.where(rising[found] == down.vertex, len(up.vertex) - 1 - found, -1),
        np.empty(len(up.vertex), np.uint8),
        np.argsort(np.append(up.seed_vertex, 0)[up.first_seed[:-1]]),
        np.empty((len(down.first_seed) - 1, LANES), np.int64),
    )


def select(held: Held[Hierarchy], side: int, seeds: Seeds) -> Selection:
    return _select(held, side, seeds, np.argsort(seeds.seed["vertex"])[::-1].copy())


@kernel
def selected_shortcuts(held: Held[Hierarchy], side: int, selection: Selection) -> Array:
    """The number in the metric of each of a selection's shortcuts."""
    first = held.value.metric.first_shortcut[side]
    shortcuts = np.empty(len(selection.head), np.int64)
    for i in range(len(selection.vertex)):
        offset = signed(first[selection.vertex[i]]) - signed(selection.first[i])
        for slot in range(selection.first[i], selection.first[i + 1]):
            shortcuts[slot] = offset + signed(slot)
    return shortcuts


@kernel
def _select(held: Held[Hierarchy], side: int, seeds: Seeds, falling: I64) -> Selection:
    """Falling vertex numbers walk the tree depth first, so one path of ancestors is enough."""
    topology, metric, height = held.value
    first_shortcut = metric.first_shortcut[side]
    vertices = np.empty(min(len(topology.depth), len(falling) * height), np.int64)
    seed_vertex, seed_key = np.empty(len(falling), np.int64), np.empty(len(falling), np.int64)
    path, number = np.full(height, -1), np.empty(height, np.int64)
    count = shortcuts = 0
    for slot in falling:
        seed = seeds.seed[slot]
        lowest = signed(topology.depth[seed.vertex])
        for level in range(enter(topology, path, signed(seed.vertex)), lowest + 1):
            vertices[count], number[level] = path[level], count
            count += 1
            shortcuts += signed(first_shortcut[path[level] + 1] - first_shortcut[path[level]])
        seed_vertex[slot], seed_key[slot] = (
            number[lowest],
            to_key(metric.keys, seed.cost, seed.tie),
        )
    parent, first = np.empty(count, np.int64), np.zeros(count + 1, np.uint32)
    head, key = np.empty(shortcuts, np.uint32), np.empty(shortcuts, np.int64)
    at = 0
    for i in range(count):
        level = topology.depth[vertices[i]]
        number[level], parent[i] = i, number[level - 1] if level else -1
        for shortcut in range(first_shortcut[vertices[i]], first_shortcut[vertices[i] + 1]):
            head[at], key[at] = number[metric.head_depth[shortcut]], metric.key[shortcut]
            at += 1
        first[i + 1] = at
    label = np.empty((count, LANES), np.int64)
    return Selection(
        vertices[:count], parent, first, head, key, seeds.first, seed_vertex, seed_key, label
    )


@helper
def run_batch(sweep: Sweep, roots: Array) -> None:
    """Fill `arrival` for up to `LANES` roots."""
    _climb(sweep.up, sweep.climbed, roots)
    down = sweep.down
    for vertex in range(len(down.vertex)):
        twin = sweep.twin[vertex]
        best = (
            load(sweep.up.label, twin) if twin >= 0 and sweep.climbed[twin] else filled(UNREACHED)
        )
        for slot in range(down.first[vertex], down.first[vertex + 1]):
            best = least(best, plus(load(down.label, down.head[slot]), down.key[slot]))
        store(down.label, vertex, best)
    for leaf in range(len(sweep.arrival)):
        best = filled(UNREACHED)
        for seed in range(down.first_seed[leaf], down.first_seed[leaf + 1]):
            best = least(best, plus(load(down.label, down.seed_vertex[seed]), down.seed_key[seed]))
        store(sweep.arrival, leaf, best)


@helper
def open_climb(up: Selection, climbed: Array, vertex: int) -> None:
    """Flag a vertex and its ancestors as part of the present climb, with no lane reached yet."""
    while vertex >= 0 and not climbed[vertex]:
        climbed[vertex] = 1
        store(up.label, vertex, filled(UNREACHED))
        vertex = up.parent[vertex]


@helper
def _climb(up: Selection, climbed: Array, roots: Array) -> None:
    for vertex in range(len(climbed)):
        climbed[vertex] = 0
    for lane in range(len(roots)):
        for seed in range(up.first_seed[roots[lane]], up.first_seed[roots[lane] + 1]):
            vertex = up.seed_vertex[seed]
            open_climb(up, climbed, vertex)
            up.label[vertex, lane] = min(up.label[vertex, lane], up.seed_key[seed])
    for vertex in range(len(climbed) - 1, -1, -1):
        if climbed[vertex]:
            keys = load(up.label, vertex)
            for slot in range(up.first[vertex], up.first[vertex + 1]):
                head = up.head[slot]
                store(up.label, head, least(load(up.label, head), plus(keys, up.key[slot])))


@stoppable
@kernel
def fill_table(sweep: Sweep, keys: KeyFormat, table: Tables[F64], stop: I64) -> None:
    """Put the cost from each root to each leaf in `table[0]`, and its tie-breaker in any `[1]`."""
    for first in range(0, len(sweep.order), LANES):
        if stop[0]:
            break
        roots = sweep.order[first : first + LANES]
        run_batch(sweep, roots)
        for block in range(0, len(sweep.arrival), 128):  # turn rows to columns within the cache
            for lane in range(len(roots)):
                costs, ties = table[0, roots[lane]], table[-1, roots[lane]]
                for leaf in range(block, min(block + 128, len(costs))):
                    cost, ties[leaf] = from_key(keys, sweep.arrival[leaf, lane])
                    costs[leaf] = cost  # last, since the two rows may be one
