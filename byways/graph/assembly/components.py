"""The parts of a graph within which trips can be made."""

import numpy as np

from byways.graph.assembly.turns import Arcs
from byways.runtime.jit import Array

_MAIN_VERTICES = 1000
"""A component is a main one if it has this many vertices, or half as many as the largest."""


def vertex_components(vertices: int, tail: Array, head: Array, connection: str) -> Array:
    """`connection` is `strong` or `weak`."""
    from scipy import sparse  # slow to load, and only a build needs it
    from scipy.sparse.csgraph import connected_components

    matrix = sparse.csr_array((np.ones(len(head), bool), (tail, head)), (vertices, vertices))
    return connected_components(matrix, connection=connection)[1]


def edge_components(arcs: Arcs, is_open_to_all: Array) -> dict[str, Array]:
    """The arrays of a `Locator` that are about them. The flags are by link.

    A network too small to have a large strong component is more likely drawn than cut from a map,
    and its one-way dead ends are meant. There, whatever is joined at all is one component.
    """
    first_vertex, tail, head, link = arcs
    vertices = int(first_vertex[-1])
    joins = is_open_to_all[link]
    component = vertex_components(vertices, tail[joins], head[joins], "strong")
    is_inner = component[tail] == component[head]
    if np.bincount(component).max() < _MAIN_VERTICES:
        # A barrier's first copy leads to both sides, but no trip passes through it.
        only_starts = np.zeros(vertices, bool)
        only_starts[first_vertex[:-1]] = np.diff(first_vertex) > 1
        only_starts[head] = False
        joins &= ~only_starts[tail]
        component = vertex_components(vertices, tail[joins], head[joins], "weak")
        is_inner[:] = True
    sizes = np.bincount(component)
    mains = np.count_nonzero(sizes >= min(_MAIN_VERTICES, sizes.max() / 2))
    rank = np.argsort(np.argsort(-sizes, kind="stable")) + 1
    by_link = np.full((len(is_open_to_all) // 2, 2), len(rank) + 1)
    np.minimum.at(by_link.ravel(), link[is_inner], rank[component[head[is_inner]]])
    best = by_link.min(axis=1)
    is_open = np.bincount(link, minlength=by_link.size).reshape(-1, 2) > 0
    numbers = np.select([best <= mains, best <= len(rank)], [best, mains - best])
    return {
        "edge_is_main": (numbers > 0).astype(np.uint8),
        "edge_component": numbers.astype(np.int32),
        "edge_stray": (
            (is_open & (by_link > np.maximum(best, mains)[:, None])) @ np.array([1, 2])
        ).astype(np.uint8),
    }
