"""What every detour method is told, and what it gives back."""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import BACKWARD, FORWARD, Atlas
from byways.graph.paths import join, lay_pieces, position_at
from byways.jit import Array, Held, helper, kernel, signed
from byways.search.bidirectional import Searches
from byways.search.dijkstra import tree_path

Outcome = tuple[float, float, Array, tuple[float, float]]
"""The direct cost; then a route's cost (infinite for none), pieces, and point in the area."""


class Terms(NamedTuple):
    ratio: float
    extra: float
    """In search units."""
    best: bool
    """Whether only the cheapest route will do."""


@helper
def limit_for(terms: Terms, direct: float) -> float:
    """The most that a route may cost. The margin admits a tie that rounding would turn away."""
    return ((1 + terms.ratio) * direct + terms.extra) * (1 + 1e-12)


@kernel
def conclude(
    atlas: Held[Atlas], ends: Array, direct: float, cost: float, gate: Array, arcs: Array
) -> Outcome:
    """The outcome for a route by `arcs` through `gate[0]`, or for none if `gate` is empty."""
    pieces = lay_pieces(atlas, ends, arcs)
    if not len(gate):
        return direct, np.inf, pieces, (0.0, 0.0)
    edge = signed(atlas.value.graph.arc_link[gate[0].arc] >> 1)
    return direct, cost, pieces, position_at(atlas.value.roads, edge, gate[0].fraction)


@kernel
def conclude_from_trees(
    atlas: Held[Atlas], memory: Searches, ends: Array, direct: float, cost: float, gate: Array
) -> Outcome:
    """The same, for the route that a search from each end has found to the gate."""
    arcs = np.empty(0, np.int64)
    if len(gate):
        arcs = np.full(1, gate[0].arc)
        if gate[0].tail >= 0:
            arcs = join(tree_path(atlas, memory[FORWARD], signed(FORWARD), gate[0].tail), arcs)
        if gate[0].head >= 0:
            arcs = join(arcs, tree_path(atlas, memory[BACKWARD], signed(BACKWARD), gate[0].head))
    return conclude(atlas, ends, direct, cost, gate, arcs)
