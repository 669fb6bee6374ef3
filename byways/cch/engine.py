"""The `cch` method, which answers for the weights that its layer was customized with."""

from functools import cached_property

import numpy as np

from byways.cch.arrays import Hierarchy, Metric, Topology
from byways.cch.query import best_leg, pair_costs
from byways.cch.sweep import fill_table, prepare
from byways.cch.union import used_shortcuts
from byways.cch.unpack import unpack_set
from byways.graph.arrays import Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.graph.spread import Spread
from byways.jit import Array, Held, hold, unchecked
from byways.store.layout import Layer

_best_leg, _pair_costs = unchecked(best_leg), unchecked(pair_costs)


class Cch:
    """Searches the `cch` layer. Its queries need so little memory that each makes its own."""

    name = "cch"

    def __init__(self, graph: GraphLayer, layer: Layer) -> None:
        self._graph = graph
        self._height = layer.facts["height"]
        self._topology = Topology._make(layer.arrays[name] for name in Topology._fields)
        shortcuts = (layer.arrays[name] for name in Metric._fields[:-1])
        self._metric = Metric._make([*shortcuts, layer.facts["shift"]])
        self.carries_distance = self._metric.shift > 0
        """Whether a table can give distances beside its costs."""

    @cached_property
    def hierarchy(self) -> Held[Hierarchy]:
        return hold(Hierarchy(self._topology, self._metric, self._height))

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        return _best_leg(self._graph.atlas, weights, self.hierarchy, ends)

    def pair_costs(self, weights: Held[Weighting], places: Array) -> Array:
        costs = np.empty(len(places) // 2)
        _pair_costs(self._graph.atlas, weights, self.hierarchy, places, costs)
        return costs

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
        flags = used_shortcuts(sweep, spread.trips, metric.shift)
        for selection, used, side in zip(
            sweep[:2], flags, (spread.side, 1 - spread.side), strict=True
        ):
            slots = np.flatnonzero(used)
            owner = np.searchsorted(selection.first, slots, "right") - 1
            first = metric.first_shortcut[side, selection.vertex[owner]]
            shortcuts.append(first + (slots - selection.first[owner]))
        seen = np.zeros(len(metric.key), np.uint8)
        return unpack_set(metric.halves, np.concatenate(shortcuts), seen)
