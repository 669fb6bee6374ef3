"""`basic`, from "Fast Matching of Detour Routes and Service Areas", by Luo and others."""

import numpy as np

from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.heap import Search, label_of, peek
from byways.engines.dijkstra.steps import reach, settle, start
from byways.graph.arrays import BACKWARD, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.seeds import along_edge, seed_snaps
from byways.graph.weights import better
from byways.queries.detour.gates import Gates
from byways.queries.detour.terms import Outcome, Terms, conclude_from_trees, limit_for
from byways.runtime.jit import Held, Record, helper, kernel, signed


@kernel
def basic(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Searches,
    ends: Snaps,
    gates: Gates,
    terms: Terms,
) -> Outcome:
    """Search from the origin out to the limit. If that meets the area, search from the destination.

    The second search stops at the first route within the limit, or for the best one when its
    frontier alone costs more than that route.
    """
    graph = road_graph.value.graph
    weighting = weights.value
    ahead, behind = memory[FORWARD].value, memory[BACKWARD].value
    goals = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD))
    start(ahead, seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)), 0)
    direct = along_edge(graph, weighting, ends[0], ends[1])[0]
    direct = min(direct, reach(graph, weighting, ahead, FORWARD, goals, 0, direct)[0])
    if direct == np.inf:
        return conclude_from_trees(road_graph, memory, ends, direct, direct, gates[:0])
    limit = limit_for(terms, direct)
    while peek(ahead)[0] <= limit:
        settle(graph, weighting, ahead, FORWARD)

    cost = limit
    tie = np.inf
    chosen = -1
    meets_area = False
    for number in range(len(gates)):  # mark each head with the gate that gets there soonest
        head = gates[number].head
        so_far, tie_so_far = _through(ahead, gates[number])
        if head < 0:
            if better(so_far, tie_so_far, cost, tie):
                cost = so_far
                tie = tie_so_far
                chosen = number
        elif so_far <= limit:
            meets_area = True
            rival = behind.mark[head] - 1
            if rival < 0 or (so_far, tie_so_far) < _through(ahead, gates[rival]):
                behind.mark[head] = number + 1
    start(behind, goals, 0)
    while meets_area and peek(behind)[0] <= cost and (terms.best or chosen < 0):
        vertex = settle(graph, weighting, behind, BACKWARD)
        number = behind.mark[vertex] - 1
        if number >= 0:
            so_far, tie_so_far = _through(ahead, gates[number])
            rest, tie_rest = label_of(behind, vertex)
            if better(so_far + rest, tie_so_far + tie_rest, cost, tie):
                cost = so_far + rest
                tie = tie_so_far + tie_rest
                chosen = number
    for gate in gates:
        behind.mark[max(gate.head, 0)] = 0

    return conclude_from_trees(road_graph, memory, ends, direct, cost, gates[chosen : chosen + 1])


@helper
def _through(ahead: Search, gate: Record) -> tuple[float, float]:
    """The cost and tie-breaker from the origin to the end of a gate."""
    cost, tie = label_of(ahead, gate.tail) if gate.tail >= 0 else (0.0, 0.0)
    return cost + gate.cost, tie + gate.tie
