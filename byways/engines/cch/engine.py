"""The `cch` method, which answers for the weight set that it was customized with."""

from functools import cached_property

import numpy as np

from byways.engines.abilities import Totals, cut_off
from byways.engines.cch.arrays import Hierarchy, metric_arrays
from byways.engines.cch.bounded import Bounded, fill_bounded, prepare_bounded
from byways.engines.cch.keys import KEY_BITS
from byways.engines.cch.labels import label_costs
from byways.engines.cch.payload import Payload, fill_totals, payloads, shortcut_lengths
from byways.engines.cch.query import best_leg, pair_times, pair_totals
from byways.engines.cch.sweep import fill_table, prepare, selected_shortcuts
from byways.engines.cch.tally import tally
from byways.engines.cch.union import used_shortcuts
from byways.graph.arrays import BACKWARD, DISTANCE, FORWARD, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.many_to_many import EdgeTrips, ManyToMany
from byways.graph.paths import Leg
from byways.graph.seeds import seed_snaps
from byways.graph.unpack import unpack_set
from byways.graph.weights import better
from byways.runtime.array_types import F64, I64, Tables
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, hold, kernel, unchecked

_best_leg = unchecked(best_leg)
_pair_totals = stoppable(unchecked(pair_totals))
_pair_times = stoppable(pair_times)
_LEAST_CROWD = 100
_CROWD_A_LEVEL = 3
"""Pairs that pay for hub labels, for each level of the tree, since that sets a label's length."""
_WORTH_A_BOUND = 64
"""Roots whose bounded sweeps pay for laying out the leaves."""


