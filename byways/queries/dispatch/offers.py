"""Every driver's best offer to every rider, from tables that whole groups of them share."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from byways.engines.abilities import Engine, times_between
from byways.engines.weights import WeightSet
from byways.graph.arrays import MARGIN
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import OFFER
from byways.queries.dispatch.fleet import Fleet, some_drivers
from byways.queries.dispatch.insertion import Batch, Legs, best_insertions
from byways.queries.dispatch.riders import Riders
from byways.queries.dispatch.timetable import time_plans
from byways.runtime.jit import Array

_STRICTER = 'send fewer at once, or give them a "max_wait"'
_MOST_MEETINGS, _MOST_CELLS = 256, 2_000_000
"""In one table, give or take a rider or a driver. They bound the memory of a request."""


def find_offers(
    data: Dataset,
    engine: Engine,
    weight_set: WeightSet,
    riders: Riders,
    fleet: Fleet,
    boarding: float,
    verdicts: Array,
) -> Array:
    """The `OFFER`s. Also fills in the verdicts, the fleet's plans and the riders' limits."""
    road_graph = data.layer.road_graph
    weights = weight_set.weights
    asking, gaps = (
        riders.riders,
        fleet.drivers["last"] - fleet.drivers["first"] - fleet.drivers["is_bound"],
    )
    pairs = int((asking["middle"] - asking["first"]) @ (asking["last"] - asking["middle"]))
    advice = "send fewer riders or stops at once, or shorter walks"
    data.limits.check("insertions", pairs * int(gaps @ (gaps + 1) // 2), "riders", advice)
    _measure_plans(engine, weight_set, riders, fleet, boarding)
    found = bytearray()  # which grows in place, where joining arrays would take twice the memory
    for rows in _runs(riders.riders, _MOST_MEETINGS):
        group = riders.riders[rows].copy()
        spots = slice(group["first"][0], group["last"][-1])
        for bound in ("first", "middle", "last"):
            group[bound] -= spots.start
        meetings, snaps = riders.meetings[spots], riders.snaps[spots]
        for columns in _runs(fleet.drivers, _MOST_CELLS // len(snaps)):
            is_all = columns == slice(0, len(fleet.drivers))
            part = fleet if is_all else some_drivers(fleet, np.arange(columns.start, columns.stop))
            inward = times_between(engine, road_graph, weights, part.snaps, snaps)
            goals = np.concatenate([part.snaps, snaps], dtype=snaps.dtype)
            outward = times_between(engine, road_graph, weights, snaps, goals)
            cost = Legs(inward[0].T.copy(), outward[0])
            time = cost if weight_set.by_duration else Legs(inward[1].T.copy(), outward[1])
            judged = np.empty((len(group), len(part.drivers)), np.uint8)
            batch = Batch(group, meetings, part.drivers, part.points, cost, time, boarding)
            offers = best_insertions(batch, judged)
            verdicts[rows, part.number] = judged
            offers["rider"] += rows.start
            offers["driver"] += columns.start
            offers["pickup"] += spots.start
            offers["dropoff"] += spots.start
            found += offers.tobytes()
            data.limits.check("offers", len(found) // OFFER.itemsize, "riders", _STRICTER)
    return np.frombuffer(found, OFFER)


def _measure_plans(
    engine: Engine, weight_set: WeightSet, riders: Riders, fleet: Fleet, boarding: float
) -> None:
    arrived = np.delete(np.arange(len(fleet.snaps)), fleet.drivers["first"])
    legs = fleet.snaps.take(np.column_stack([arrived - 1, arrived]).ravel())
    costs, times = engine.pair_times(weight_set.weights, legs)
    time_plans(fleet.drivers, fleet.points, costs, times, boarding)
    own = np.column_stack([riders.riders["first"], riders.riders["middle"]]).ravel()
    direct, (ratio, extra) = (
        engine.pair_costs(weight_set.weights, riders.snaps[own]),
        riders.detours,
    )
    riders.riders["limit"] = ((1 + ratio) * direct + extra) * MARGIN


def _runs(owners: Array, size: int) -> Iterator[slice]:
    """Cut riders or drivers into runs of about so many points."""
    cuts = np.flatnonzero(np.diff(owners["first"] // max(size, 1), prepend=-1)).tolist()
    return (slice(*run) for run in pairwise([*cuts, len(owners)]))
