"""A request's `depart_at` or `arrive_by`: the weights of that moment, and routes by the clock."""

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from itertools import product
from typing import Any, NamedTuple

from byways.engines.astar.mixes import least_class_factor
from byways.engines.cch.engine import Cch
from byways.engines.chains import is_better_chain
from byways.engines.select import Engines
from byways.engines.timed.engine import Guide
from byways.engines.timed.schedule import State
from byways.engines.timed.search import Found, Terms, unbound_pieces
from byways.engines.timed.timeline import Clock, drive_path
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.arrays import BACKWARD, DURATION, FORWARD, MARGIN
from byways.graph.hours import localized
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.graph.stops import stop_candidates
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array, unchecked

FIELDS = ("depart_at", "arrive_by")
"""By side."""
SEARCHES = ("auto", "astar", "dijkstra")
"""The methods that can follow the clock."""
_MOST_PERIODS = 12
"""A trip that may last longer is guided by the least durations of any time."""
_SLACK = 1 + 1e-5
"""On a known trip's cost, since a customization's keys may have been rounded up."""
_HOUR = 3600
_NOISE = 0.005
"""Milliseconds, by which Unix seconds in a float may be off."""
_drive_path = unchecked(drive_path)
_unbound_pieces = unchecked(unbound_pieces)


class TimedLeg(NamedTuple):
    leg: Leg
    clock: Clock
    """After it."""


def is_timed(request: Mapping[str, Any]) -> bool:
    return request.get("depart_at") is not None or request.get("arrive_by") is not None


def moment_of(layer: GraphLayer, request: Mapping[str, Any]) -> tuple[int, float]:
    """The side from which a timed request's clock runs, and its time in Unix seconds."""
    side = FORWARD if request.get("arrive_by") is None else BACKWARD
    if side == BACKWARD and request.get("depart_at") is not None:
        raise RequestError('give either this or "depart_at"', field="arrive_by")
    if layer.facts["metrics"][DURATION]["unit"] != "s":
        message = "needs an index whose durations are in seconds; build it with --scale"
        raise RequestError(message, field=FIELDS[side])
    return side, unix_seconds(layer, request[FIELDS[side]])


def unix_seconds(layer: GraphLayer, moment: datetime) -> float:
    return localized(moment, layer.locality.zone).timestamp()


def reported_times(
    layer: GraphLayer, request: Mapping[str, Any], seconds: float, model: str, early: float = 0.0
) -> dict[str, str]:
    """The fields by which a reply tells when its trip of so many seconds takes place.

    A departure is rounded down and an arrival up, so that both can be kept.
    """
    side, moment = moment_of(layer, request)
    departure = moment if side == FORWARD else moment - early - seconds
    milliseconds = (
        math.floor(1000 * departure + _NOISE),
        math.ceil(1000 * (departure + seconds) - _NOISE),
    )
    times = {"time_model": model}
    for name, unix in zip(FIELDS, milliseconds, strict=True):
        local = datetime.fromtimestamp(unix / 1000, layer.locality.zone)
        times[name] = local.isoformat("T", "milliseconds" if local.microsecond else "seconds")
    return times


