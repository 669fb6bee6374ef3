"""Where roads meet on the map and not in the graph: flyovers and tunnels."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import FANOUT, Roads, RTree
from byways.runtime.jit import Array, frozen, helper, kernel, signed

_EDGES_AT_A_TIME = 20_000


class Intersections(NamedTuple):
    """A segment is known by its first point."""

    is_bridge: Array
    """For each edge."""
    pairs: Array
    """Rows of two segments that cross within both."""
    shares: Array
    """How far along each they do."""


def find_crossings(roads: Roads, tree: RTree, threads: Executor) -> Intersections:
    """Join the segments with themselves, by their boxes and then exactly.

    Two that touch or overlap are bridges too, unless they share a node.
    """
    edges = len(roads.edge_ends)

    def join(first: int) -> tuple[Array, Array]:
        last = min(first + _EDGES_AT_A_TIME, edges)
        pairs = _near_segments(frozen(roads), frozen(tree), first, last)
        one, other = roads.point[np.stack([pairs.T, pairs.T + 1], axis=2)].astype(float)
        sides = np.stack([_sides(one, other), _sides(other, one)], axis=1)
        meet = (np.sign(sides).prod(axis=2) <= 0).all(axis=1)
        return pairs[meet], sides[meet]

    found = threads.map(join, range(0, edges, _EDGES_AT_A_TIME))
    pairs, sides = (np.concatenate(part) for part in zip(*found, strict=True))
    edge = roads.first_point.searchsorted(pairs.ravel(), "right") - 1
    is_proper = (sides != 0).all(axis=(1, 2))
    sides = sides[is_proper]
    return Intersections(
        np.bincount(edge, minlength=edges) > 0,
        pairs[is_proper],
        sides[..., 0] / (sides[..., 0] - sides[..., 1]),
    )


def _sides(lines: Array, others: Array) -> Array:
    """How far to the left of another line each end of a line is, times that one's length."""
    along, away = (others[:, 1] - others[:, 0])[:, None], lines - others[:, :1]
    return along[..., 0] * away[..., 1] - along[..., 1] * away[..., 0]


@kernel
def _near_segments(roads: Roads, tree: RTree, first: int, last: int) -> Array:
    """Pair some edges' segments with the later ones that overlap their boxes and share no node."""
    pairs = np.empty((1024, 2), np.int64)
    count = 0
    near = np.empty(len(roads.edge_ends) + 1, np.int64)
    stack = np.empty((len(tree.first_box) * FANOUT, 2), np.int64)
    for edge in range(first, last):
        for i in range(_later_edges_near(tree, edge, stack, near)):
            for one in range(signed(roads.first_point[edge]), roads.first_point[edge + 1] - 1):
                if not _reaches_into(roads.point, one, tree.box, near[i]):
                    continue
                begin = one + 1 if near[i] == edge else signed(roads.first_point[near[i]])
                for other in range(begin, roads.first_point[near[i] + 1] - 1):
                    if _overlap(roads.point, one, other) and not _share_a_node(
                        roads, edge, one, near[i], other
                    ):
                        if count == len(pairs):
                            pairs = np.concatenate((pairs, pairs))
                        pairs[count, 0] = one
                        pairs[count, 1] = other
                        count += 1
    return pairs[:count]


@helper
def _later_edges_near(tree: RTree, edge: int, stack: Array, found: Array) -> int:
    """List the edge and those after it whose boxes overlap its own. Returns their number."""
    box = tree.box
    stack[0, 0] = len(tree.first_box) - 2
    stack[0, 1] = 0
    size = 1
    count = 0
    while size:
        size -= 1
        level, number = stack[size, 0], stack[size, 1]
        row = tree.first_box[level] + number
        if box[row, 0] > box[edge, 2] or box[row, 2] < box[edge, 0]:
            continue
        if box[row, 1] > box[edge, 3] or box[row, 3] < box[edge, 1]:
            continue
        if level == 0:
            found[count] = number
            count += number >= edge
            continue
        width = tree.first_box[level] - tree.first_box[level - 1]
        for child in range(number * FANOUT, min((number + 1) * FANOUT, width)):
            stack[size, 0] = level - 1
            stack[size, 1] = child
            size += 1
    return count


@helper
def _reaches_into(point: Array, segment: int, box: Array, row: int) -> bool:
    for axis in range(2):
        start, end = point[segment, axis], point[segment + 1, axis]
        if max(start, end) < box[row, axis] or min(start, end) > box[row, axis + 2]:
            return False
    return True


@helper
def _overlap(point: Array, one: int, other: int) -> bool:
    """Whether the boxes of two segments do."""
    for axis in range(2):
        start, end = point[one, axis], point[one + 1, axis]
        other_start, other_end = point[other, axis], point[other + 1, axis]
        if max(start, end) < min(other_start, other_end):
            return False
        if min(start, end) > max(other_start, other_end):
            return False
    return True


@helper
def _share_a_node(roads: Roads, edge: int, segment: int, other_edge: int, other: int) -> bool:
    for point in range(segment, segment + 2):
        for other_point in range(other, other + 2):
            if _node(roads, edge, point) == _node(roads, other_edge, other_point):
                return True
    return False


@helper
def _node(roads: Roads, edge: int, point: int) -> int:
    """A number that only the same junction, or the same shape point, has."""
    if point == roads.first_point[edge]:
        return signed(roads.edge_ends[edge, 0])
    if point == roads.first_point[edge + 1] - 1:
        return signed(roads.edge_ends[edge, 1])
    return -1 - point
