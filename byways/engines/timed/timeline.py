"""Some weeks of time as kernels see them, and how long a path takes in them.

Time is cut into *periods*, within which no speed and no rule changes. A vehicle that is on a road
when its speed changes drives the rest at the new one, so leaving later never arrives earlier.
That is the model of "Vehicle dispatching with time-dependent travel times", by Ichoua, Gendreau
and Potvin. Times are *ticks* since the timeline's origin, in the stored unit of duration.

On the `FORWARD` side the clock runs on from a departure, and on the `BACKWARD` side it runs back
from an arrival.
"""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import DISTANCE, DURATION, FORWARD, Pieces, Weighting
from byways.graph.weights import (
    duration_rate,
    part_cost,
    part_duration,
    part_value,
    standing_time,
    under_top_speed,
)
from byways.runtime.array_types import F64, I64, U16, U32, Const, Flags, Rows
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

_LONGEST = float(2**32 - 1)


class Speeds(NamedTuple):
    """The `speeds` layer. A *pattern* is a week of *runs*, and pattern 0 changes nothing.

    In a run, a link's time in motion is `factor` times its base one plus `pace` times its length.
    So roads of any length can share a pattern. An infinite factor is a standstill.
    """

    link_pattern: Const[U32]
    """Empty if the index has no speeds."""
    first_run: Const[U32]
    run_minute: Const[U16]
    """Its start, from Monday 00:00 in local time. A pattern's first run starts at 0."""
    run_factor: Const[F64]
    run_pace: Const[F64]


class Timeline(NamedTuple):
    start: F64
    """Of each period, and last infinity. The first has begun at minus infinity."""
    minute: I64
    """For each period, the minute of the week at which its usual speeds last changed."""
    live_share: F64
    """For each period, how much live traffic counts in it, from 0 to 1."""
    live_row: I64
    live: Rows[F64]
    """By `live_row` and link, the time in motion under the feeds that are in force then, or -1."""
    arc_group: U32
    """The same number for arcs that have the same conditional rules. Empty if none has any."""
    is_shut: Rows[Flags]
    """By period and group."""
    rows: Const[Rows[U32]]
    """The base metrics."""
    speeds: Speeds


class Clock(NamedTuple):
    """Where a trip is in time."""

    side: int
    origin: float
    """The ticks of its departure, or on the `BACKWARD` side those of its arrival."""
    elapsed: float
    period: int


@helper
def _moving_in_run(speeds: Speeds, run: int, moving: float, length: float) -> float:
    if speeds.run_factor[run] == np.inf:
        return np.inf
    return np.rint(speeds.run_factor[run] * moving + speeds.run_pace[run] * length)


@helper
def _run_at(speeds: Speeds, pattern: int, minute: int) -> int:
    run = signed(speeds.first_run[pattern])
    size = signed(speeds.first_run[pattern + 1]) - run
    while size > 1:
        half = size >> 1
        run += half * (speeds.run_minute[unsigned(run + half)] <= minute)
        size -= half
    return run


@helper
def duration_in(timeline: Timeline, weighting: Weighting, arc: int, period: int) -> float:
    """An arc's duration if a period lasted, before any top speed. A standstill's is infinite."""
    speeds = timeline.speeds
    link = weighting.arc_link[arc]
    base = float(timeline.rows[arc, DURATION])
    pattern = signed(speeds.link_pattern[link]) if len(speeds.link_pattern) else 0
    share = timeline.live_share[period]
    if not (pattern or share):
        return base
    base_moving = max(base - standing_time(weighting, arc), 0.0)
    moving = base_moving
    if pattern:
        run = _run_at(speeds, pattern, timeline.minute[period])
        moving = _moving_in_run(speeds, run, base_moving, float(timeline.rows[arc, DISTANCE]))
    live = timeline.live[timeline.live_row[period], link] if share else -1.0
    if live >= 0:
        moving = live if share == 1 else np.rint(share * live + (1 - share) * moving)
    return min(base - base_moving + moving, _LONGEST) if moving < np.inf else np.inf


@helper
def _part_in(
    timeline: Timeline, weighting: Weighting, arc: int, start: float, end: float, period: int
) -> float:
    whole = under_top_speed(weighting, arc, duration_in(timeline, weighting, arc, period))
    if whole == np.inf:
        return 0.0 if start == end else np.inf
    return whole if abs(end - start) == 1 else part_duration(weighting, arc, whole, start, end)


