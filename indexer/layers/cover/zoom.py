"""The zoom levels of the `cover` layer."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from byways.graph.arrays import Roads
from byways.graph.assembly.rtree import merge_boxes
from byways.graph.ragged import firsts
from byways.graph.zoom import RUN, ZoomArrays
from indexer.layers.cover.path_covers.all_paths import nested_covers
from indexer.layers.cover.path_covers.digraph import digraph, vertex_order
from indexer.readers.geometry import point_nodes, segments

ZOOM_KS = [2, 4, 8, 16, 32, 64]
_EFFORT = 1000
"""Paths multiply on a street grid. A few more points kept do a map no harm."""


def zoom_arrays(roads: Roads) -> ZoomArrays:
    # The covers are of the undirected graph of all points.
    (node, node_point), (start, edge, lengths) = point_nodes(roads), segments(roads)
    a, b, size = node[start], node[start + 1], len(node_point)
    graph = digraph(size, np.append(a, b), np.append(b, a), np.tile(lengths, 2))
    level = nested_covers(graph, ZOOM_KS, vertex_order(graph), _EFFORT)

    # Joining every two cover points with a bare path between them would draw a thicket. So each
    # point goes with its nearest, and two are joined where their points touch.
    matrix = sparse.csr_array((graph[0].weight, graph[0].neighbour, graph[0].first), (size, size))
    levels = []
    for number in range(1, len(ZOOM_KS) + 1):
        cover = np.flatnonzero(level >= number)
        nearest = (
            dijkstra(matrix, indices=cover, min_only=True, return_predecessors=True)[2]
            if len(cover)
            else level * 0
        )
        low, high = np.sort([nearest[a], nearest[b]], axis=0).astype(np.int64)
        touching = np.flatnonzero(low != high)
        first = np.sort(touching[np.unique((low * size + high)[touching], True)[1]])
        levels.append(
            np.column_stack([node_point[low[first]], node_point[high[first]], edge[first]])
        )
    segment = np.concatenate(levels)
    ends = roads.point[segment[:, :2]]
    boxes = np.hstack([ends.min(axis=1), ends.max(axis=1)])
    return ZoomArrays(
        level[node],
        segment.astype(np.uint32),
        firsts(np.array([len(each) for each in levels])),
        merge_boxes(boxes, np.arange(0, len(boxes), RUN)),
    )
