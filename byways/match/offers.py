"""Every driver's best offer to every rider, from tables that whole groups of them share."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from byways.dataset import Dataset, Engine
from byways.jit import Array
from byways.match.arrays import MARGIN, NOT_SNAPPED, OFFER
from byways.match.fleet import Fleet, some_drivers
from byways.match.insertion import Batch, Legs, best_insertions, time_plans
from byways.match.riders import Riders
from byways.request.preferences import Preferences

_MOST_MEETINGS, _MOST_CELLS = 256, 2_000_000
"""In one table, give or take a rider or a driver. They bound the memory of a request."""


def find_offers(
    data: Dataset,
    engine: Engine,
    preferences: Preferences,
    riders: Riders,
    fleet: Fleet,
    boarding: float,
) -> tuple[Array, Array]:
    """The `OFFER`s; and verdicts by rider of the arrays, and driver of the request.

    Also fills in the fleet's plans and the riders' limits.
    """
    weights, clock = preferences.weights, 0 if preferences.by_duration else 1
    arrived = np.delete(np.arange(len(fleet.places)), fleet.drivers["first"])
    starts = fleet.places.take(arrived - 1), riders.places[riders.riders["first"]]
    ends = fleet.places.take(arrived), riders.places[riders.riders["middle"]]
    legs = engine.pair_totals(
        weights, *(np.concatenate(side, dtype=side[0].dtype) for side in (starts, ends))
    )
    time_plans(fleet.drivers, fleet.points, legs[0].copy(), legs[clock].copy(), boarding)
    ratio, extra = riders.detours
    riders.riders["limit"] = ((1 + ratio) * legs[0, len(arrived) :] + extra) * MARGIN

    found = [np.empty(0, OFFER)]
    verdicts = np.full((len(riders.riders), len(fleet.ids)), NOT_SNAPPED, np.uint8)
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
    return np.concatenate(found), verdicts


def _runs(owners: Array, size: int) -> Iterator[slice]:
    """Cut riders or drivers into runs of about so many points."""
    cuts = np.flatnonzero(np.diff(owners["first"] // max(size, 1), prepend=-1)).tolist()
    return (slice(*run) for run in pairwise([*cuts, len(owners)]))
