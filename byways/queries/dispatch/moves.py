"""The two moves of the search for plans: ruin, which takes riders out, and recreate.

They follow Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing
Problems": strings of visits go from a few plans that pass near each other, and their riders are
put back one by one, each where that costs the least.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.queries.dispatch.arrays import MATCHED, NO_WAY_THERE, NONE, OFFER, Batch
from byways.queries.dispatch.insertion import Trial, best_insertion
from byways.queries.dispatch.legs import leg_bounds
from byways.queries.dispatch.links import unroll, update_bounds
from byways.queries.dispatch.timetable import judge, score_of
from byways.runtime.array_types import F64, I32, I64, Flags
from byways.runtime.draws import below, uniform
from byways.runtime.jit import Array, Held, helper, kernel, signed

_MOST_PLANS = 4
"""That one ruin changes."""
_LONGEST_STRING = 6
"""Visits that a ruin takes from one plan."""

PROGRESS = np.dtype(
    [
        ("priority", "f8"),  # the sum over the riders who are served
        ("served", "f8"),
        ("score", "f8"),  # the growth in the sum of the drivers' scores
    ]
)


class Solution(NamedTuple):
    next: I32
    """As in the links."""
    rides: Annotated[Array, OFFER]
    """For each rider. The `driver` of one who is not served is `NONE`."""
    totals: Annotated[Array, PROGRESS]
    """One record."""


class Search(NamedTuple):
    """What is kept beside the batch, whose links hold the present solution."""

    rides: Annotated[Array, OFFER]
    totals: Annotated[Array, PROGRESS]
    accepted: Solution
    best: Solution
    priorities: F64
    touched: I64
    """The drivers whose plans differ from the accepted ones."""
    is_touched: Flags
    touched_count: I64
    """Its one entry says how many those are."""
    state: I64
    """Of the random draws."""


@helper
def _touch(search: Search, driver: int) -> None:
    if not search.is_touched[driver]:
        search.is_touched[driver] = True
        search.touched[search.touched_count[0]] = driver
        search.touched_count[0] += 1


@kernel
def refresh(held: Held[Batch], number: int) -> bool:
    """Renew the times and bounds of a changed plan. Says whether it keeps every promise."""
    batch = held.value
    driver = batch.drivers[number]
    count = unroll(batch, driver)
    is_kept = judge(batch, number, count, signed(NONE)) == MATCHED
    driver.cost = batch.steps[count - 1].cost
    driver.score = score_of(batch, count)
    update_bounds(batch, number, count)
    return is_kept


@kernel
def insert(
    held: Held[Batch], searching: Held[Search], rider: int, drivers: I64, blink: float, stop: I64
) -> bool:
    """Put a rider where that costs the least, among the plans of some drivers, if anywhere."""
    batch = held.value
    search = searching.value
    ride = search.rides[rider]
    ride.score = ride.walk = ride.alight = np.inf
    no_times = np.empty(0)
    for number in drivers:
        if batch.verdicts[rider, number] >= NO_WAY_THERE:
            points = batch.rider_points[batch.drivers[number].squad, rider]
            trial = Trial(number, points, ride, no_times, blink, search.state, stop)
            best_insertion(batch, trial, signed(MATCHED))
    if ride.driver == NONE:
        return False
    links = batch.links
    links[ride.dropoff].next = links[ride.after].next
    links[ride.after].next = ride.dropoff
    links[ride.pickup].next = links[ride.before].next
    links[ride.before].next = ride.pickup
    batch.visits[ride.dropoff].back = ride.dropoff - ride.pickup
    _touch(search, ride.driver)
    refresh(held, ride.driver)
    totals = search.totals[0]
    totals.priority += search.priorities[rider]
    totals.served += 1
    totals.score += ride.score
    return True


@kernel
def ruin(held: Held[Batch], searching: Held[Search], seed_rider: int, removed: I64) -> int:
    """Take riders out of the plans that pass near one rider. Returns how many are in `removed`."""
    batch = held.value
    search = searching.value
    distances, nearest = _nearest_visits(held, searching, seed_rider)
    count = signed(0)
    for _ in range(1 + below(search.state, _MOST_PLANS)):
        number = signed(distances.argmin())
        if distances[number] == np.inf:
            break
        distances[number] = np.inf
        driver = batch.drivers[number]
        _touch(search, number)
        score = driver.score
        steps = unroll(batch, driver)
        length = 1 + below(search.state, _LONGEST_STRING)
        first = _step_of(batch, nearest[number]) - below(search.state, length)
        count = _take_out(batch, search, steps, first, first + length, removed, count)
        # Without a rider, another may be picked up sooner, and so be kept waiting aboard.
        if not refresh(held, number):
            steps = unroll(batch, driver)
            count = _take_out(batch, search, steps, signed(0), steps, removed, count)
            refresh(held, number)
        search.totals[0].score += driver.score - score
    return count


@kernel
def _nearest_visits(
    held: Held[Batch], searching: Held[Search], seed_rider: int
) -> tuple[Array, Array]:
    """For each plan, how near in time and space its new visits come to an end of a rider's trip.

    Also gives the nearest of them. The distances are blurred, so that the choice varies.
    """
    batch = held.value
    search = searching.value
    distances = np.full(len(batch.drivers), np.inf)
    nearest = np.empty(len(batch.drivers), np.int64)
    at_dropoff = uniform(search.state) < 0.5
    own = search.rides[seed_rider]
    for ride in search.rides:
        if ride.driver == NONE:
            continue
        points = batch.rider_points[batch.drivers[ride.driver].squad, seed_rider]
        if points.first == points.last:
            continue
        end = points.middle if at_dropoff else points.first
        moment = batch.visits[points.first].wait_start
        if own.driver != NONE:
            moment = batch.links[own.dropoff if at_dropoff else own.pickup].start
        blur = 1 + uniform(search.state)
        for visit in (signed(ride.pickup), signed(ride.dropoff)):
            drive = leg_bounds(batch, end, visit, False).time
            apart = drive + abs(batch.links[visit].start - moment)
            distance = min(apart * blur, 1e300)  # a plan that is out of reach may be ruined too
            if distance < distances[ride.driver]:
                distances[ride.driver] = distance
                nearest[ride.driver] = visit
    return distances, nearest


@helper
def _step_of(batch: Batch, visit: int) -> int:
    step = 0
    while batch.steps[step].visit != visit:
        step += 1
    return step


@helper
def _take_out(
    batch: Batch, search: Search, steps: int, first: int, last: int, removed: Array, count: int
) -> int:
    """Unlink the new riders of some steps of the plan on trial, and add them to `removed`."""
    totals = search.totals[0]
    for k in range(max(first, 1), min(last, steps)):
        rider = batch.visits[batch.steps[k].visit].rider
        if rider != NONE and search.rides[rider].driver != NONE:
            search.rides[rider].driver = NONE
            totals.priority -= search.priorities[rider]
            totals.served -= 1
            removed[count] = rider
            count += 1
    kept = batch.steps[0].visit
    for k in range(1, steps):
        visit = batch.steps[k].visit
        rider = batch.visits[visit].rider
        if rider == NONE or search.rides[rider].driver != NONE:
            batch.links[kept].next = visit
            kept = visit
    batch.links[kept].next = NONE
    return count
