"""`sketch`, from "Fast Matching of Detour Routes and Service Areas", by Luo and others.

The sketch can only say no. What it lets pass is searched on the whole graph.
"""

from typing import Annotated

import numpy as np

from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.net import Net
from byways.engines.dijkstra.steps import tree_path
from byways.graph.arrays import BACKWARD, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.paths import join
from byways.graph.seeds import SEED, along_edge, seed_snaps
from byways.queries.detour.gates import AFTER, BEFORE, GATE, Gates
from byways.queries.detour.guided import guided
from byways.queries.detour.sketch_arrays import (
    NO_BRIDGE,
    REGION,
    Sketch,
    cover_range,
    grid_distance,
)
from byways.queries.detour.terms import Outcome, Terms, conclude, limit_for
from byways.runtime.array_types import I64, U32, Const
from byways.runtime.jit import Array, Held, helper, kernel, signed

_FAR = REGION + 2
"""From this many cells apart, the cover nodes of each of two vertices are outside the other's
region. So the cost between them is that of a bridge edge, sketch edges and a bridge edge."""


@kernel
def prune(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    held: Held[Sketch],
    open_head: Const[U32],
    memory: Searches,
    ends: Snaps,
    gates: Gates,
    terms: Terms,
) -> tuple[float, bool]:
    """The direct cost, and whether the sketch proves that no route through a gate will do.

    After a gate that is far from both ends, a best route passes a cover node of the gate's cell.
    So if none of those lies on a route within the limit, neither does the gate.
    """
    graph = road_graph.value.graph
    sketch = held.value
    net = Net(sketch.first_edge, sketch.edge_head, sketch.edge_rows)
    sources = seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)).seed
    targets = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD)).seed
    entries = _bridges(held, sources, signed(FORWARD))
    exits = _bridges(held, targets, signed(BACKWARD))
    direct = along_edge(graph, weights.value, ends[0], ends[1])[0]
    are_far = True
    for source in sources:
        are_far &= _is_far(sketch, sketch.cell[source.vertex], targets)
    if are_far:
        found = guided(net, sketch.heights, memory, entries, _as_gates(entries), exits, direct)
    else:
        whole = Net(graph.first_out, open_head, weights.value.rows)
        found = guided(whole, sketch.heights, memory, sources, _as_gates(sources), targets, direct)
    direct = min(direct, found[0])

    cells = np.empty(len(gates), np.int64)  # those that have a gate, each once
    count = 0
    for gate in gates:
        if gate.tail < 0 or gate.head < 0:
            return direct, False
        cell = signed(sketch.cell[gate.head])
        seen = count - 1
        while seen >= 0 and cells[seen] != cell:
            seen -= 1
        if seen < 0:
            if not (_is_far(sketch, cell, sources) and _is_far(sketch, cell, targets)):
                return direct, False
            cells[count] = cell
            count += 1
    witnesses = _cover_gates(held, cells[:count])
    limit = limit_for(terms, direct)
    cost, _ = guided(net, sketch.heights, memory, entries, witnesses, exits, limit)
    return direct, cost == np.inf


@kernel
def _cover_gates(held: Held[Sketch], cells: I64) -> Array:
    """A gate of no length at each cover node of some cells."""
    sketch = held.value
    count = 0
    for cell in cells:
        first, last = cover_range(sketch, FORWARD, cell)
        count += last - first
    gates = np.empty(count, GATE)
    for cell in cells:
        first, last = cover_range(sketch, FORWARD, cell)
        for node in sketch.cover[first:last]:
            count -= 1
            gate = gates[count]
            gate.tail = node
            gate.head = node
            gate.arc = -1
            gate.cost = 0.0
            gate.tie = 0.0
    return gates


@helper
def _is_far(sketch: Sketch, cell: int, seeds: Array) -> bool:
    is_far = True
    for seed in seeds:
        is_far &= grid_distance(cell, sketch.cell[seed.vertex]) >= _FAR
    return is_far


@kernel
def _bridges(held: Held[Sketch], seeds: Annotated[Array, SEED], side: int) -> Array:
    """Carry seeds over their bridge edges, into the sketch."""
    sketch = held.value
    count = 0
    for seed in seeds:
        first, last = cover_range(sketch, side, sketch.cell[seed.vertex])
        count += last - first
    carried = np.empty(count, SEED)
    count = 0
    for seed in seeds:
        cell = sketch.cell[seed.vertex]
        first, last = cover_range(sketch, side, cell)
        row = sketch.first_bridge[side, cell >> 16, cell & 0xFFFF]
        row += signed(sketch.rank[seed.vertex]) * (last - first)
        for number in range(last - first):
            if sketch.bridge[row + number] != NO_BRIDGE:
                node = carried[count]
                node.vertex = sketch.cover[first + number]
                node.arc = -1
                node.cost = seed.cost + sketch.bridge[row + number]
                node.tie = 0.0
                count += 1
    return carried[:count]


@kernel
def _as_gates(seeds: Annotated[Array, SEED]) -> Array:
    """Gates that every route starts with, so that the best through them is the direct one."""
    gates = np.empty(len(seeds), GATE)
    for i in range(len(seeds)):
        gates[i].tail = -1
        gates[i].head = seeds[i].vertex
        gates[i].arc = seeds[i].arc
        gates[i].cost = seeds[i].cost
        gates[i].tie = seeds[i].tie
    return gates


@kernel
def search_graph(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    held: Held[Sketch],
    open_head: Const[U32],
    memory: Searches,
    ends: Snaps,
    gates: Gates,
    terms: Terms,
    direct: float,
) -> Outcome:
    """The first route that a goal-directed search finds is the best, so `terms.best` is moot."""
    graph = road_graph.value.graph
    net = Net(graph.first_out, open_head, weights.value.rows)
    sources = seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)).seed
    targets = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD)).seed
    limit = limit_for(terms, direct)
    cost, last = guided(net, held.value.heights, memory, sources, gates, targets, limit)
    arcs = np.empty(0, np.int64)
    if cost == np.inf:
        return conclude(road_graph, ends, direct, cost, gates[:0], arcs)
    if last < 0:
        chosen = ~last
        arcs = np.full(1, gates[chosen].arc)
    else:
        target = targets[last]
        onward = tree_path(road_graph, memory[AFTER], signed(FORWARD), signed(target.vertex))
        arcs = join(onward, np.full(1, signed(target.arc)))
        chosen = -1
        for number in range(len(gates)):  # an arc may be a gate from the origin and from its tail
            is_nearer = chosen < 0 or gates[number].tail < 0
            if gates[number].arc == arcs[0] and gates[number].head >= 0 and is_nearer:
                chosen = number
    if gates[chosen].tail >= 0:
        to_gate = tree_path(road_graph, memory[BEFORE], signed(FORWARD), gates[chosen].tail)
        arcs = join(to_gate, arcs)
    return conclude(road_graph, ends, direct, cost, gates[chosen : chosen + 1], arcs)
