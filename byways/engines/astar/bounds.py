"""Lower bounds on every shortcut, from which a potential for any weights can be mixed.

"A Fast and Tight Heuristic for A* in Road Networks", by Strasser and Zeitz, takes its potential
from a hierarchy for one metric. That is weak for weights that are mostly another's. So here a
shortcut has a *lane* for each of sixteen mixes of the metrics, with the least that any path below
it has of that mix. A request's weights are split into those mixes, and the lanes are combined
shortcut by shortcut, which is much tighter than combining sixteen distances.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Topology
from byways.engines.cch.customize import Customizer
from byways.engines.cch.lanes import LANES, least, load, plus, store
from byways.engines.cch.shortcuts import Shortcuts, higher_end
from byways.graph.arrays import DISTANCE, DURATION, FORWARD, Graph, Weighting
from byways.runtime.jit import Array, Held, kernel, signed, unsigned

_FAR = (1 << 30) - 1
"""Bounds are cut off here, which keeps them true and their sums within 32 bits."""
_RATES = (1.0, 0.25, 4.0, 0.5, 2.0)
"""How much a metric counts in a mix with duration, as a share of the total duration."""
BYTES_PER_SHORTCUT = 4 * LANES + 4


class Bounds(NamedTuple):
    parent: Array
    first: Array
    """By side and lower vertex."""
    head: Array
    lanes: Array
    """A row for each shortcut."""


class Mixes:
    """The weights that the lanes stand for."""

    def __init__(self, rows: Array) -> None:
        self._totals = rows.sum(axis=0, dtype=float)
        metrics = np.flatnonzero(self._totals)[:LANES].tolist() or [DURATION]
        alone = np.eye(rows.shape[1])
        # Each metric is scaled to weigh as much over the whole map as duration does.
        even = alone * max(self._totals[DURATION], 1) / np.maximum(self._totals, 1)
        others = [metric for metric in metrics if metric != DURATION]
        mixed = [even[metrics].sum(axis=0)] if len(metrics) > 2 else []
        mixed += [alone[DURATION] + rate * even[each] for rate, each in product(_RATES, others)]
        chosen = [*mixed[: LANES - len(metrics)], *alone[metrics]]
        self.weights = np.zeros((LANES, rows.shape[1]))
        """A row for each lane. The mixes of several metrics come first."""
        self.weights[: len(chosen)] = chosen
        self._parts = [
            [(metric, weight) for metric, weight in enumerate(mix) if weight]
            for mix in self.weights[: len(chosen)].tolist()
        ]

    def factors(self, weights: Held[Weighting]) -> Array:
        """How much of each lane an arc costs at least. Each takes all that it can, in order."""
        left = self._least_weights(weights)
        factors = [0.0] * LANES
        for lane, parts in enumerate(self._parts):
            factor = factors[lane] = max(
                min(left[metric] / weight for metric, weight in parts), 0.0
            )
            for metric, weight in parts:
                left[metric] -= factor * weight
        return np.array(factors)

    def _least_weights(self, weights: Held[Weighting]) -> list[float]:
        """Weights on the stored metrics under which no arc costs more than it does."""
        weighting = weights.owner
        least_weights = weighting.padded.tolist()
        if weighting.pace * self._totals[DISTANCE] > self._totals[DURATION]:
            # So low a top speed sets most durations.
            least_weights[DISTANCE] += least_weights[DURATION] * least_pace(weights)
            least_weights[DURATION] = 0.0
        if weighting.preferred_classes:
            discount = least_class_factor(weighting)
            least_weights = [weight * discount for weight in least_weights]
        return least_weights


def least_class_factor(weighting: Weighting) -> float:
    """A lower bound on what `prefer` multiplies any arc's cost by."""
    return float(np.minimum(weighting.class_factors, 1).prod())


def find_bounds(customizer: Customizer, mixes: Mixes, rows: Array, closed: Array | None) -> Bounds:
    """For arcs with these metrics, some of which may be closed to every request."""
    arc_lanes = np.empty((len(rows), LANES), np.int32)
    _mix(rows, mixes.weights, arc_lanes)
    if closed is not None:
        arc_lanes[closed.view(bool)] = _FAR
    topology, shortcuts = customizer.topology, customizer.shortcuts
    lanes = _aligned_rows(len(shortcuts.head_depth))
    best = _aligned_rows(customizer.height + 1)
    best[:] = _FAR
    head = _relax_lanes(topology, customizer.graph, shortcuts, arc_lanes, best, lanes)
    return Bounds(topology.parent, shortcuts.first, head, lanes)


def _aligned_rows(count: int) -> Array:
    """Rows that each fill one cache line."""
    room = np.empty((count + 1) * LANES, np.int32)
    skipped = -room.ctypes.data % (4 * LANES) // 4
    return room[skipped : skipped + count * LANES].reshape(count, LANES)


@kernel
def _mix(rows: Array, weights: Array, arc_lanes: Array) -> None:
    for arc in range(len(rows)):
        for lane in range(LANES):
            total = 0.0
            for metric in range(rows.shape[1]):
                total += weights[lane, metric] * rows[arc, metric]
            arc_lanes[arc, lane] = min(total, _FAR)  # rounded down


@kernel
def _relax_lanes(
    topology: Topology,
    graph: Graph,
    shortcuts: Shortcuts,
    arc_lanes: Array,
    best: Array,
    lanes: Array,
) -> Array:
    """Basic customization of all lanes at once. Returns each shortcut's higher vertex.

    `best` has a row for each depth, and a last one that stays `_FAR`.
    """
    head = np.empty(len(lanes), np.uint32)
    far = load(best, len(best) - 1)
    for vertex in range(len(topology.parent)):
        for side in range(2):
            first_arc = graph.first_out if side == FORWARD else graph.first_in
            for slot in range(first_arc[vertex], first_arc[vertex + 1]):
                arc, end = higher_end(graph, side, vertex, signed(slot))
                if end >= 0:
                    above = topology.depth[end]
                    store(best, above, least(load(best, above), load(arc_lanes, arc)))
            first_fan = shortcuts.first_fan[side]
            for row in range(first_fan[vertex], first_fan[vertex + 1]):
                fan = shortcuts.fan[unsigned(row)]
                so_far = load(lanes, fan[0])
                for onward in range(fan[1], fan[2]):
                    above = shortcuts.head_depth[onward]
                    store(best, above, least(load(best, above), plus(so_far, load(lanes, onward))))
            pair = signed(topology.first_up[vertex])
            for shortcut in range(shortcuts.first[side, vertex], shortcuts.first[side, vertex + 1]):
                above = shortcuts.head_depth[shortcut]
                store(lanes, shortcut, load(best, above))
                store(best, above, far)
                while topology.depth[topology.up_head[pair]] != above:
                    pair += 1
                head[shortcut] = topology.up_head[pair]
    return head


@kernel
def least_pace(weights: Held[Weighting]) -> float:
    """The least duration for a unit of distance under a top speed, which rounding may lower."""
    weighting = weights.value
    pace = weighting.pace
    for arc in range(len(weighting.rows)):
        distance = float(weighting.rows[arc, DISTANCE])
        duration = max(float(weighting.rows[arc, DURATION]), np.rint(distance * weighting.pace))
        if duration < pace * distance:
            pace = duration / distance
    return pace
