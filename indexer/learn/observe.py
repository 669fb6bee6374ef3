"""From fixes to the time that each link took, beside the time that the map gives it."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from byways.api.limits import Limits
from byways.graph.arrays import DURATION
from byways.graph.layer import GraphLayer
from byways.graph.shapes import metres_apart
from byways.guidance.track import piece_costs
from byways.queries.road_network import RoadNetwork
from byways.queries.trace.fixes import make_fixes
from byways.queries.trace.matcher import Matcher, Part
from byways.runtime.jit import Array, frozen
from byways.store.layout import Layer

HOURS = 7 * 24
PASSAGE = np.dtype(
    [
        ("link", "i8"),
        ("hour", "i8"),  # of the local week, from Monday 00:00
        ("seconds", "f8"),  # that it took
        ("moving", "f8"),  # the map's seconds in motion
        ("standing", "f8"),  # the map's seconds for signals and turns, which no speed changes
    ]
)
"""A vehicle's time on a link, or on a part of one."""
_PARKED_SECONDS = 300
_PARKED_METRES = 50
"""A vehicle that gets no farther in that time is parked, and not held up."""
_LONGEST_GAP = 300
"""Seconds between fixes, past which it is not known where the time went."""
_LEAST_CONFIDENCE = 0.3


class Observed(NamedTuple):
    trips: list[Array]
    """The passages of each unbroken drive."""
    fixes: int
    """How many were given."""
    matched: int
    traces: Array
    """The numbers of those that gave a trip."""


class Observer:
    """It holds only arrays until it is used, so that it can be sent to a cluster."""

    def __init__(self, layers: Mapping[str, Layer]) -> None:
        self._layers = {name: _read_only(layers[name]) for name in ("graph", "cch")}

    def __reduce__(self) -> tuple[Any, ...]:
        return Observer, (self._layers,)

    @cached_property
    def _network(self) -> RoadNetwork:
        origin = dict.fromkeys(("index", "profile", "credit"), "")
        return RoadNetwork(GraphLayer(self._layers["graph"]), Limits(), origin, self._layers)

    @cached_property
    def matcher(self) -> Matcher:
        return Matcher(self._network, self._network.default)

    def observe(self, fixes: Array) -> Observed:
        """The fixes are sorted by trace and time."""
        trips = []
        traces = []
        matched = 0
        for drive in _drives(fixes):
            points = np.column_stack([drive["lon"], drive["lat"]])
            for part in self.matcher.match(make_fixes(points, drive["time"], np.nan, False)):
                if part.confidence >= _LEAST_CONFIDENCE and len(part.pieces):
                    trips.append(self._passages(part, drive["time"][part.fixes]))
                    traces.append(drive["trace"][0])
                    matched += len(part.fixes)
        return Observed(trips, len(fixes), matched, np.unique(np.array(traces, np.int64)))

    def _passages(self, part: Part, times: Array) -> Array:
        """The time between two fixes is shared among their links as the map would share it."""
        layer = self._network.layer
        ticks = layer.divisors[DURATION]
        pieces = part.pieces
        expected = piece_costs(self._network.default.weights, pieces) / ticks
        along = np.append(0, expected.cumsum())
        reached = np.interp(along, along[part.passed], times)
        reached[0] = times[0]

        passages = np.empty(len(pieces), PASSAGE)
        passages["link"] = layer.graph.arc_link[pieces["arc"]]
        start = datetime.fromtimestamp(times[0], layer.locality.zone)
        seconds = 3600 * (24 * start.weekday() + start.hour) + 60 * start.minute + start.second
        passages["hour"] = (seconds + reached[:-1] - times[0]) // 3600 % HOURS
        passages["seconds"] = np.diff(reached)
        shares = abs(pieces["end"] - pieces["start"])
        passages["moving"] = shares * layer.base_times(passages["link"])[0] / ticks
        passages["standing"] = expected - passages["moving"]
        return passages


def _read_only(layer: Layer) -> Layer:
    """As mapped arrays are. For others, a cluster's workers would compile the kernels again."""
    return Layer({name: frozen(array) for name, array in layer.arrays.items()}, layer.facts)


def _drives(fixes: Array) -> Iterator[Array]:
    """The stretches of each trace between long gaps and places where the vehicle was parked."""
    seconds = np.diff(fixes["time"])
    is_cut = (np.diff(fixes["trace"]) != 0) | (seconds > _LONGEST_GAP)
    clock = np.append(0, np.where(is_cut, 0, seconds).cumsum())
    later = clock.searchsorted(clock + _PARKED_SECONDS).clip(max=len(clock) - 1)
    cuts = np.append(0, is_cut.cumsum())
    points = np.column_stack([fixes["lon"], fixes["lat"]])
    is_parked = (cuts[later] == cuts) & (clock[later] >= clock + _PARKED_SECONDS)
    for then in (later, (np.arange(len(later)) + later) // 2):
        is_parked &= metres_apart(points, points[then]) < _PARKED_METRES
    parked_until = np.maximum.accumulate(np.where(is_parked, later, 0))
    is_cut |= (parked_until > np.arange(len(fixes)))[:-1]
    bounds = np.flatnonzero(np.concatenate([[True], is_cut, [True]]))
    for number in np.flatnonzero(np.diff(bounds) > 1):
        yield fixes[bounds[number] : bounds[number + 1]]
