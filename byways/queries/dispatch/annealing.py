"""The search for plans: rounds of ruin and recreate, accepted by simulated annealing.

A round that serves fewer riders by priority is never accepted. One that costs more may be, less
and less often as the search cools.
"""

from typing import Annotated

import numpy as np

from byways.graph.ragged import distinct
from byways.queries.dispatch.arrays import NONE, OFFER, Batch
from byways.queries.dispatch.moves import (
    PROGRESS,
    Search,
    Solution,
    insert,
    refresh,
    ruin,
)
from byways.runtime.array_types import F64, I32, I64
from byways.runtime.deadline import stoppable
from byways.runtime.draws import below, seeded, shuffle, uniform
from byways.runtime.jit import Array, Held, Record, helper, hold, kernel, signed

_BLINK = 0.01
"""The chance that an insertion is skipped, which the paper of `moves.py` calls a blink."""
_WILD_BLINK = 0.4
_WILD_ROUNDS = 0.1
"""This share of the rounds skip many more insertions, and so reach plans that greedy ones miss."""
_MOST_RETRIED = 24
"""Riders who are not served, and whom one round tries in the plans that it has changed."""


def new_search(batch: Batch, priorities: Array, seed: int) -> Held[Search]:
    """A search whose solutions serve nobody yet."""
    rides = np.zeros(len(priorities), OFFER)
    rides["rider"] = np.arange(len(rides))
    rides["driver"] = NONE

    def solution() -> Solution:
        return Solution(batch.links["next"].copy(), rides.copy(), np.zeros(1, PROGRESS))

    return hold(
        Search(
            rides=rides,
            totals=np.zeros(1, PROGRESS),
            accepted=solution(),
            best=solution(),
            priorities=priorities,
            touched=np.empty(len(batch.drivers), np.int64),
            is_touched=np.zeros(len(batch.drivers), bool),
            touched_count=np.zeros(1, np.int64),
            state=seeded(seed),
        )
    )


@stoppable
@kernel
def serve_in_turn(held: Held[Batch], searching: Held[Search], riders: I64, stop: I64) -> int:
    """Add to the accepted solution those of some riders who fit, and return how many did."""
    search = searching.value
    everyone = np.arange(len(held.value.drivers))
    count = 0
    for rider in riders:
        if search.rides[rider].driver == NONE and not stop[0]:
            count += insert(held, searching, rider, everyone, 0.0, stop)
    _accept(held, searching)
    return count


@stoppable
@kernel
def improve(held: Held[Batch], searching: Held[Search], temperatures: F64, stop: I64) -> None:
    """A round for each temperature."""
    search = searching.value
    state = search.state
    everyone = np.arange(len(held.value.drivers))
    pool = np.empty(len(search.rides) + 1, np.int64)
    tries_all = np.zeros(len(search.rides), np.bool_)  # by rider: every driver, or the touched
    for temperature in temperatures:
        if stop[0]:
            break
        seed_rider = below(state, len(search.rides))
        waiting = np.flatnonzero(search.rides["driver"] == NONE)
        count = ruin(held, searching, seed_rider, pool)
        tries_all[:] = False
        tries_all[pool[:count]] = True
        tries_all[seed_rider] = True
        # The others who wait did not fit before, so only the changed plans may have room for them.
        shuffle(state, waiting)
        for rider in waiting[:_MOST_RETRIED]:
            if rider != seed_rider:
                pool[count] = rider
                count += 1
        if search.accepted.rides[seed_rider].driver == NONE:
            pool[count] = seed_rider
            count += 1
        blink = _WILD_BLINK if uniform(state) < _WILD_ROUNDS else _BLINK
        for rider in _in_some_order(held, searching, pool[:count]):
            drivers = everyone if tries_all[rider] else search.touched[: search.touched_count[0]]
            insert(held, searching, rider, drivers, blink, stop)
        slack = -temperature * np.log(1 - uniform(state))
        if _beats(search.totals[0], search.accepted.totals[0], slack):
            _accept(held, searching)
        else:
            _restore(held, searching, search.accepted.next, search.accepted.rides)
            search.totals[0] = search.accepted.totals[0]


@kernel
def _in_some_order(held: Held[Batch], searching: Held[Search], riders: I64) -> Array:
    """At random, by time, by priority, or with those who were served before going first."""
    search = searching.value
    manner = below(search.state, signed(6))
    keys = np.empty(len(riders))
    for i in range(len(riders)):
        points = held.value.rider_points[0, riders[i]]
        keys[i] = uniform(search.state)
        if manner == 0 and points.first < points.last:
            keys[i] += held.value.visits[points.first].wait_start
        elif manner <= 2:
            keys[i] -= search.priorities[riders[i]]
        elif manner <= 4:
            keys[i] += search.accepted.rides[riders[i]].driver == NONE
    return riders[keys.argsort()]


@helper
def _beats(one: Record, other: Record, slack: float) -> bool:
    if one.priority != other.priority:
        return one.priority > other.priority
    if one.served != other.served:
        return one.served > other.served
    return one.score < other.score + slack


@kernel
def _accept(held: Held[Batch], searching: Held[Search]) -> None:
    """Make the present solution the accepted one, and the best if it is."""
    batch = held.value
    search = searching.value
    accepted = search.accepted
    for number in search.touched[: search.touched_count[0]]:
        search.is_touched[number] = False
        visit = batch.drivers[number].first
        while visit != NONE:
            accepted.next[visit] = batch.links[visit].next
            visit = accepted.next[visit]
    search.touched_count[0] = 0
    _copy(search.rides, accepted.rides)
    accepted.totals[0] = search.totals[0]
    if _beats(accepted.totals[0], search.best.totals[0], 0.0):
        _copy(accepted.next, search.best.next)
        _copy(accepted.rides, search.best.rides)
        search.best.totals[0] = accepted.totals[0]


@helper
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _restore(
    held: Held[Batch], searching: Held[Search], links: I32, rides: Annotated[Array, OFFER]
) -> None:
    """Give the touched drivers the plans of another solution."""
    batch = held.value
    search = searching.value
    _copy(rides, search.rides)
    for number in search.touched[: search.touched_count[0]]:
        search.is_touched[number] = False
        visit = batch.drivers[number].first
        while visit != NONE:
            rider = batch.visits[visit].rider
            if rider != NONE and visit == rides[rider].dropoff:
                batch.visits[visit].back = visit - rides[rider].pickup
            batch.links[visit].next = links[visit]
            visit = links[visit]
        refresh(held, number)
    search.touched_count[0] = 0


def restore_best(held: Held[Batch], searching: Held[Search]) -> None:
    search = searching.owner
    best = search.best
    drivers = distinct(search.rides["driver"], best.rides["driver"])
    search.touched[: len(drivers)] = drivers
    search.touched_count[0] = len(drivers)
    _restore(held, searching, best.next, best.rides)
    search.totals[:] = best.totals
    for part, kept in zip(search.accepted, best, strict=True):
        part[:] = kept
