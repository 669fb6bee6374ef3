"""The `cch` method, which answers for the weights that it was customized with."""

from functools import cached_property

import numpy as np

from byways.cch.arrays import Hierarchy, Metric, Topology
from byways.cch.customize import customize
from byways.cch.labels import label_costs
from byways.cch.query import best_leg, pair_totals
from byways.cch.sweep import fill_table, prepare
from byways.cch.union import used_shortcuts
from byways.deadline import stoppable
from byways.graph.arrays import BACKWARD, FORWARD, Graph, Weighting
from byways.graph.layer import GraphLayer, bundle
from byways.graph.paths import Leg
from byways.graph.seeds import seed_places
from byways.graph.spread import Spread
from byways.graph.unpack import unpack_set
from byways.jit import Array, Held, hold, unchecked
from byways.store.layout import Layer

_best_leg, _pair_totals = unchecked(best_leg), stoppable(unchecked(pair_totals))


class Cch:
    """Its queries need so little memory that each makes its own."""

    name = "cch"

    def __init__(self, graph: GraphLayer, topology: Topology, metric: Metric, height: int) -> None:
        self._graph, self._topology, self._metric, self._height = graph, topology, metric, height
        self.metric_bytes = sum(array.nbytes for array in metric[:-1])
        self.carries_distance = self._metric.shift > 0
        """Whether a table can give distances beside its costs."""

    @cached_property
    def hierarchy(self) -> Held[Hierarchy]:
        return hold(Hierarchy(self._topology, self._metric, self._height))

    def for_costs(self, costs: Array, ties: Array | None, is_open: Array) -> "Cch":
        """The same hierarchy, customized anew."""
        metric = customize(self._topology, self._graph.graph, costs, ties, is_open)
        for array in metric[:-1]:
            array.flags.writeable = (
                False  # the type of a mapped array, which kernels are compiled for
            )
        return Cch(self._graph, self._topology, metric, self._height)

    def compile_customization(self) -> None:
        """Customize a graph of nothing, whose arrays have the same types."""
        topology = Topology._make(
            array[: int(name == "first_up")] for name, array in self._topology._asdict().items()
        )
        graph = Graph._make(array[:0] for array in self._graph.graph)
        customize(topology, graph, np.zeros(0), np.zeros(0), np.zeros(0, bool))

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        return _best_leg(self._graph.atlas, weights, self.hierarchy, ends)

    def pair_costs(self, weights: Held[Weighting], places: Array) -> Array:
        return self.pair_totals(weights, places)[0]

    def pair_totals(self, weights: Held[Weighting], places: Array) -> Array:
        totals = np.empty((2, len(places) // 2))
        _pair_totals(self._graph.atlas, weights, self.hierarchy, places, totals)
        return totals

    def crowd_costs(self, weights: Held[Weighting], places: Array) -> Array:
        """As `pair_costs`, and much quicker for thousands of places in one district."""
        atlas, sources, targets = self._graph.atlas, places[::2].copy(), places[1::2].copy()
        costs = label_costs(
            self.hierarchy,
            seed_places(atlas, weights, sources, FORWARD),
            seed_places(atlas, weights, targets, BACKWARD),
        )
        rest = np.flatnonzero(np.isnan(costs) | (sources["edge"] == targets["edge"]))
        costs[rest] = self.pair_costs(weights, places.reshape(-1, 2)[rest].ravel())
        return costs

    def has_room(self, cost: float) -> bool:
        """Whether a search can start from a seed that already costs so much."""
        return cost < 1 << 60 - self._metric.shift

    def table(self, weights: Held[Weighting], spread: Spread) -> Array:
        table = np.empty((2, len(spread.roots.first) - 1, len(spread.leaves.first) - 1))
        fill_table(prepare(self.hierarchy, spread), self._metric.shift, table)
        root, leaf, totals = spread.trips
        cost, tie = table[:, root, leaf]
        wins = (totals[:, 0] < cost) | ((totals[:, 0] == cost) & (totals[:, 1] < tie))
        table[:, root[wins], leaf[wins]] = totals[wins, :2].T
        return table

    def path_union(self, weights: Held[Weighting], spread: Spread) -> Array:
        sweep, metric = prepare(self.hierarchy, spread), self._metric
        shortcuts = []
        flags = used_shortcuts(sweep, spread, metric.shift)
        for selection, used, side in zip(
            sweep[:2], flags, (spread.side, 1 - spread.side), strict=True
        ):
            slots = np.flatnonzero(used)
            owner = np.searchsorted(selection.first, slots, "right") - 1
            first = metric.first_shortcut[side, selection.vertex[owner]]
            shortcuts.append(first + (slots - selection.first[owner]))
        seen = np.zeros(len(metric.key), np.uint8)
        return unpack_set(metric.halves, np.concatenate(shortcuts), seen)


def open_cch(graph: GraphLayer, layer: Layer) -> Cch:
    metric = Metric._make(
        [*(layer.arrays[name] for name in Metric._fields[:-1]), layer.facts["shift"]]
    )
    return Cch(graph, bundle(Topology, layer.arrays), metric, layer.facts["height"])
