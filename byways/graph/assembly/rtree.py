"""A packed R-tree over the edges, which must be stored with neighbours together."""

import numpy as np

from byways.graph.arrays import FANOUT, Roads, RTree
from byways.graph.ragged import firsts
from byways.runtime.jit import Array

_NOWHERE = np.array([[2**31 - 1] * 2 + [-(2**31)] * 2] * 2, np.int32)
"""Stands in for no edges: nothing is in or near these boxes."""


def edge_boxes(roads: Roads) -> Array:
    return merge_boxes(
        np.hstack([roads.point, roads.point]), roads.first_point[:-1].astype(np.int64)
    )


def pack(boxes: Array) -> RTree:
    levels = [boxes if len(boxes) else _NOWHERE]
    while len(levels[-1]) > 1:
        levels.append(merge_boxes(levels[-1], np.arange(0, len(levels[-1]), FANOUT)))
    return RTree(np.concatenate(levels), firsts(np.array([len(level) for level in levels])))


def merge_boxes(boxes: Array, starts: Array) -> Array:
    low, high = np.minimum.reduceat(boxes[:, :2], starts), np.maximum.reduceat(boxes[:, 2:], starts)
    return np.hstack([low, high])
