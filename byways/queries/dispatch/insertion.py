"""The best insertion of a rider into a driver's plan.

Every pair of gaps and of meeting points is covered. Most are ruled out by lower bounds, which give
the furthest check that an insertion could *possibly* pass. The rest are timed in full.
"""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import MARGIN
from byways.queries.dispatch.arrays import (
    ALREADY_LATE,
    DRIVER_DETOUR,
    LATEST,
    MATCHED,
    MAX_RIDE,
    MAX_WAIT,
    NO_WAY_ON,
    NONE,
    RIDER_DETOUR,
    SEATS,
    SHIFT,
    Batch,
)
from byways.queries.dispatch.legs import least
from byways.queries.dispatch.links import destination_of, soonest
from byways.queries.dispatch.timetable import judge, ride_to, score_of, write_times
from byways.runtime.draws import uniform
from byways.runtime.jit import Array, Record, helper, signed, unsigned


class Trial(NamedTuple):
    """Whom to try with whom, and where the best insertion goes."""

    driver: int
    ask: Record
    offer: Record
    times: Array
    """Gets the offer's timetable, unless it is empty."""
    blink: float
    """The chance that an insertion is passed over, which varies a search."""
    state: Array
    """Of the draws for that."""
    stop: Array


class _Way(NamedTuple):
    """An insertion as far as the visit before the drop-off. Its figures are lower bounds."""

    before: int
    pickup: int
    after: int
    possible: int
    cost: float
    """Of the plan up to the pick-up."""
    wait_cost: float
    start: float
    leaves: float
    carried: float
    """The cost of the ride so far."""
    driven: float
    standing: float


@helper
def best_insertion(batch: Batch, trial: Trial, verdict: int) -> int:
    """The furthest check that any insertion gets to, if that is beyond `verdict`.

    Given `MATCHED`, it looks only for insertions that beat the offer as it stands.
    """
    if trial.ask.first == trial.ask.last:  # no road for this vehicle is near the rider
        return verdict
    driver = batch.drivers[trial.driver]
    before = signed(driver.first)
    while before != destination_of(driver) and not trial.stop[0]:
        link = batch.links[unsigned(before)]
        if verdict >= MAX_WAIT and link.start > batch.visits[trial.ask.first].latest:
            break
        for pickup in range(trial.ask.first, trial.ask.middle):
            verdict = _pick_up(batch, trial, before, pickup, verdict)
        before = signed(link.next)
    return verdict


@helper
def _is_worth_trying(possible: int, verdict: int) -> bool:
    return possible > verdict or possible == MATCHED


@helper
def _pick_up(batch: Batch, trial: Trial, before: int, pickup: int, verdict: int) -> int:
    """Try one pick-up in one gap, with each drop-off in each gap from there on."""
    driver = batch.drivers[trial.driver]
    link = batch.links[unsigned(before)]
    visit = batch.visits[unsigned(pickup)]
    there = least(batch, before, pickup, True)
    start, leaves = soonest(link.start, link.leaves, there.time_if_reached, visit)
    if start == np.inf:
        return verdict
    if start > visit.latest:
        return max(verdict, MAX_WAIT)
    possible = signed(ALREADY_LATE if driver.is_barred else MATCHED)
    waiting = batch.wait_cost * max(start - visit.since, 0.0)
    way = _Way(
        before, pickup, before, possible, there.cost_to, waiting, start, leaves, 0.0, 0.0, 0.0
    )
    while not trial.stop[0]:
        possible = min(way.possible, _limit_so_far(batch, trial, way))
        if not _is_worth_trying(possible, verdict):
            break
        for dropoff in range(trial.ask.middle, trial.ask.last):
            if _is_too_far_to_walk(batch, trial.ask, pickup, dropoff):
                break
            if _may_be_better(batch, trial, way, dropoff, possible, verdict):
                verdict = _try(batch, trial, way, dropoff, verdict)
        if batch.links[unsigned(way.after)].next == destination_of(driver):
            break
        way = _carry_on(batch, way, possible)
    return verdict


@helper
def _last_visit(way: _Way) -> int:
    return way.pickup if way.after == way.before else way.after


@helper
def _standing_on_leaving(batch: Batch, way: _Way, leg: float) -> float:
    """A stop's service surely holds the rider up only if there is a drive both before and after."""
    is_apart = way.driven > 0 and leg > 0
    return way.standing + (batch.visits[unsigned(way.after)].service if is_apart else 0.0)


@helper
def _carry_on(batch: Batch, way: _Way, possible: int) -> _Way:
    """The same insertion, with the rider aboard for one more visit."""
    after = signed(batch.links[unsigned(way.after)].next)
    visit = batch.visits[unsigned(after)]
    cost = batch.links[unsigned(after)].cost
    time = batch.links[unsigned(after)].time
    if way.after == way.before:
        leg = least(batch, way.pickup, after, False)
        cost = leg.cost
        time = leg.time
    start, leaves = soonest(way.start, way.leaves, time, visit)
    return _Way(
        way.before,
        way.pickup,
        after,
        min(possible, LATEST) if start > visit.latest else possible,
        way.cost,
        way.wait_cost,
        start,
        leaves,
        way.carried + cost,
        way.driven + time,
        _standing_on_leaving(batch, way, time),
    )


