"""Many snaps to many, by a Dijkstra search from each root that stops at the last leaf."""

import numpy as np

from byways.engines.dijkstra.heap import Search, is_stopped
from byways.engines.dijkstra.steps import reach, start, step_back
from byways.graph.arrays import Graph, RoadGraph, Weighting
from byways.graph.many_to_many import ManyToMany
from byways.graph.seeds import Seeds
from byways.runtime.array_types import F64, U8, Tables
from byways.runtime.jit import Array, Held, helper, kernel, signed


@kernel
def grow_trees(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Held[Search],
    batch: ManyToMany,
    farthest: float,
    table: Tables[F64],
    used: U8,
) -> None:
    """Fill whichever of the two is not empty.

    `table[:, root, leaf]` gets as many as it holds of the cost, tie-breaker and distance. `used`
    gets a flag for each arc on a best path. A cost that is past `farthest` may not be the least.
    """
    graph, weighting, search = road_graph.value.graph, weights.value, memory.value
    side, leaves, trips = batch.side, batch.leaves, batch.trips
    within = np.full(len(leaves.first) - 1, -1)
    trip = 0
    for root in range(len(batch.roots.first) - 1):
        if is_stopped(search):
            return
        start(search, batch.roots, root)
        while trip < len(trips.root) and trips.root[trip] == root:
            within[trips.leaf[trip]] = trip
            trip += 1
        for leaf in range(len(within)):
            short = within[leaf]
            bound = trips.totals[short, 0] if short >= 0 else np.inf
            cost, tie, slot = reach(
                graph, weighting, search, side, leaves, leaf, min(bound, farthest)
            )
            if short >= 0 and (bound, trips.totals[short, 1]) <= (cost, tie):
                cost, tie, distance, slot = (
                    bound,
                    trips.totals[short, 1],
                    trips.totals[short, 2],
                    -1,
                )
            elif slot >= 0:
                distance = (
                    search.label[leaves.seed[slot].vertex].distance + leaves.seed[slot].distance
                )
            else:
                distance = np.inf
            is_wanted = not batch.wanted.size or batch.wanted[root, leaf]
            within[leaf] = slot if len(used) and is_wanted else -1
            totals = cost, tie, distance
            for row in range(len(table)):
                table[row, root, leaf] = totals[row]
        if len(used):
            _flag_paths(graph, search, side, leaves, within, used)


@helper
def _flag_paths(
    graph: Graph, search: Search, side: int, leaves: Seeds, slots: Array, used: Array
) -> None:
    """Flag the paths to the seeds in `slots`, walking each branch once, and reset `slots`."""
    for walked in (1, 0):  # the second walk clears the marks of the first
        for slot in slots:
            vertex = signed(leaves.seed[slot].vertex) if slot >= 0 else -1
            while vertex >= 0 and search.mark[vertex] != walked:
                search.mark[vertex] = walked
                arc, vertex = step_back(graph, search, side, vertex)
                if vertex >= 0:
                    used[arc] = 1
    for leaf in range(len(slots)):
        slots[leaf] = -1
