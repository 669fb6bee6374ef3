"""When a driver is at each step of the plan on trial, and which promise that breaks.

A driver goes on as soon as possible, and waits at a stop when early. Stops that follow each other
at one kerb are served at the same time.
"""

import numpy as np

from byways.queries.dispatch.arrays import (
    ALREADY_LATE,
    DRIVER_DETOUR,
    LATEST,
    MATCHED,
    MAX_RIDE,
    MAX_WAIT,
    NO_BREAK,
    NO_WAY_ON,
    NO_WAY_THERE,
    NONE,
    RIDER_DETOUR,
    SEATS,
    SHIFT,
    Batch,
)
from byways.queries.dispatch.legs import drive
from byways.runtime.jit import Array, Record, helper, signed, unsigned

_MOST_TRIES = 2000
"""Steps that are timed, beyond the plan's own, in looking for the places of its breaks."""


@helper
def judge(batch: Batch, number: int, count: int, pickup: int) -> int:
    """The first check that a driver's plan of `count` steps fails, or `MATCHED`.

    The rider who boards at `pickup`, which may be `NONE`, has reasons of their own.
    """
    driver = batch.drivers[number]
    drive(batch, count)
    verdict = time_without_breaks(batch, driver, count, pickup)
    if verdict > SEATS and not _has_room(batch, number, count):
        return SEATS
    cost = batch.steps[count - 1].cost
    if max(cost, driver.cost) == np.inf:
        return min(verdict, NO_WAY_ON)
    if cost > driver.max_cost:
        return min(verdict, DRIVER_DETOUR)
    if driver.is_barred:
        return min(verdict, ALREADY_LATE)
    if verdict == MATCHED and driver.first_break < driver.last_break:
        return MATCHED if fit_breaks(batch, driver, count) else NO_BREAK
    return verdict


@helper
def score_of(batch: Batch, count: int) -> float:
    """The cost of the plan on trial, with that of its new riders' waits."""
    waited = 0.0
    if batch.wait_cost:
        for k in range(1, count):
            step = batch.steps[k]
            waited += max(step.start - batch.visits[step.visit].wait_start, 0.0)
    return batch.steps[count - 1].cost + batch.wait_cost * waited


@helper
def _has_room(batch: Batch, number: int, count: int) -> bool:
    if count - 1 - batch.drivers[number].has_destination > batch.most_stops:
        return False
    for kind in range(batch.room.shape[1]):
        room = batch.room[number, kind]
        for k in range(count):
            room -= batch.loads[unsigned(batch.steps[k].visit), kind]
            if room < 0:
                return False
    return True


@helper
def time_without_breaks(batch: Batch, driver: Record, count: int, pickup: int) -> int:
    """Time the plan on trial as if it had no breaks, and return the first check that it fails."""
    origin = batch.steps[0]
    origin.start = origin.leaves = batch.visits[origin.visit].earliest
    origin.aboard = 0.0
    origin.next_break = driver.first_break
    verdict = signed(MATCHED)
    for k in range(1, count):
        batch.steps[k].next_break = driver.first_break
        _time_step(batch, k)
        verdict = min(verdict, _check_step(batch, k, pickup))
    if count > 1 and batch.steps[count - 1].leaves > driver.shift_end:
        return min(verdict, SHIFT)
    return verdict


@helper
def _time_step(batch: Batch, k: int) -> None:
    """Time a step from the one before, with the breaks that its `next_break` puts between them."""
    before = batch.steps[unsigned(k - 1)]
    step = batch.steps[unsigned(k)]
    visit = batch.visits[unsigned(step.visit)]
    batch.links[unsigned(step.visit)].step = k
    step.aboard = before.aboard + visit.boards
    time = before.leaves
    to_drive = step.leg
    for number in range(before.next_break, step.next_break):
        rest = batch.breaks[number]
        if time + to_drive <= rest.latest:  # driving first spends any wait for the break
            time += to_drive
            to_drive = 0.0
        rest.start = max(time, rest.earliest)
        time = rest.start + rest.duration
    goes_on = step.leg > 0 or step.next_break > before.next_break
    if not goes_on and visit.kerb == batch.visits[before.visit].kerb:
        time = before.start
    step.start = max(time + to_drive, visit.earliest)
    step.leaves = max(step.start + visit.service, before.leaves)


