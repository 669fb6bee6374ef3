"""From a source's points and lines to junctions and edges."""

from typing import NamedTuple

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import EARTH_RADIUS, PER_DEGREE, Roads
from byways.graph.ragged import firsts, owners, ranges
from byways.jit import Array
from indexer.network import CENTIMETRES, LARGEST_VALUE


def stored_points(degrees: Array) -> Array:
    return np.rint(degrees * PER_DEGREE).astype(np.int32)


def first_off_globe(degrees: Array) -> int:
    """The first row that is no longitude and latitude, or -1."""
    off = ~((np.abs(degrees[:, 0]) <= 180) & (np.abs(degrees[:, 1]) <= 90))
    return int(off.argmax()) if off.any() else -1


def make_roads(
    junction_point: Array,
    junction_id: Array,
    edge_ends: Array,
    first_point: Array,
    point: Array,
    point_id: Array,
) -> Roads:
    """Measure the edges, and give every array its stored type."""
    leaps = np.abs(np.diff(point[:, 0] / PER_DEGREE)) > 180
    leaps[first_point[1:-1] - 1] = False
    if leaps.any():
        where = (point[leaps.argmax()] / PER_DEGREE).tolist()
        raise SourceError(f"the road at {where} crosses the 180th meridian, which Byways cannot")
    lon, lat = np.radians(point.T / PER_DEGREE)
    across = np.cos(lat[:-1]) * np.cos(lat[1:]) * np.sin(np.diff(lon) / 2) ** 2
    angles = 2 * np.arcsin(np.sqrt(np.minimum(np.sin(np.diff(lat) / 2) ** 2 + across, 1)))
    # No step is zero, so that each point of an edge has a fraction of its own.
    steps = np.maximum(np.rint(angles * EARTH_RADIUS * CENTIMETRES), 1).astype(np.int64)
    along = firsts(steps)[: len(point)]
    along -= np.repeat(along[first_point[:-1]], np.diff(first_point))
    if along.max(initial=0) > LARGEST_VALUE:
        raise SourceError("a road is longer than the equator; check the coordinates")
    return Roads(
        edge_ends.astype(np.uint32),
        first_point.astype(np.uint32),
        point.astype(np.int32),
        along.astype(np.uint32),
        point_id.astype(np.int64),
        junction_point.astype(np.int32),
        junction_id.astype(np.int64),
    )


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
    _, node_point, node = np.unique(node, True, True)
    return node, node_point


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