class Timing:
    """One request's view of the schedule."""

    def __init__(
        self,
        layer: GraphLayer,
        engines: Engines,
        request: Mapping[str, Any],
        weigh: Callable[[bool], WeightSet],
        is_local: bool = False,
    ) -> None:
        """`weigh` gives its weights with or without traffic, and with no time."""
        self._request = request
        self._is_local = is_local
        self._layer = layer
        self._engines = engines
        self._schedule = schedule = engines.schedule
        self._weigh = weigh
        self._base = weigh(False)
        self._weight_sets: dict[tuple[State, int | None], WeightSet] = {}
        self._tried: tuple[Array, Leg] | None = None
        """The ends that `steady_leg` was given, and the leg that it found between them."""
        side, self._moment = moment_of(layer, request)
        self._present = schedule.present(time.time()) if request.get("traffic", True) else None
        self._feeds = schedule.feeds_at(self._moment, self._present)
        self._weeks = schedule.weeks_around(
            self._moment, self._present, self._base.vehicle, is_local
        )
        ticks = round(self._moment - self._weeks.origin, 5) * schedule.ticks_a_second
        self._start = Clock(side, ticks, 0.0, self._weeks.period_at(ticks))
        weighting = self._base.weights.owner
        self._rate = float(weighting.padded[DURATION])
        if weighting.preferred_classes:
            self._rate *= least_class_factor(weighting)
        self.method = "cch"
        """The one that the legs have needed."""
        self.is_proven = True
        """Whether every search had room to show that its leg is the cheapest."""

    def as_local(self) -> "Timing":
        """The same, spared the rules against through traffic."""
        return Timing(self._layer, self._engines, self._request, self._weigh, True)

    def snapshot(self) -> WeightSet:
        """The weights at the request's own moment, for queries that keep them throughout."""
        period = self._start.period
        return self._weight_set(self._weeks.state(period, period))

    def open_roads(self, for_an_hour: bool = False) -> WeightSet:
        """The base durations under that moment's closures, for snapping and for reporting."""
        period = self._start.period
        shut_rules = self._weeks.state(period, period).shut_rules
        if for_an_hour:
            other = self._period_after(self._start, _HOUR * self._schedule.ticks_a_second)
            span = slice(min(period, other), max(period, other) + 1)
            shut_rules = self._weeks.shut_rules[span].any(axis=0).tobytes()
        return self._weight_set(State("base", shut_rules))

    def steady_leg(self, ends: Array) -> tuple[WeightSet, Leg] | None:
        """The only leg and its weights, if it ends before anything changes. It needs no clock."""
        period = self._start.period
        if self._start.side == BACKWARD or not self._base.by_duration:
            return None
        if (customized := self._customized(self._weeks.state(period, period))) is None:
            return None
        cch, weight_set = customized
        leg = cch.leg(weight_set.weights, ends)
        self._tried = ends, leg
        is_steady = self._start.origin + leg[0] < self._weeks.starts[period + 1]
        return (weight_set, leg) if is_steady else None

    def legs(self, method: str, snaps: Array, continue_straight: bool) -> list[Leg] | int:
        """The legs through some stops, or the number of the first stop that no leg leads to.

        The `extra` of their pieces is over the base durations.
        """
        self.method = "cch" if method == "auto" else method
        chain = self._chain(method, snaps, continue_straight)
        feeds = None if isinstance(chain, int) else self._earlier_feeds(chain[-1].clock)
        if feeds is not None:
            self._feeds = feeds
            chain = self._chain(method, snaps, continue_straight)
        if isinstance(chain, int):
            return chain
        return [each.leg for each in (chain if self._start.side == FORWARD else chain[::-1])]

    def early_legs(
        self, method: str, snaps: Array, continue_straight: bool, known: list[Leg] | None
    ) -> tuple[list[Leg], float] | None:
        """Legs that leave later than the `known` ones by getting past a rule before it begins.

        A search back from the arrival misses those, since they arrive early: by how many seconds
        is also returned. If no legs are known, the last hour is tried.
        """
        if self._start.side == FORWARD or not self._base.by_duration:
            return None
        ticks = self._schedule.ticks_a_second
        longest = _HOUR if known is None else sum(leg[0] for leg in known) / ticks
        first = self._period_after(self._start, longest * ticks)
        shut_rules = self._weeks.shut_rules[first : self._start.period + 1]
        if not (shut_rules[1:] > shut_rules[:-1]).any():
            return None

        def leaving(departure: int) -> tuple[list[Leg], float] | None:
            times = {"depart_at": datetime.fromtimestamp(departure, UTC), "arrive_by": None}
            request = {**self._request, **times}
            timing = Timing(self._layer, self._engines, request, self._weigh, self._is_local)
            legs = timing.legs(method, snaps, continue_straight)
            if isinstance(legs, int):
                return None
            early = self._moment - departure - sum(leg[0] for leg in legs) / ticks
            return (legs, early) if early >= 0 else None

        departures = range(math.floor(self._moment - longest) + 1, math.ceil(self._moment))
        if not departures or leaving(departures[0]) is None:
            return None
        too_late = bisect_left(departures, True, key=lambda each: leaving(each) is None)
        return leaving(departures[too_late - 1])

    def leg_along(self, pieces: Array, ends: Array) -> Leg | None:
        """Another path between the ends of the only leg, by the clock; if the rules allow it."""
        driven = self._driven(pieces, ends, self._start)
        if driven is None or self._earlier_feeds(driven.clock) is not None:
            return None
        return driven.leg

    def _earlier_feeds(self, clock: Clock) -> int | None:
        """Those at the departure of a trip that was timed back, if some expire on its way."""
        if clock.side == FORWARD:
            return None
        departure = self._moment - clock.elapsed / self._schedule.ticks_a_second
        feeds = self._schedule.feeds_at(departure, self._present)
        return None if feeds == self._feeds else feeds

    def _chain(self, method: str, snaps: Array, continue_straight: bool) -> list[TimedLeg] | int:
        """In the order of the clock. Each way to pass a stop keeps the best chain to it."""
        if len(snaps) == 2:
            only = self._leg(method, snaps, self._start)
            return 1 if only is None else [only]
        weights = self.open_roads().weights
        ends = 0, len(snaps) - 1
        candidates, first = stop_candidates(
            self._layer.road_graph, weights, snaps, continue_straight, ends
        )
        step = 1 if self._start.side == FORWARD else -1
        origin, *stops = range(len(snaps))[::step]
        best: dict[int, tuple[tuple[float, float, float], list[TimedLeg]]]
        best = {first[origin]: ((0.0, 0.0, 0.0), [])}
        for stop in stops:
            reached: dict[int, tuple[tuple[float, float, float], list[TimedLeg]]] = {}
            for before, here in in_time(product(best, range(first[stop], first[stop + 1]))):
                (cost, earlier, tie), chain = best[before]
                clock = chain[-1].clock if chain else self._start
                found = self._leg(method, candidates.take([before, here][::step]), clock)
                if found is not None:
                    totals = cost + found.leg[0], earlier + step * cost, tie + found.leg[1]
                    if here not in reached or is_better_chain(totals, reached[here][0]):
                        reached[here] = totals, [*chain, found]
            if not reached:
                return max(stop, stop - step)
            best = reached
        ((_, chain),) = best.values()
        return chain

    def _leg(self, method: str, ends: Array, clock: Clock) -> TimedLeg | None:
        """Each trip that is found bounds how long the best can last, and so what may change."""
        best = self._by_customization(ends, clock) if method == "auto" else None
        if best is not None:
            last = self._last_period(clock, best)
            if last == clock.period:
                return best
            if last is not None and (quickest := self._across_change(ends, clock, best, last)):
                return quickest
        self.method = "astar" if method == "auto" else method
        found = self._search(method, ends, clock, best, False)
        best = self._cheaper(best, found, ends, clock)
        if self._base.by_duration:
            return best
        if best is None or self._rate == 0:
            time_matters = found.met_a_rule
        else:
            time_matters = self._last_period(clock, best) != clock.period
        if time_matters:
            found = self._search(method, ends, clock, best, True)
            self.is_proven &= found.is_complete
            best = self._cheaper(best, found, ends, clock)
        return best

    def _by_customization(self, ends: Array, clock: Clock) -> TimedLeg | None:
        """The best trip if the present period lasted, as it turns out by the clock."""
        state = self._weeks.state(clock.period, clock.period)
        if (customized := self._customized(state)) is None:
            return None
        cch, weight_set = customized
        if self._tried is not None and self._tried[0] is ends:
            cost, _, pieces = self._tried[1]
        else:
            cost, _, pieces = cch.leg(weight_set.weights, ends)
        return self._driven(pieces, ends, clock) if cost < math.inf else None

    def _across_change(
        self, ends: Array, clock: Clock, known: TimedLeg, last: int
    ) -> TimedLeg | None:
        """The quickest trip, if nothing but the speeds changes before its end, and just once."""
        if not self._base.by_duration or abs(last - clock.period) != 1:
            return None
        states = [self._weeks.state(period, period) for period in sorted((clock.period, last))]
        if states[0].shut_rules != states[1].shut_rules:
            return None
        customized = [found[0] for found in map(self._customized, states) if found]
        if sum(cch.keys.scale == 1 and cch.has_exact_ties for cch in customized) < 2:
            return None
        weights = self._weight_set(self._schedule.unruled).weights
        pieces = self._engines.timed_search.across_change(
            weights, self._weeks.timeline, customized, ends, clock, known.leg[0]
        )
        return self._driven(pieces, ends, clock) if len(pieces) else None

    def _search(
        self, method: str, ends: Array, clock: Clock, known: TimedLeg | None, keeps_rivals: bool
    ) -> Found:
        last = self._last_period(clock, known)
        calm = math.inf if keeps_rivals else -math.inf
        if keeps_rivals and last is not None:
            calm = abs(self._weeks.starts[last + clock.side] - clock.origin)
        most = math.inf if known is None else known.leg[0] * _SLACK
        weights = self._weight_set(self._schedule.unruled).weights
        guide = self._guide(method, clock.period, last)
        terms = Terms(most, calm, self._rate)
        return self._engines.timed_search.find(
            weights, self._weeks.timeline, guide, ends, clock, terms
        )

    def _guide(self, method: str, period: int, last: int | None) -> Guide:
        """The tightest bounds at hand that hold from one period to another, or for ever."""
        search = self._engines.timed_search
        if method == "dijkstra":
            return search.unguided
        states = [self._schedule.at_best]
        if last is not None and abs(last - period) < _MOST_PERIODS:
            states.insert(0, self._weeks.state(period, last))
        for state in states:
            if (customized := self._customized(state)) is not None:
                return search.guide_of(customized[0])
        at_best = self._weight_set(self._schedule.at_best)
        astar = self._engines.timed_astar
        if method == "astar" or astar.suits(at_best):
            return search.mixed_guide(astar, at_best.weights)
        return search.unguided

    def _customized(self, state: State) -> tuple[Cch, WeightSet] | None:
        """A state that keeps being asked for is customized in the background."""
        if not self._schedule.is_worth_weighing(state):
            return None
        weight_set = self._weight_set(state)
        cch = self._engines.customizations.find(weight_set)
        return None if cch is None else (cch, weight_set)

    def _weight_set(self, state: State) -> WeightSet:
        key = state, self._feeds
        if (weight_set := self._weight_sets.get(key)) is None:
            timed = self._schedule.weight_set(self._base, self._weeks, *key)
            weight_set = self._weight_sets[key] = timed or self._weigh(True)
        return weight_set

    def _cheaper(
        self, known: TimedLeg | None, found: Found, ends: Array, clock: Clock
    ) -> TimedLeg | None:
        driven = self._driven(found.pieces, ends, clock) if found.is_found else None
        if known is None or driven is None:
            return known or driven
        return driven if driven.leg[:2] < known.leg[:2] else known

    def _driven(self, pieces: Array, ends: Array, clock: Clock) -> TimedLeg | None:
        unbound = _unbound_pieces(self._layer.road_graph, ends)
        cost, tie, elapsed, period = _drive_path(
            self._weeks.timeline, self._base.weights, pieces, unbound, clock
        )
        if cost == math.inf:
            return None
        return TimedLeg((cost, tie, pieces), Clock(clock.side, clock.origin, elapsed, period))

    def _last_period(self, clock: Clock, known: TimedLeg | None) -> int | None:
        """The last that a trip can reach without costing more than one that is known."""
        if known is None or self._rate == 0:
            return None
        return self._period_after(clock, known.leg[0] * MARGIN / self._rate)

    def _period_after(self, clock: Clock, ticks: float) -> int:
        elapsed = clock.elapsed + ticks
        return self._weeks.period_at(
            clock.origin + (elapsed if clock.side == FORWARD else -elapsed)
        )
