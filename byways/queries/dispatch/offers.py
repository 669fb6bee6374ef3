"""Every driver's best offer to every rider, from tables that whole groups of them share."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from byways.queries.dispatch.arrays import MATCHED, NO_WAY_THERE, OFFER, Batch
from byways.queries.dispatch.batch import LegFinder, Part, make_batch
from byways.queries.dispatch.fleet import Fleet
from byways.queries.dispatch.insertion import Trial, best_insertion
from byways.queries.dispatch.scene import Scene
from byways.runtime.array_types import F64, I64
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, kernel, signed

_STRICTER = 'send fewer at once, or give them a "max_wait"'
_MOST_MEETINGS = 256
_MOST_CELLS = 2_000_000
"""In one table, give or take a rider or a driver. They bound the memory of a request."""
_TIMES_OF_AN_OFFER = 16
"""An offer with a longer timetable counts as several against the limit."""


class Offers(NamedTuple):
    offers: Array
    """Their riders and drivers are numbered as in the request, and their meeting points through
    all the squads in turn. `before` and `after` count the driver's stops."""
    times: Array
    """The timetables that the offers point to."""


def find_offers(
    scene: Scene, leg_finders: list[LegFinder], fleets: list[Fleet], verdicts: Array
) -> Offers:
    """Also fills in the `verdicts`. Each squad has one of the `leg_finders` and of the `fleets`."""
    found = bytearray()  # which grows in place, where joining arrays would take twice the memory
    timetables = bytearray()
    first_meeting = 0
    for squad, leg_finder, fleet in zip(scene.squads, leg_finders, fleets, strict=True):
        meetings = squad.meetings
        width = min(len(meetings.visits), _MOST_MEETINGS)
        if not width:
            continue
        for columns in _runs(fleet.drivers, _MOST_CELLS // width):
            some = fleet.some(np.arange(columns.start, columns.stop))
            plans = leg_finder.measure(some)
            for rows in _runs(meetings.rider_points, _MOST_MEETINGS):
                part = Part(leg_finder, plans, meetings.some(rows))
                held = make_batch(scene, [part], verdicts[rows, some.number])
                offers, times = _offers_of(held)
                verdicts[rows, some.number] = held.owner.verdicts
                first_of_run = first_meeting + meetings.rider_points["first"][rows.start]
                _renumber(offers, some, rows.start, first_of_run)
                offers["times"] += len(timetables) // times.itemsize
                found += offers.data
                timetables += times.data
                by_times = len(timetables) // times.itemsize // _TIMES_OF_AN_OFFER
                count = max(len(found) // OFFER.itemsize, by_times)
                scene.data.limits.check("offers", count, "riders", _STRICTER)
        first_meeting += len(meetings.visits)
    return Offers(np.frombuffer(found, OFFER), np.frombuffer(timetables))


def _renumber(offers: Array, fleet: Fleet, first_rider: int, first_meeting: int) -> None:
    """From the numbers of one batch to those that `Offers` has."""
    for field in ("pickup", "dropoff"):
        offers[field] += first_meeting - len(fleet.visits)
    for field in ("before", "after"):
        offers[field] -= fleet.drivers["first"][offers["driver"]]
    offers["rider"] += first_rider
    offers["driver"] = fleet.number[offers["driver"]]


def timetable_sizes(drivers: Array) -> tuple[Array, Array]:
    """For an offer by each driver, the number of its arrivals, and that with its breaks.

    It arrives at two new stops, and at each old visit but the driver's location.
    """
    arrivals = drivers["last"] - drivers["first"] + 1
    return arrivals, arrivals + drivers["last_break"] - drivers["first_break"]


def _offers_of(held: Held[Batch]) -> tuple[Array, Array]:
    """The offers to all the riders of a batch, and their timetables."""
    batch = held.owner
    _, sizes = timetable_sizes(batch.drivers)
    riders = np.arange(len(batch.verdicts))
    times = np.empty(len(riders) * sizes.sum())
    offers = best_insertions(held, riders, times)
    return offers, times[: sizes[offers["driver"]].sum()]


@stoppable
@kernel
def best_insertions(held: Held[Batch], riders: I64, times: F64, stop: I64) -> Array:
    """The `OFFER`s to some riders. The batch gets the verdicts.

    Unless `times` is empty, it gets the timetables, and the plans must be as they were given.
    """
    batch = held.value
    offers = np.empty(len(riders) * len(batch.drivers), OFFER)
    no_draws = np.empty(0, np.int64)
    count = written = 0
    for rider in riders:
        for number in range(len(batch.drivers)):
            if batch.verdicts[rider, number] < NO_WAY_THERE or stop[0]:
                continue
            driver = batch.drivers[number]
            points = batch.rider_points[driver.squad, rider]
            offer = offers[count]
            offer.times = written
            trial = Trial(number, points, offer, times, 0.0, no_draws, stop)
            verdict = best_insertion(batch, trial, signed(NO_WAY_THERE))
            batch.verdicts[rider, number] = verdict
            if verdict == MATCHED:
                offer.rider = rider
                count += 1
                written += driver.last - driver.first + 1 + driver.last_break - driver.first_break
    return offers[:count]


def _runs(owners: Array, size: int) -> Iterator[slice]:
    """Cut riders or drivers into runs of about so many visits."""
    cuts = np.flatnonzero(np.diff(owners["first"] // max(size, 1), prepend=-1)).tolist()
    return (slice(*run) for run in pairwise([*cuts, len(owners)]))
