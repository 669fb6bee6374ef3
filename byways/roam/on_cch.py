"""`cch`: the best gate, by a descent of the elimination tree to the gates alone."""

import numpy as np

from byways.cch.arrays import UNREACHED, Hierarchy, from_key, to_key
from byways.cch.descend import Descent, climb_both, descend
from byways.cch.query import best_path
from byways.graph.arrays import BACKWARD, FORWARD, Atlas, Weighting
from byways.graph.paths import join
from byways.graph.seeds import along_edge, seed_places, vertex_seeds
from byways.graph.weights import better
from byways.jit import Array, Held, Record, helper, kernel, signed
from byways.roam.terms import Outcome, Terms, conclude, limit_for


@kernel
def on_cch(
    atlas: Held[Atlas],
    weights: Held[Weighting],
    held: Held[Hierarchy],
    ends: Array,
    gates: Array,
    terms: Terms,
) -> Outcome:
    hierarchy, shift = held.value, held.value.metric.shift
    sources = seed_places(atlas, weights, ends[:1], signed(FORWARD))
    targets = seed_places(atlas, weights, ends[1:], signed(BACKWARD))
    descent, key = climb_both(held, sources, targets)
    within = along_edge(atlas.value.graph, weights.value, ends[0], ends[1])
    direct, direct_tie = from_key(shift, key)
    if better(within[0], within[1], direct, direct_tie):
        direct, direct_tie = within[0], within[1]
    arcs = np.empty(0, np.int64)
    if direct == np.inf:
        return conclude(atlas, ends, direct, direct, gates[:0], arcs)

    cost, tie, chosen = limit_for(terms, direct), np.inf, -1
    queue = np.empty(len(gates), np.int64)
    for number in range(len(gates)):
        queue[number] = _lower_end(gates[number]) << 32 | number
    queue.sort()
    for entry in queue[::-1]:
        gate = gates[entry & 0xFFFFFFFF]
        bound = to_key(shift, min(cost + 1, float((UNREACHED >> shift) // 2)), 0.0)
        if entry < 0 or descend(hierarchy, descent, entry >> 32, bound):
            through, through_tie = _through(hierarchy, descent, gate)
            if better(through, through_tie, cost, tie):
                cost, tie, chosen = through, through_tie, entry & 0xFFFFFFFF
                if not terms.best or not better(direct, direct_tie, cost, tie):
                    break

    if chosen >= 0:
        gate = gates[chosen]
        arcs = np.full(1, gate.arc)
        if gate.tail >= 0:
            arcs = join(best_path(held, sources, vertex_seeds(np.full(1, gate.tail)))[2][:-1], arcs)
        if gate.head >= 0:
            arcs = join(arcs, best_path(held, vertex_seeds(np.full(1, gate.head)), targets)[2][1:])
    return conclude(atlas, ends, direct, cost, gates[chosen : chosen + 1], arcs)


@helper
def _lower_end(gate: Record) -> int:
    """The end of a gate that has the other as an ancestor, or -1 if it has no vertex."""
    low = min(gate.tail, gate.head)
    return low if low >= 0 else max(gate.tail, gate.head)


@helper
def _through(hierarchy: Hierarchy, descent: Descent, gate: Record) -> tuple[float, float]:
    cost, tie = gate.cost, gate.tie
    for side in range(2):
        vertex = gate.head if side else gate.tail
        if vertex >= 0:
            key = descent.label[side, hierarchy.topology.depth[vertex]]
            part, part_tie = from_key(hierarchy.metric.shift, key)
            cost, tie = cost + part, tie + part_tie
    return cost, tie
