"""Limits on vehicles that hold in one direction, for lorries alone, or on length or axle load.

Few roads have any, so each edge only names one of some *limit sets*, and set 0 has none. A set has
a limit for each direction, subject and measure. The commoner limits are in `edge_limits`. A *bar*
is a point that has a limit set, as under a height barrier.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from byways.graph.closures import CAR_POOL, LORRIES, NO_STRETCHES
from byways.runtime.jit import Array

MEASURES = ("height", "width", "weight", "length", "axle_load")
SUBJECTS = ("", "hgv", "hazmat")
"""Every vehicle, heavy goods vehicles, and those that carry dangerous goods."""
HGV_TONNES = 3.5
"""A heavier vehicle is a lorry, unless it says otherwise."""
BANNED = -1.0
"""A limit that no vehicle meets, even one that gives no size."""
SET_SHAPE = (2, len(SUBJECTS), len(MEASURES))
NO_LIMITS = (math.inf,) * math.prod(SET_SHAPE)


class Vehicle(NamedTuple):
    measures: tuple[float, ...] = (0.0,) * len(MEASURES)
    """In metres and tonnes, with 0 for one that is not given."""
    is_hgv: bool = False
    has_hazmat: bool = False
    is_car_pool: bool = False

    @property
    def reserved_roads(self) -> int:
        """The bits of `Weighting.closed` that do not hold for it."""
        return CAR_POOL * self.is_car_pool | LORRIES * self.is_hgv


class LimitedArcs:
    """What a graph layer closes to some vehicles, beyond `edge_limits`. An older one has none."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.are_known = "limit_sets" in arrays
        self._sets = arrays.get("limit_sets", np.reshape(NO_LIMITS, (1, *SET_SHAPE)))
        links = arrays["arc_link"]
        numbers = arrays["edge_limit_set"][links >> 1] if self.are_known else links[:0]
        self._arcs = np.flatnonzero(numbers)
        self._rows = numbers[self._arcs], links[self._arcs] & 1
        self._lorry_arcs = arrays.get("through_lorry_zone", self._arcs[:0])
        self._bars = arrays.get("bar_stretch", NO_STRETCHES)
        self._bar_links = self._bars[:, 0].astype(np.int64)
        self._bar_rows = arrays.get("bar_limit_set", links[:0]), self._bar_links & 1

    def closed_to(self, vehicle: Vehicle) -> tuple[Array, Array]:
        """Some arcs, and some stretches."""
        subjects = [True, vehicle.is_hgv, vehicle.has_hazmat]
        is_broken = (self._sets[:, :, subjects].min(axis=2) < vehicle.measures).any(axis=2)
        arcs = self._arcs[is_broken[self._rows]]
        if vehicle.is_hgv:
            arcs = np.append(arcs, self._lorry_arcs)
        return arcs, self._bars[is_broken[self._bar_rows]]

    def with_bars(self, edge_limits: Array, edges: Array) -> Array:
        """The `edge_limits` of some edges, in rising order, lowered to those of their bars."""
        limits = edge_limits.copy()
        plain = self._sets[self._bar_rows[0], :, 0, : limits.shape[1]].max(axis=1)
        is_here = np.isin(self._bar_links >> 1, edges)
        np.minimum.at(limits, edges.searchsorted(self._bar_links[is_here] >> 1), plain[is_here])
        return limits
