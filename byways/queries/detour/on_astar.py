"""`astar`: one search that is aimed at the gates, and another from there at the destination."""

from typing import NamedTuple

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
from byways.queries.detour.gates import AFTER, BEFORE, Gates
from byways.queries.detour.terms import Outcome, Terms, conclude, limit_for
from byways.runtime.jit import Array, Held, helper, kernel, signed


class _Best(NamedTuple):
    """The best route so far."""

    cost: float
    tie: float
    gate: int
    """Its number, or -1 while there is no route."""
    target: int
    """The number of the seed at which the route ends, or -1 if it ends within the gate."""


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
    direct = best_leg(road_graph, weights, bounds, potentials[AFTER], memory[AFTER], ends)[0]
    arcs = np.empty(0, np.int64)
    if direct == np.inf:
        return conclude(road_graph, ends, direct, direct, gates[:0], arcs)
    before = Guided(memory[BEFORE].value, bounds.value, potentials[BEFORE].value)
    after = Guided(memory[AFTER].value, bounds.value, potentials[AFTER].value)
    targets = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD)).seed
    clear(after.search)

    best = _Best(limit_for(terms, direct), np.inf, signed(-1), signed(-1))
    tails = np.empty(len(gates), np.int64)
    further = np.empty(len(gates))
    next_gate = np.empty(len(gates), np.int64)  # chains the gates that share a tail
    count = 0
    for number in range(len(gates)):
        gate = gates[number]
        if gate.tail < 0:
            best = _pass_gate(after, gates, number, 0.0, 0.0, best)
            continue
        rest = potential_of(after.bounds, after.potential, gate.head) if gate.head >= 0 else 0.0
        if gate.cost + rest <= best.cost:
            tails[count] = gate.tail
            further[count] = gate.cost + rest
            count += 1
            next_gate[number] = before.search.mark[gate.tail]
            before.search.mark[gate.tail] = number + 1
    aim_at(bounds, potentials[BEFORE], tails[:count], further[:count])
    start_guided(before, seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)).seed)

    while terms.best or best.gate < 0:
        before_key, before_tie = peek(before.search)
        after_key, after_tie = peek(after.search)
        may_improve = better(before_key, before_tie, best.cost, best.tie)
        if not (may_improve or better(after_key, after_tie, best.cost, best.tie)):
            break
        is_before = not better(after_key, after_tie, before_key, before_tie)
        guided = before if is_before else after
        vertex = settle_guided(graph, weighting, guided)
        label = guided.search.label[vertex]
        mark = signed(guided.search.mark[vertex])
        while mark:
            best = _pass_gate(after, gates, mark - 1, label.cost, label.tie, best)
            mark = next_gate[mark - 1]
        if is_before:
            continue
        for number in range(len(targets)):
            cost = label.cost + targets[number].cost
            tie = label.tie + targets[number].tie
            if targets[number].vertex == vertex and better(cost, tie, best.cost, best.tie):
                best = _Best(cost, tie, signed(label.distance), number)
    for tail in tails[:count]:
        before.search.mark[tail] = 0

    cost, _, chosen, last = best
    if chosen >= 0:
        arcs = np.full(1, gates[chosen].arc)
        if last >= 0:  # this path begins with the gate's arc
            target = targets[last]
            onward = tree_path(road_graph, memory[AFTER], signed(FORWARD), signed(target.vertex))
            arcs = join(onward, np.full(1, signed(target.arc)))
        if gates[chosen].tail >= 0:
            to_gate = tree_path(road_graph, memory[BEFORE], signed(FORWARD), gates[chosen].tail)
            arcs = join(to_gate, arcs)
    return conclude(road_graph, ends, direct, cost, gates[chosen : chosen + 1], arcs)


@helper
def _pass_gate(
    after: Guided,
    gates: Array,
    number: int,
    so_far: float,
    tie_so_far: float,
    best: _Best,
) -> _Best:
    """Go through a gate, which may finish a route that is better than the `best`."""
    gate = gates[number]
    cost = so_far + gate.cost
    tie = tie_so_far + gate.tie
    if gate.head >= 0:
        # The labels carry the gate's number in place of a distance.
        offer_guided(after, gate.head, cost, tie, float(number), -2 - gate.arc)
    elif better(cost, tie, best.cost, best.tie):
        return _Best(cost, tie, number, signed(-1))
    return best
