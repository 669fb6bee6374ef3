"""Every driver's best offer to every rider, from tables that whole groups of them share."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from byways.cch.engine import Cch
from byways.dataset import Dataset
from byways.jit import Array
from byways.match.arrays import MARGIN, OFFER
from byways.match.fleet import Fleet, some_drivers
from byways.match.insertion import Batch, Legs, best_insertions
from byways.match.riders import Riders
from byways.match.timetable import time_plans
from byways.request.preferences import Preferences
from byways.roadmap import Engine

_STRICTER = 'send fewer at once, or give them a "max_wait"'
_MOST_MEETINGS, _MOST_CELLS = 256, 2_000_000
"""In one table, give or take a rider or a driver. They bound the memory of a request."""


def find_offers(
    data: Dataset,
    engine: Engine,
    preferences: Preferences,
    riders: Riders,
    fleet: Fleet,
    boarding: float,
    verdicts: Array,
) -> Array:
    """The `OFFER`s. Also fills in the verdicts, the fleet's plans and the riders' limits."""
    weights, clock = preferences.weights, 0 if preferences.by_duration else 1
    asking, gaps = (
        riders.riders,
        fleet.drivers["last"] - fleet.drivers["first"] - fleet.drivers["is_bound"],
    )
    pairs = int((asking["middle"] - asking["first"]) @ (asking["last"] - asking["middle"]))
    advice = "send fewer riders or stops at once, or shorter walks"
    data.limits.check("insertions", pairs * int(gaps @ (gaps + 1) // 2), "riders", advice)
    _measure_plans(engine, preferences, riders, fleet, boarding)
    found = [np.empty(0, OFFER)]
    for rows in _runs(riders.riders, _MOST_MEETINGS):
        group = riders.riders[rows].copy()
        spots = slice(group["first"][0], group["last"][-1])
        for bound in ("first", "middle", "last"):
            group[bound] -= spots.start
        meetings, places = riders.meetings[spots], riders.places[spots]
        for columns in _runs(fleet.drivers, _MOST_CELLS // len(places)):
            is_all = columns == slice(0, len(fleet.drivers))
            part = fleet if is_all else some_drivers(fleet, np.arange(columns.start, columns.stop))
            inward = data.table(engine, weights, part.places, places).transpose(0, 2, 1).copy()
            goals = np.concatenate([part.places, places], dtype=places.dtype)
            outward = data.table(engine, weights, places, goals)
            cost, time = (Legs(inward[row], outward[row]) for row in (0, clock))
            judged = np.empty((len(group), len(part.drivers)), np.uint8)
            batch = Batch(group, meetings, part.drivers, part.points, cost, time, boarding)
            offers = best_insertions(batch, judged).copy()
            verdicts[rows, part.number] = judged
            offers["rider"] += rows.start
            offers["driver"] += columns.start
            offers["pickup"] += spots.start
            offers["dropoff"] += spots.start
            found.append(offers)
            data.limits.check("offers", sum(map(len, found)), "riders", _STRICTER)
    return np.concatenate(found)


def _measure_plans(
    engine: Engine, preferences: Preferences, riders: Riders, fleet: Fleet, boarding: float
) -> None:
    arrived = np.delete(np.arange(len(fleet.places)), fleet.drivers["first"])
    legs = fleet.places.take(np.column_stack([arrived - 1, arrived]).ravel())
    if preferences.by_duration and isinstance(engine, Cch):
        costs = times = engine.crowd_costs(preferences.weights, legs)
    else:
        costs, times = engine.pair_totals(preferences.weights, legs).copy()
    time_plans(
        fleet.drivers, fleet.points, costs, costs if preferences.by_duration else times, boarding
    )
    own = np.column_stack([riders.riders["first"], riders.riders["middle"]]).ravel()
    direct, (ratio, extra) = (
        engine.pair_costs(preferences.weights, riders.places[own]),
        riders.detours,
    )
    riders.riders["limit"] = ((1 + ratio) * direct + extra) * MARGIN


def _runs(owners: Array, size: int) -> Iterator[slice]:
    """Cut riders or drivers into runs of about so many points."""
    cuts = np.flatnonzero(np.diff(owners["first"] // max(size, 1), prepend=-1)).tolist()
    return (slice(*run) for run in pairwise([*cuts, len(owners)]))
