"""`bis`, the bidirectional search with a temporary stop, from the same paper as `basic`."""

import numpy as np

from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.heap import Search, label_of, peek
from byways.engines.dijkstra.steps import settle, start
from byways.graph.arrays import BACKWARD, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.seeds import along_edge, seed_snaps
from byways.graph.weights import better
from byways.queries.detour.gates import Gates
from byways.queries.detour.terms import Outcome, Terms, conclude_from_trees, limit_for
from byways.runtime.jit import Held, Record, helper, kernel, signed


@kernel
def bis(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Searches,
    ends: Snaps,
    gates: Gates,
    terms: Terms,
    centre: int,
) -> Outcome:
    """Search from both ends in turn. The first to settle `centre` waits there for the other.

    A gate that one side has yet to reach costs at least that side's frontier, plus the other
    side's cost to its nearest gate. A side stops for good when that sum is past the bound: the
    paper's Lemma 1. No route counts until the direct cost, and so the limit, is final.
    """
    graph = road_graph.value.graph
    weighting = weights.value
    ahead, behind = memory[FORWARD].value, memory[BACKWARD].value
    start(ahead, seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)), 0)
    start(behind, seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD)), 0)
    direct = along_edge(graph, weighting, ends[0], ends[1])[0]
    nearest = np.full(2, np.inf)  # by side, the cost to its nearest gate
    waits = np.zeros(2, np.bool_)
    next_gate = np.empty((2, len(gates)), np.int64)  # chains the gates that share a vertex
    cost = np.inf
    tie = np.inf
    chosen = -1
    for number in range(len(gates)):
        gate = gates[number]
        for side in range(2):
            search, vertex = (behind, gate.head) if side else (ahead, gate.tail)
            if vertex < 0:
                nearest[side] = 0.0
            else:
                next_gate[side, number] = search.mark[vertex]
                search.mark[vertex] = number + 1
        through, through_tie = _through(ahead, behind, gate)
        if better(through, through_tie, cost, tie):
            cost = through
            tie = through_tie
            chosen = number

    side = BACKWARD
    while True:
        forward_key = peek(ahead)[0]
        backward_key = peek(behind)[0]
        limit = limit_for(terms, direct)
        is_final = forward_key + backward_key >= direct
        if is_final and (direct == np.inf or (cost <= limit and not terms.best)):
            break
        bound = min(cost, limit)
        goes_forward = not is_final or forward_key + min(nearest[BACKWARD], backward_key) <= bound
        goes_backward = not is_final or backward_key + min(nearest[FORWARD], forward_key) <= bound
        if not (goes_forward or goes_backward):
            break
        if goes_forward != goes_backward:
            side = signed(goes_backward)
        elif waits[FORWARD] != waits[BACKWARD]:
            side = signed(waits[FORWARD])  # the side that is not waiting
        else:
            side = 1 - side
        search = behind if side else ahead
        vertex = settle(graph, weighting, search, side)
        waits[side] |= vertex == centre
        direct = min(direct, label_of(ahead, vertex)[0] + label_of(behind, vertex)[0])
        mark = search.mark[vertex]
        while mark:
            nearest[side] = min(nearest[side], search.label[vertex].cost)
            through, through_tie = _through(ahead, behind, gates[mark - 1])
            if better(through, through_tie, cost, tie):
                cost = through
                tie = through_tie
                chosen = mark - 1
            mark = next_gate[side, mark - 1]

    for gate in gates:
        ahead.mark[max(gate.tail, 0)] = 0
        behind.mark[max(gate.head, 0)] = 0
    if cost > limit:
        chosen = -1
    elif chosen >= 0:  # the labels at its ends may have fallen since
        cost = _through(ahead, behind, gates[chosen])[0]
    return conclude_from_trees(road_graph, memory, ends, direct, cost, gates[chosen : chosen + 1])


@helper
def _through(ahead: Search, behind: Search, gate: Record) -> tuple[float, float]:
    """The cost and tie-breaker of the best route known by way of a gate."""
    before, tie_before = label_of(ahead, gate.tail) if gate.tail >= 0 else (0.0, 0.0)
    after, tie_after = label_of(behind, gate.head) if gate.head >= 0 else (0.0, 0.0)
    return before + gate.cost + after, tie_before + gate.tie + tie_after
