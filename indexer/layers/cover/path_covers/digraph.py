"""The simple directed graphs that covers are made for, and the orders of their vertices."""

from typing import NamedTuple

import numpy as np

from byways.graph.ragged import firsts
from byways.runtime.array_types import F64, I64, U32
from byways.runtime.jit import Array, kernel

ORDERS = (
    "id-inc",
    "id-dec",
    "oi-inc",
    "oi-dec",
    "rand",
    "dfs-inc",
    "dfs-dec",
    "comp-inc",
    "comp-dec",
)
"""By number, by degree, at random, and as a depth-first search enters or completes them."""


class Side(NamedTuple):
    first: I64
    neighbour: U32
    weight: F64


Digraph = tuple[Side, Side]
"""The arcs out of each vertex, and those into it."""


def digraph(vertices: int, tails: Array, heads: Array, weights: Array | None = None) -> Digraph:
    """Drop loops, and all but the lightest of parallel arcs."""
    weights = np.ones(len(tails)) if weights is None else weights
    return _side(vertices, tails, heads, weights), _side(vertices, heads, tails, weights)


def undirected(vertices: int, ones: Array, others: Array, weights: Array) -> Digraph:
    """With an arc each way for each pair, so that both sides are the same."""
    side = _side(vertices, np.append(ones, others), np.append(others, ones), np.tile(weights, 2))
    return side, side


def _side(vertices: int, near: Array, far: Array, weights: Array) -> Side:
    is_kept = near != far
    keys = near[is_kept].astype(np.int64) * vertices + far[is_kept]
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    lightest = np.minimum.reduceat(weights[is_kept][order], starts)
    keys = keys[starts]
    first = firsts(np.bincount(keys // vertices, minlength=vertices))
    return Side(first, (keys % vertices).astype(np.uint32), lightest.astype(float))


def vertex_order(graph: Digraph, name: str = "comp-inc") -> Array:
    """One of `ORDERS`. The paper finds `comp-inc` best, since it takes dead ends first."""
    kind, _, direction = ORDERS[ORDERS.index(name)].partition("-")
    degrees = np.diff(graph[0].first) + np.diff(graph[1].first)
    if kind == "rand":
        return np.random.default_rng(0).permutation(len(degrees))
    if kind in ("dfs", "comp"):
        order = _depth_first(graph[0])[int(kind == "comp")]
    else:
        order = np.argsort(degrees, kind="stable") if kind == "oi" else np.arange(len(degrees))
    return order if direction == "inc" else order[::-1].copy()


@kernel
def _depth_first(side: Side) -> tuple[Array, Array]:
    size = len(side.first) - 1
    entered, completed, stack = np.empty((3, size), np.int64)
    cursor = np.full(size, -1)
    entries = completions = 0
    for root in range(size):
        depth, onward = -1, root
        while True:
            if cursor[onward] < 0:
                depth += 1
                stack[depth], entered[entries], cursor[onward] = onward, onward, side.first[onward]
                entries += 1
            while depth >= 0 and cursor[stack[depth]] == side.first[stack[depth] + 1]:
                completed[completions] = stack[depth]
                completions += 1
                depth -= 1
            if depth < 0:
                break
            onward = side.neighbour[cursor[stack[depth]]]
            cursor[stack[depth]] += 1
    return entered, completed