@helper
def drive(
    timeline: Timeline, weighting: Weighting, arc: int, start: float, end: float, clock: Clock
) -> tuple[float, int]:
    """The ticks that an arc takes between two fractions of its edge, and the period after that."""
    is_forward = clock.side == FORWARD
    period = clock.period
    pace = _part_in(timeline, weighting, arc, start, end, period)
    left = 1.0
    spent = 0.0
    while True:
        if is_forward:
            room = timeline.start[period + 1] - clock.origin - clock.elapsed - spent
        else:
            room = clock.origin - timeline.start[period] - clock.elapsed - spent
        if left * pace <= room:
            is_at_the_end = is_forward and left * pace == room < np.inf
            return spent + left * pace, period + is_at_the_end
        period += 1 if is_forward else -1
        next_pace = _part_in(timeline, weighting, arc, start, end, period)
        if next_pace != pace and room > 0:  # a change that is none must not round anything
            left -= room / pace
            spent += room
        pace = next_pace


@helper
def is_shut(timeline: Timeline, arc: int, clock: Clock, period_after: int) -> bool:
    """A rule binds at the moment when its arc is entered."""
    if not len(timeline.arc_group):
        return False
    period = clock.period if clock.side == FORWARD else period_after
    return timeline.is_shut[period, timeline.arc_group[arc]]


@kernel
def drive_path(
    held: Held[Timeline], weights: Held[Weighting], pieces: Pieces, unbound: int, clock: Clock
) -> tuple[float, float, float, int]:
    """Set each piece's `extra`. Returns the cost and tie-breaker, and the clock's last two fields.

    The cost is infinite if a rule forbids a piece, other than one of the first `unbound`.
    """
    timeline = held.value
    weighting = weights.value
    cost = tie = 0.0
    for step in range(len(pieces)):
        number = step if clock.side == FORWARD else len(pieces) - 1 - step
        piece = pieces[number]
        ticks, period = drive(timeline, weighting, piece.arc, piece.start, piece.end, clock)
        is_bound = number >= unbound and piece.start != piece.end
        if ticks == np.inf or (is_bound and is_shut(timeline, piece.arc, clock, period)):
            return np.inf, np.inf, np.inf, period
        piece.extra = ticks - part_value(weighting, piece.arc, DURATION, piece.start, piece.end)
        own_cost, own_tie = part_cost(weighting, piece.arc, piece.start, piece.end)
        cost += own_cost + piece.extra * duration_rate(weighting, piece.arc)
        tie += ticks if weighting.tie == DURATION else own_tie
        clock = Clock(clock.side, clock.origin, clock.elapsed + ticks, period)
    return cost, tie, clock.elapsed, clock.period


@kernel
def least_durations(held: Held[Timeline], weights: Held[Weighting], periods: I64) -> Array:
    """For each arc, the least of its durations in some periods."""
    durations = np.full(len(held.value.rows), np.inf)
    for arc in range(len(durations)):
        for period in periods:
            duration = duration_in(held.value, weights.value, arc, period)
            durations[arc] = min(durations[arc], duration)
    return durations


@kernel
def least_ever(held: Held[Timeline], weights: Held[Weighting]) -> Array:
    """For each arc, a duration that it is never below."""
    timeline = held.value
    weighting = weights.value
    speeds = timeline.speeds
    durations = np.empty(len(timeline.rows))
    for arc in range(len(durations)):
        link = weighting.arc_link[arc]
        base = float(timeline.rows[arc, DURATION])
        base_moving = max(base - standing_time(weighting, arc), 0.0)
        least = base_moving
        if len(speeds.link_pattern):
            pattern = speeds.link_pattern[link]
            length = float(timeline.rows[arc, DISTANCE])
            for run in range(speeds.first_run[pattern], speeds.first_run[pattern + 1]):
                least = min(least, _moving_in_run(speeds, signed(run), base_moving, length))
        for row in range(len(timeline.live)):
            if timeline.live[row, link] >= 0:
                least = min(least, timeline.live[row, link])
        durations[arc] = base - base_moving + least
    return durations
