"""Dijkstra's algorithm as lean as it comes, for a peer: one whole-number weight, and no seeds."""

import numpy as np

from benchmarks.measure import compiled
from byways.runtime.jit import Array, helper, unsigned

_FAR = 1 << 38
_VERTEX_BITS = 24
_FINENESS = 1024
"""A heap orders times to this fraction of a tick."""


@helper
def _sink(heap: Array, size: int, entry: int) -> None:
    """Put an entry in the place of the least, which is `heap[1]`."""
    hole = 1
    while 2 * hole <= size:
        child = 2 * hole + (heap[unsigned(2 * hole + 1)] < heap[unsigned(2 * hole)])
        if heap[unsigned(child)] >= entry:
            break
        heap[unsigned(hole)] = heap[unsigned(child)]
        hole = child
    heap[hole] = entry


@helper
def _rise(heap: Array, hole: int, entry: int) -> None:
    while hole > 1 and heap[unsigned(hole >> 1)] > entry:
        heap[unsigned(hole)] = heap[unsigned(hole >> 1)]
        hole >>= 1
    heap[hole] = entry


@compiled
def dijkstra_table(
    first_out: Array, head: Array, weight: Array, sources: Array, targets: Array
) -> Array:
    """For each source, the costs to its row of distinct targets. A search stops at the last."""
    costs = np.empty(targets.shape, np.int64)
    label, is_target = np.full(len(first_out) - 1, _FAR), np.zeros(len(first_out) - 1, np.uint8)
    heap, seen = np.empty(len(head) + 2, np.int64), np.empty(len(head) + 1, np.uint32)
    for row in range(len(sources)):
        for target in targets[row]:
            is_target[target] = 1
        label[sources[row]], heap[1], seen[0] = 0, sources[row], sources[row]
        size, touched, left = 1, 1, targets.shape[1]
        while size and left:
            top = heap[1]
            size -= 1
            _sink(heap, size, heap[size + 1])
            cost, vertex = top >> _VERTEX_BITS, top & (1 << _VERTEX_BITS) - 1
            if cost > label[vertex]:
                continue
            left -= is_target[vertex]
            for arc in range(first_out[vertex], first_out[vertex + 1]):
                if cost + weight[arc] < label[head[arc]]:
                    label[head[arc]], seen[touched] = cost + weight[arc], head[arc]
                    touched += 1
                    size += 1
                    _rise(heap, size, label[head[arc]] << _VERTEX_BITS | head[arc])
        for column in range(targets.shape[1]):
            costs[row, column], is_target[targets[row, column]] = label[targets[row, column]], 0
        for vertex in seen[:touched]:
            label[vertex] = _FAR
    return costs


@compiled
def weighted_dijkstra(
    first_out: Array, head: Array, rows: Array, factors: Array, source: int, target: int
) -> float:
    """The k-path paper's baseline: each arc's cost is worked out as the search comes to it."""
    label = np.full(len(first_out) - 1, np.inf)
    keys, queued = np.empty(len(head) + 2), np.empty(len(head) + 2, np.uint32)
    label[source], keys[1], queued[1], size = 0.0, 0.0, source, 1
    while size and queued[1] != target:
        cost, vertex, key, moved, hole = keys[1], queued[1], keys[size], queued[size], 1
        size -= 1
        while 2 * hole <= size:
            child = 2 * hole + (keys[unsigned(2 * hole + 1)] < keys[unsigned(2 * hole)])
            if keys[unsigned(child)] >= key:
                break
            keys[unsigned(hole)], queued[unsigned(hole)] = (
                keys[unsigned(child)],
                queued[unsigned(child)],
            )
            hole = child
        keys[hole], queued[hole] = key, moved
        for arc in range(first_out[vertex], first_out[vertex + (cost == label[vertex])]):
            if label[head[arc]] <= cost:
                continue
            key = cost
            for column in range(unsigned(rows.shape[1])):
                key += factors[column] * rows[arc, column]
            if key < label[head[arc]]:
                size += 1
                label[head[arc]], hole = key, size
                while hole > 1 and keys[unsigned(hole >> 1)] > key:
                    above = unsigned(hole >> 1)
                    keys[unsigned(hole)], queued[unsigned(hole)] = keys[above], queued[above]
                    hole >>= 1
                keys[hole], queued[hole] = key, head[arc]
    return label[target]


@compiled
def timed_dijkstra(
    first_out: Array,
    head: Array,
    durations: Array,
    slot: float,
    source: int,
    targets: Array,
    departure: float,
) -> float:
    """The time to the nearest target. `durations` are by slot of time, and by arc."""
    label = np.full(len(first_out) - 1, np.inf)
    heap = np.empty(len(head) + 2, np.int64)
    label[source] = departure
    heap[1] = source
    size = 1
    while size:
        vertex = heap[1] & (1 << _VERTEX_BITS) - 1
        is_stale = heap[1] >> _VERTEX_BITS > label[vertex] * _FINENESS
        size -= 1
        _sink(heap, size, heap[size + 1])
        now = label[vertex]
        if is_stale:
            continue
        if targets[0] <= vertex <= targets[-1] and vertex in targets:
            return now - departure
        first_slot = int(now / slot)
        for arc in range(first_out[vertex], first_out[vertex + 1]):
            if label[head[arc]] <= now:
                continue
            period = first_slot
            clock = now
            left = 1.0
            while clock + left * durations[period, arc] > (period + 1) * slot:
                left -= ((period + 1) * slot - clock) / durations[period, arc]
                period += 1
                clock = period * slot
            clock += left * durations[period, arc]
            if clock < label[head[arc]]:
                label[head[arc]] = clock
                size += 1
                _rise(heap, size, int(clock * _FINENESS) << _VERTEX_BITS | head[arc])
    return np.inf
