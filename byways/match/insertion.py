"""The best insertion of each rider into each driver's plan.

Every cost here is exact. An insertion is skipped only if a sum of some of its own legs already
rules it out.
"""

from typing import NamedTuple

import numpy as np

from byways.jit import Array, Record, helper, kernel, signed
from byways.match.arrays import (
    DRIVER_DETOUR,
    LATEST,
    MARGIN,
    MATCHED,
    MAX_WAIT,
    NO_WAY_ON,
    NO_WAY_THERE,
    OFFER,
    RIDER_DETOUR,
    SEATS,
)


class Legs(NamedTuple):
    """Costs or times, each with a row for each meeting point."""

    inward: Array
    """From each point of the plans."""
    outward: Array
    """To each point of the plans, and in further columns to each meeting point."""


class Batch(NamedTuple):
    riders: Array
    meetings: Array
    drivers: Array
    points: Array
    cost: Legs
    time: Legs
    boarding: float


@kernel
def time_plans(drivers: Array, points: Array, costs: Array, times: Array, boarding: float) -> None:
    """Fill in the present plans, given the leg to each point but the drivers' locations."""
    leg = 0
    for driver in drivers:
        for at in range(driver.first, driver.last):
            point = points[at]
            point.cost, point.arrival, point.departure = 0.0, 0.0, 0.0
            if at > driver.first:
                point.cost = points[at - 1].cost + costs[leg]
                point.arrival = points[at - 1].departure + times[leg]
                point.departure = point.arrival + boarding
                leg += 1
        slack = np.inf
        for at in range(driver.last - 1, driver.first - 1, -1):
            slack = min(slack, points[at].latest - points[at].arrival)
            points[at].slack = slack


@kernel
def best_insertions(batch: Batch, verdicts: Array) -> Array:
    """The `OFFER`s. `verdicts` gets a number of `REASONS`, or `MATCHED`, by rider and driver."""
    offers, count = np.empty(len(batch.riders) * len(batch.drivers), OFFER), 0
    least = np.empty((2, len(batch.points)))
    for rider in range(len(batch.riders)):
        _bound_drop_offs(batch, batch.riders[rider], least)
        for driver in range(len(batch.drivers)):
            offer = offers[count]
            verdict = _serve(batch, batch.riders[rider], batch.drivers[driver], least, offer)
            verdicts[rider, driver], offer.rider, offer.driver = verdict, rider, driver
            count += verdict == MATCHED
    return offers[:count]


@helper
def _bound_drop_offs(batch: Batch, rider: Record, least: Array) -> None:
    """For each point: the least cost on to the next from a drop-off, and by way of one."""
    for dropoff in range(rider.middle, rider.last):
        inward, outward = batch.cost.inward[dropoff], batch.cost.outward[dropoff]
        for at in range(len(inward)):
            onward, by_way = outward[at + 1], inward[at] + outward[at + 1]
            if dropoff > rider.middle:
                onward, by_way = min(onward, least[0, at]), min(by_way, least[1, at])
            least[0, at], least[1, at] = onward, by_way


@helper
def _serve(batch: Batch, rider: Record, driver: Record, least: Array, offer: Record) -> int:
    """Try each pick-up after each point of the plan, and each drop-off from there on."""
    points, gaps_end = batch.points, driver.last - driver.is_bound
    present, verdict, fullest = points[driver.last - 1].cost, NO_WAY_THERE, 0.0
    allowed = ((1 + driver.ratio) * present + driver.extra) * MARGIN - present
    for at in range(driver.first, gaps_end):
        fullest = max(fullest, points[at].aboard)
    for before in range(driver.first, gaps_end):
        for pickup in range(rider.first, rider.middle):
            arrival = points[before].departure + batch.time.inward[pickup, before]
            if arrival == np.inf:
                continue
            wait = max(arrival, batch.meetings[pickup].ready)
            verdict = max(verdict, MAX_WAIT if wait > rider.max_wait else SEATS)
            if wait > rider.max_wait or fullest > driver.capacity:
                continue
            slack = np.inf  # of the stops at which the rider is on board
            for after in range(before, gaps_end):
                if points[after].aboard + rider.seats > driver.capacity:
                    break
                verdict = max(verdict, NO_WAY_ON)
                if after > before:
                    slack = min(slack, points[after].latest - points[after].arrival)
                if present < np.inf:
                    rest = least[signed(after > before), after] if after + 1 < driver.last else 0.0
                    way = _Way(before, pickup, after, wait, slack, allowed, rest)
                    verdict = _drop_off(batch, rider, driver, way, verdict, offer)
    return verdict


class _Way(NamedTuple):
    """An insertion, but for its meeting point at the drop-off."""

    before: int
    pickup: int
    after: int
    wait: float
    slack: float
    allowed: float
    rest: float
    """The least that the legs of the drop-off may cost."""


@helper
def _drop_off(
    batch: Batch, rider: Record, driver: Record, way: _Way, verdict: int, offer: Record
) -> int:
    """Of equal offers, the better has the shorter walk, and then the earlier drop-off."""
    before, pickup, after, wait, slack, allowed, rest = way
    points, cost, time = batch.points, batch.cost, batch.time
    carried, leaves, delay = 0.0, wait + batch.boarding, -np.inf  # as far as the last point before
    if after > before:
        carried = cost.outward[pickup, before + 1] + points[after].cost - points[before + 1].cost
        delay = leaves + time.outward[pickup, before + 1] - points[before + 1].arrival
        leaves = points[after].departure + delay
    goes_on = after + 1 < driver.last
    added = (
        cost.inward[pickup, before] + carried + points[before].cost - points[after + goes_on].cost
    )
    is_late, present = delay > slack, points[driver.last - 1].cost
    for at in range(driver.first, before + 1):
        is_late |= points[at].arrival > points[at].latest
    bound = offer.added if verdict == MATCHED else allowed if verdict >= DRIVER_DETOUR else np.inf
    for dropoff in range(
        rider.middle, rider.last if added + rest <= bound + present * (MARGIN - 1) else 0
    ):
        if after > before:
            leg, alight = cost.inward[dropoff, after], leaves + time.inward[dropoff, after]
        else:
            column = len(points) + dropoff
            leg, alight = cost.outward[pickup, column], leaves + time.outward[pickup, column]
        total, delay_after = added + leg, -np.inf
        if goes_on:
            total += cost.outward[dropoff, after + 1]
            delay_after = alight + batch.boarding + time.outward[dropoff, after + 1]
            delay_after -= points[after + 1].arrival
        if total == np.inf:
            continue
        if total > allowed:
            verdict = max(verdict, DRIVER_DETOUR)
        elif is_late or (goes_on and delay_after > points[after + 1].slack):
            verdict = max(verdict, LATEST)
        elif carried + leg > rider.limit:
            verdict = max(verdict, RIDER_DETOUR)
        else:
            walk = batch.meetings[pickup].walk + batch.meetings[dropoff].walk
            if verdict < MATCHED or (total, walk, alight) < (offer.added, offer.walk, offer.alight):
                offer.added, offer.walk, offer.wait, offer.alight = total, walk, wait, alight
                offer.delay, offer.delay_after = delay, delay_after
                offer.pickup, offer.pickup_after = pickup, before - driver.first
                offer.dropoff, offer.dropoff_after = dropoff, after - driver.first
            verdict = MATCHED
    return verdict
