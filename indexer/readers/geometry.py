"""From a source's points and lines to junctions and edges."""

from typing import NamedTuple

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import PER_DEGREE, Roads
from byways.graph.assembly.roads import make_roads
from byways.graph.ragged import firsts, owners, ranges
from byways.runtime.jit import Array


def stored_points(degrees: Array) -> Array:
    return np.rint(degrees * PER_DEGREE).astype(np.int32)


def first_off_globe(degrees: Array) -> int:
    """The first row that is no longitude and latitude, or -1."""
    off = ~((np.abs(degrees[:, 0]) <= 180) & (np.abs(degrees[:, 1]) <= 90))
    return int(off.argmax()) if off.any() else -1


def straight_roads(junction_point: Array, junction_id: Array, edge_ends: Array) -> Roads:
    ends, first_point = edge_ends.ravel(), 2 * np.arange(len(edge_ends) + 1)
    return make_roads(
        junction_point, junction_id, edge_ends, first_point, junction_point[ends], junction_id[ends]
    )


def edge_lengths(roads: Roads) -> Array:
    """In centimetres."""
    return roads.point_along[roads.first_point[1:] - 1]


def point_nodes(roads: Roads) -> tuple[Array, Array]:
    """Number the points so that edges share their ends. Also returns a point for each number."""
    node = len(roads.junction_id) + np.arange(len(roads.point))
    node[roads.first_point[:-1]], node[roads.first_point[1:] - 1] = roads.edge_ends.T
    first_use = np.full(len(roads.junction_id) + len(node), -1)
    first_use[node[::-1]] = np.arange(len(node))[::-1]
    is_used = first_use >= 0
    return (np.cumsum(is_used) - 1)[node], first_use[is_used]


def segments(roads: Roads) -> tuple[Array, Array, Array]:
    """For each step from a point to the next of its edge: that point, the edge, and the length."""
    edge = owners(roads.first_point)
    start = np.flatnonzero(np.diff(edge) == 0)
    return start, edge[start], roads.point_along[start + 1] - roads.point_along[start]


class Cut(NamedTuple):
    roads: Roads
    edge_line: Array
    """The line that each edge is a part of. A line's edges are consecutive, and in its order."""


def cut_lines(line: Array, node: Array, point: Array, is_stop: Array) -> Cut:
    """Cut lines into edges at their ends, at nodes that occur twice, and at stops.

    The arguments have an entry for each point of each line, in order. A line that has no two
    different nodes gives no edge.
    """
    slots = np.flatnonzero(
        np.append(True, (np.diff(line) != 0) | (np.diff(node) != 0))[: len(line)]
    )
    slots = slots[np.bincount(line[slots])[line[slots]] > 1]
    if not len(slots):
        raise SourceError("the source has no road with two different points")
    line, node, point = line[slots], node[slots], point[slots]
    ids, first_use, number, uses = np.unique(node, True, True, True)
    starts, finishes = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    is_junction = uses > 1
    is_junction[number[starts | finishes | is_stop[slots]]] = True
    junction = (np.cumsum(is_junction) - 1)[number]
    at_junction = is_junction[number]
    begin, end = np.flatnonzero(at_junction & ~finishes), np.flatnonzero(at_junction & ~starts)
    points = ranges(begin, end + 1)
    roads = make_roads(
        point[first_use[is_junction]],
        ids[is_junction],
        np.stack([junction[begin], junction[end]], axis=1),
        firsts(end + 1 - begin),
        point[points],
        node[points],
    )
    return Cut(roads, line[begin])


def sum_ahead(roads: Roads, amounts: Array) -> Array:
    """Total what each link meets after its start. `amounts` is by point and direction."""
    edge, first = owners(roads.first_point), roads.first_point
    forward = np.bincount(edge, amounts[:, 0]) - amounts[first[:-1], 0]
    return np.stack([forward, np.bincount(edge, amounts[:, 1]) - amounts[first[1:] - 1, 1]], axis=1)
