"""SILC, from "Efficient Query Processing on Spatial Networks" (Sankaranarayanan, Alborzi, Samet).

Each vertex has the largest quadtree blocks whose vertices share its first link to them, with
bounds on the ratio of their costs to their straight-line distances.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.oracle.quadtree import Quadtree, crow
from byways.graph.ragged import last_at_most
from byways.runtime.array_types import I64, U16, U32, Const, Rows
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, helper, kernel, signed

HERE, NOWHERE = 0xFFFE, 0xFFFF
"""The links of the vertex's own block, and of one that it cannot reach."""
DROPPED_BITS = 15
"""A stored ratio is a `float32` without its sign and its last bits."""


class Blocks(NamedTuple):
    first_block: Const[I64]
    start: Const[U32]
    """A block's first rank. It ends where the next one starts."""
    link: Const[U16]
    """Counted among the vertex's arcs."""
    ratios: Const[Rows[U16]]
    """The least, rounded down, and the greatest, rounded up."""


class Silc(NamedTuple):
    tree: Quadtree
    blocks: Blocks
    first_out: Const[U32]
    head: Const[U32]
    rows: Const[Rows[U32]]
    """The arcs' metrics. Column 0 is the cost."""


@helper
def block_of(silc: Silc, vertex: int, rank: int) -> int:
    first, last = silc.blocks.first_block[vertex], silc.blocks.first_block[vertex + 1]
    return first + last_at_most(silc.blocks.start[first:last], rank)


@helper
def _scaled(silc: Silc, block: int, near: float, far: float) -> tuple[float, float]:
    """Costs are whole numbers, which tightens both bounds."""
    low = np.uint32(silc.blocks.ratios[block, 0] << DROPPED_BITS).view(np.float32)
    high = np.uint32(silc.blocks.ratios[block, 1] << DROPPED_BITS).view(np.float32)
    return np.ceil(low * near), np.floor(high * far)


@helper
def bounds_to(silc: Silc, vertex: int, rank: int) -> tuple[float, float, int]:
    """An interval for the cost to a vertex, and the first arc of the way or else -1."""
    plane = silc.tree.plane
    own = silc.tree.rank[vertex]
    line = crow(float(plane[rank, 0]) - plane[own, 0], float(plane[rank, 1]) - plane[own, 1])
    block = block_of(silc, vertex, rank)
    lower, upper = _scaled(silc, block, line, line)
    link = signed(silc.blocks.link[block])
    return lower, upper, signed(silc.first_out[vertex]) + link if link < HERE else -1


@helper
def region_bounds(silc: Silc, vertex: int, node: int, stack: Array) -> tuple[float, float]:
    """An interval for the costs to all the vertices of a quadtree node: the paper's Algorithm 5.

    Blocks are nodes too, so where one meets the region is simply the smaller of the two.
    """
    tree = silc.tree
    start = silc.blocks.start
    last = silc.blocks.first_block[vertex + 1] - 1
    x, y = float(tree.plane[tree.rank[vertex], 0]), float(tree.plane[tree.rank[vertex], 1])
    block = block_of(silc, vertex, tree.span[node, 0])
    lower = np.inf
    upper = 0.0
    size = 1
    stack[0] = node
    while size:
        size -= 1
        part = stack[size]
        if block < last and start[block + 1] <= tree.span[part, 0]:
            block += 1
        if block < last and start[block + 1] < tree.span[part, 1]:
            for child in range(tree.children[part, 1] - 1, tree.children[part, 0] - 1, -1):
                stack[size] = child
                size += 1
        else:
            west, south = x - tree.box[part, 0], y - tree.box[part, 1]
            east, north = tree.box[part, 2] - x, tree.box[part, 3] - y
            near = crow(min(west, east, 0.0), min(south, north, 0.0))
            low, high = _scaled(silc, block, near, crow(max(west, east), max(south, north)))
            lower, upper = min(lower, low), max(upper, high)
    return lower, upper


@helper
def is_within(lower: float, upper: float, epsilon: float) -> bool:
    """Whether one value is within `epsilon` of every cost in an interval, rounding included."""
    return lower >= upper or (upper - lower) * (1 + 1e-10) <= epsilon * (upper + lower) < np.inf


@stoppable
@kernel
def refined_bounds(held: Held[Silc], ends: Rows[I64], epsilon: float, stop: I64) -> Array:
    """For each pair of vertices, follow first links until the interval is narrow enough."""
    silc = held.value
    bounds = np.empty((len(ends), 2))
    for pair in range(len(ends)):
        if stop[0]:
            break
        vertex = ends[pair, 0]
        rank = signed(silc.tree.rank[ends[pair, 1]])
        lower, upper, arc = bounds_to(silc, vertex, rank)
        so_far = 0.0
        while arc >= 0 and not is_within(lower, upper, epsilon):
            so_far += silc.rows[arc, 0]
            low, high, arc = bounds_to(silc, signed(silc.head[arc]), rank)
            lower, upper = max(lower, so_far + low), min(upper, so_far + high)
        bounds[pair, 0], bounds[pair, 1] = lower, upper
    return bounds


@kernel
def follow_links(held: Held[Silc], vertex: int, target: int, arcs: I64) -> int:
    """Put a best path in `arcs`, and return its length."""
    silc = held.value
    count = 0
    while vertex != target:
        link = silc.blocks.link[block_of(silc, vertex, signed(silc.tree.rank[target]))]
        arcs[count] = silc.first_out[vertex] + link
        vertex = signed(silc.head[arcs[count]])
        count += 1
    return count
