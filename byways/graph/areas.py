"""The edges and junctions in an area, found through the R-tree."""

import numpy as np

from byways.graph.arrays import (
    FANOUT,
    METRES_PER_UNIT,
    NO_ID,
    PER_DEGREE,
    Graph,
    RoadGraph,
    Roads,
    Snaps,
)
from byways.graph.closures import IN_PART, WHOLLY
from byways.graph.ragged import distinct, ranges
from byways.graph.shapes import (
    INSIDE,
    ON_BORDER,
    Shape,
    classify,
    contains,
    holds_deeply,
    span_within,
    touch,
)
from byways.graph.snapping import Locations
from byways.runtime.array_types import F64, I64, U8, Flags, Rows
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed, unchecked

Area = list[Shape]
"""The union of its shapes."""
OUTLINE, WHOLE = 0, 1


@kernel
def scan(road_graph: Held[RoadGraph], shape: Shape, extent: int, stop: I64) -> tuple[Array, Array]:
    """The edges whose boxes the shape's outline may cross, and for `WHOLE` those inside."""
    tree = road_graph.value.tree
    edge_count = tree.first_box[1]
    found = np.empty(edge_count, np.int32)
    border = 0
    inner = edge_count
    stack = np.empty((len(tree.first_box) * FANOUT, 2), np.int64)
    stack[0, 0], stack[0, 1] = len(tree.first_box) - 2, 0
    size = 1
    while size and not stop[0]:
        size -= 1
        level = stack[size, 0]
        number = stack[size, 1]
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


_scan = stoppable(scan)


def edges_near(road_graph: Held[RoadGraph], shape: Shape) -> Array:
    """The edges whose boxes reach into a shape, and perhaps a few more."""
    return np.concatenate(_scan(road_graph, shape, WHOLE))


@helper
def holds_junction(roads: Roads, shape: Shape, junction: int) -> bool:
    x, y = roads.junction_point[junction, 0], roads.junction_point[junction, 1]
    return contains(shape, float(x), float(y))


@helper
def _holds_position(shape: Shape, at: Record) -> bool:
    return contains(shape, np.rint(at.lon * PER_DEGREE), np.rint(at.lat * PER_DEGREE))


@kernel
def first_within(shape: Shape, snaps: Snaps) -> int:
    """The number of the first snap that lies in the shape, or -1."""
    for i in range(len(snaps)):
        if _holds_position(shape, snaps[i]):
            return i
    return -1


@stoppable
@unchecked
@kernel
def flag_locations(shape: Shape, given: Locations, snaps: Snaps, flags: Flags, stop: I64) -> None:
    """Judge a node by its own position, and coordinates as given: snapping would lead them out."""
    for i in range(len(snaps)):
        if stop[0]:
            return
        if given[i].node == NO_ID:
            flags[i] |= _holds_position(shape, given[i])
        elif snaps[i].gap < np.inf:
            flags[i] |= _holds_position(shape, snaps[i])


def flag_deep(area: Area, points: Array, metres: Array) -> Array:
    """Flag the stored points that are surely so far inside an area, or at most so far outside."""
    rows = np.column_stack([points, metres / METRES_PER_UNIT])
    flags = np.zeros(len(points), bool)
    for shape in area:
        _flag_deep(shape, rows, flags)
    return flags


@stoppable
@kernel
def _flag_deep(shape: Shape, rows: Rows[F64], flags: Flags, stop: I64) -> None:
    for i in range(len(rows)):
        if stop[0]:
            return
        flags[i] |= holds_deeply(shape, rows[i, 0], rows[i, 1], rows[i, 2])


@kernel
def _touched(road_graph: Held[RoadGraph], shape: Shape, stop: I64) -> tuple[Array, Array]:
    border, inner = scan(road_graph, shape, WHOLE, stop)
    count = 0
    for edge in border:
        if stop[0]:
            break
        border[count] = edge
        count += touch(road_graph.value.roads, shape, signed(edge), 0.0, 1.0) >= 0
    return border[:count], inner


@stoppable
@unchecked
@kernel
def close_arcs(road_graph: Held[RoadGraph], shape: Shape, closed: U8, stop: I64) -> Array:
    """Flag the arcs of the edges that have a point in a shape. Returns the stretches of those
    that are closed in part."""
    graph = road_graph.value.graph
    roads = road_graph.value.roads
    border, inner = scan(road_graph, shape, WHOLE, stop)
    stretches = np.empty((2 * len(border), 3))
    count = 0
    for edge in inner:
        _flag_arcs(graph, signed(edge), signed(WHOLLY), closed)
    for edge in border:
        if stop[0]:
            break
        begin, end = span_within(roads, shape, signed(edge))
        if end < 0:
            continue
        is_whole = begin < 0 and end > 1
        _flag_arcs(graph, signed(edge), WHOLLY if is_whole else IN_PART, closed)
        for direction in range(0 if is_whole else 2):
            stretches[count, 0] = 2 * edge + direction
            stretches[count, 1] = begin
            stretches[count, 2] = end
            count += 1
    return stretches[:count]


@helper
def _flag_arcs(graph: Graph, edge: int, bit: int, closed: Array) -> None:
    for slot in range(graph.first_link_arc[2 * edge], graph.first_link_arc[2 * edge + 2]):
        closed[graph.link_arc[slot]] |= bit


def edges_within(road_graph: Held[RoadGraph], area: Area) -> Array:
    """The edges that have a point in an area, in rising order."""
    return distinct(*(distinct(*stoppable(_touched)(road_graph, shape)) for shape in area))


@stoppable
@kernel
def _set_junctions(
    road_graph: Held[RoadGraph], shape: Shape, flags: Flags, value: bool, stop: I64
) -> None:
    roads = road_graph.value.roads
    for edges in scan(road_graph, shape, WHOLE, stop):
        for edge in edges:
            if stop[0]:
                return
            for junction in roads.edge_ends[edge]:
                if flags[junction] != value and holds_junction(roads, shape, signed(junction)):
                    flags[junction] = value


def junctions_within(road_graph: Held[RoadGraph], area: Area, outside: Area) -> Array:
    """The junctions that have an edge, and are in one area and not in another, in rising order."""
    flags = np.zeros(len(road_graph.owner.roads.junction_id), bool)
    for shapes, value in ((area, True), (outside, False)):
        for shape in shapes:
            _set_junctions(road_graph, shape, flags, value)
    return np.flatnonzero(flags)


def edge_arcs(graph: Graph, edges: Array) -> Array:
    first, last = graph.first_link_arc[2 * edges + np.array([[0], [2]])].astype(np.int64)
    return graph.link_arc[ranges(first, last)].astype(np.int64)
