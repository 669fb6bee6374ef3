"""Passages summed by link and hour, so that memory grows with the map and not with the traces."""

from collections.abc import Iterable

import numpy as np

from byways.runtime.jit import Array
from indexer.learn.observe import HOURS, PASSAGE

_LEAST_WAITING = 200_000


class Tally:
    def __init__(self) -> None:
        self._parts = [np.empty(0, PASSAGE)]
        """The first is summed already."""
        self._waiting = 0

    def add(self, trips: Iterable[Array]) -> None:
        for passages in trips:
            self._parts.append(passages)
            self._waiting += len(passages)
        if self._waiting > max(len(self._parts[0]) // 2, _LEAST_WAITING):
            self.sums()

    def sums(self) -> Array:
        """One passage for each link and hour that has any, sorted by those."""
        passages = np.concatenate(self._parts)
        cells, cell = np.unique(passages["link"] * HOURS + passages["hour"], return_inverse=True)
        sums = np.empty(len(cells), PASSAGE)
        sums["link"], sums["hour"] = np.divmod(cells, HOURS)
        for field in ("seconds", "moving", "standing"):
            sums[field] = np.bincount(cell, passages[field])
        self._parts = [sums]
        self._waiting = 0
        return sums
