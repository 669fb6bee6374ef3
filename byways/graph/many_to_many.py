"""Many snaps to many: their seeds, and the trips among them that never reach a seed."""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import BACKWARD, DISTANCE, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.seeds import Seeds, along_edge, seed_snaps
from byways.graph.weights import share
from byways.runtime.array_types import F64, I64, Flags, Rows
from byways.runtime.jit import Array, Held, kernel


class EdgeTrips(NamedTuple):
    """The trips that stay within one edge, in the order of their roots."""

    root: I64
    leaf: I64
    totals: Rows[F64]
    """Rows of cost, tie-breaker and distance."""


NO_TRIPS = EdgeTrips(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 3)))


class ManyToMany(NamedTuple):
    """Searches start at the `roots`: the sources if `side` is `FORWARD`, and else the targets."""

    side: int
    roots: Seeds
    leaves: Seeds
    trips: EdgeTrips
    wanted: Rows[Flags] = np.empty((0, 0), bool)
    """By root and leaf, the pairs whose paths belong in a union. If it is empty, all do."""


def many_to_many(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    sources: Array,
    targets: Array,
    wanted: Array | None = None,
) -> ManyToMany:
    """Root the searches at whichever snaps are fewer."""
    side = FORWARD if len(sources) <= len(targets) else BACKWARD
    roots, leaves = (sources, targets) if side == FORWARD else (targets, sources)
    batch = ManyToMany(
        side,
        seed_snaps(road_graph, weights, roots, side),
        seed_snaps(road_graph, weights, leaves, 1 - side),
        edge_trips(road_graph, weights, side, roots, leaves, ByEdge(leaves).shared_with(roots)),
    )
    if wanted is None:
        return batch
    return batch._replace(wanted=np.ascontiguousarray(wanted if side == FORWARD else wanted.T))


def edge_trips(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    side: int,
    roots: Array,
    leaves: Array,
    shared: tuple[Array, Array, Array],
) -> EdgeTrips:
    """`shared` is as `ByEdge.shared_with` gives it."""
    return _along_edges(road_graph, weights, side, roots, leaves, *shared)


class ByEdge:
    """Some snaps, sorted by the edges that they lie within."""

    def __init__(self, snaps: Array) -> None:
        within = np.flatnonzero(snaps["junction"] < 0)
        self._order = within[np.argsort(snaps["edge"][within], kind="stable")]
        self._edges = snaps["edge"][self._order]

    def shared_with(self, others: Array) -> tuple[Array, Array, Array]:
        """Find those that lie within the edge of `others[i]`: `order[first[i]:last[i]]`."""
        wanted = np.where(others["junction"] < 0, others["edge"], -1)
        first = self._edges.searchsorted(wanted)
        return self._order, first, self._edges.searchsorted(wanted, "right")


@kernel
def _along_edges(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    side: int,
    roots: Snaps,
    leaves: Snaps,
    order: I64,
    first: I64,
    last: I64,
) -> EdgeTrips:
    graph = road_graph.value.graph
    weighting = weights.value
    most = 0
    for root in range(len(roots)):
        most += last[root] - first[root]
    trips = EdgeTrips(np.empty(most, np.int64), np.empty(most, np.int64), np.empty((most, 3)))
    count = 0
    for root in range(len(roots)):
        for leaf in order[first[root] : last[root]]:
            source, target = roots[root], leaves[leaf]
            if side == BACKWARD:
                source, target = target, source
            cost, tie, arc = along_edge(graph, weighting, source, target)
            if cost < np.inf:
                trips.root[count] = root
                trips.leaf[count] = leaf
                trips.totals[count, 0] = cost
                trips.totals[count, 1] = tie
                length = weighting.rows[arc, DISTANCE]
                trips.totals[count, 2] = share(length, source.fraction, target.fraction)
                count += 1
    return EdgeTrips(trips.root[:count], trips.leaf[:count], trips.totals[:count])
