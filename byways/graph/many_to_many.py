"""Many snaps to many: their seeds, and the trips among them that never reach a seed."""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import BACKWARD, DISTANCE, FORWARD, RoadGraph, Snaps, Weighting
from byways.graph.ragged import ranges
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
    order, first, last = shared
    root, leaf = np.repeat(np.arange(len(roots)), last - first), order[ranges(first, last)]
    ends = (roots, leaves, root, leaf) if side == FORWARD else (leaves, roots, leaf, root)
    totals = _along_edges(road_graph, weights, *ends)
    possible = np.isfinite(totals[:, 0])
    return EdgeTrips(root[possible], leaf[possible], totals[possible])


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
    sources: Snaps,
    targets: Snaps,
    rows: I64,
    columns: I64,
) -> Array:
    graph, weighting = road_graph.value.graph, weights.value
    totals = np.empty((len(rows), 3))
    for i in range(len(rows)):
        source, target = sources[rows[i]], targets[columns[i]]
        totals[i, 0], totals[i, 1], arc = along_edge(graph, weighting, source, target)
        if arc >= 0:
            totals[i, 2] = share(weighting.rows[arc, DISTANCE], source.fraction, target.fraction)
    return totals