@helper
def _limit_so_far(batch: Batch, trial: Trial, way: _Way) -> int:
    """The check that fails with the drop-off in this gap, and in any later one."""
    for kind in range(batch.free.shape[1]):
        if batch.loads[unsigned(way.pickup), kind] > batch.free[unsigned(way.after), kind]:
            return SEATS
    dropoff = batch.visits[trial.ask.middle]
    return _limit_on_ride(dropoff, way.start, way.carried, way.driven, way.standing)


@helper
def _limit_on_ride(visit: Record, start: float, cost: float, driven: float, standing: float) -> int:
    if start > visit.latest:
        return LATEST
    if cost + visit.rate * standing > visit.max_cost * MARGIN:
        return RIDER_DETOUR
    return MAX_RIDE if driven + standing > visit.max_ride * MARGIN else MATCHED


@helper
def _is_too_far_to_walk(batch: Batch, ask: Record, pickup: int, dropoff: int) -> bool:
    """The rider's own locations count however far they snap."""
    walk = batch.visits[pickup].walk if pickup > ask.first else 0.0
    return dropoff > ask.middle and walk + batch.visits[dropoff].walk >= ask.span


@helper
def _may_be_better(
    batch: Batch, trial: Trial, way: _Way, dropoff: int, possible: int, verdict: int
) -> bool:
    driver = batch.drivers[trial.driver]
    visit = batch.visits[unsigned(dropoff)]
    following = signed(batch.links[unsigned(way.after)].next)
    leg = least(batch, _last_visit(way), dropoff, True)
    total = way.cost + way.carried + leg.cost
    onward_time = 0.0
    if following != NONE:
        onward = least(batch, dropoff, following, False)
        total += onward.cost_on
        onward_time = onward.time
    if total == np.inf:
        return _is_worth_trying(min(possible, NO_WAY_ON), verdict)
    if total > driver.most * MARGIN:
        return _is_worth_trying(min(possible, DRIVER_DETOUR), verdict)
    if verdict == MATCHED and total + way.wait_cost > (driver.cost + trial.offer.score) * MARGIN:
        return False

    start, leaves = soonest(way.start, way.leaves, leg.time, visit)
    standing = _standing_on_leaving(batch, way, leg.time)
    ride = _limit_on_ride(visit, start, way.carried + leg.cost, way.driven + leg.time, standing)
    possible = min(possible, ride)
    if following != NONE:
        start, _ = soonest(start, leaves, onward_time, batch.visits[unsigned(following)])
        if start > batch.links[unsigned(following)].deadline * MARGIN:
            possible = min(possible, SHIFT if driver.until < np.inf else LATEST)
    elif leaves > driver.until:
        possible = min(possible, SHIFT)
    return _is_worth_trying(possible, verdict)


@helper
def _try(batch: Batch, trial: Trial, way: _Way, dropoff: int, verdict: int) -> int:
    """Of equal offers, the better has the shorter walk, and then the earlier drop-off."""
    if trial.blink and uniform(trial.state) < trial.blink:
        return verdict
    driver = batch.drivers[trial.driver]
    offer = trial.offer
    count = _put_on_trial(batch, driver, way, dropoff)
    outcome = judge(batch, trial.driver, count, way.pickup)
    if outcome < MATCHED:
        return max(verdict, outcome)
    total = score_of(batch, count)
    walk = batch.visits[way.pickup].walk + batch.visits[dropoff].walk
    alight = batch.steps[batch.links[dropoff].step].start
    if verdict == MATCHED:
        rival = driver.score + offer.score
        is_tie = total <= rival * MARGIN and rival <= total * MARGIN
        is_better = (walk, alight) < (offer.walk, offer.alight) if is_tie else total < rival
        if not is_better:
            return MATCHED
    offer.driver = trial.driver
    offer.score = total - driver.score
    offer.added = batch.steps[count - 1].cost - driver.cost
    offer.walk = walk
    offer.pickup = way.pickup
    offer.dropoff = dropoff
    offer.before = way.before
    offer.after = way.after
    note_ride(batch, offer)
    if len(trial.times):
        write_times(batch, driver, count, trial.times, offer.times)
    return MATCHED


@helper
def _put_on_trial(batch: Batch, driver: Record, way: _Way, dropoff: int) -> int:
    """Returns the number of steps."""
    batch.visits[dropoff].back = dropoff - way.pickup
    count = signed(0)
    visit = signed(driver.first)
    while visit != NONE:
        batch.steps[count].visit = visit
        count += 1
        if visit == way.before:
            batch.steps[count].visit = way.pickup
            count += 1
        if visit == way.after:
            batch.steps[count].visit = dropoff
            count += 1
        visit = signed(batch.links[unsigned(visit)].next)
    return count


@helper
def note_ride(batch: Batch, offer: Record) -> None:
    """Give an offer the times of its ride, from the plan on trial."""
    visit = batch.visits[offer.dropoff]
    off = signed(batch.links[offer.dropoff].step)
    offer.board = batch.steps[batch.links[offer.pickup].step].start
    offer.alight = batch.steps[off].start
    offer.spare = np.inf
    if visit.max_cost < np.inf:
        offer.spare = np.floor((visit.max_cost - ride_to(batch, off)[1]) / visit.rate)
