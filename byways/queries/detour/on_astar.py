"""`astar`: one search that is aimed at the gates, and another from there at the destination."""

import numpy as np

from byways.engines.astar.bounds import Bounds
from byways.engines.astar.engine import Potentials
from byways.engines.astar.potential import potential_of
from byways.engines.astar.search import (
    Guided,
    aim_at,
    best_leg,
    offer_guided,
    settle_guided,
    start_guided,
)
from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.heap import clear, peek
from byways.engines.dijkstra.steps import tree_path
from byways.graph.arrays import BACKWARD, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.paths import join
from byways.graph.seeds import seed_snaps
from byways.graph.weights import better
from byways.queries.detour.gates import Gates
from byways.queries.detour.terms import Outcome, Terms, conclude, limit_for
from byways.runtime.jit import Array, Held, helper, kernel, signed

_BEFORE, _AFTER = 0, 1


@kernel
def on_astar(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    bounds: Held[Bounds],
    potentials: Potentials,
    memory: Searches,
    ends: Snaps,
    gates: Gates,
    terms: Terms,
) -> Outcome:
    """The search with the lower key goes next. Every route left costs at least that key."""
    graph = road_graph.value.graph
    weighting = weights.value
    direct = best_leg(road_graph, weights, bounds, potentials[_AFTER], memory[_AFTER], ends)[0]
    arcs = np.empty(0, np.int64)
    if direct == np.inf:
        return conclude(road_graph, ends, direct, direct, gates[:0], arcs)
    before = Guided(memory[_BEFORE].value, bounds.value, potentials[_BEFORE].value)
    after = Guided(memory[_AFTER].value, bounds.value, potentials[_AFTER].value)
    targets = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD)).seed
    clear(after.search)

    # The best route so far: its cost, its tie-breaker, its gate, and its last seed if it has one.
    best = limit_for(terms, direct), np.inf, -1, -1
    tails = np.empty(len(gates), np.int64)
    further = np.empty(len(gates))
    rival = np.empty(len(gates), np.int64)  # chains the gates that share a tail
    count = 0
    for number in range(len(gates)):
        gate = gates[number]
        if gate.tail < 0:
            best = _pass_gate(after, gates, number, 0.0, 0.0, best)
            continue
        rest = potential_of(after.bounds, after.potential, gate.head) if gate.head >= 0 else 0.0
        if gate.cost + rest <= best[0]:
            tails[count] = gate.tail
            further[count] = gate.cost + rest
            count += 1
            rival[number] = before.search.mark[gate.tail]
            before.search.mark[gate.tail] = number + 1
    aim_at(bounds, potentials[_BEFORE], tails[:count], further[:count])
    start_guided(before, seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)).seed)

    while terms.best or best[2] < 0:
        out, out_tie = peek(before.search)
        on, on_tie = peek(after.search)
        if not (better(out, out_tie, best[0], best[1]) or better(on, on_tie, best[0], best[1])):
            break
        is_before = not better(on, on_tie, out, out_tie)
        guided = before if is_before else after
        vertex = settle_guided(graph, weighting, guided)
        label = guided.search.label[vertex]
        mark = signed(guided.search.mark[vertex])
        while mark:
            best = _pass_gate(after, gates, mark - 1, label.cost, label.tie, best)
            mark = rival[mark - 1]
        for number in range(0 if is_before else len(targets)):
            cost, tie = label.cost + targets[number].cost, label.tie + targets[number].tie
            if targets[number].vertex == vertex and better(cost, tie, best[0], best[1]):
                best = cost, tie, signed(label.distance), number
    for tail in tails[:count]:
        before.search.mark[tail] = 0

    cost, _, chosen, last = best
    if chosen >= 0:
        arcs = np.full(1, gates[chosen].arc)
        if last >= 0:  # this path begins with the gate's arc
            arcs = tree_path(
                road_graph, memory[_AFTER], signed(FORWARD), signed(targets[last].vertex)
            )
            arcs = join(arcs, np.full(1, signed(targets[last].arc)))
        if gates[chosen].tail >= 0:
            arcs = join(
                tree_path(road_graph, memory[_BEFORE], signed(FORWARD), gates[chosen].tail), arcs
            )
    return conclude(road_graph, ends, direct, cost, gates[chosen : chosen + 1], arcs)


@helper
def _pass_gate(
    after: Guided,
    gates: Array,
    number: int,
    so_far: float,
    tied: float,
    best: tuple[float, float, int, int],
) -> tuple[float, float, int, int]:
    """Go through a gate, which may finish a route that is better than the `best`."""
    gate = gates[number]
    cost, tie = so_far + gate.cost, tied + gate.tie
    if gate.head >= 0:
        offer_guided(after, gate.head, cost, tie, float(number), -2 - gate.arc)
    elif better(cost, tie, best[0], best[1]):
        return cost, tie, number, -1
    return best
