"""The oracles of "Path Oracles for Spatial Networks" (Sankaranarayanan, Samet and Alborzi).

A *record* stands for all trips from one quadtree block to another. Records share out all pairs
of vertices, so a pair's is the last whose key is at most its own.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from byways.engines.oracle.quadtree import pair_key
from byways.engines.oracle.silc import is_within
from byways.graph.ragged import last_at_most
from byways.runtime.array_types import F32, F64, I32, I64, U32, Const, Rows
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

NO_VIA = -(1 << 31)
_TOGETHER = 32
"""Binary searches that take their steps in turn, so that their waits for memory overlap."""


class Records(NamedTuple):
    vertex_key: Const[I64]
    distance_key: Const[I64]
    distance_bounds: Const[Rows[F32]]
    """The least and the greatest cost of a record's trips. Both are infinite if it has none."""
    path_key: Const[I64]
    path_bounds: Const[Rows[F32]]
    path_via: Const[I32]
    """An arc of all its best paths, or the complement of such a vertex, which is none's end."""


class Oracles(NamedTuple):
    records: Records
    tail: Const[U32]
    head: Const[U32]
    rows: Const[Rows[U32]]


@kernel
def look_up(held: Held[Oracles], ends: Rows[I64]) -> Array:
    """The distance oracle's interval for each pair of vertices."""
    records = held.value.records
    bounds = np.empty((len(ends), 2))
    keys = records.distance_key
    wanted = np.empty(_TOGETHER, np.int64)
    at = np.empty(_TOGETHER, np.uint64)
    for first in range(0, len(ends), _TOGETHER):
        count = min(_TOGETHER, len(ends) - first)
        for i in range(count):
            wanted[i] = pair_key(records.vertex_key, ends[first + i, 0], ends[first + i, 1])
            at[i] = 0
        size = len(keys)
        while size > 1:
            half = unsigned(size >> 1)
            for i in range(unsigned(count)):
                at[i] += half & unsigned((keys[at[i] + half] - wanted[i] - 1) >> 63)
            size -= size >> 1
        for i in range(count):
            for end in range(2):
                bounds[first + i, end] = records.distance_bounds[at[i], end]
    return bounds


@helper
def _record(oracles: Oracles, source: int, target: int) -> int:
    records = oracles.records
    return last_at_most(records.path_key, pair_key(records.vertex_key, source, target))


@helper
def _middle(oracles: Oracles, record: int) -> tuple[int, int, int]:
    """The end of a record's first part, the arc after it or -1, and the start of the rest."""
    via = signed(oracles.records.path_via[record])
    if via < 0:
        return ~via, -1, ~via
    return signed(oracles.tail[via]), via, signed(oracles.head[via])


@stoppable
@kernel
def refine(
    held: Held[Oracles], ends: Rows[I64], epsilon: float, bounds: Rows[F64], stop: I64
) -> None:
    """Narrow the intervals that need it, by splitting the least certain part of each trip."""
    oracles = held.value
    stored = held.value.records.path_bounds
    for pair in range(len(ends)):
        if stop[0]:
            break
        source, target = ends[pair, 0], ends[pair, 1]
        if is_within(bounds[pair, 0], bounds[pair, 1], epsilon):
            continue
        record = _record(oracles, source, target)
        lower, upper = float(stored[record, 0]), float(stored[record, 1])
        parts = [(lower - upper, record, source, target)]
        while not is_within(lower, upper, epsilon):
            _, record, source, target = heappop(parts)
            before, arc, after = _middle(oracles, record)
            step = float(oracles.rows[arc, 0]) if arc >= 0 else 0.0
            lower, upper = lower + step - stored[record, 0], upper + step - stored[record, 1]
            for start, end in ((source, before), (after, target)):
                if start != end:
                    record = _record(oracles, start, end)
                    low, high = float(stored[record, 0]), float(stored[record, 1])
                    lower, upper = lower + low, upper + high
                    heappush(parts, (low - high, record, start, end))
        bounds[pair, 0], bounds[pair, 1] = lower, upper


@kernel
def recover_path(held: Held[Oracles], source: int, target: int, arcs: I64) -> int:
    """Put a best path in `arcs`, and return its length: the paper's Algorithm 2."""
    oracles = held.value
    count = 0
    parts = [(-1, source, target)]
    while len(parts):
        arc, source, target = parts.pop()
        if arc >= 0:
            arcs[count] = arc
            count += 1
        while source != target:
            before, arc, after = _middle(oracles, _record(oracles, source, target))
            parts.append((arc, after, target))
            target = before
    return count
