"""All that an index knows of time, and the weights that it makes for a span of periods."""

import math
from bisect import bisect_right
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from byways.api.methods import Feature
from byways.engines.timed.calendar import DAY, Calendar, calendar_around
from byways.engines.timed.timeline import Speeds, Timeline, least_durations, least_ever
from byways.engines.traffic import closed_by_feeds, expiry_of, feeds_in_force, live_moving_times
from byways.engines.weights import Rules, WeightSet, base_conditions, weigh
from byways.graph.arrays import DURATION, Weighting
from byways.graph.closures import BY_RULE, NO_STRETCHES, WHOLLY, Closures
from byways.graph.layer import GraphLayer, bundle
from byways.graph.limits import Vehicle
from byways.runtime.jit import Array, Held, frozen, hold
from byways.runtime.recent import Recent
from byways.store.layout import Layer, checksum

_TICK = 300
"""Seconds. The present moves in such steps, so that requests can share their weights."""
_FADE = ((-900, 1.0), (1200, 0.8), (1800, 0.6), (2400, 0.4), (3000, 0.2), (3600, 0.0))
"""From so many seconds after the present on, live speeds have such a share."""
_ROWS_BYTES = 128 << 20
_TIMELINE_BYTES = 32 << 20
_MOST_REMEMBERED = 4096
_WORTH_A_PASS = 3
"""Routes in one state of the roads."""
_NO_SPEEDS: dict[str, Array] = {
    "link_pattern": np.empty(0, np.uint32),
    "first_run": np.zeros(2, np.uint32),
    "run_minute": np.empty(0, np.uint16),
    "run_factor": np.empty(0),
    "run_pace": np.empty(0),
}


class State(NamedTuple):
    """The most favourable that the roads are within a span of periods."""

    speeds: frozenset[tuple[int, float, int]] | str
    """The `minute`, `live_share` and `live_row` of each period; or `base`, or `least` ever."""
    shut_rules: bytes
    """A flag for each rule that is shut throughout."""


class Durations(NamedTuple):
    rows: Array
    """The metrics of each arc."""
    standing: Array
    """The arcs that are at a standstill."""
    name: str
    """`base` or `live` if they are those, and else a checksum."""


@dataclass
class Weeks:
    """A timeline, with what Python needs to know of it."""

    timeline: Held[Timeline]
    origin: float
    """Unix seconds."""
    starts: list[float]
    shut_rules: Array
    """By period and rule."""
    states: dict[tuple[int, int], State] = field(default_factory=dict)

    def period_at(self, ticks: float) -> int:
        return bisect_right(self.starts, ticks, hi=len(self.starts) - 1) - 1

    def state(self, one: int, other: int) -> State:
        """Of the periods from one to another, both included."""
        if (state := self.states.get((one, other))) is None:
            span = slice(min(one, other), max(one, other) + 1)
            minute, share, row = (column[span].tolist() for column in self.timeline.owner[1:4])
            speeds = frozenset(zip(minute, share, row, strict=True))
            state = State(speeds, self.shut_rules[span].all(axis=0).tobytes())
            if len(self.states) < _MOST_REMEMBERED:
                self.states[one, other] = state
        return state