@helper
def ride_to(batch: Batch, k: int) -> tuple[float, float]:
    """The time aboard of the ride that ends at a step, and its cost with the standstills."""
    step = batch.steps[k]
    visit = batch.visits[step.visit]
    # A rider with no pick-up in the plan is aboard from its first step.
    pickup = batch.steps[batch.links[step.visit - visit.back].step if visit.back else 0]
    boarded = pickup.start + batch.visits[pickup.visit].service if visit.back else 0.0
    aboard = max(step.start - boarded, 0.0)
    standing = max(aboard - (step.driven - pickup.driven), 0.0)
    return aboard, step.cost - pickup.cost + visit.rate * standing


@helper
def _check_step(batch: Batch, k: int, pickup: int) -> int:
    step = batch.steps[unsigned(k)]
    visit = batch.visits[unsigned(step.visit)]
    if step.visit == pickup and step.start == np.inf:
        return NO_WAY_THERE
    if step.start > visit.latest:
        return MAX_WAIT if step.visit == pickup else LATEST
    if min(visit.max_ride, visit.max_cost) < np.inf:
        aboard, cost = ride_to(batch, k)
        is_own = step.visit - visit.back == pickup
        if cost > visit.max_cost:
            return RIDER_DETOUR if is_own else LATEST
        if aboard > visit.max_ride:
            return MAX_RIDE if is_own else LATEST
    return MATCHED


@helper
def fit_breaks(batch: Batch, driver: Record, count: int) -> bool:
    """Time the plan with breaks that keep every promise, each as late in the plan as it can be.

    It backtracks: after a failure, the nearest gap before it with nobody aboard takes one more.
    """
    steps = batch.steps
    k = signed(1)
    if count > 1:
        steps[1].next_break = driver.first_break
    for _ in range(count + _MOST_TRIES):
        if k == count:
            is_in_shift = count == 1 or steps[k - 1].leaves <= driver.shift_end
            if _take_last_breaks(batch, driver, steps[k - 1]) and is_in_shift:
                return True
            k -= 1
        else:
            _time_step(batch, k)
            is_kept = _check_step(batch, k, signed(NONE)) == MATCHED
            if is_kept and _breaks_are_in_time(batch, driver, k):
                k += 1
                if k < count:
                    steps[k].next_break = steps[k - 1].next_break
                continue
        while k and not _may_take_break(batch, driver, k):
            k -= 1
        if not k:
            break
        steps[k].next_break += 1
    return False


@helper
def _may_take_break(batch: Batch, driver: Record, k: int) -> bool:
    """Whether nobody is aboard just before a step, and a break is left to take there."""
    is_empty = batch.steps[k - 1].aboard <= driver.empty_load
    return is_empty and batch.steps[k].next_break < driver.last_break


@helper
def _breaks_are_in_time(batch: Batch, driver: Record, k: int) -> bool:
    """Whether the breaks just before a step start in time, and the next one still can."""
    step = batch.steps[k]
    for number in range(batch.steps[k - 1].next_break, step.next_break):
        if batch.breaks[number].start > batch.breaks[number].latest:
            return False
    return (
        step.next_break == driver.last_break or step.leaves <= batch.breaks[step.next_break].latest
    )


@helper
def _take_last_breaks(batch: Batch, driver: Record, last: Record) -> bool:
    """Time the breaks that are left after the last step, and say whether all start in time."""
    time = last.leaves
    is_in_time = True
    for number in range(last.next_break, driver.last_break):
        rest = batch.breaks[number]
        rest.start = max(time, rest.earliest)
        time = rest.start + rest.duration
        is_in_time &= rest.start <= rest.latest
    return is_in_time


@helper
def take_breaks_when_due(batch: Batch, driver: Record, count: int) -> None:
    """Time a plan whose breaks do not fit. Each is in the first empty gap in which it is due."""
    for k in range(1, count):
        step = batch.steps[k]
        step.next_break = batch.steps[k - 1].next_break
        _time_step(batch, k)
        while _may_take_break(batch, driver, k):
            if batch.breaks[step.next_break].earliest > step.start:
                break
            step.next_break += 1
            _time_step(batch, k)
    _take_last_breaks(batch, driver, batch.steps[count - 1])


@helper
def write_times(batch: Batch, driver: Record, count: int, times: Array, at: int) -> None:
    """From `at` on, write the start of each step but the first, and of each break."""
    for k in range(1, count):
        times[at] = batch.steps[k].start
        at += 1
    for number in range(driver.first_break, driver.last_break):
        times[at] = batch.breaks[number].start
        at += 1
