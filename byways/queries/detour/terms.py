"""What every detour method is told, and what it gives back."""

from typing import NamedTuple

import numpy as np

from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.steps import tree_path
from byways.graph.arrays import BACKWARD, FORWARD, MARGIN, RoadGraph, Snaps
from byways.graph.paths import join, lay_pieces, position_at
from byways.queries.detour.gates import Gates
from byways.runtime.array_types import I64
from byways.runtime.jit import Array, Held, helper, kernel, signed

Position = tuple[float, float]
Outcome = tuple[float, float, Array, Position]
"""The direct cost; then a route's cost (infinite for none), pieces, and point in the area."""


class Terms(NamedTuple):
    """The request's `max_detour` and `best`."""

    ratio: float
    extra: float
    """In search units."""
    best: bool
    """Whether only the cheapest route will do."""


@helper
def limit_for(terms: Terms, direct: float) -> float:
    """The most that a route may cost."""
    return ((1 + terms.ratio) * direct + terms.extra) * MARGIN


@kernel
def conclude(
    road_graph: Held[RoadGraph], ends: Snaps, direct: float, cost: float, gate: Gates, arcs: I64
) -> Outcome:
    """The outcome for a route by `arcs` through `gate[0]`, or for none if `gate` is empty."""
    pieces = lay_pieces(road_graph, ends, arcs)
    if not len(gate):
        return direct, np.inf, pieces, (0.0, 0.0)
    edge = signed(road_graph.value.graph.arc_link[gate[0].arc] >> 1)
    return direct, cost, pieces, position_at(road_graph.value.roads, edge, gate[0].fraction)


@kernel
def conclude_from_trees(
    road_graph: Held[RoadGraph],
    memory: Searches,
    ends: Snaps,
    direct: float,
    cost: float,
    gate: Gates,
) -> Outcome:
    """The same, for the route that a search from each end has found to the gate."""
    arcs = np.empty(0, np.int64)
    if len(gate):
        arcs = np.full(1, gate[0].arc)
        if gate[0].tail >= 0:
            to_gate = tree_path(road_graph, memory[FORWARD], signed(FORWARD), gate[0].tail)
            arcs = join(to_gate, arcs)
        if gate[0].head >= 0:
            onward = tree_path(road_graph, memory[BACKWARD], signed(BACKWARD), gate[0].head)
            arcs = join(arcs, onward)
    return conclude(road_graph, ends, direct, cost, gate, arcs)
