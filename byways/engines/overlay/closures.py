"""What an avoided area does to an overlay."""

import numpy as np

from byways.engines.overlay.arrays import Overlay, is_member
from byways.graph.arrays import FORWARD, RoadGraph
from byways.runtime.array_types import I64, U8
from byways.runtime.jit import Held, kernel


@kernel
def expose(road_graph: Held[RoadGraph], held: Held[Overlay], closed_arcs: I64, exposed: U8) -> None:
    """Set bit `side` for each vertex whose bundles on that side might have used a closed arc.

    Such a bundle may hold closed paths, and lack the dropped ones that are now the best.
    """
    graph = road_graph.value.graph
    overlay = held.value
    stack = np.empty(len(graph.head) + len(closed_arcs), np.uint32)
    for side in range(2):
        size = len(closed_arcs)
        for i in range(size):
            stack[i] = graph.tail[closed_arcs[i]] if side == FORWARD else graph.head[closed_arcs[i]]
        first = graph.first_in if side == FORWARD else graph.first_out
        while size:
            size -= 1
            vertex = stack[size]
            if exposed[vertex] >> side & 1:
                continue
            exposed[vertex] |= 1 << side
            if is_member(overlay, overlay.slot[vertex]):
                continue
            for at in range(first[vertex], first[vertex + 1]):
                stack[size] = graph.tail[graph.in_arc[at]] if side == FORWARD else graph.head[at]
                size += 1