class Schedule:
    def __init__(self, graph: GraphLayer, layers: Mapping[str, Layer]) -> None:
        self._graph = graph
        self._traffic = layers.get("traffic")
        speeds = layers["speeds"].arrays if "speeds" in layers else _NO_SPEEDS
        self._speeds = bundle(Speeds, speeds)
        self._changes = np.union1d(self._speeds.run_minute.astype(np.int64), [0])
        self.ticks_a_second = graph.divisors[DURATION]
        feeds = feeds_in_force(self._traffic, -math.inf).values()
        self._expiries = sorted({expiry_of(facts) for _, facts in feeds})
        self._weeks: Recent[Hashable, Weeks] = Recent(_TIMELINE_BYTES)
        self._names: Recent[Hashable, str] = Recent(_MOST_REMEMBERED)
        self._asked: Recent[Hashable, int] = Recent(_MOST_REMEMBERED)
        self._durations: Recent[str, Durations] = Recent(_ROWS_BYTES)
        self._weight_sets: Recent[Hashable, WeightSet] = Recent(_ROWS_BYTES)
        no_rules = bytes(len(graph.conditional.rules))
        self.unruled = State("base", no_rules)
        self.at_best = State("least", no_rules)

    def present(self, now: float) -> float | None:
        """The moment from which live traffic fades, or `None` if there is none."""
        return now // _TICK * _TICK if self._expiries else None

    def feeds_at(self, moment: float, present: float | None) -> int | None:
        """How many of the feeds' expiries have passed, or `None` if no feed is in force."""
        if present is None or moment < present + _FADE[0][0]:
            return None
        passed = bisect_right(self._expiries, moment)
        return passed if passed < len(self._expiries) else None

    def weeks_around(
        self, moment: float, present: float | None, vehicle: Vehicle, is_local: bool = False
    ) -> Weeks:
        """A trip that `is_local` is spared the rules against through traffic."""
        vehicle = vehicle if self._graph.conditional.rules else Vehicle()
        key = int(moment // DAY), present, vehicle, is_local
        if (weeks := self._weeks.get(key)) is None:
            calendar = calendar_around(self._graph, key[0], self._changes)
            weeks = self._make_weeks(calendar, present, vehicle, is_local)
            size = 2 * weeks.shut_rules.nbytes + 200 * len(weeks.starts) + (64 << 10)
            self._weeks.put(key, weeks, size)
        return weeks

    @property
    def least_rows(self) -> Array:
        return self._least.rows

    def is_worth_weighing(self, state: State) -> bool:
        """A new state takes a pass over all arcs, which one route alone is quicker without."""
        speeds = state.speeds
        if isinstance(speeds, str) or self._durations.get(self._names.get(speeds) or ""):
            return True
        asked = (self._asked.get(speeds) or 0) + 1
        self._asked.put(speeds, asked % _WORTH_A_PASS)
        return asked == _WORTH_A_PASS

    def weight_set(
        self, base: WeightSet, weeks: Weeks, state: State, feeds: int | None
    ) -> WeightSet | None:
        """A weight set without traffic, in a state of the roads and under some feeds' closures.

        It is the same one where that changes nothing. `None` stands for the live one.
        """
        key = base.key, tuple(base.given.items()), state, feeds
        if (known := self._weight_sets.get(key)) is not None:
            return known
        durations = self._durations_in(weeks, state.speeds)
        shut_rules = np.frombuffer(state.shut_rules, bool)
        closures = self._feed_closures[feeds]
        if np.array_equal(shut_rules, base.shut_rules):
            if durations.name == "base" and closures is None:
                self._weight_sets.put(key, base, _ROWS_BYTES // _MOST_REMEMBERED)
                return base
            if durations.name == "live" and feeds == 0:
                return None
        timed = self._derived(base, durations, shut_rules, feeds)
        size = timed.weights.owner.closed.nbytes
        if not isinstance(state.speeds, str):
            size += durations.rows.nbytes // 4
        self._weight_sets.put(key, timed, size + _ROWS_BYTES // _MOST_REMEMBERED)
        return timed

    def _derived(
        self, base: WeightSet, durations: Durations, shut_rules: Array, feeds: int | None
    ) -> WeightSet:
        own = base.weights.owner
        closures = Closures(own.closed & ~np.uint8(BY_RULE), own.stretches)
        by_feeds = self._feed_closures[feeds]
        stretches = NO_STRETCHES if by_feeds is None else by_feeds.stretches
        closed, stretches = closures.adding(self._graph.graph, durations.standing, stretches)
        if by_feeds is not None:
            closed |= by_feeds.closed & WHOLLY
        closed[self._graph.conditional.closed_by(shut_rules)] |= BY_RULE
        closed = closed if closed.any() else closed[:0].copy()
        closing = None if by_feeds is None else feeds
        return replace(
            base,
            weights=hold(own._replace(rows=durations.rows, closed=closed, stretches=stretches)),
            features=base.features | Feature.TIME,
            has_traffic=feeds is not None,
            is_default=False,
            key=repr((base.key, durations.name, checksum(shut_rules)[:16], closing)),
            shut_rules=shut_rules,
        )

    def _durations_in(
        self, weeks: Weeks, speeds: frozenset[tuple[int, float, int]] | str
    ) -> Durations:
        if isinstance(speeds, str):
            return self._least if speeds == "least" else self._stored("base")
        if (known := self._durations.get(self._names.get(speeds) or "")) is not None:
            return known
        minute, share, row = map(np.array, zip(*speeds, strict=True))
        timeline = weeks.timeline.owner._replace(minute=minute, live_share=share, live_row=row)
        least = least_durations(hold(timeline), self._plain, np.arange(len(speeds)))
        durations = self._named(least)
        durations = self._durations.get(durations.name) or durations
        self._names.put(speeds, durations.name)
        self._durations.put(durations.name, durations, durations.rows.nbytes)
        return durations

    def _named(self, durations: Array) -> Durations:
        for name in ("base", "live") if self._traffic else ("base",):
            stored = self._stored(name)
            if np.array_equal(durations, stored.rows[:, DURATION]):
                return stored
        rows = self._graph.arrays["arc_metrics"].copy()
        is_moving = durations < np.inf
        np.copyto(rows[:, DURATION], durations, "unsafe", is_moving)
        return Durations(frozen(rows), np.flatnonzero(~is_moving), checksum(durations)[:16])

    def _stored(self, name: str) -> Durations:
        arrays = self._traffic.arrays if self._traffic and name == "live" else self._graph.arrays
        return Durations(arrays["arc_metrics"], np.empty(0, np.int64), name)

    @cached_property
    def _least(self) -> Durations:
        return self._named(least_ever(self.weeks_around(0, None, Vehicle()).timeline, self._plain))

    @cached_property
    def _plain(self) -> Held[Weighting]:
        return weigh(self._graph, base_conditions(self._graph), Rules(), {}).weights

    @cached_property
    def _live(self) -> Array:
        """A row for the time before each expiry. A closure is no speed, and is left out."""
        live = np.empty((len(self._expiries), len(self._graph.graph.first_link_arc) - 1))
        for row, moment in enumerate([-math.inf, *self._expiries][:-1]):
            live[row] = live_moving_times(self._graph, feeds_in_force(self._traffic, moment))
        live[np.isinf(live)] = -1
        return live

    @cached_property
    def _feed_closures(self) -> dict[int | None, Closures | None]:
        """By the result of `feeds_at`, and `None` where nothing is closed."""
        found: dict[int | None, Closures | None] = {None: None}
        for row, moment in enumerate([-math.inf, *self._expiries][:-1]):
            feeds = feeds_in_force(self._traffic, moment)
            none = Closures(np.empty(0, np.uint8), NO_STRETCHES)
            closures = closed_by_feeds(self._graph, feeds, none)
            found[row] = closures if closures.closed.any() else None
        return found

    @cached_property
    def _groups(self) -> tuple[Array, list[tuple[int, ...]]]:
        """Each arc's group, and each group's rules."""
        conditional = self._graph.conditional
        rules: dict[int, list[int]] = {}
        for arc, rule in zip(
            conditional.arcs.tolist(), conditional.arc_rules.tolist(), strict=True
        ):
            rules.setdefault(arc, []).append(rule)
        numbers: dict[tuple[int, ...], int] = {(): 0}
        arc_group = np.zeros(len(self._graph.graph.head) if rules else 0, np.uint32)
        for arc, own in rules.items():
            arc_group[arc] = numbers.setdefault(tuple(own), len(numbers))
        return arc_group, list(numbers)

    def _make_weeks(
        self, calendar: Calendar, present: float | None, vehicle: Vehicle, is_local: bool
    ) -> Weeks:
        origin = calendar.starts[0]
        steps = [] if present is None else [present + since for since, _ in _FADE]
        expiries = [each for each in self._expiries if steps and steps[0] < each < steps[-1]]
        starts = np.unique(
            np.concatenate([calendar.starts, steps, expiries, *calendar.spans.values()])
        )
        starts = starts[starts >= origin]
        minute = calendar.minutes[calendar.starts.searchsorted(starts, "right") - 1]
        shares = np.array([0.0, *(share for _, share in _FADE)])
        share = shares[np.searchsorted(steps, starts, "right")]
        row = np.searchsorted(self._expiries, starts, "right")
        share[row == len(self._expiries)] = 0
        row[share == 0] = 0
        rules = self._graph.conditional.rules
        shut_rules = np.empty((len(starts), len(rules)), bool)
        for number, rule in enumerate(rules):
            shut_rules[:, number] = rule.is_shut(
                vehicle, lambda hours: calendar.holds(hours, starts), len(starts), is_local
            )

        columns = np.column_stack([minute, share, row, shut_rules])
        is_change = np.append(True, (columns[1:] != columns[:-1]).any(axis=1))
        minute, share, row, shut_rules = (a[is_change] for a in (minute, share, row, shut_rules))
        ticks = np.append((starts[is_change] - origin) * self.ticks_a_second, np.inf)
        ticks[0] = -np.inf
        arc_group, groups = self._groups
        is_shut = np.column_stack([shut_rules[:, list(own)].any(axis=1) for own in groups])
        rows = self._graph.arrays["arc_metrics"]
        timeline = Timeline(
            ticks, minute, share, row, self._live, arc_group, is_shut, rows, self._speeds
        )
        return Weeks(hold(timeline), float(origin), ticks.tolist(), shut_rules)
