"""The edges and junctions in an area, found through the R-tree."""

import numpy as np

from byways.graph.arrays import FANOUT, PER_DEGREE, Atlas, Roads
from byways.graph.shapes import INSIDE, ON_BORDER, Shape, classify, contains, touch
from byways.jit import Array, Held, helper, kernel, signed

Area = list[Shape]
"""The union of its shapes."""
OUTLINE, WHOLE = 0, 1


@kernel
def scan(atlas: Held[Atlas], shape: Shape, extent: int) -> tuple[Array, Array]:
    """The edges whose boxes the shape's outline may cross, and for `WHOLE` those inside."""
    tree = atlas.value.tree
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
        if where == INSIDE and extent == WHOLE:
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
def first_within(shape: Shape, places: Array) -> int:
    """The number of the first place that lies in the shape, or -1."""
    for i in range(len(places)):
        x, y = np.rint(places[i].lon * PER_DEGREE), np.rint(places[i].lat * PER_DEGREE)
        if contains(shape, x, y):
            return i
    return -1


@kernel
def close_area(atlas: Held[Atlas], shape: Shape, closed: Array) -> None:
    """Flag in `closed` every arc whose edge has a point in the shape."""
    graph, roads = atlas.value.graph, atlas.value.roads
    border, inner = scan(atlas, shape, signed(WHOLE))
    for i in range(len(border) + len(inner)):
        edge = signed(border[i] if i < len(border) else inner[i - len(border)])
        if i >= len(border) or touch(roads, shape, edge, 0.0, 1.0) >= 0:
            for slot in range(graph.first_link_arc[2 * edge], graph.first_link_arc[2 * edge + 2]):
                closed[graph.link_arc[slot]] = 1


@kernel
def _set_junctions(atlas: Held[Atlas], shape: Shape, flags: Array, value: bool) -> None:
    roads = atlas.value.roads
    for edges in scan(atlas, shape, signed(WHOLE)):
        for edge in edges:
            for junction in roads.edge_ends[edge]:
                if flags[junction] != value and holds_junction(roads, shape, signed(junction)):
                    flags[junction] = value


def junctions_within(atlas: Held[Atlas], area: Area, outside: Area) -> Array:
    """The junctions that have an edge, and are in one area and not in another, in rising order."""
    flags = np.zeros(len(atlas.owner.roads.junction_id), bool)
    for shapes, value in ((area, True), (outside, False)):
        for shape in shapes:
            _set_junctions(atlas, shape, flags, value)
    return np.flatnonzero(flags)
