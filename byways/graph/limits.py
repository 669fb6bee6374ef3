"""Limits on vehicles that hold in one direction, for lorries alone, or on length or axle load.

Few roads have any, so each edge only names one of some *limit sets*, and set 0 has none. A set has
a limit for each direction, subject and measure. The commoner limits are in `edge_limits`.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from byways.runtime.jit import Array

MEASURES = ("height", "width", "weight", "length", "axle_load")
SUBJECTS = ("", "hgv", "hazmat")
"""Every vehicle, heavy goods vehicles, and those that carry dangerous goods."""
BANNED = -1.0
"""A limit that no vehicle meets, even one that gives no size."""
SET_SHAPE = (2, len(SUBJECTS), len(MEASURES))
NO_LIMITS = (math.inf,) * math.prod(SET_SHAPE)


class Vehicle(NamedTuple):
    measures: tuple[float, ...] = (0.0,) * len(MEASURES)
    """In metres and tonnes, with 0 for one that is not given."""
    is_hgv: bool = False
    has_hazmat: bool = False


class LimitedArcs:
    """The arcs of a graph layer that have a limit set. An older index has none."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.are_known = "limit_sets" in arrays
        self._sets = arrays.get("limit_sets", np.reshape(NO_LIMITS, (1, *SET_SHAPE)))
        links = arrays["arc_link"]
        numbers = arrays["edge_limit_set"][links >> 1] if self.are_known else links[:0]
        self._arcs = np.flatnonzero(numbers)
        self._rows = numbers[self._arcs], links[self._arcs] & 1

    def closed_to(self, vehicle: Vehicle) -> Array:
        subjects = [True, vehicle.is_hgv, vehicle.has_hazmat]
        strictest = self._sets[:, :, subjects].min(axis=2)
        return self._arcs[(strictest[self._rows] < vehicle.measures).any(axis=1)]
