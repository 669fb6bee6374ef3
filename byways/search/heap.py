"""The memory of one Dijkstra search: a label for each vertex, and a binary heap over them."""

from typing import NamedTuple

import numpy as np

from byways.graph.weights import better
from byways.jit import Array, helper, unsigned

UNSEEN, SETTLED = 0, -1
_LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("tie", "f8"),
        ("distance", "f8"),
        ("arc", "i4"),  # the last arc of the path; for a seed, `-2 - seed.arc`
        ("state", "i4"),  # UNSEEN, SETTLED, or one more than the position in the heap
    ]
)
_ENTRY = np.dtype([("cost", "f8"), ("tie", "f8"), ("vertex", "i8")])
_QUEUED, _SEEN = 0, 1


class Search(NamedTuple):
    label: Array
    heap: Array
    seen: Array
    """The vertices with a label, so that clearing costs no more than the search did."""
    counts: Array
    mark: Array
    """A number for each vertex, for a kernel's own use. It must leave them all zero."""


def new_search(vertices: int) -> Search:
    """Zeroed memory is a clear search, so the system supplies only the pages that get used."""
    return Search(
        np.zeros(vertices, _LABEL),
        np.empty(vertices, _ENTRY),
        np.empty(vertices, np.uint32),
        np.zeros(2, np.int64),
        np.zeros(vertices, np.int32),
    )


@helper
def clear(search: Search) -> None:
    for i in range(search.counts[_SEEN]):
        search.label[search.seen[i]].state = UNSEEN
    search.counts[_QUEUED] = search.counts[_SEEN] = 0


@helper
def peek(search: Search) -> tuple[float, float]:
    """The cost and tie-breaker of the next vertex to settle, which are infinite if none is left."""
    if search.counts[_QUEUED] == 0:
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
def _place(search: Search, position: int, cost: float, tie: float, vertex: int) -> None:
    entry = search.heap[unsigned(position)]
    entry.cost, entry.tie, entry.vertex = cost, tie, vertex
    search.label[unsigned(vertex)].state = position + 1


@helper
def offer(search: Search, vertex: int, cost: float, tie: float, distance: float, arc: int) -> None:
    """Label a vertex and queue it, unless it has a path that is no worse."""
    label = search.label[unsigned(vertex)]
    if label.state == UNSEEN:
        search.seen[search.counts[_SEEN]] = vertex
        search.counts[_SEEN] += 1
        position = search.counts[_QUEUED]
        search.counts[_QUEUED] += 1
    elif label.state != SETTLED and better(cost, tie, label.cost, label.tie):
        position = label.state - 1
    else:
        return
    label.cost, label.tie, label.distance, label.arc = cost, tie, distance, arc
    while position:
        above = search.heap[unsigned((position - 1) >> 1)]
        if not better(cost, tie, above.cost, above.tie):
            break
        _place(search, position, above.cost, above.tie, above.vertex)
        position = (position - 1) >> 1
    _place(search, position, cost, tie, vertex)


@helper
def _lesser(heap: Array, one: int, other: int) -> int:
    """The position of the better entry, found without a branch, which would be a coin's toss."""
    a, b = heap[unsigned(one)], heap[unsigned(other)]
    return one + (other - one) * better(b.cost, b.tie, a.cost, a.tie)


@helper
def pop(search: Search) -> int:
    """Take the best vertex off a heap that is not empty, and mark it settled."""
    heap = search.heap
    vertex, size = heap[0].vertex, search.counts[_QUEUED] - 1
    search.counts[_QUEUED] = size
    cost, tie, moved = heap[size].cost, heap[size].tie, heap[size].vertex
    position = 0
    # The last entry stays in its old slot meanwhile, as the sibling of an only child.
    while 2 * position + 1 < size:
        child = _lesser(heap, 2 * position + 1, 2 * position + 2)
        entry = heap[unsigned(child)]
        if not better(entry.cost, entry.tie, cost, tie):
            break
        _place(search, position, entry.cost, entry.tie, entry.vertex)
        position = child
    _place(search, position, cost, tie, moved)
    search.label[vertex].state = SETTLED
    return vertex
