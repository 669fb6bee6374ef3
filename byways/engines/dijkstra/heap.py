"""The memory of one Dijkstra search: a label for each vertex, and a binary heap over them."""

from typing import Annotated, NamedTuple

import numpy as np

from byways.graph.weights import better
from byways.runtime.array_types import I32, I64, U32
from byways.runtime.jit import Array, helper, unsigned

UNSEEN = 0
SETTLED = -1
_RESTING = -2
_LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("tie", "f8"),
        ("distance", "f8"),
        ("arc", "i4"),  # the last arc of the path; for a seed, `-2 - seed.arc`
        ("state", "i4"),  # one of the above, or one more than the position in the heap
    ]
)
_ENTRY = np.dtype([("cost", "f8"), ("tie", "f8"), ("vertex", "i8")])
_QUEUED, _SEEN, _STOP = 0, 1, 2


class Search(NamedTuple):
    label: Annotated[Array, _LABEL]
    heap: Annotated[Array, _ENTRY]
    seen: U32
    """The vertices with a label, so that clearing costs no more than the search did."""
    counts: I64
    mark: I32
    """A number for each vertex, for a kernel's own use. It must leave them all zero."""


def new_search(vertices: int) -> Search:
    """Zeroed memory is a clear search, so the system supplies only the pages that get used."""
    return Search(
        np.zeros(vertices, _LABEL),
        np.zeros(vertices, _ENTRY),
        np.empty(vertices, np.uint32),
        np.zeros(3, np.int64),
        np.zeros(vertices, np.int32),
    )


def stop_flag(search: Search) -> Array:
    """Once another thread sets its one entry, the search seems to have run out of vertices."""
    return search.counts[_STOP:]


@helper
def is_stopped(search: Search) -> bool:
    return search.counts[_STOP] != 0


@helper
def clear(search: Search) -> None:
    for i in range(search.counts[_SEEN]):
        search.label[search.seen[i]].state = UNSEEN
    search.counts[_QUEUED] = search.counts[_SEEN] = 0


@helper
def peek(search: Search) -> tuple[float, float]:
    """The cost and tie-breaker of the next vertex to settle, which are infinite if none is left."""
    if search.counts[_QUEUED] == 0 or is_stopped(search):
        return np.inf, np.inf
    return search.heap[0].cost, search.heap[0].tie


@helper
def label_of(search: Search, vertex: int) -> tuple[float, float]:
    """The cost and tie-breaker of the best path known so far."""
    label = search.label[vertex]
    if label.state == UNSEEN:
        return np.inf, np.inf
    return label.cost, label.tie


@helper
def _put(search: Search, position: int, cost: float, tie: float, vertex: int) -> None:
    entry = search.heap[unsigned(position)]
    entry.cost = cost
    entry.tie = tie
    entry.vertex = vertex
    search.label[unsigned(vertex)].state = position + 1


@helper
def offer(
    search: Search,
    vertex: int,
    cost: float,
    tie: float,
    distance: float,
    arc: int,
    lift: float = 0.0,
) -> None:
    """Label a vertex and queue it, unless it has a path that is no worse.

    A goal-directed search adds a `lift` to the cost in the heap, the same each time for a vertex.
    """
    label = search.label[unsigned(vertex)]
    if label.state == UNSEEN:
        search.seen[search.counts[_SEEN]] = vertex
        search.counts[_SEEN] += 1
    elif label.state == SETTLED or not better(cost, tie, label.cost, label.tie):
        return
    label.cost = cost
    label.tie = tie
    label.distance = distance
    label.arc = arc
    _rise(search, vertex, lift)


@helper
def resume(search: Search, vertex: int, at_once: bool, lift: float) -> None:
    """Reopen a settled vertex: queue it `at_once`, or else when it is offered a better path."""
    search.label[vertex].state = _RESTING
    if at_once:
        _rise(search, vertex, lift)


@helper
def count_seen(search: Search) -> int:
    return search.counts[_SEEN]


@helper
def _rise(search: Search, vertex: int, lift: float) -> None:
    """Queue a vertex if it is not queued, and move it up to where its label belongs."""
    label = search.label[unsigned(vertex)]
    cost = label.cost + lift
    tie = label.tie
    position = label.state - 1
    if position < 0:
        position = search.counts[_QUEUED]
        search.counts[_QUEUED] += 1
    _sift_up(search, position, cost, tie, vertex)


@helper
def _sift_up(search: Search, position: int, cost: float, tie: float, vertex: int) -> None:
    while position:
        above = search.heap[unsigned((position - 1) >> 1)]
        if not better(cost, tie, above.cost, above.tie):
            break
        _put(search, position, above.cost, above.tie, above.vertex)
        position = (position - 1) >> 1
    _put(search, position, cost, tie, vertex)


@helper
def _lesser(heap: Array, one: int) -> int:
    """The better of an entry and the next. Only a tie branches: the rest is a coin's toss."""
    a, b = heap[unsigned(one)], heap[unsigned(one + 1)]
    if a.cost == b.cost:
        return one + (b.tie < a.tie)
    return one + (b.cost < a.cost)


@helper
def pop(search: Search) -> int:
    """Take the best vertex off a heap that is not empty, and mark it settled."""
    heap = search.heap
    vertex = heap[0].vertex
    size = search.counts[_QUEUED] - 1
    search.counts[_QUEUED] = size
    position = 0
    # The hole sinks to the bottom, and the last entry rises from there, which is seldom far.
    while 2 * position + 2 < size:
        child = _lesser(heap, 2 * position + 1)
        entry = heap[unsigned(child)]
        _put(search, position, entry.cost, entry.tie, entry.vertex)
        position = child
    if 2 * position + 1 < size:
        entry = heap[size - 1]
        _put(search, position, entry.cost, entry.tie, entry.vertex)
        position = size - 1
    _sift_up(search, position, heap[size].cost, heap[size].tie, heap[size].vertex)
    search.label[vertex].state = SETTLED
    return vertex
