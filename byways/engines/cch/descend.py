"""Costs from one snap and to another, worked out only for the vertices that are asked about.

This is RPHAST without its selection: a walk down the elimination tree that keeps the labels
of just the present vertex's ancestors.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy, enter
from byways.engines.cch.keys import UNREACHED
from byways.engines.cch.query import Climbs, begin, new_climbs, step_up
from byways.graph.arrays import BACKWARD, FORWARD
from byways.graph.seeds import Seeds
from byways.runtime.jit import Array, Held, helper, kernel


class Descent(NamedTuple):
    climbs: Climbs
    label: Array
    """By side and depth, the true key from the origin to an ancestor, or on to the destination."""
    path: Array
    known: Array
    """One number: the first depth of `path` that has no label."""


@kernel
def climb_both(held: Held[Hierarchy], sources: Seeds, targets: Seeds) -> tuple[Descent, int]:
    """Prepare a descent between two snaps. Also returns the key of the best path between them."""
    hierarchy = held.value
    climbs = new_climbs(hierarchy.height)
    for side in range(2):
        vertex = begin(hierarchy, climbs, side, targets if side else sources, 0)
        while vertex < len(hierarchy.topology.depth):
            vertex = step_up(hierarchy, climbs, side, vertex, UNREACHED)
    best = UNREACHED
    for level in range(hierarchy.height):
        if climbs.vertex[FORWARD, level] == climbs.vertex[BACKWARD, level]:
            best = min(best, climbs.label[FORWARD, level] + climbs.label[BACKWARD, level])
    label = np.empty((2, hierarchy.height), np.int64)
    return Descent(climbs, label, np.full(hierarchy.height, -1), np.zeros(1, np.int64)), best


@helper
def descend(hierarchy: Hierarchy, descent: Descent, vertex: int, bound: int) -> bool:
    """Label a vertex and its ancestors, unless every route through it has a key past `bound`.

    Vertices must come in falling order, and bounds must not rise.
    """
    changed = enter(hierarchy.topology, descent.path, vertex)
    if changed > descent.known[0]:  # still in a subtree that was given up
        return False
    for level in range(changed, hierarchy.topology.depth[vertex] + 1):
        if _is_past(hierarchy, descent, level, bound):
            descent.known[0] = level
            return False
        for side in range(2):
            label_from_above(hierarchy, descent.climbs, descent.label, side, descent.path[level])
        descent.known[0] = level + 1
    return True


@helper
def label_from_above(
    hierarchy: Hierarchy, climbs: Climbs, labels: Array, side: int, vertex: int
) -> None:
    """Label a vertex, once its ancestors are labelled. `labels` are by side and depth."""
    metric = hierarchy.metric
    level = hierarchy.topology.depth[vertex]
    label = labels[side]
    is_climbed = climbs.vertex[side, level] == vertex
    key = climbs.label[side, level] if is_climbed else UNREACHED
    first = metric.first_shortcut[1 - side]
    for shortcut in range(first[vertex], first[vertex + 1]):
        key = min(key, label[metric.head_depth[shortcut]] + metric.key[shortcut])
    label[level] = key


@helper
def _is_past(hierarchy: Hierarchy, descent: Descent, level: int, bound: int) -> bool:
    """Whether all routes through a subtree are past `bound`.

    If it holds neither end, a route through it passes one of its top's higher neighbours. Only
    a subtree that has a sibling is worth the test, since any other is nearly its parent's.
    """
    topology = hierarchy.topology
    vertex = descent.path[level]
    for side in range(2):
        if descent.climbs.vertex[side, level] == vertex:
            return False
    if not topology.has_sibling[vertex]:
        return False
    for pair in range(topology.first_up[vertex], topology.first_up[vertex + 1]):
        above = topology.depth[topology.up_head[pair]]
        if descent.label[FORWARD, above] + descent.label[BACKWARD, above] <= bound:
            return False
    return True
