"""A graph whose vertices can be taken out, leaving the paths through them as arcs.

All the paths from one vertex to another form a *bundle*. Only rivals within a bundle make a path
redundant. So what is left is decided by the roads between two neighbours alone, and a closure
elsewhere cannot make a dropped path the best.
"""

from concurrent.futures import Executor

import numpy as np

from byways.errors import SourceError
from byways.graph.ragged import distinct, firsts, grouped, ranges
from byways.runtime.jit import Array
from indexer.layers.cover.overlay.merge import PARETO, merge
from indexer.layers.cover.overlay.prune import Paths, new_paths

_CHUNKS = 16
_MOST_VALUES = 2**28
"""Paths times metrics: 2 GB while building."""


class Multigraph:
    """Bundles are sorted by `tail` and `head`, and `spans` gives each one's range of `pool`.

    A path's number is in `pool.origin[:, 0]`. The graph's arcs come first.
    """

    def __init__(
        self, vertices: int, ends: Array, rows: Array, marks: Array, threads: Executor
    ) -> None:
        self.vertices, self._threads = vertices, threads
        arcs = np.arange(len(ends))
        origin = np.column_stack([arcs, np.full(len(arcs), -1)])
        self.halves = [origin]
        self.pool, self._used = Paths(rows.astype(float), marks.copy(), origin.copy()), len(arcs)
        self.tail, self.head = ends.T.astype(np.int64)
        self.spans = np.column_stack([arcs, arcs + 1])
        self._remake(self.tail, self.head, origin, np.zeros(len(arcs), bool), PARETO)

    @property
    def sizes(self) -> Array:
        return self.spans[:, 1] - self.spans[:, 0]

    def take_out(self, chosen: Array, rigour: int) -> None:
        """Remove the flagged vertices, of which no two are neighbours."""
        first_out = firsts(np.bincount(self.tail, minlength=self.vertices))
        entering = np.flatnonzero(chosen[self.head])
        begin, end = first_out[self.head[entering]], first_out[self.head[entering] + 1]
        one, other = np.repeat(entering, end - begin), ranges(begin, end)
        stays = ~(chosen[self.tail] | chosen[self.head])
        self._remake(self.tail[one], self.head[other], np.column_stack([one, other]), stays, rigour)

    def prune_again(self, rigour: int) -> None:
        many = np.flatnonzero(self.sizes > 2)
        parts = np.column_stack([many, np.full(len(many), -1)])
        self._remake(self.tail[many], self.head[many], parts, self.sizes <= 2, rigour)

    def sides(self) -> tuple[Array, Array, Array]:
        """`first_out`, and `first_in` with the bundles by head."""
        return firsts(np.bincount(self.tail, minlength=self.vertices)), *grouped(
            self.head, self.vertices
        )

    def _remake(self, tail: Array, head: Array, parts: Array, stays: Array, rigour: int) -> None:
        """Keep the bundles flagged in `stays`, and merge `parts` into those with their ends."""
        keys, parts = (tail * self.vertices + head)[tail != head], parts[tail != head]
        old_keys = self.tail * self.vertices + self.head
        staying = np.flatnonzero(stays)
        touched = staying[_positions_in(old_keys[staying], keys)]
        stays[touched] = False
        keys = np.concatenate([old_keys[touched], keys])
        parts = np.concatenate([np.column_stack([touched, np.full(len(touched), -1)]), parts])
        order = np.argsort(keys, kind="stable")
        keys, parts = keys[order], parts[order]
        first_part = np.append(np.flatnonzero(np.diff(keys, prepend=-1)), len(keys))
        offered = self.sizes[parts[:, 0]] * np.where(parts[:, 1] < 0, 1, self.sizes[parts[:, 1]])
        if (self.sizes[stays].sum() + offered.sum()) * self.pool.rows.shape[1] > _MOST_VALUES:
            raise SourceError(
                "the overlay has too many paths; give a smaller --cover-k, or fewer metrics"
            )

        chunks = min(_CHUNKS, 1 + int(offered.sum()) // 2000)
        cuts = np.linspace(0, len(first_part) - 1, chunks + 1).astype(int)
        runs = [first_part[cuts[i] : cuts[i + 1] + 1] for i in range(chunks)]
        made = list(
            self._threads.map(lambda run: merge(self.pool, self.spans, run, parts, rigour), runs)
        )
        self.spans = self.spans[stays]
        self._make_room(sum(len(paths.rows) for _, paths in made))
        spans = np.concatenate([self.spans, *(self._add(*chunk) for chunk in made)])
        keys = np.concatenate([old_keys[stays], keys[first_part[:-1]]])
        order = np.argsort(keys, kind="stable")
        self.spans, (self.tail, self.head) = spans[order], np.divmod(keys[order], self.vertices)

    def _make_room(self, more: int) -> None:
        if self._used + more > len(self.pool.rows):
            live, first = ranges(*self.spans.T), firsts(self.sizes)
            pool = new_paths(2 * (len(live) + more), self.pool.rows.shape[1])
            for new, old in zip(pool, self.pool, strict=True):
                np.take(old, live, axis=0, out=new[: len(live)], mode="clip")
            self.pool, self._used, self.spans = (
                pool,
                len(live),
                np.column_stack([first[:-1], first[1:]]),
            )

    def _add(self, sizes: Array, paths: Paths) -> Array:
        """Number the joined paths, put all in the pool, and return their bundles' spans."""
        joined = np.flatnonzero(paths.origin[:, 1] >= 0)
        numbers = sum(map(len, self.halves)) + np.arange(len(joined))
        self.halves.append(paths.origin[joined])
        paths.origin[joined] = np.column_stack([numbers, np.full(len(joined), -1)])
        first = self._used + firsts(sizes)
        for pool, new in zip(self.pool, paths, strict=True):
            pool[first[0] : first[-1]] = new
        self._used = int(first[-1])
        return np.column_stack([first[:-1], first[1:]])


def _positions_in(rising: Array, keys: Array) -> Array:
    """Where some keys stand among sorted ones, once each. `np.isin` would sort those again."""
    keys = distinct(keys)
    slots = rising.searchsorted(keys)
    return slots[rising.searchsorted(keys, "right") > slots]
