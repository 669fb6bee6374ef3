"""The shortcuts on the best paths from many snaps to many.

After each batch's sweep, the paths are followed backwards all at once: a vertex carries one bit
for each lane whose paths need it, and hands each bit on along one shortcut that is tight.
"""

import numpy as np

from byways.engines.cch.keys import UNREACHED, KeyFormat, to_key
from byways.engines.cch.lanes import LANES, equal, filled, load, plus
from byways.engines.cch.sweep import Selection, Sweep, run_batch
from byways.graph.many_to_many import ManyToMany
from byways.graph.ragged import grouped
from byways.runtime.array_types import I64, U8
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, helper, kernel


def used_shortcuts(sweep: Sweep, batch: ManyToMany, keys: KeyFormat) -> tuple[Array, Array]:
    """Flags for the shortcuts of `sweep.up` and of `sweep.down`."""
    used = np.zeros(len(sweep.up.head), np.uint8), np.zeros(len(sweep.down.head), np.uint8)
    _flag(sweep, grouped(batch.trips.root, len(sweep.order))[0], batch, keys, used)
    return used


@stoppable
@kernel
def _flag(
    sweep: Sweep,
    first_trip: I64,
    batch: ManyToMany,
    keys: KeyFormat,
    used: tuple[U8, U8],
    stop: I64,
) -> None:
    trips = batch.trips
    wanted = batch.wanted
    up_needs = np.zeros(len(sweep.up.vertex), np.int64)
    down_needs = np.zeros(len(sweep.down.vertex), np.int64)
    for first in range(0, len(sweep.order), LANES):
        if stop[0]:
            break
        roots = sweep.order[first : first + LANES]
        run_batch(sweep, roots)
        for lane in range(len(roots)):  # a pair best served within its edge needs no path
            for trip in range(first_trip[roots[lane]], first_trip[roots[lane] + 1]):
                key = to_key(keys, trips.totals[trip, 0], trips.totals[trip, 1])
                if key <= sweep.arrival[trips.leaf[trip], lane]:
                    sweep.arrival[trips.leaf[trip], lane] = UNREACHED
            for leaf in range(wanted.shape[1]):
                if not wanted[roots[lane], leaf]:
                    sweep.arrival[leaf, lane] = UNREACHED
        _need_seeds(sweep.down, sweep.arrival, down_needs)
        _follow_descents(sweep, down_needs, up_needs, used[1])
        _follow_climbs(sweep, roots, up_needs, used[0])


@helper
def _need_seeds(down: Selection, arrival: Array, needs: Array) -> None:
    for leaf in range(len(arrival)):
        best = load(arrival, leaf)
        lanes = ~equal(best, filled(UNREACHED))
        for seed in range(down.first_seed[leaf], down.first_seed[leaf + 1]):
            vertex = down.seed_vertex[seed]
            tight = lanes & equal(best, plus(load(down.label, vertex), down.seed_key[seed]))
            needs[vertex] |= tight
            lanes ^= tight


@helper
def _follow_descents(sweep: Sweep, needs: Array, up_needs: Array, used: Array) -> None:
    down = sweep.down
    for vertex in range(len(needs) - 1, -1, -1):
        lanes = needs[vertex]
        needs[vertex] = 0
        if not lanes:
            continue
        keys = load(down.label, vertex)
        twin = sweep.twin[vertex]
        if twin >= 0 and sweep.climbed[twin]:
            up_needs[twin] = lanes & equal(keys, load(sweep.up.label, twin))
            lanes ^= up_needs[twin]
        for slot in range(down.first[vertex], down.first[vertex + 1]):
            if not lanes:
                break
            tight = lanes & equal(keys, plus(load(down.label, down.head[slot]), down.key[slot]))
            needs[down.head[slot]] |= tight
            used[slot] |= tight != 0
            lanes ^= tight


@helper
def _follow_climbs(sweep: Sweep, roots: Array, needs: Array, used: Array) -> None:
    """From the top down, each vertex takes over the lanes that it is a step towards."""
    up = sweep.up
    for vertex in range(len(needs)):
        if not sweep.climbed[vertex]:
            continue
        keys = load(up.label, vertex)
        for slot in range(up.first[vertex], up.first[vertex + 1]):
            head = up.head[slot]
            if needs[head]:
                tight = needs[head] & equal(load(up.label, head), plus(keys, up.key[slot]))
                needs[head] ^= tight
                needs[vertex] |= tight
                used[slot] |= tight != 0
    for root in roots:  # what is left has come to the seeds
        for seed in range(up.first_seed[root], up.first_seed[root + 1]):
            needs[up.seed_vertex[seed]] = 0
