"""A request's times. Kernels count ticks from `now`, in the stored unit of the legs' times."""

import math
from typing import TypeVar

from byways.engines.weights import WeightSet
from byways.graph.arrays import DURATION, MARGIN
from byways.graph.layer import GraphLayer
from byways.runtime.jit import Array

_Time = TypeVar("_Time", float, Array)


class Clock:
    def __init__(self, layer: GraphLayer, weight_set: WeightSet, now: float) -> None:
        metric, *others = weight_set.given
        is_scaled = bool(weight_set.weights.owner.preferred_classes)
        self.follows_cost = metric.partition("_")[0] == "duration" and not others and not is_scaled
        """Whether the cost is one duration, such as `duration_08`, which then times the legs."""
        self.per_second = weight_set.divisor if self.follows_cost else layer.divisors[DURATION]
        self.now = now
        self._rounding = 4 * math.ulp(now) * self.per_second

    def moment(self, time: _Time) -> _Time:
        """Ticks from now, for a time on the request's clock."""
        return (time - self.now) * self.per_second

    def time(self, moment: _Time) -> _Time:
        """The time on the request's clock, for some ticks from now."""
        return moment / self.per_second + self.now

    def limit(self, ticks: _Time) -> _Time:
        """A latest moment or a longest span, eased so that rounding turns no tie away."""
        return ticks * MARGIN + self._rounding
