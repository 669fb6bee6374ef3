"""`cch`: the best gate, by a descent of the elimination tree to the gates alone."""

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.descend import Descent, climb_both, descend
from byways.engines.cch.keys import UNREACHED, from_key, to_key
from byways.engines.cch.query import best_path
from byways.graph.arrays import BACKWARD, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.paths import join
from byways.graph.seeds import along_edge, seed_snaps, vertex_seeds
from byways.graph.weights import better
from byways.queries.detour.gates import Gates
from byways.queries.detour.terms import Outcome, Terms, conclude, limit_for
from byways.runtime.jit import Held, Record, helper, kernel, signed


@kernel
def on_cch(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    held: Held[Hierarchy],
    ends: Snaps,
    gates: Gates,
    terms: Terms,
) -> Outcome:
    hierarchy = held.value
    keys = hierarchy.metric.keys
    max_cost = from_key(keys, UNREACHED // 2)[0]
    sources = seed_snaps(road_graph, weights, ends[:1], signed(FORWARD))
    targets = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD))
    descent, key = climb_both(held, sources, targets)
    along = along_edge(road_graph.value.graph, weights.value, ends[0], ends[1])
    direct, direct_tie = from_key(keys, key)
    if better(along[0], along[1], direct, direct_tie):
        direct = along[0]
        direct_tie = along[1]
    arcs = np.empty(0, np.int64)
    if direct == np.inf:
        return conclude(road_graph, ends, direct, direct, gates[:0], arcs)

    cost = limit_for(terms, direct)
    tie = np.inf
    chosen = -1
    # Gates are taken in the order of the elimination tree, so that their descents share work.
    queue = np.empty(len(gates), np.int64)
    for number in range(len(gates)):
        queue[number] = _lower_end(gates[number]) << 32 | number
    queue.sort()
    for entry in queue[::-1]:
        vertex = entry >> 32
        number = entry & 0xFFFFFFFF
        gate = gates[number]
        bound = to_key(keys, min(cost + 1, max_cost), 0.0)
        if vertex < 0 or descend(hierarchy, descent, vertex, bound):
            through, through_tie = _through(hierarchy, descent, gate)
            if better(through, through_tie, cost, tie):
                cost = through
                tie = through_tie
                chosen = number
                if not terms.best or not better(direct, direct_tie, cost, tie):
                    break

    if chosen >= 0:
        gate = gates[chosen]
        arcs = np.full(1, gate.arc)
        if gate.tail >= 0:
            to_gate = best_path(held, sources, vertex_seeds(np.full(1, gate.tail)))[2]
            arcs = join(to_gate[:-1], arcs)
        if gate.head >= 0:
            onward = best_path(held, vertex_seeds(np.full(1, gate.head)), targets)[2]
            arcs = join(arcs, onward[1:])
    return conclude(road_graph, ends, direct, cost, gates[chosen : chosen + 1], arcs)


@helper
def _lower_end(gate: Record) -> int:
    """The end of a gate that has the other as an ancestor, or -1 if it has no vertex."""
    low = min(gate.tail, gate.head)
    return low if low >= 0 else max(gate.tail, gate.head)


@helper
def _through(hierarchy: Hierarchy, descent: Descent, gate: Record) -> tuple[float, float]:
    """The cost and tie-breaker of the best route by way of the gate last descended to."""
    keys = hierarchy.metric.keys
    cost, tie = from_key(keys, to_key(keys, gate.cost, gate.tie))  # rounded as its arc is
    for side in range(2):
        vertex = gate.head if side else gate.tail
        if vertex >= 0:
            key = descent.label[side, hierarchy.topology.depth[vertex]]
            part, part_tie = from_key(keys, key)
            cost += part
            tie += part_tie
    return cost, tie
