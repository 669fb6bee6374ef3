"""Customizations for the preferences that keep coming back, made in the background."""

import math
import threading
from collections import Counter

import numpy as np

from byways.cch.engine import Cch
from byways.graph.arrays import Weighting
from byways.graph.paths import Leg
from byways.graph.spread import Spread
from byways.graph.weights import arc_costs
from byways.jit import Array, Held, hold

_SIGHTINGS = 5
"""A customization costs some hundreds of searches, so one return is not enough."""
_MOST_COUNTED = 4096
_MOST_KEPT, _MOST_BYTES = 16, 256 << 20
_TOTAL_BITS = 59
_LEAST_STEPS = 1e8
"""In the cheapest arc, so that rounding stays far below a part in a million."""


class Customized:
    """The `cch` method for one request's preferences, in costs `scale` times theirs."""

    name = "cch"

    def __init__(self, cch: Cch, weighting: Weighting, scale: float) -> None:
        self._cch, self._scale = cch, scale
        self.exact = cch if scale == 1 and cch.carries_distance else None
        """The engine itself, if its keys are the request's own costs and tie-breakers."""
        self._weights = hold(weighting._replace(factors=weighting.factors * scale))

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        cost, tie, pieces = self._cch.leg(self._weights, ends)
        return cost / self._scale, tie, pieces

    def pair_costs(self, weights: Held[Weighting], places: Array) -> Array:
        return self._cch.pair_costs(self._weights, places) / self._scale

    def table(self, weights: Held[Weighting], spread: Spread) -> Array:
        return self._cch.table(self._weights, self._scaled(spread))[:1] / self._scale

    def path_union(self, weights: Held[Weighting], spread: Spread) -> Array:
        return self._cch.path_union(self._weights, self._scaled(spread))

    def _scaled(self, spread: Spread) -> Spread:
        roots, leaves = (seeds._replace(seed=seeds.seed.copy()) for seeds in spread[1:3])
        trips = spread.trips._replace(totals=spread.trips.totals.copy())
        for costs in (roots.seed["cost"], leaves.seed["cost"], trips.totals[:, 0]):
            costs *= self._scale
        return spread._replace(roots=roots, leaves=leaves, trips=trips)


def customized(base: Cch, weights: Held[Weighting]) -> Customized | None:
    """`None` where whole-number keys cannot stand for these costs."""
    costs, ties = arc_costs(weights, np.arange(len(weights.owner.rows)))
    is_open = np.isfinite(costs)
    costs[~is_open] = 0
    if np.array_equal(costs, np.rint(costs)) and costs.sum() < 2**53:
        return Customized(base.for_costs(costs, ties, is_open), weights.owner, 1.0)
    # These keys have no room for a tie-breaker, without which free roads would be wandered on.
    scale = 2.0 ** (_TOTAL_BITS - math.ceil(math.log2(costs.sum())))
    if (costs[is_open & ((costs > 0) | (ties > 0))] * scale < _LEAST_STEPS).any():
        return None
    return Customized(base.for_costs(np.rint(costs * scale), None, is_open), weights.owner, scale)


class Recurring:
    """A bounded cache, filled by one thread at a time. The least recently used goes first."""

    def __init__(self, base: Cch) -> None:
        self._base = base
        self._room = min(_MOST_KEPT, max(_MOST_BYTES // max(base.metric_bytes, 1), 1))
        self._ready: dict[str, Customized] = {}
        self._sightings: Counter[str] = Counter()
        self._unfit: set[str] = set()
        self._lock = threading.Lock()
        self._maker: threading.Thread | None = None

    def get(self, key: str, weights: Held[Weighting]) -> Customized | None:
        """The customization for `key` if it is ready. Otherwise this counts as a sighting."""
        with self._lock:
            if (ready := self._ready.pop(key, None)) is not None:
                self._ready[key] = ready
                return ready
            if len(self._sightings) >= _MOST_COUNTED:
                self._sightings.clear()
                self._unfit.clear()
            self._sightings[key] += 1
            # With more regulars than room, each would soon push out the last one made.
            needed = _SIGHTINGS if len(self._ready) < self._room else 100 * _SIGHTINGS
            is_idle = self._maker is None or not self._maker.is_alive()
            if is_idle and self._sightings[key] >= needed and key not in self._unfit:
                self._maker = threading.Thread(
                    target=self._make, args=(key, weights), name="customize"
                )
                self._maker.start()
        return None

    def now(self, key: str | None, weights: Held[Weighting]) -> Customized | None:
        """The customization, made in this thread if it is not ready. It pushes out no other."""
        if key is None or (key not in self._ready and len(self._ready) >= self._room):
            return customized(self._base, weights)
        if key not in self._ready and key not in self._unfit:
            self._make(key, weights)
        return self._ready.get(key)

    def wait(self) -> None:
        """Let a customization under way finish."""
        if self._maker is not None:
            self._maker.join()

    def _make(self, key: str, weights: Held[Weighting]) -> None:
        made = customized(self._base, weights)
        with self._lock:
            if made is None:
                self._unfit.add(key)
                return
            self._sightings.pop(key, 0)
            self._ready[key] = made
            if len(self._ready) > self._room:
                del self._ready[next(iter(self._ready))]
