"""Build a charge for every turn into the graph, by splitting every junction.

Each vertex gets a copy for each link that leads to it. An arc then knows the link before its own,
and bears the charge for the turn at its start. Trips begin at a further copy, which charges none.
"""

import numpy as np

from byways.graph.arrays import Roads
from byways.graph.assembly.turns import Arcs
from byways.graph.bearings import leaving_bearings
from byways.graph.ragged import distinct, grouped, ranges
from byways.runtime.jit import Array

U_TURN = 360
"""Its place among a network's `turn_costs`."""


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


def crossing_bearings(roads: Roads) -> Array:
    """By edge and direction, the whole degrees in which a link leaves its junction.

    Where just two edges meet they are -1, since going on there is a bend like any other.
    """
    ends = roads.edge_ends.ravel()
    degrees = np.rint(leaving_bearings(roads, np.arange(len(ends)))) % 360
    return np.where(np.bincount(ends)[ends] > 2, degrees, -1).astype(np.int16).reshape(-1, 2)


def turn_charges(arcs: Arcs, bearings: Array, turn_costs: Array) -> Array:
    """For each of some arcs that are split by arrival. `bearings` has one for each link."""
    arrival = np.full(arcs.first_vertex[-1], -1)
    arrival[arcs.head] = arcs.link
    before, after = arrival[arcs.tail], arcs.link
    angle = (bearings[after] - bearings[before ^ 1] + 180) % 360
    cases = [before < 0, after == before ^ 1, bearings[after] >= 0]
    return np.select(cases, [0, turn_costs[U_TURN], turn_costs[angle]])
