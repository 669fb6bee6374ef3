"""Where roads meet on the map and not in the graph: flyovers and tunnels."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from rtree.index import Index

from byways.graph.arrays import Roads
from byways.runtime.jit import Array
from indexer.readers.geometry import point_nodes, segments

_AT_A_TIME = 100_000


class Intersections(NamedTuple):
    """A segment is known by its first point."""

    is_bridge: Array
    """For each edge."""
    pairs: Array
    """Rows of two segments that cross within both."""
    shares: Array
    """How far along each they do."""


def find_crossings(roads: Roads, threads: Executor, parts: int) -> Intersections:
    """Join the segments with themselves, by their boxes and then exactly.

    Two that touch or overlap are bridges too, unless they share a node.
    """
    start, edge, _ = segments(roads)
    lines, node = (
        roads.point[np.column_stack([start, start + 1])].astype(float),
        point_nodes(roads)[0],
    )
    low, high = lines.min(axis=1), lines.max(axis=1)

    def join(some: Array) -> tuple[Array, Array]:
        """An index is not for two threads, so each run of neighbouring segments gets its own."""
        near = np.flatnonzero(((low <= high[some].max(0)) & (high >= low[some].min(0))).all(axis=1))
        near = near[near >= some[0]]
        tree = Index(
            (near, low[near], high[near]),
            leaf_capacity=16,
            index_capacity=16,
            near_minimum_overlap_factor=8,
            fill_factor=0.9,
        )
        others, counts = tree.intersection_v(low[some], high[some])
        pairs = np.column_stack([np.repeat(some, counts.astype(np.int64)), others])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        ends = node[start[pairs][..., None] + (0, 1)]
        pairs = pairs[(ends[:, 0, :, None] != ends[:, 1, None, :]).all(axis=(1, 2))]
        sides = np.stack([_sides(lines[pairs[:, i]], lines[pairs[:, 1 - i]]) for i in (0, 1)], 1)
        meet = (np.sign(sides).prod(axis=2) <= 0).all(axis=1)
        return pairs[meet], sides[meet]

    runs = np.array_split(np.arange(len(start)), max(parts, len(start) // _AT_A_TIME))
    found = threads.map(join, [run for run in runs if len(run)])
    pairs, sides = (np.concatenate(part) for part in zip(*found, strict=True))
    is_proper = (sides != 0).all(axis=(1, 2))
    sides = sides[is_proper]
    return Intersections(
        np.bincount(edge[pairs].ravel(), minlength=len(roads.edge_ends)) > 0,
        start[pairs[is_proper]],
        sides[..., 0] / (sides[..., 0] - sides[..., 1]),
    )


def _sides(lines: Array, others: Array) -> Array:
    """How far to the left of another line each end of a line is, times that one's length."""
    along, away = (others[:, 1] - others[:, 0])[:, None], lines - others[:, :1]
    return along[..., 0] * away[..., 1] - along[..., 1] * away[..., 0]
