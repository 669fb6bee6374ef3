"""Whether alternatives keep their promises, by SciPy and with none of the product's searches."""

from collections.abc import Callable, Iterator
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from byways.graph.arrays import Graph
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.queries.route import NativeQuery
from byways.runtime.jit import Array

_SLACK = 1 + 1e-5


def paths_of(data: Dataset, **request: Any) -> tuple[Any, list[Array]]:
    """The reply of `/route`, and the pieces of its route and of each alternative."""
    serialize = NativeQuery.serialize
    with patch.object(NativeQuery, "serialize", autospec=True, side_effect=serialize) as spy:
        reply = Index(data).route(**request)
    best = spy.call_args.args[1]
    return reply, [each.legs[0][2] for each in (best, *best.alternatives)]


class Examiner:
    """For one weight set. `part` gives the cost of an arc between two fractions of its edge."""

    def __init__(
        self,
        graph: Graph,
        costs: Array,
        lengths: Array,
        is_open: Array,
        part: Callable[[int, float, float], float],
    ) -> None:
        self._graph = graph
        self._costs = costs
        self._lengths = lengths
        self._is_open = is_open
        self._part = part
        arcs = np.flatnonzero(is_open)
        arcs = arcs[np.lexsort((costs[arcs], graph.head[arcs], graph.tail[arcs]))]
        size = len(graph.vertex_junction)
        pairs = graph.tail[arcs].astype(np.int64) * size + graph.head[arcs]
        arcs = arcs[np.unique(pairs, return_index=True)[1]]  # the cheapest of parallel arcs
        first = np.searchsorted(graph.tail[arcs], np.arange(size + 1))
        self._matrix = sparse.csr_array((costs[arcs], graph.head[arcs], first), (size, size))

    def measures(self, pieces: Array) -> tuple[Array, Array]:
        """The cost and the length of each."""
        shares = _shares(pieces)
        costs = self._costs[pieces["arc"]]
        for i in np.flatnonzero(shares < 1):
            costs[i] = self._part(*pieces[i].item()[:3])
        return costs, self._lengths[pieces["arc"]] * shares

    def faults(self, paths: list[Array]) -> Iterator[str]:
        """Of all but the first, which is the best."""
        for number in range(1, len(paths)):
            for fault in self._faults(paths[number], paths[:number]):
                yield f"alternative {number} {fault}"

    def _faults(self, pieces: Array, before: list[Array]) -> Iterator[str]:
        graph = self._graph
        arcs = pieces["arc"]
        if (graph.head[arcs[:-1]] != graph.tail[arcs[1:]]).any():
            yield "has a gap, or a banned turn"
        # The ends may lie on partly closed roads, and every route drives off a closed one.
        whole = arcs[_shares(pieces) == 1]
        if not self._is_open[np.setdiff1d(whole, before[0]["arc"])].all():
            yield "takes a closed road"

        costs, lengths = self.measures(pieces)
        least, best_length = map(sum, self.measures(before[0]))
        is_on = [np.isin(graph.arc_link[arcs], graph.arc_link[path["arc"]]) for path in before]
        detour = costs[~is_on[0]].sum()
        if detour > 1.25 * (least - costs[is_on[0]].sum()) * _SLACK:
            yield "stretches too far"
        is_shared = np.any(is_on, axis=0)
        if costs[is_shared].sum() > 0.8 * least * _SLACK:
            yield "shares too much of its cost"
        if lengths[is_shared].sum() > 0.8 * min(best_length, lengths.sum()) * _SLACK:
            yield "shares too much of its length"
        is_free = (_shares(pieces) == 1) & self._is_open[arcs]
        is_free[[0, -1]] &= ~is_on[0][[0, -1]]  # a heading may dictate a road at either end
        if not self._is_optimal_within(arcs[is_free], 0.25 * detour):
            yield "is not locally optimal"

    def _is_optimal_within(self, arcs: Array, reach: float) -> bool:
        """By a search from every vertex, and not by the T-test."""
        if not len(arcs):
            return True
        vertices = np.append(self._graph.tail[arcs[0]], self._graph.head[arcs])
        so_far = np.append(0, np.cumsum(self._costs[arcs]))
        own = so_far - so_far[:, None]
        least = dijkstra(self._matrix, indices=vertices, limit=reach)[:, vertices]
        is_tested = np.triu(own * _SLACK <= reach)
        return bool((own[is_tested] <= least[is_tested] * _SLACK + 1e-9).all())


def _shares(pieces: Array) -> Array:
    return np.abs(pieces["end"] - pieces["start"])
