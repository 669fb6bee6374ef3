"""Landmark tables for an overlay, under a few fixed mixes of the metrics."""

from concurrent.futures import Executor
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from byways.engines.dijkstra.heap import Search, clear, new_search, offer, peek, pop
from byways.engines.overlay.arrays import GROUP, Landmarks, Overlay
from byways.graph.arrays import DURATION, FORWARD
from byways.runtime.array_types import F64, I64, U32, Rows
from byways.runtime.jit import Array, kernel, signed
from indexer.source import Show, shown

_LANDMARKS = 16
_COMPOUND_MIXES = 48
_TOP = 2**16 - 1


def no_landmarks(width: int) -> Landmarks:
    return Landmarks(np.zeros((0, width)), np.zeros((0, 1, 0), np.uint16))


def make_landmarks(overlay: Overlay, threads: Executor, show: Show) -> Landmarks:
    slots, width = overlay.first_bundle.shape[1] - 1, overlay.rows.shape[1]
    first = overlay.first_bundle[FORWARD].astype(np.int64)
    heads, starts = (
        overlay.beyond[: first[-1]].astype(np.int64),
        overlay.span[: first[-1], 0].astype(np.int64),
    )
    totals = overlay.rows.sum(axis=0, dtype=float)
    if not totals.any():
        return no_landmarks(width)

    def graph(factors: Array) -> sparse.csr_array:
        costs = np.minimum.reduceat(np.einsum("ij,j->i", overlay.rows, factors), starts)
        return sparse.csr_array((costs, heads, first), (slots, slots))

    subsets = _subsets(np.flatnonzero(totals), width)
    mixes = subsets / np.where(totals > 0, totals, 1)
    marks = _far_apart(graph(mixes[-1]))
    height = np.full((len(mixes), 2 * len(marks), slots + -slots % GROUP), _TOP, np.uint16)

    def fill(mix: Array, tables: Array) -> float:
        """Scale a mix to fit its tables, and fill them. Returns a typical unscaled distance."""
        costs = graph(mix)
        reach = _distances(costs, marks[:1])[0]
        reach = reach[np.isfinite(reach)]
        # Distances over costs that were rounded down are still bounds, and so are capped ones.
        steps = _TOP / (1.25 * max(reach.max(), costs.data.max() / 1000, mix.max()))
        mix *= steps
        costs.data = np.floor(costs.data * steps * (1 - 1e-12))
        to_marks, from_marks = (
            np.minimum(_distances(g, marks), _TOP) for g in (costs.T.tocsr(), costs)
        )
        tables[:, :slots] = np.vstack([to_marks, _TOP - from_marks])
        return reach.mean()

    typical = np.array(list(shown(threads.map(fill, mixes, height), len(mixes), show)))
    # A mix is worth more, the more its distances exceed those of its metrics taken one by one.
    alone = subsets[subsets.sum(axis=1) == 1].T @ typical[subsets.sum(axis=1) == 1]
    order = np.argsort(subsets @ alone - typical, kind="stable")
    return Landmarks(mixes[order], height[order])


def _subsets(columns: Array, width: int) -> Array:
    """Rows of flags: each metric alone, some with duration, some at random, and last all."""
    random = np.random.default_rng(0)
    wanted = [s for size in (2, 3) for s in combinations(columns, size) if DURATION in s]
    wanted = wanted[: _COMPOUND_MIXES * 3 // 5]
    for _ in range(1000):
        size = random.integers(2, max(len(columns), 2) + 1)
        wanted.append(tuple(sorted(random.permutation(columns)[:size])))
    compound = [subset for subset in dict.fromkeys(wanted) if 1 < len(subset) < len(columns)]
    chosen = dict.fromkeys(
        [*combinations(columns, 1), *compound[: _COMPOUND_MIXES - 1], tuple(columns)]
    )
    return np.array([np.isin(np.arange(width), subset) for subset in chosen], float)


def _far_apart(graph: sparse.csr_array) -> Array:
    """Slots of the largest strong component, each as far as can be from those before."""
    component = connected_components(graph, connection="strong")[1]
    is_main = component == np.bincount(component).argmax()
    marks = [int(is_main.argmax())]
    for _ in range(_LANDMARKS):
        gaps = dijkstra(graph, indices=marks[1:] or marks, min_only=True)
        marks.append(int(np.where(is_main, gaps, -1).argmax()))
    return np.array(marks[1:])


def _distances(graph: sparse.csr_array, roots: Array) -> Array:
    """A row for each root. SciPy takes several times as long, and holds the GIL."""
    table = np.full((len(roots), graph.shape[0]), np.inf)
    first, heads = graph.indptr.astype(np.uint32), graph.indices.astype(np.uint32)
    _grow_trees(first, heads, graph.data, new_search(graph.shape[0]), roots, table)
    return table


@kernel
def _grow_trees(
    first: U32, heads: U32, costs: F64, search: Search, roots: I64, table: Rows[F64]
) -> None:
    for row in range(len(roots)):
        clear(search)
        offer(search, roots[row], 0.0, 0.0, 0.0, -1)
        known = table[row]
        known[roots[row]] = 0.0
        while peek(search)[0] < np.inf:
            vertex = pop(search)
            for arc in range(first[vertex], first[vertex + 1]):
                if known[vertex] + costs[arc] < known[heads[arc]]:
                    known[heads[arc]] = known[vertex] + costs[arc]
                    offer(search, signed(heads[arc]), known[heads[arc]], 0.0, 0.0, -1)