class Cch:
    """Its queries need so little memory that each makes its own."""

    name = "cch"

    def __init__(self, graph: GraphLayer, hierarchy: Hierarchy) -> None:
        self._graph = graph
        self._hierarchy = hierarchy
        self._payloads: list[Payload] = []
        self._lengths: Array | None = None
        self.metric = hierarchy.metric
        self.keys = hierarchy.metric.keys
        self.has_exact_ties = self.keys.tie_scale == 1

    @cached_property
    def hierarchy(self) -> Held[Hierarchy]:
        return hold(self._hierarchy)

    @property
    def bytes(self) -> int:
        """Of the metric, with the payload that it may come to have."""
        return (
            sum(array.nbytes for array in metric_arrays(self.metric).values())
            + self.metric.key.nbytes
        )

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        return _best_leg(self._graph.road_graph, weights, self.hierarchy, ends)

    def pair_costs(self, weights: Held[Weighting], snaps: Array) -> Array:
        totals = np.empty((2, len(snaps) // 2))
        _pair_totals(self._graph.road_graph, weights, self.hierarchy, snaps, totals)
        return totals[0]

    def pair_times(self, weights: Held[Weighting], snaps: Array) -> Array:
        if weights.owner.tie == DISTANCE:
            crowd = max(_CROWD_A_LEVEL * self._hierarchy.height, _LEAST_CROWD)
            is_crowd = len(snaps) >= 2 * crowd and self.keys.scale == 1
            costs = (self._crowd_costs if is_crowd else self.pair_costs)(weights, snaps)
            return np.stack([costs, costs])
        totals = np.empty((2, len(snaps) // 2))
        measure = _pair_totals if self.has_exact_ties else _pair_times
        measure(self._graph.road_graph, weights, self.hierarchy, snaps, totals)
        return totals

    def lengths(self, weights: Held[Weighting]) -> Array:
        """The stored distance of each shortcut."""
        if self._lengths is None:
            self._lengths = shortcut_lengths(self.hierarchy, weights)
        return self._lengths

    def has_room(self, cost: float) -> bool:
        """Whether a search can start from a seed that already costs so much."""
        return cost * self.keys.scale < 1 << KEY_BITS - 1 - self.keys.shift

    def costs(self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf) -> Array:
        return self._keyed(batch, bound, 1)[0]

    def times(
        self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf
    ) -> tuple[Array, Array]:
        by_duration = weights.owner.tie == DISTANCE
        if not by_duration and not self.has_exact_ties:
            return self.totals(weights, batch, bound)[:2]
        if by_duration:
            costs = self.costs(weights, batch, bound)
            return costs, costs
        costs, ties = self._keyed(batch, bound, 2)
        return costs, ties

    def totals(self, weights: Held[Weighting], batch: ManyToMany, bound: float = np.inf) -> Totals:
        by_duration = weights.owner.tie == DISTANCE
        if by_duration and self.has_exact_ties:
            costs, ties = self._keyed(batch, bound, 2)
            return Totals(costs, costs, ties)
        sweep = prepare(self.hierarchy, batch)
        table = fill_totals(self.hierarchy, sweep, batch, self.payloads(weights), by_duration)
        if by_duration:
            _take_edge_trips(table, batch.trips, np.array([0, 0, 2]), 2)
        else:
            _take_edge_trips(table, batch.trips, np.arange(3), 1)
        return Totals(*cut_off(table, bound))

    def tally(self, batch: ManyToMany, bound: float, values: Array, of_roots: bool) -> Array:
        """Rows of a count and a sum, of the pairs within the bound.

        They are for each root, of its leaves' `values`; or else for each leaf, of its roots'.
        """
        bounded = self._bounded(batch, bound, keeps_keys=False)
        return tally(self.hierarchy, bounded, batch.trips, bound, values, of_roots)

    def get_ready(self, weights: Held[Weighting]) -> None:
        """Do now what the first matrix would have to."""
        if not (weights.owner.tie == DISTANCE and self.has_exact_ties):
            self.payloads(weights)

    def payloads(self, weights: Held[Weighting]) -> list[Payload]:
        """Made on first use, since most queries need none."""
        if not self._payloads:
            self._payloads = payloads(self.hierarchy, weights)
        return self._payloads

    def path_union(self, weights: Held[Weighting], batch: ManyToMany) -> Array:
        sweep = prepare(self.hierarchy, batch)
        up, down = used_shortcuts(sweep, batch, self.keys)
        shortcuts = np.concatenate(
            [
                selected_shortcuts(self.hierarchy, batch.side, sweep.up)[up.view(bool)],
                selected_shortcuts(self.hierarchy, 1 - batch.side, sweep.down)[down.view(bool)],
            ]
        )
        return unpack_set(self.metric.halves, shortcuts, np.zeros(len(self.metric.key), np.uint8))

    def _keyed(self, batch: ManyToMany, bound: float, parts: int) -> Array:
        """By root and leaf, the first of the two parts of the best key, or both."""
        shape = parts, len(batch.roots.first) - 1, len(batch.leaves.first) - 1
        trips = batch.trips
        if bound < np.inf and shape[1] >= _WORTH_A_BOUND:
            table = np.full(shape, np.inf)
            fill_bounded(self.hierarchy, self._bounded(batch, bound, keeps_keys=True), table)
            is_within = trips.totals[:, 0] <= bound
            trips = EdgeTrips(*(column[is_within] for column in trips))
            bound = np.inf
        else:
            table = np.empty(shape)
            fill_table(prepare(self.hierarchy, batch), self.keys, table)
        _take_edge_trips(table, trips, np.arange(parts), parts - 1)
        return cut_off(table, bound)

    def _bounded(self, batch: ManyToMany, bound: float, keeps_keys: bool) -> Bounded:
        vertex_junction = self._graph.graph.vertex_junction
        return prepare_bounded(self.hierarchy, vertex_junction, batch, bound, keeps_keys)

    def _crowd_costs(self, weights: Held[Weighting], snaps: Array) -> Array:
        """As `pair_costs`, and much quicker for thousands of snaps in one district."""
        road_graph = self._graph.road_graph
        sources, targets = snaps[::2].copy(), snaps[1::2].copy()
        costs = label_costs(
            self.hierarchy,
            seed_snaps(road_graph, weights, sources, FORWARD),
            seed_snaps(road_graph, weights, targets, BACKWARD),
        )
        rest = np.flatnonzero(np.isnan(costs) | (sources["edge"] == targets["edge"]))
        costs[rest] = self.pair_costs(weights, snaps.reshape(-1, 2)[rest].ravel())
        return costs


@kernel
def _take_edge_trips(table: Tables[F64], trips: EdgeTrips, columns: I64, tie_row: int) -> None:
    """Put in the trips within one edge, where those are the better.

    `columns` says which of a trip's totals belongs in each row of the table.
    """
    for trip in range(len(trips.root)):
        cell = table[:, trips.root[trip], trips.leaf[trip]]
        totals = trips.totals[trip]
        if better(totals[0], totals[columns[tie_row]], cell[0], cell[tie_row]):
            for row in range(len(columns)):
                cell[row] = totals[columns[row]]
