"""k-shortest-path covers: sets that hold a vertex of every shortest path of k vertices.

Tied paths all count. Weights must be whole numbers above zero.
"""

import numpy as np

from byways.engines.dijkstra.heap import Search, clear, new_search, offer, peek, pop
from byways.runtime.array_types import I64, Flags
from byways.runtime.jit import Array, helper, kernel, signed
from indexer.layers.cover.path_covers.digraph import Digraph, Side

METHODS = ("adaptive sampling", "quick pruning", "pruning")
"""Only the last gives a minimal cover. The first is Tao, Sheng and Pei's."""


def shortest_path_cover(graph: Digraph, k: int, order: Array, method: str = "pruning") -> Array:
    """Flags for a cover, by one of `METHODS`."""
    if graph[0].weight.min(initial=1) <= 0:
        raise ValueError("a shortest-path cover needs weights above zero")
    search, choice = new_search(len(order)), METHODS.index(method)
    cover = np.full(len(order), choice > 0)
    if choice == 0:
        _sample(graph[0], k, order, cover, search)
    else:
        _prune(graph, k, order, cover, search, choice == 1)
    return cover


@kernel
def _sample(side: Side, k: int, order: I64, cover: Flags, search: Search) -> None:
    starts = np.empty(len(order), np.int64)
    for vertex in order:
        cover[vertex] = _grow(side, cover, search, vertex, k, starts)[0] >= k


@kernel
def _prune(graph: Digraph, k: int, order: I64, cover: Flags, search: Search, quick: bool) -> None:
    """Take each vertex out, and put it back if a path of k is bare. Any such path runs over it."""
    starts, ends = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    for vertex in order:
        cover[vertex] = False
        ahead = _grow(graph[0], cover, search, vertex, k, ends)[0]
        behind, count = _grow(graph[1], cover, search, vertex, k, starts)
        needed = ahead + behind - 1 >= k  # the paper has "> k", which misses paths of exactly k
        if needed and not quick and max(ahead, behind) < k:
            needed = False
            for start in starts[:count][::-1]:
                if _grow(graph[0], cover, search, start, k, ends)[0] >= k:
                    needed = True
                    break
        cover[vertex] = needed


@helper
def _grow(
    side: Side, cover: Array, search: Search, root: int, k: int, bare: Array
) -> tuple[int, int]:
    """The most vertices, up to k, on a shortest path from `root` that avoids the cover.

    Also lists in `bare` the ends of such paths, and returns their number. A label's tie-breaker
    is minus that path's vertices, or 0 if it is covered, so of tied paths the longest bare wins.
    """
    clear(search)
    offer(search, root, 0.0, -1.0, 0.0, -1)
    longest, count, horizon = 0, 0, 0.0
    while longest < k and peek(search)[0] <= horizon:
        cost, tie = peek(search)
        vertex = pop(search)
        if tie < 0:
            longest, bare[count] = max(longest, signed(-tie)), vertex
            count += 1
        for slot in range(side.first[vertex], side.first[vertex + 1]):
            onward = signed(side.neighbour[slot])
            is_bare = tie < 0 and not cover[onward]
            offer(search, onward, cost + side.weight[slot], tie - 1 if is_bare else 0.0, 0.0, -1)
            if is_bare:
                horizon = max(horizon, search.label[onward].cost)
    return longest, count
