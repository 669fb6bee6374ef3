"""Build a charge for every turn into the graph, by splitting every junction.

Each vertex gets a copy for each link that leads to it. An arc then knows the link before its own,
and bears the charge for the turn at its start. Trips begin at a further copy, which charges none.
"""

import numpy as np

from byways.graph.arrays import DURATION, Graph
from byways.graph.assembly.network import LARGEST_VALUE, Network
from byways.graph.assembly.turns import Arcs
from byways.graph.bearings import leaving_bearings
from byways.graph.ragged import distinct, grouped, ranges
from byways.runtime.jit import Array


def split_by_arrival(arcs: Arcs, links: int) -> Arcs:
    """Bans stay as they are, since each copy has the ways on of the vertex that it copies."""
    first_vertex, tail, head, link = (part.astype(np.int64) for part in arcs)
    span = links + 1
    arrival = head * span + link + 1
    copies = distinct(first_vertex[:-1] * span, arrival)
    first_out, order = grouped(tail, int(first_vertex[-1]))
    first, last = first_out[copies // span], first_out[copies // span + 1]
    copied = order[ranges(first, last)]
    return Arcs(
        np.searchsorted(copies, first_vertex * span),
        np.repeat(np.arange(len(copies)), last - first),
        np.searchsorted(copies, arrival)[copied],
        link[copied],
    )


def turn_charges(network: Network, graph: Graph, sharpest: float, u_turn: float) -> Array:
    """For each arc of a graph that is split by arrival, in stored units of duration.

    Where just two edges meet, going on is a bend in the road and is free, like any other.
    """
    roads, duration = network.roads, network.metrics[DURATION]
    arrival = np.full(len(graph.vertex_junction), -1)
    arrival[graph.head] = graph.arc_link
    before, after = arrival[graph.tail], graph.arc_link
    bearings = np.radians(leaving_bearings(roads, np.arange(network.is_open.size)))
    bend = (1 + np.cos(bearings[after] - bearings[before ^ 1])) / 2
    is_crossing = np.bincount(roads.edge_ends.ravel())[roads.edge_ends.ravel()[after]] > 2
    seconds = np.select(
        [before < 0, after == before ^ 1, is_crossing], [0, u_turn, sharpest * bend]
    )
    room = LARGEST_VALUE - duration.values.ravel()[after].astype(np.int64)
    return np.minimum(np.rint(seconds * duration.divisor), room).astype(np.uint32)
