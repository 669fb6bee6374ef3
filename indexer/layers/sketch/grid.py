"""The grid over a network, and the searches of its regions."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from scipy.ndimage import maximum_filter

from byways.engines.dijkstra.heap import Search, new_search
from byways.engines.dijkstra.net import Net, whole_tree
from byways.graph.arrays import DURATION, Graph
from byways.graph.layer import bundle, open_heads
from byways.graph.ragged import grouped
from byways.queries.detour.sketch_arrays import REGION
from byways.runtime.jit import Array, Held, frozen, hold
from byways.store.layout import Layer
from indexer.layers.sketch.cells import Way

_T = TypeVar("_T")
_CELL_VERTICES = 26.5
"""On average, which gives New York the paper's 100 by 100."""


def default_size(vertices: int) -> int:
    return max(round((vertices / _CELL_VERTICES) ** 0.5), 6)


class Grid:
    """Cells are numbered row by row."""

    def __init__(self, graph_layer: Layer, size: int) -> None:
        arrays = graph_layer.arrays
        self.size, self.graph = size, bundle(Graph, arrays)
        graph, points = self.graph, arrays["junction_point"][self.graph.vertex_junction]
        # A few far-flung vertices join the outer cells, and do not stretch them all.
        low, high = np.quantile(points, [0.001, 0.999], axis=0)
        column, row = np.clip((points - low) * size // (high - low + 1), 0, size - 1).T.astype(int)
        self.number = row * size + column
        self.cell = (row << 16 | column).astype(np.uint32)
        self.first, self.order = grouped(self.number, size * size)
        steps = (np.abs(axis[graph.tail] - axis[graph.head]) for axis in (row, column))
        self.is_long = np.maximum(*steps) >= REGION
        """For each arc, whether it leaves the three by three cells from their middle."""

        rows = np.ones((len(graph.head), 2), np.uint32)
        rows[:, 0] = arrays["arc_metrics"][:, DURATION]
        head = open_heads(arrays)
        tail = np.where(head == graph.head, graph.tail, graph.head)
        out = frozen(Net(graph.first_out, head, rows))
        back = frozen(Net(graph.first_in, tail[graph.in_arc], rows[graph.in_arc]))
        self._ways = (
            hold(Way(out, graph.tail.copy(), back, self.cell)),
            hold(Way(back, graph.head[graph.in_arc], out, self.cell)),
        )
        self._memory = threading.local()

    def members(self, number: int) -> Array:
        return self.order[self.first[number] : self.first[number + 1]]

    def regions_with(self, vertices: Array) -> Array:
        """Flag the cells whose regions hold any of some vertices."""
        holds = np.bincount(self.number[vertices], minlength=self.size**2) > 0
        return maximum_filter(holds.reshape(self.size, -1), 2 * REGION + 1).ravel()

    def search(self, searching: Callable[..., _T], side: int, *arguments: Any) -> _T:
        """Run a kernel of `cells.py` in this thread's own memory."""
        return searching(self._ways[side], self._own_memory(), *arguments)

    def costs_from(self, side: int, vertex: int) -> Array:
        return whole_tree(self._ways[side].owner.net, self._own_memory(), vertex)[0]

    def _own_memory(self) -> Held[Search]:
        if not hasattr(self._memory, "search"):
            self._memory.search = hold(new_search(len(self.cell)))
        return self._memory.search
