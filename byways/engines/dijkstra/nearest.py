"""The nearest of some targets, by a search that stops once it has passed enough of them."""

from typing import NamedTuple

import numpy as np

from byways.engines.dijkstra.heap import Search, peek
from byways.engines.dijkstra.steps import settle, start
from byways.graph.arrays import RoadGraph, Weighting
from byways.graph.ragged import last_at_most
from byways.graph.seeds import Seeds
from byways.runtime.array_types import F64, I64
from byways.runtime.jit import Array, Held, kernel


class Marks(NamedTuple):
    """The targets' seeds, in the order of their vertices."""

    vertex: I64
    cost: F64
    target: I64
    targets: int


@kernel
def passed_targets(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Held[Search],
    side: int,
    roots: Seeds,
    marks: Marks,
    k: int,
    bound: float,
) -> Array:
    """Rows of root, target and a cost. They include the best for each root's nearest `k`."""
    search = memory.value
    found = [(0, 0, 0.0)][:0]
    passed_by = np.zeros(marks.targets, np.int64)
    for root in range(len(roots.first) - 1):
        start(search, roots, root)
        count = 0
        dearest = 0.0
        reach = bound
        while peek(search)[0] <= reach and peek(search)[0] < np.inf:
            vertex = settle(road_graph.value.graph, weights.value, search, side)
            at = last_at_most(marks.vertex, vertex)
            while at >= 0 and marks.vertex[at] == vertex:
                target = marks.target[at]
                cost = search.label[vertex].cost + marks.cost[at]
                found.append((root, target, cost))
                if passed_by[target] <= root:
                    passed_by[target] = root + 1
                    count = count + 1
                    dearest = max(dearest, cost)
                    if count == min(k, marks.targets):
                        reach = min(reach, dearest)
                at -= 1
    rows = np.empty((len(found), 3))
    for i in range(len(found)):
        rows[i, 0], rows[i, 1], rows[i, 2] = found[i]
    return rows
