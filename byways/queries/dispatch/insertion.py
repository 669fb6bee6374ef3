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
from byways.queries.dispatch.legs import leg_bounds
from byways.queries.dispatch.links import destination_of, soonest
from byways.queries.dispatch.timetable import judge, ride_to, score_of, write_times
from byways.runtime.draws import uniform
from byways.runtime.jit import Array, Record, helper, signed, unsigned


class Trial(NamedTuple):
    """Whom to try with whom, and where the best insertion goes."""

    driver: int
    points: Record
    """The rider's meeting points."""
    offer: Record
    times: Array
    """Gets the offer's timetable, unless it is empty."""
    blink: float
    """The chance that an insertion is passed over, which varies a search."""
    state: Array
    """Of the draws for that."""
    stop: Array


class _Insertion(NamedTuple):
    """An insertion as far as the visit before the drop-off. Its figures are lower bounds."""

    before: int
    """The visit that the pick-up follows."""
    pickup: int
    after: int
    """The visit that the drop-off would follow, or `before` while the two are in one gap."""
    possible: int
    """The furthest check that it may still get to."""
    cost: float
    """Of the plan up to the pick-up."""
    wait_cost: float
    start: float
    """Of the service at its last visit."""
    leaves: float
    ride_cost: float
    """This and the times of driving and of standing are those of the ride so far."""
    driven: float
    standing: float


@helper
def best_insertion(batch: Batch, trial: Trial, verdict: int) -> int:
    """The furthest check that any insertion gets to, if that is beyond `verdict`.

    Given `MATCHED`, it looks only for insertions that beat the offer as it stands.
    """
    if trial.points.first == trial.points.last:  # no road for this vehicle is near the rider
        return verdict
    driver = batch.drivers[trial.driver]
    before = signed(driver.first)
    while before != destination_of(driver) and not trial.stop[0]:
        link = batch.links[unsigned(before)]
        if verdict >= MAX_WAIT and link.start > batch.visits[trial.points.first].latest:
            break
        for pickup in range(trial.points.first, trial.points.middle):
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
    there = leg_bounds(batch, before, pickup, True)
    start, leaves = soonest(link.start, link.leaves, there.time_if_reached, visit)
    if start == np.inf:
        return verdict
    if start > visit.latest:
        return max(verdict, MAX_WAIT)
    possible = signed(ALREADY_LATE if driver.is_barred else MATCHED)
    insertion = _Insertion(
        before=before,
        pickup=pickup,
        after=before,
        possible=possible,
        cost=there.cost_to,
        wait_cost=batch.wait_cost * max(start - visit.wait_start, 0.0),
        start=start,
        leaves=leaves,
        ride_cost=0.0,
        driven=0.0,
        standing=0.0,
    )
    while not trial.stop[0]:
        possible = min(insertion.possible, _check_so_far(batch, trial, insertion))
        if not _is_worth_trying(possible, verdict):
            break
        for dropoff in range(trial.points.middle, trial.points.last):
            if _is_too_far_to_walk(batch, trial.points, pickup, dropoff):
                break
            if _may_be_better(batch, trial, insertion, dropoff, possible, verdict):
                verdict = _try(batch, trial, insertion, dropoff, verdict)
        if batch.links[unsigned(insertion.after)].next == destination_of(driver):
            break
        insertion = _carry_on(batch, insertion, possible)
    return verdict


@helper
def _last_visit(insertion: _Insertion) -> int:
    return insertion.pickup if insertion.after == insertion.before else insertion.after


@helper
def _standing_on_leaving(batch: Batch, insertion: _Insertion, leg: float) -> float:
    """A stop's service surely holds the rider up only if there is a drive both before and after."""
    is_apart = insertion.driven > 0 and leg > 0
    service = batch.visits[unsigned(insertion.after)].service if is_apart else 0.0
    return insertion.standing + service


@helper
def _carry_on(batch: Batch, insertion: _Insertion, possible: int) -> _Insertion:
    """The same insertion, with the rider aboard for one more visit."""
    after = signed(batch.links[unsigned(insertion.after)].next)
    visit = batch.visits[unsigned(after)]
    cost = batch.links[unsigned(after)].cost
    time = batch.links[unsigned(after)].time
    if insertion.after == insertion.before:
        leg = leg_bounds(batch, insertion.pickup, after, False)
        cost = leg.cost
        time = leg.time
    start, leaves = soonest(insertion.start, insertion.leaves, time, visit)
    return _Insertion(
        before=insertion.before,
        pickup=insertion.pickup,
        after=after,
        possible=min(possible, LATEST) if start > visit.latest else possible,
        cost=insertion.cost,
        wait_cost=insertion.wait_cost,
        start=start,
        leaves=leaves,
        ride_cost=insertion.ride_cost + cost,
        driven=insertion.driven + time,
        standing=_standing_on_leaving(batch, insertion, time),
    )


