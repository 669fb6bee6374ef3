"""A packed R-tree over the edges, which are stored along a Hilbert curve."""

import numpy as np

from byways.graph.arrays import FANOUT, Roads, RTree
from byways.graph.ragged import firsts
from byways.jit import Array, kernel

_BITS = 24


def edge_boxes(roads: Roads) -> Array:
    return merge_boxes(
        np.hstack([roads.point, roads.point]), roads.first_point[:-1].astype(np.int64)
    )


def hilbert_order(boxes: Array) -> Array:
    centres = (boxes[:, :2].astype(float) + boxes[:, 2:]) / 2
    centres -= centres.min(axis=0)
    cells = (centres * (((1 << _BITS) - 1) / max(centres.max(), 1))).astype(np.int64)
    return np.argsort(_hilbert_keys(cells), kind="stable")


def pack(boxes: Array) -> RTree:
    levels = [boxes]
    while len(levels[-1]) > 1:
        levels.append(merge_boxes(levels[-1], np.arange(0, len(levels[-1]), FANOUT)))
    return RTree(np.concatenate(levels), firsts(np.array([len(level) for level in levels])))


def merge_boxes(boxes: Array, starts: Array) -> Array:
    low, high = np.minimum.reduceat(boxes[:, :2], starts), np.maximum.reduceat(boxes[:, 2:], starts)
    return np.hstack([low, high])


@kernel
def _hilbert_keys(cells: Array) -> Array:
    keys = np.zeros(len(cells), np.int64)
    for i in range(len(cells)):
        x, y = cells[i, 0], cells[i, 1]
        for bit in range(_BITS - 1, -1, -1):
            right, upper = x >> bit & 1, y >> bit & 1
            keys[i] = keys[i] << 2 | (3 * right) ^ upper
            if not upper:
                x, y = (~y, ~x) if right else (y, x)
    return keys
