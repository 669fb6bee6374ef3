"""Lower bounds on every shortcut, from which a potential for any weights can be mixed.

"A Fast and Tight Heuristic for A* in Road Networks", by Strasser and Zeitz, takes its potential
from a hierarchy for one metric. That is weak for weights that are mostly another's. So here a
shortcut has a *lane* for each of sixteen mixes of the metrics, with the least that any path below
it has of that mix. A request's weights are split into those mixes, and the lanes are combined
shortcut by shortcut, which is much tighter than combining sixteen distances.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Topology
from byways.engines.cch.customize import Customizer
from byways.engines.cch.lanes import LANES, least, load, plus, store
from byways.engines.cch.shortcuts import Shortcuts, higher_end
from byways.graph.arrays import FORWARD, Graph
from byways.graph.closures import IN_PART, WHOLLY
from byways.runtime.array_types import F64, I32, U32, Const, Rows
from byways.runtime.jit import Array, kernel, signed, unsigned

_FAR = (1 << 30) - 1
"""Bounds are cut off here, which keeps them true and their sums within 32 bits."""
BYTES_PER_SHORTCUT = 4 * LANES + 4


class Bounds(NamedTuple):
    parent: Const[U32]
    first: Rows[U32]
    """By side and lower vertex."""
    head: U32
    lanes: Rows[I32]
    """A row for each shortcut."""


def find_bounds(customizer: Customizer, mixes: Array, rows: Array, closed: Array | None) -> Bounds:
    """`mixes` has each lane's weights on the arcs' `rows`. An arc may be closed to all requests."""
    arc_lanes = np.empty((len(rows), LANES), np.int32)
    _mix(rows, mixes, arc_lanes)
    if closed is not None:
        arc_lanes[closed & (WHOLLY | IN_PART) > 0] = _FAR
    topology = customizer.topology
    shortcuts = customizer.shortcuts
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
def _mix(rows: Const[Rows[U32]], weights: Rows[F64], arc_lanes: Rows[I32]) -> None:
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
    arc_lanes: Rows[I32],
    best: Rows[I32],
    lanes: Rows[I32],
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