@helper
def _check_so_far(batch: Batch, trial: Trial, insertion: _Insertion) -> int:
    """The check that fails with the drop-off in this gap, and in any later one."""
    for kind in range(batch.free.shape[1]):
        load = batch.loads[unsigned(insertion.pickup), kind]
        if load > batch.free[unsigned(insertion.after), kind]:
            return SEATS
    dropoff = batch.visits[trial.points.middle]
    return _check_ride(
        dropoff, insertion.start, insertion.ride_cost, insertion.driven, insertion.standing
    )


@helper
def _check_ride(visit: Record, start: float, cost: float, driven: float, standing: float) -> int:
    if start > visit.latest:
        return LATEST
    if cost + visit.rate * standing > visit.max_cost * MARGIN:
        return RIDER_DETOUR
    return MAX_RIDE if driven + standing > visit.max_ride * MARGIN else MATCHED


@helper
def _is_too_far_to_walk(batch: Batch, points: Record, pickup: int, dropoff: int) -> bool:
    """The rider's own locations count however far they snap."""
    walk = batch.visits[pickup].walk if pickup > points.first else 0.0
    return dropoff > points.middle and walk + batch.visits[dropoff].walk >= points.span


@helper
def _may_be_better(
    batch: Batch, trial: Trial, insertion: _Insertion, dropoff: int, possible: int, verdict: int
) -> bool:
    """Whether, by the bounds, a drop-off here may raise the verdict or beat the offer."""
    driver = batch.drivers[trial.driver]
    visit = batch.visits[unsigned(dropoff)]
    following = signed(batch.links[unsigned(insertion.after)].next)
    leg = leg_bounds(batch, _last_visit(insertion), dropoff, True)
    total = insertion.cost + insertion.ride_cost + leg.cost
    onward_time = 0.0
    if following != NONE:
        onward = leg_bounds(batch, dropoff, following, False)
        total += onward.cost_on
        onward_time = onward.time
    if total == np.inf:
        return _is_worth_trying(min(possible, NO_WAY_ON), verdict)
    if total > driver.max_cost * MARGIN:
        return _is_worth_trying(min(possible, DRIVER_DETOUR), verdict)
    if verdict == MATCHED:
        to_beat = driver.cost + trial.offer.score
        if total + insertion.wait_cost > to_beat * MARGIN:
            return False

    start, leaves = soonest(insertion.start, insertion.leaves, leg.time, visit)
    standing = _standing_on_leaving(batch, insertion, leg.time)
    ride_cost = insertion.ride_cost + leg.cost
    driven = insertion.driven + leg.time
    possible = min(possible, _check_ride(visit, start, ride_cost, driven, standing))
    if following != NONE:
        start, _ = soonest(start, leaves, onward_time, batch.visits[unsigned(following)])
        if start > batch.links[unsigned(following)].deadline * MARGIN:
            possible = min(possible, SHIFT if driver.shift_end < np.inf else LATEST)
    elif leaves > driver.shift_end:
        possible = min(possible, SHIFT)
    return _is_worth_trying(possible, verdict)


@helper
def _try(batch: Batch, trial: Trial, insertion: _Insertion, dropoff: int, verdict: int) -> int:
    """Time an insertion in full, and make it the offer if it is better. Returns the new verdict.

    Of equal offers, the better has the shorter walk, and then the earlier drop-off.
    """
    if trial.blink and uniform(trial.state) < trial.blink:
        return verdict
    driver = batch.drivers[trial.driver]
    offer = trial.offer
    count = _put_on_trial(batch, driver, insertion, dropoff)
    outcome = judge(batch, trial.driver, count, insertion.pickup)
    if outcome < MATCHED:
        return max(verdict, outcome)
    total = score_of(batch, count)
    walk = batch.visits[insertion.pickup].walk + batch.visits[dropoff].walk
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
    offer.pickup = insertion.pickup
    offer.dropoff = dropoff
    offer.before = insertion.before
    offer.after = insertion.after
    note_ride(batch, offer)
    if len(trial.times):
        write_times(batch, driver, count, trial.times, offer.times)
    return MATCHED


@helper
def _put_on_trial(batch: Batch, driver: Record, insertion: _Insertion, dropoff: int) -> int:
    """Unroll a plan with the insertion in it, and return the number of its steps."""
    batch.visits[dropoff].back = dropoff - insertion.pickup
    count = signed(0)
    visit = signed(driver.first)
    while visit != NONE:
        batch.steps[count].visit = visit
        count += 1
        if visit == insertion.before:
            batch.steps[count].visit = insertion.pickup
            count += 1
        if visit == insertion.after:
            batch.steps[count].visit = dropoff
            count += 1
        visit = signed(batch.links[unsigned(visit)].next)
    return count


@helper
def note_ride(batch: Batch, offer: Record) -> None:
    """Give an offer the times of its ride, from the plan on trial."""
    visit = batch.visits[offer.dropoff]
    dropoff_step = signed(batch.links[offer.dropoff].step)
    offer.board = batch.steps[batch.links[offer.pickup].step].start
    offer.alight = batch.steps[dropoff_step].start
    offer.spare = np.inf
    if visit.max_cost < np.inf:
        offer.spare = np.floor((visit.max_cost - ride_to(batch, dropoff_step)[1]) / visit.rate)
