"""Morton keys for the vertices, and their quadtree."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from byways.engines.oracle.quadtree import LEVELS, Quadtree
from byways.graph.arrays import METRES_PER_UNIT, PER_DEGREE, Graph
from byways.runtime.array_types import I64, Const
from byways.runtime.jit import Array


class Morton(NamedTuple):
    tree: Quadtree
    vertex: Const[I64]
    """By rank."""
    key: Const[I64]
    """By rank, with two spare bits above each digit."""
    level: Const[I64]
    """How many digits a node's keys share."""
    born_before: Const[I64]
    """By level, how many nodes have a parent of a lower one."""


def morton_order(graph: Graph, junction_point: Array) -> Morton:
    """A key's first digit says how its vertex is joined to the largest strong component.

    Otherwise each scrap of road that cannot be reached would split all the blocks around it.
    """
    points = junction_point[graph.vertex_junction].astype(float)
    squeeze = np.cos(np.radians(points[:, 1].mean() / PER_DEGREE))
    plane = (points - points.min(axis=0)) * (squeeze * METRES_PER_UNIT, METRES_PER_UNIT)
    cells = (plane * (((1 << LEVELS - 1) - 1) / max(plane.max(), 1))).astype(np.int64)
    keys = _kinds(graph) << 2 * LEVELS - 2 | _spread(cells[:, 1], 1) << 1 | _spread(cells[:, 0], 1)
    vertex = np.argsort(keys, kind="stable")
    # Vertices in one cell take the next free keys.
    steps = np.arange(len(keys))
    keys = np.minimum(np.maximum.accumulate(keys[vertex] - steps), 4**LEVELS - len(keys)) + steps
    return _nodes(keys, vertex, plane[vertex].astype(np.float32))


def _kinds(graph: Graph) -> Array:
    size = len(graph.vertex_junction)
    arcs = sparse.csr_array((np.ones(len(graph.head)), (graph.tail, graph.head)), (size, size))
    component = connected_components(arcs, connection="strong")[1]
    hub, kinds = np.argmax(component == np.bincount(component).argmax()), np.full(size, 3)
    for bit, way in ((1, arcs), (2, arcs.T)):
        kinds[breadth_first_order(way, hub, return_predecessors=False)] -= bit
    return kinds


def _spread(values: Array, width: int) -> Array:
    """Leave a gap of `width` bits above each digit of that width."""
    digits = (values >> width * level & (1 << width) - 1 for level in range(LEVELS))
    return sum((d << 2 * width * level for level, d in enumerate(digits)), np.zeros_like(values))


def _nodes(keys: Array, vertex: Array, plane: Array) -> Morton:
    room = 2 * len(keys)
    span, children = np.zeros((room, 2), np.int32), np.zeros((room, 2), np.int32)
    box, levels = np.zeros((room, 4), np.float32), np.full(room, LEVELS)
    span[0, 1], box[0] = len(keys), [*plane.min(axis=0), *plane.max(axis=0)]
    starts, alive, born_before = np.zeros(1, np.int64), np.zeros(1, np.int64), [1]
    for level in range(LEVELS):
        finer = np.flatnonzero(np.diff(keys >> 2 * (LEVELS - 1 - level), prepend=-1))
        owner = np.searchsorted(starts, finer, "right") - 1
        is_new, starts, alive = np.bincount(owner)[owner] > 1, finer, alive[owner]
        born = born_before[-1] + np.arange(is_new.sum())
        parents, first, count = np.unique(alive[is_new], return_index=True, return_counts=True)
        children[parents] = np.column_stack([born[first], born[first] + count])
        levels[parents], alive[is_new] = level, born
        span[born] = np.column_stack([finer, np.append(finer[1:], len(keys))])[is_new]
        corners = [each.reduceat(plane, finer) for each in (np.minimum, np.maximum)]
        box[born] = np.hstack(corners)[is_new]
        born_before.append(born_before[-1] + len(born))
    nodes = born_before[-1]
    rank = np.argsort(vertex).astype(np.int32)
    tree = Quadtree(rank, plane, span[:nodes], children[:nodes], box[:nodes])
    return Morton(tree, vertex, _spread(keys, 2), levels[:nodes], np.array(born_before))
