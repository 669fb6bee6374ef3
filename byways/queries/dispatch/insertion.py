"""The best insertion of each rider into each driver's plan.

Every cost here is exact. An insertion is skipped only if a sum of some of its own legs already
rules it out.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.graph.arrays import MARGIN
from byways.queries.dispatch.arrays import (
    DRIVER,
    DRIVER_DETOUR,
    LATEST,
    MATCHED,
    MAX_WAIT,
    MEETING,
    NO_WAY_ON,
    NO_WAY_THERE,
    OFFER,
    POINT,
    RIDER,
    RIDER_DETOUR,
    SEATS,
)
from byways.runtime.array_types import F64, I64, U8, Rows
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Record, helper, kernel, signed


class Legs(NamedTuple):
    """Costs or times, each with a row for each meeting point."""

    inward: Rows[F64]
    """From each point of the plans."""
    outward: Rows[F64]
    """To each point of the plans, and in further columns to each meeting point."""


class Batch(NamedTuple):
    riders: Annotated[Array, RIDER]
    meetings: Annotated[Array, MEETING]
    drivers: Annotated[Array, DRIVER]
    points: Annotated[Array, POINT]
    cost: Legs
    time: Legs
    boarding: float


class _Way(NamedTuple):
    """An insertion, up to the point before the drop-off."""

    before: int
    pickup: int
    after: int
    wait: float
    leaves: float
    is_late: bool
    rest: float
    """The least that the legs of the drop-off may cost."""


@stoppable
@kernel
def best_insertions(batch: Batch, verdicts: Rows[U8], stop: I64) -> Array:
    """The `OFFER`s. `verdicts` gets a number of `REASONS`, or `MATCHED`, by rider and driver."""
    offers, count = np.empty(len(batch.riders) * len(batch.drivers), OFFER), 0
    least = np.empty((2, len(batch.points)))
    for rider in range(len(batch.riders)):
        _bound_drop_offs(batch, batch.riders[rider], least)
        for driver in range(len(batch.drivers)):
            if stop[0]:
                break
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
    verdict, fullest, was_late = NO_WAY_THERE, 0.0, False
    for at in range(driver.first, gaps_end):
        fullest = max(fullest, points[at].aboard)
    for before in range(driver.first, gaps_end):
        was_late |= points[before].time > points[before].latest
        leaves = points[before].time + batch.boarding * (before > driver.first)
        for pickup in range(rider.first, rider.middle):
            wait = max(leaves + batch.time.inward[pickup, before], batch.meetings[pickup].ready)
            if wait == np.inf:
                continue
            verdict = max(verdict, MAX_WAIT if wait > rider.max_wait else SEATS)
            if wait > rider.max_wait or fullest > driver.capacity:
                continue
            time, is_late = wait, was_late
            for after in range(before, gaps_end):
                point = points[after]
                if point.aboard + rider.seats > driver.capacity:
                    break
                verdict = max(verdict, NO_WAY_ON)
                if after > before:
                    leg = batch.time.outward[pickup, after] if after == before + 1 else point.leg
                    time = max(time + batch.boarding + leg, point.earliest)
                    is_late |= time > point.latest
                if points[driver.last - 1].cost < np.inf:
                    rest = least[signed(after > before), after] if after + 1 < driver.last else 0.0
                    way = _Way(before, pickup, after, wait, time + batch.boarding, is_late, rest)
                    verdict = _drop_off(batch, rider, driver, way, verdict, offer)
    return verdict


@helper
def _drop_off(
    batch: Batch, rider: Record, driver: Record, way: _Way, verdict: int, offer: Record
) -> int:
    """Of equal offers, the better has the shorter walk, and then the earlier drop-off."""
    before, pickup, after, wait, leaves, is_late, rest = way
    points, meetings, cost, time = batch.points, batch.meetings, batch.cost, batch.time
    present, carried, goes_on = points[driver.last - 1].cost, 0.0, after + 1 < driver.last
    allowed = ((1 + driver.ratio) * present + driver.extra) * MARGIN - present
    if after > before:
        carried = cost.outward[pickup, before + 1] + points[after].cost - points[before + 1].cost
    added = (
        cost.inward[pickup, before] + carried + points[before].cost - points[after + goes_on].cost
    )
    bound = offer.added if verdict == MATCHED else allowed if verdict >= DRIVER_DETOUR else np.inf
    if (
        added + rest > bound + present * (MARGIN - 1)
        or (is_late and verdict >= LATEST)
        or (carried > rider.limit and verdict >= RIDER_DETOUR)
    ):
        return verdict
    spare = rider.span - meetings[pickup].walk * (pickup > rider.first)
    for dropoff in range(rider.middle, rider.last):
        if dropoff > rider.middle and meetings[dropoff].walk >= spare:
            break
        if after > before:
            leg, alight = cost.inward[dropoff, after], leaves + time.inward[dropoff, after]
        else:
            column = len(points) + dropoff
            leg, alight = cost.outward[pickup, column], leaves + time.outward[pickup, column]
        total, onward = added + leg, 0.0
        if goes_on:
            total, onward = (
                total + cost.outward[dropoff, after + 1],
                time.outward[dropoff, after + 1],
            )
        if total == np.inf:
            continue
        if total > allowed:
            verdict = max(verdict, DRIVER_DETOUR)
        elif is_late or (goes_on and alight + batch.boarding + onward > points[after + 1].deadline):
            verdict = max(verdict, LATEST)
        elif carried + leg > rider.limit:
            verdict = max(verdict, RIDER_DETOUR)
        else:
            walk = meetings[pickup].walk + meetings[dropoff].walk
            if verdict < MATCHED or (total, walk, alight) < (offer.added, offer.walk, offer.alight):
                offer.added, offer.walk, offer.wait, offer.alight = total, walk, wait, alight
                offer.ride_cost, offer.from_dropoff = carried + leg, onward
                offer.from_pickup = time.outward[pickup, before + 1]
                offer.pickup, offer.pickup_after = pickup, before - driver.first
                offer.dropoff, offer.dropoff_after = dropoff, after - driver.first
            verdict = MATCHED
    return verdict
