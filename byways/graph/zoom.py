"""Nested path covers of all the roads' points, which thin lines for a map.

Level `n` is the cover for `ks[n - 1]`, and level 0 is every point. A point is kept or dropped
whatever the line, so lines that overlap still coincide.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from byways.api.geo import FULL_ZOOM
from byways.runtime.jit import Array

RUN = 256
"""Segments in one box."""


class ZoomArrays(NamedTuple):
    point_level: Array
    """The highest level that holds each point."""
    segment: Array
    """Level by level from 1: two points of the level that are neighbours, and an edge between."""
    first_segment: Array
    segment_box: Array
    """The bounds of each `RUN` of segments."""


class Zoom:
    def __init__(self, arrays: ZoomArrays, ks: Sequence[int]) -> None:
        self.arrays = arrays
        self.ks = [1, *ks]

    def level_for_zoom(self, zoom: float) -> int:
        return min(max(FULL_ZOOM - int(zoom), 0), len(self.ks) - 1)

    def level_for_k(self, k: int) -> int:
        """The sparsest cover that still holds one of every `k` points."""
        return bisect_right(self.ks, k) - 1

    def kept(self, level: int, line: Array, points: Array) -> Array:
        """The positions in a line that a level keeps. `points` has -1 for one within a segment.

        The ends stay, and so does the tip of a U-turn, between which the line is a simple path.
        """
        keep = (self.arrays.point_level[points] >= level) | (points < 0)
        keep[[0, -1]] = True
        keep[1:-1] |= (line[:-2] == line[2:]).all(axis=1)
        kept = np.flatnonzero(keep)
        k = self.ks[level]
        # A route may circle a block that has no point of the cover.
        for gap in np.flatnonzero(np.diff(kept) > k):
            keep[kept[gap] : kept[gap + 1] : k] = True
        return np.flatnonzero(keep)
