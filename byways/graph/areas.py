"""The edges and junctions in an area, found through the R-tree."""

import numpy as np

from byways.graph.arrays import FANOUT, PER_DEGREE, Roads, RTree
from byways.graph.shapes import INSIDE, ON_BORDER, Shape, classify, contains, touch
from byways.jit import Array, helper, kernel

Area = list[Shape]
"""The union of its shapes."""


@kernel
def scan(tree: RTree, shape: Shape, with_inner: bool) -> tuple[Array, Array]:
    """The edges whose boxes the shape's outline may cross, and if asked those wholly inside."""
    edge_count = tree.first_box[1]
    found = np.empty(edge_count, np.int32)
    border, inner = 0, edge_count
    stack = np.empty((len(tree.first_box) * FANOUT, 2), np.int64)
    stack[0, 0], stack[0, 1] = len(tree.first_box) - 2, 0
    size = 1
    while size:
        size -= 1
        level, number = stack[size, 0], stack[size, 1]
        row = tree.first_box[level] + number
        west, south = float(tree.box[row, 0]), float(tree.box[row, 1])
        where = classify(shape, west, south, float(tree.box[row, 2]), float(tree.box[row, 3]))
        if where == INSIDE and with_inner:
            span = FANOUT**level
            for edge in range(number * span, min((number + 1) * span, edge_count)):
                inner -= 1
                found[inner] = edge
        elif where == ON_BORDER and level == 0:
            found[border] = number
            border += 1
        elif where == ON_BORDER:
            width = tree.first_box[level] - tree.first_box[level - 1]
            for child in range(number * FANOUT, min((number + 1) * FANOUT, width)):
                stack[size, 0], stack[size, 1] = level - 1, child
                size += 1
    return found[:border], found[inner:]


@helper
def holds_junction(roads: Roads, shape: Shape, junction: int) -> bool:
    x, y = roads.junction_point[junction, 0], roads.junction_point[junction, 1]
    return contains(shape, float(x), float(y))


@kernel
def _touching(roads: Roads, shape: Shape, edges: Array) -> Array:
    touches = np.empty(len(edges), np.bool_)
    for i in range(len(edges)):
        touches[i] = touch(roads, shape, np.int64(edges[i]), 0.0, 1.0) >= 0
    return touches


@kernel
def first_within(shape: Shape, places: Array) -> int:
    """The number of the first place that lies in the shape, or -1."""
    for i in range(len(places)):
        x, y = np.rint(places[i].lon * PER_DEGREE), np.rint(places[i].lat * PER_DEGREE)
        if contains(shape, x, y):
            return i
    return -1


@kernel
def _holding(roads: Roads, shape: Shape, junctions: Array) -> Array:
    holds = np.empty(len(junctions), np.bool_)
    for i in range(len(junctions)):
        holds[i] = holds_junction(roads, shape, np.int64(junctions[i]))
    return holds


def edges_touching(roads: Roads, tree: RTree, shape: Shape) -> Array:
    """The edges that have a point in the shape."""
    border, inner = scan(tree, shape, True)
    return np.concatenate([inner, border[_touching(roads, shape, border)]])


def junctions_within(roads: Roads, tree: RTree, area: Area) -> Array:
    """The junctions in the area that have an edge, in rising order."""
    found = []
    for shape in area:
        border, inner = scan(tree, shape, True)
        ends = roads.edge_ends[border].ravel()
        found += [roads.edge_ends[inner].ravel(), ends[_holding(roads, shape, ends)]]
    return np.unique(np.concatenate(found))
