"""The ways into an area.

A route that starts outside an area and visits it has a first arc on which it gets there: a
*gate*. So the best route through the area is the best through any of its gates. They lie on
the outline, and are far fewer than the junctions inside.
"""

from typing import Annotated

import numpy as np

from byways.graph.areas import OUTLINE, Area, holds_junction, scan
from byways.graph.arrays import BACKWARD, FORWARD, Graph, RoadGraph, Roads, Snaps, Weighting
from byways.graph.seeds import along_edge, seed_snaps
from byways.graph.shapes import Shape, touch
from byways.graph.weights import is_open, part_cost
from byways.runtime.array_types import I64
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed, unchecked

GATE = np.dtype(
    [
        ("cost", "f8"),
        ("tie", "f8"),
        ("fraction", "f8"),  # of the arc's edge: a point in the area
        ("arc", "i8"),
        ("tail", "i8"),  # -1 if the gate starts at the origin, within the arc
        ("head", "i8"),  # -1 if it finishes at the destination
    ]
)
Gates = Annotated[Array, GATE]
BEFORE, AFTER = 0, 1
"""The two searches of a goal-directed method: up to the gates, and on from them."""


def find_gates(
    road_graph: Held[RoadGraph], weights: Held[Weighting], area: Area, ends: Array, by_road: bool
) -> Array:
    """The gates for a trip between two snaps outside the area.

    With `by_road`, any point of a road in the area counts, and otherwise only a junction.
    """
    gates = [_shape_gates(road_graph, weights, shape, ends, by_road) for shape in area]
    return gates[0] if len(gates) == 1 else np.concatenate([np.empty(0, GATE), *gates])


@kernel
def _gates(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    shape: Shape,
    ends: Snaps,
    by_road: bool,
    stop: I64,
) -> Array:
    graph = road_graph.value.graph
    roads = road_graph.value.roads
    weighting = weights.value
    leaving = seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)).seed
    arriving = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD)).seed
    edges = scan(road_graph, shape, OUTLINE, stop)[0]
    room = len(leaving) + len(arriving) + 1
    for edge in edges:
        room += signed(graph.first_link_arc[2 * edge + 2] - graph.first_link_arc[2 * edge])
    gates = np.empty(room, GATE)
    count = 0
    for edge in edges:
        if stop[0]:
            break
        inside = (
            holds_junction(roads, shape, roads.edge_ends[edge, 0]),
            holds_junction(roads, shape, roads.edge_ends[edge, 1]),
        )
        if inside[0] and inside[1]:
            continue
        if not (by_road or inside[0] or inside[1]):
            continue
        for slot in range(graph.first_link_arc[2 * edge], graph.first_link_arc[2 * edge + 2]):
            arc = signed(graph.link_arc[slot])
            starts_inside = inside[graph.arc_link[arc] & 1]
            if not starts_inside and is_open(weighting, arc):
                _propose(gates[count], arc, signed(graph.tail[arc]), signed(graph.head[arc]))
                count += 1
    for seed in leaving:
        _propose(gates[count], signed(seed.arc), -1, signed(seed.vertex))
        count += 1
    for seed in arriving:
        _propose(gates[count], signed(seed.arc), signed(seed.vertex), -1)
        count += 1
    shared_arc = along_edge(graph, weighting, ends[0], ends[1])[2]
    _propose(gates[count], shared_arc, -1, -1)
    kept = 0
    for gate in gates[: count + 1]:
        if stop[0]:
            break
        if gate.arc >= 0 and _measure(graph, roads, weighting, shape, ends, by_road, gate):
            gates[kept] = gate
            kept += 1
    return gates[:kept]


_shape_gates = stoppable(unchecked(_gates))


@helper
def _propose(gate: Record, arc: int, tail: int, head: int) -> None:
    gate.arc = arc
    gate.tail = tail
    gate.head = head


@helper
def _measure(
    graph: Graph,
    roads: Roads,
    weighting: Weighting,
    shape: Shape,
    ends: Array,
    by_road: bool,
    gate: Record,
) -> bool:
    """Fill in a proposed gate, and say whether it does reach the area."""
    link = signed(graph.arc_link[gate.arc])
    start = float(link & 1) if gate.tail >= 0 else ends[0].fraction
    end = 1.0 - (link & 1) if gate.head >= 0 else ends[1].fraction
    gate.cost, gate.tie = part_cost(weighting, gate.arc, start, end)
    if gate.head >= 0 and holds_junction(roads, shape, graph.vertex_junction[gate.head]):
        gate.fraction = end
        return True
    if not by_road:
        return False
    gate.fraction = touch(roads, shape, link >> 1, min(start, end), max(start, end))
    return gate.fraction >= 0
