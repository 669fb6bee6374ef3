"""The best trip between two snaps, by Dijkstra searches from both."""

import numpy as np

from byways.engines.dijkstra.heap import Search, label_of, peek
from byways.engines.dijkstra.steps import settle, start, tree_path
from byways.graph.arrays import BACKWARD, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.paths import Leg, join, make_leg
from byways.graph.seeds import seed_snaps
from byways.graph.weights import better
from byways.runtime.jit import Held, kernel, signed

Searches = tuple[Held[Search], Held[Search]]
"""Memory for a search in each direction."""


@kernel
def best_leg(
    road_graph: Held[RoadGraph], weights: Held[Weighting], memory: Searches, ends: Snaps
) -> Leg:
    """Grow the nearer search until the two frontiers together cost as much as the best meeting.

    A better path would have an arc from a vertex settled on one side to one settled on the
    other, and whichever was settled later had a label from both.
    """
    graph = road_graph.value.graph
    weighting = weights.value
    ahead, behind = memory[FORWARD].value, memory[BACKWARD].value
    start(ahead, seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)), 0)
    start(behind, seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD)), 0)
    cost = np.inf
    tie = np.inf
    meeting = signed(-1)
    while True:
        (out, out_tie), (back, back_tie) = peek(ahead), peek(behind)
        if not better(out + back, out_tie + back_tie, cost, tie):
            break
        if better(back, back_tie, out, out_tie):
            vertex = settle(graph, weighting, behind, BACKWARD)
        else:
            vertex = settle(graph, weighting, ahead, FORWARD)
        (out, out_tie), (back, back_tie) = label_of(ahead, vertex), label_of(behind, vertex)
        if better(out + back, out_tie + back_tie, cost, tie):
            cost = out + back
            tie = out_tie + back_tie
            meeting = vertex
    arcs = np.empty(0, np.int64)
    if meeting >= 0:
        arcs = join(
            tree_path(road_graph, memory[FORWARD], signed(FORWARD), meeting),
            tree_path(road_graph, memory[BACKWARD], signed(BACKWARD), meeting),
        )
    return make_leg(road_graph, weights, ends, (cost, tie, arcs))
