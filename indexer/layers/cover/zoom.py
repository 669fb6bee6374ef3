"""The zoom levels of the `cover` layer."""

import numpy as np

from byways.graph.arrays import Roads
from byways.graph.assembly.rtree import merge_boxes
from byways.graph.ragged import firsts
from byways.graph.zoom import RUN, ZoomArrays
from byways.runtime.array_types import Flags
from byways.runtime.jit import Array, kernel, signed
from indexer.layers.cover.path_covers.all_paths import nested_covers
from indexer.layers.cover.path_covers.digraph import Side, undirected, vertex_order
from indexer.readers.geometry import point_nodes, segments

ZOOM_KS = [2, 4, 8, 16, 32, 64]
_EFFORT = 1000
"""Paths multiply on a street grid. A few more points kept do a map no harm."""


def zoom_arrays(roads: Roads) -> ZoomArrays:
    """The covers are of the undirected graph of all points."""
    node, node_point = (part.astype(np.uint32) for part in point_nodes(roads))
    start, edge, lengths = (part.astype(np.uint32) for part in segments(roads))
    one, other = node[start], node[start + 1]
    graph = undirected(len(node_point), one, other, lengths)
    level = nested_covers(graph, ZOOM_KS, vertex_order(graph), _EFFORT)

    # Joining every two cover points with a bare path between them would draw a thicket. So each
    # point goes with its nearest, and two are joined where their points touch.
    levels = []
    for number in range(1, len(ZOOM_KS) + 1):
        nearest = _nearest_in_cover(graph[0], level >= number)
        touching = np.flatnonzero(nearest[one] != nearest[other])
        low, high = np.sort([nearest[one[touching]], nearest[other[touching]]], axis=0)
        first = np.sort(np.unique(low.astype(np.int64) * len(level) + high, return_index=True)[1])
        ends = node_point[low[first]], node_point[high[first]]
        levels.append(np.column_stack([*ends, edge[touching[first]]]))
    segment = np.concatenate(levels)
    points = roads.point[segment[:, :2]]
    boxes = np.hstack([points.min(axis=1), points.max(axis=1)])
    return ZoomArrays(
        level[node],
        segment,
        firsts(np.array([len(each) for each in levels])),
        merge_boxes(boxes, np.arange(0, len(boxes), RUN)),
    )


@kernel
def _nearest_in_cover(side: Side, cover: Flags) -> Array:
    """For each vertex, the nearest of a cover, or -1.

    Each floods its surroundings for as far as it is the nearest so far. A cover leaves only short
    paths, so that is quicker than one search with all of them in its heap.
    """
    size = len(cover)
    nearest = np.full(size, -1, np.int32)
    distance = np.where(cover, 0.0, np.inf)
    queue = np.empty(size, np.int32)
    is_queued = np.zeros(size, np.bool_)
    for source in range(size):
        if not cover[source]:
            continue
        nearest[source] = queue[0] = source
        done = 0
        queued = 1
        while done < queued:
            vertex = queue[done % size]
            is_queued[vertex] = False
            done += 1
            for slot in range(side.first[vertex], side.first[vertex + 1]):
                onward = signed(side.neighbour[slot])
                if distance[vertex] + side.weight[slot] < distance[onward]:
                    distance[onward] = distance[vertex] + side.weight[slot]
                    nearest[onward] = source
                    if not is_queued[onward]:
                        is_queued[onward] = True
                        queue[queued % size] = onward
                        queued += 1
    return nearest
