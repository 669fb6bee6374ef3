"""The drivers' present plans: lists of visits, with the bounds that rule insertions out quickly."""

import numpy as np

from byways.graph.arrays import MARGIN
from byways.queries.dispatch.arrays import MATCHED, NONE, Batch
from byways.queries.dispatch.legs import drive, leg_bounds, leg_index
from byways.queries.dispatch.timetable import (
    fit_breaks,
    ride_to,
    take_breaks_when_due,
    time_without_breaks,
)
from byways.runtime.jit import Held, Record, helper, kernel, signed, unsigned


@kernel
def lay_out_plans(held: Held[Batch], refuses_late: bool) -> None:
    """Link and measure the plans as given. A limit that one already breaks is eased to fit it."""
    batch = held.value
    for number in range(len(batch.drivers)):
        driver = batch.drivers[number]
        aboard = driver.empty_load = 0.0
        for visit in range(driver.first, driver.last):
            batch.links[visit].next = visit + 1 if visit + 1 < driver.last else NONE
            aboard += batch.visits[visit].boards
            driver.empty_load = min(driver.empty_load, aboard)
        count = unroll(batch, driver)
        drive(batch, count)
        driver.cost = driver.score = batch.steps[count - 1].cost
        driver.max_cost = ((1 + driver.ratio) * driver.cost + driver.extra) * MARGIN
        is_late = time_without_breaks(batch, driver, count, signed(NONE)) < MATCHED
        if is_late:
            _excuse_lateness(batch, driver, count)
        if driver.first_break < driver.last_break and not fit_breaks(batch, driver, count):
            is_late = True
            driver.has_late_breaks = 1
            take_breaks_when_due(batch, driver, count)
            _excuse_lateness(batch, driver, count)
        driver.is_barred = is_late and refuses_late
        update_bounds(batch, number, count)


@helper
def _excuse_lateness(batch: Batch, driver: Record, count: int) -> None:
    """Ease each limit that the plan on trial breaks, so that it may be as late but no later."""
    for k in range(1, count):
        step = batch.steps[k]
        visit = batch.visits[step.visit]
        aboard, cost = ride_to(batch, k)
        visit.latest = max(visit.latest, step.start * MARGIN)
        visit.max_ride = max(visit.max_ride, aboard * MARGIN)
        visit.max_cost = max(visit.max_cost, cost * MARGIN)
        driver.shift_end = max(driver.shift_end, step.leaves * MARGIN)
    if driver.has_late_breaks:
        for number in range(driver.first_break, driver.last_break):
            rest = batch.breaks[number]
            rest.latest = max(rest.latest, rest.start * MARGIN)


@helper
def unroll(batch: Batch, driver: Record) -> int:
    """Put a driver's plan on trial, and return the number of its steps."""
    count = signed(0)
    visit = signed(driver.first)
    while visit != NONE:
        batch.steps[count].visit = visit
        count += 1
        visit = signed(batch.links[unsigned(visit)].next)
    return count


@helper
def destination_of(driver: Record) -> int:
    """What follows the last gap of a plan: its destination, or `NONE`."""
    return signed(driver.last - 1 if driver.has_destination else NONE)


@helper
def soonest(start: float, leaves: float, leg: float, visit: Record) -> tuple[float, float]:
    """Lower bounds on a visit's start and end, from those of the one before and of the leg."""
    start = max(leaves + leg if leg > 0 else start, visit.earliest)
    return start, max(start + visit.service, leaves)


@helper
def update_bounds(batch: Batch, number: int, count: int) -> None:
    """Work out the bounds of a driver's plan, which must be unrolled."""
    driver = batch.drivers[number]
    origin = batch.links[driver.first]
    origin.start = origin.leaves = batch.visits[driver.first].earliest
    batch.slots[batch.visits[driver.first].first].cost_before = 0.0
    for kind in range(batch.room.shape[1]):
        batch.free[driver.first, kind] = batch.room[number, kind]
    for k in range(1, count):
        _bound_forwards(batch, batch.steps[k - 1].visit, batch.steps[k].visit)

    end = batch.steps[count - 1].visit
    last = batch.visits[end]
    batch.links[end].deadline = min(last.latest, (driver.shift_end - last.service) * MARGIN)
    for slot in range(last.first, last.last):
        batch.slots[slot].cost_after = 0.0
    for k in range(count - 1, 1, -1):
        _bound_backwards(batch, batch.steps[k - 1].visit, batch.steps[k].visit)


@helper
def _bound_forwards(batch: Batch, one: int, other: int) -> None:
    tails = batch.visits[one]
    heads = batch.visits[other]
    before = batch.links[one]
    link = batch.links[other]
    leg = leg_bounds(batch, one, other, False)
    link.cost = leg.cost
    link.time = leg.time
    link.start, link.leaves = soonest(before.start, before.leaves, leg.time_if_reached, heads)
    for kind in range(batch.room.shape[1]):
        batch.free[other, kind] = batch.free[one, kind] - batch.loads[other, kind]
    for head in batch.slots[heads.first : heads.last]:
        head.cost_before = np.inf
        for tail in batch.slots[tails.first : tails.last]:
            cost = tail.cost_before + batch.cost[leg_index(tail, head)]
            head.cost_before = min(head.cost_before, cost)


@helper
def _bound_backwards(batch: Batch, one: int, other: int) -> None:
    tails = batch.visits[one]
    heads = batch.visits[other]
    onward = batch.links[other]
    needed = onward.time + tails.service if 0 < onward.time < np.inf else 0.0
    batch.links[one].deadline = min(tails.latest, onward.deadline - needed)
    for tail in batch.slots[tails.first : tails.last]:
        tail.cost_after = np.inf
        for head in batch.slots[heads.first : heads.last]:
            cost = batch.cost[leg_index(tail, head)] + head.cost_after
            tail.cost_after = min(tail.cost_after, cost)
