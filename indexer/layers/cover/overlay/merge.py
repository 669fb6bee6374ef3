"""Make the new bundles of paths that taking a vertex out of the graph calls for."""

import numpy as np

from byways.runtime.array_types import I64, Rows
from byways.runtime.jit import Array, helper, kernel
from indexer.layers.cover.overlay.prune import (
    Paths,
    admit,
    copy_path,
    keep_hull,
    new_paths,
    new_simplex,
)

PARETO, HULL_OF_NEW, HULL = 0, 1, 2
"""How much to drop: dominated paths; also mixtures among the new paths; or all mixtures."""


@kernel
def merge(
    pool: Paths, spans: Rows[I64], first_part: I64, parts: Rows[I64], rigour: int
) -> tuple[Array, Paths]:
    """Make a bundle of each run of `parts`. Returns the bundles' sizes, and their paths.

    A part is two bundles to be joined end to end, or one and -1. `spans` gives each bundle's
    range of `pool`. A joined path's origin is the two paths' numbers, and any other keeps its own.
    """
    width = pool.rows.shape[1]
    sizes = np.empty(len(first_part) - 1, np.int64)
    kept, simplex = new_paths(256, width), new_simplex(256, width)
    result, total = new_paths(2 * len(sizes), width), 0
    for bundle in range(len(sizes)):
        count = 0
        for one, other in parts[first_part[bundle] : first_part[bundle + 1]]:
            begin, end = (spans[other, 0], spans[other, 1]) if other >= 0 else (-1, 0)
            for first in range(spans[one, 0], spans[one, 1]):
                if count + end - begin >= len(kept.rows):
                    kept = _grown(kept, count, 2 * (count + end - begin))
                    simplex = new_simplex(len(kept.rows), width)
                count = _offer(pool, first, begin, end, kept, count)
        if rigour != PARETO:
            count = keep_hull(kept, count, simplex, rigour == HULL_OF_NEW)
        if total + count > len(result.rows):
            result = _grown(result, total, 2 * (total + count))
        for number in range(count):
            copy_path(kept, number, result, total + number)
        sizes[bundle] = count
        total += count
    return sizes, Paths(result.rows[:total], result.marks[:total], result.origin[:total])


@helper
def _offer(pool: Paths, first: int, begin: int, end: int, kept: Paths, count: int) -> int:
    """Offer a path followed by each of a range of others, where -1 is the empty path."""
    for second in range(begin, end):
        copy_path(pool, first, kept, count)
        if second >= 0:
            for column in range(pool.rows.shape[1]):
                kept.rows[count, column] += pool.rows[second, column]
            kept.marks[count, 0] |= pool.marks[second, 0]
            for column in range(1, 4):
                kept.marks[count, column] = min(
                    kept.marks[count, column], pool.marks[second, column]
                )
            kept.origin[count, 1] = pool.origin[second, 0]
        count = admit(kept, count)
    return count


@kernel
def _grown(paths: Paths, count: int, room: int) -> Paths:
    grown = new_paths(room, paths.rows.shape[1])
    for number in range(count):
        copy_path(paths, number, grown, number)
    return grown
