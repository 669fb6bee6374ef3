"""The steps of Dijkstra's algorithm, from which every search over the metric rows is made.

A `FORWARD` search follows arcs away from its seeds, and a `BACKWARD` one against them.
"""

import numpy as np

from byways.engines.dijkstra.heap import SETTLED, Search, clear, label_of, offer, peek, pop
from byways.graph.arrays import DISTANCE, FORWARD, Graph, RoadGraph, Weighting
from byways.graph.seeds import Seeds
from byways.graph.weights import arc_cost, arc_value, better, is_open
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned


@helper
def start(search: Search, seeds: Seeds, snap: int) -> None:
    """Forget the last search, and begin one at a snap's seeds."""
    clear(search)
    for slot in range(seeds.first[snap], seeds.first[snap + 1]):
        seed = seeds.seed[slot]
        offer(search, signed(seed.vertex), seed.cost, seed.tie, seed.distance, -2 - seed.arc)


@helper
def settle(graph: Graph, weighting: Weighting, search: Search, side: int) -> int:
    """Settle the best queued vertex and relax its arcs. No cost is negative, so it is final."""
    vertex = pop(search)
    relax_arcs(graph, weighting, search, side, vertex, None)
    return vertex


@helper
def relax_arcs(
    graph: Graph, weighting: Weighting, search: Search, side: int, vertex: int, slot: Array | None
) -> None:
    """`slot` says where each vertex has its label, if that is not at its own number."""
    label = search.label[vertex if slot is None else slot[vertex]]
    cost = label.cost
    tie = label.tie
    distance = label.distance
    first = graph.first_out if side == FORWARD else graph.first_in
    for at in range(first[vertex], first[vertex + 1]):
        arc = unsigned(at) if side == FORWARD else graph.in_arc[at]
        beyond = graph.head[arc] if side == FORWARD else graph.tail[arc]
        if slot is not None:
            beyond = slot[beyond]
        if search.label[beyond].state != SETTLED and is_open(weighting, arc):
            offer(
                search,
                signed(beyond),
                cost + arc_cost(weighting, arc),
                tie + arc_value(weighting, arc, weighting.tie),
                distance + weighting.rows[arc, DISTANCE],
                signed(arc),
            )


@helper
def reach(
    graph: Graph,
    weighting: Weighting,
    search: Search,
    side: int,
    goals: Seeds,
    snap: int,
    bound: float,
) -> tuple[float, float, int]:
    """Search on until a snap's cost is final, or is known to be past `bound`.

    Returns the cost, the tie-breaker, and the seed that gives them or -1.
    """
    while True:
        cost = np.inf
        tie = np.inf
        best = -1
        for slot in range(goals.first[snap], goals.first[snap + 1]):
            seed = goals.seed[slot]
            so_far, tie_so_far = label_of(search, signed(seed.vertex))
            if better(so_far + seed.cost, tie_so_far + seed.tie, cost, tie):
                cost = so_far + seed.cost
                tie = tie_so_far + seed.tie
                best = slot
        next_cost, next_tie = peek(search)
        if next_cost > bound or not better(next_cost, next_tie, cost, tie):
            return cost, tie, best
        settle(graph, weighting, search, side)


@helper
def step_back(graph: Graph, search: Search, side: int, vertex: int) -> tuple[int, int]:
    """The last arc of a vertex's path and the vertex before it; at a seed, its `arc` and -1."""
    arc = signed(search.label[vertex].arc)
    if arc < 0:
        return -2 - arc, -1
    return arc, signed(graph.tail[arc] if side == FORWARD else graph.head[arc])


@kernel
def tree_path(road_graph: Held[RoadGraph], memory: Held[Search], side: int, vertex: int) -> Array:
    """The arcs between a seed and a labelled vertex in driving order, the seed's `arc` included."""
    graph = road_graph.value.graph
    search = memory.value
    count = 0
    at = vertex
    while at >= 0:
        at = step_back(graph, search, side, at)[1]
        count += 1
    arcs = np.empty(count, np.int64)
    for i in range(count):
        arcs[count - 1 - i if side == FORWARD else i], vertex = step_back(
            graph, search, side, vertex
        )
    return arcs
