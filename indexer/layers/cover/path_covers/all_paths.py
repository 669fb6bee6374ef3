"""k-all-path covers: sets that hold a vertex of every simple path of k vertices."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from byways.runtime.array_types import I64, U8
from byways.runtime.jit import Array, helper, kernel
from indexer.layers.cover.path_covers.digraph import Digraph, Side

_NO_LIMIT = 2**62


class _Walk(NamedTuple):
    """A simple path that a depth-first search extends and retracts. Its vertices are `blocked`."""

    vertex: I64
    cursor: I64
    blocked: U8
    steps_left: I64


def all_path_cover(
    graph: Digraph, k: int, order: Array, start: Array | None = None, effort: int = _NO_LIMIT
) -> Array:
    """Flags for a cover, by pruning the cover `start` (default: every vertex) in `order`.

    The cover is minimal, unless some vertex takes more than `effort` steps to judge and is kept.
    """
    cover = np.ones(len(order), np.uint8) if start is None else start.astype(np.uint8)
    steps = np.zeros(1, np.int64)
    _prune(graph, k, order, _walk(k, cover, steps), _walk(k, cover, steps), effort)
    return cover.astype(bool)


def nested_covers(
    graph: Digraph, ks: Iterable[int], order: Array, effort: int = _NO_LIMIT
) -> Array:
    """For each vertex, how many of the covers for rising `ks` hold it. Each is within the last."""
    level, cover = np.zeros(len(order), np.uint8), None
    for k in ks:
        cover = all_path_cover(graph, k, order, cover, effort)
        level += cover
    return level


def disjoint_paths(graph: Digraph, k: int, order: Array) -> Array:
    """Rows of k vertices: paths that share none. No cover is smaller than their number."""
    return _take_paths(
        graph[0], k, order, _walk(k, np.zeros(len(order), np.uint8), np.array([_NO_LIMIT]))
    )


def _walk(k: int, blocked: Array, steps: Array) -> _Walk:
    return _Walk(np.empty(k, np.int64), np.empty(k, np.int64), blocked, steps)


@helper
def _begin(side: Side, walk: _Walk, vertex: int) -> int:
    walk.vertex[0], walk.cursor[0] = vertex, side.first[vertex]
    return 1


@helper
def _advance(side: Side, walk: _Walk, length: int) -> int:
    """Go on to the next path in depth-first order. Returns its length, or 0 after the last."""
    walk.steps_left[0] -= 1
    while length:
        last = walk.vertex[length - 1]
        for slot in range(walk.cursor[length - 1], side.first[last + 1]):
            onward = side.neighbour[slot]
            if not walk.blocked[onward]:
                walk.cursor[length - 1], walk.blocked[onward] = slot + 1, 1
                walk.vertex[length], walk.cursor[length] = onward, side.first[onward]
                return length + 1
        length -= 1
        walk.blocked[last] = length == 0
    return 0


@helper
def _abandon(walk: _Walk, length: int) -> None:
    for vertex in walk.vertex[1:length]:
        walk.blocked[vertex] = 0


@helper
def _longest(side: Side, walk: _Walk, vertex: int, enough: int) -> int:
    """The most vertices, up to `enough`, on a free path from a vertex. It stays in `walk`."""
    longest = length = _begin(side, walk, vertex)
    while 0 < length < enough:
        if walk.steps_left[0] < 0:
            longest = enough
            break
        length = _advance(side, walk, length)
        longest = max(longest, length)
    _abandon(walk, length)
    return longest


@kernel
def _prune(graph: Digraph, k: int, order: I64, out: _Walk, back: _Walk, effort: int) -> None:
    """The paper's Algorithm 1: keep a vertex if some path in and some path out make k together."""
    cover = out.blocked
    for vertex in order:
        if not cover[vertex]:
            continue
        out.steps_left[0] = effort
        most_in = _longest(graph[1], back, vertex, k)
        length = _begin(graph[0], out, vertex)
        while length and out.steps_left[0] >= 0:
            needed = k - length + 1
            if needed <= most_in and _longest(graph[1], back, vertex, needed) == needed:
                break
            length = _advance(graph[0], out, length)
        _abandon(out, length)
        cover[vertex] = length > 0


@kernel
def _take_paths(side: Side, k: int, order: I64, walk: _Walk) -> Array:
    paths = np.empty((len(order) // k, k), np.int64)
    count = 0
    for vertex in order:
        if not walk.blocked[vertex]:
            walk.blocked[vertex] = 1
            if _longest(side, walk, vertex, k) < k:
                walk.blocked[vertex] = 0
                continue
            for i in range(k):
                paths[count, i], walk.blocked[walk.vertex[i]] = walk.vertex[i], 1
            count += 1
    return paths[:count]
