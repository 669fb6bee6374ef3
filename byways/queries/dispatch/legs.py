"""The legs between visits, and the best way to drive a plan, which is the one `/route` takes."""

from typing import NamedTuple

import numpy as np

from byways.engines.chains import is_better_chain
from byways.queries.dispatch.arrays import NONE, Batch
from byways.runtime.jit import Record, helper, signed, unsigned

_LEGS_A_STEP = 3
"""To time a step in full takes about as long as to look at so many legs."""


class LegBounds(NamedTuple):
    """Lower bounds on the leg between two visits, however each is passed."""

    cost: float
    time: float
    cost_to: float
    """From the start of the first visit's plan to the second visit."""
    cost_on: float
    """From the first visit to the end of the second one's plan."""
    time_if_reached: float
    """From the slots that the first visit's plan can reach."""


@helper
def leg_index(tail: Record, head: Record) -> int:
    """Where a leg is in the tables. If neither end is new, the two must be adjacent in a plan."""
    if tail.inward == NONE and head.inward != NONE:
        return unsigned(head.inward + tail.source)
    return unsigned(tail.outward + head.target)


@helper
def leg_bounds(batch: Batch, one: int, other: int, is_inward: bool) -> LegBounds:
    """Bounds on the leg from one visit to another.

    `is_inward` reads a leg to a meeting point from its inward rows, which are then in the cache.
    """
    tails = batch.visits[unsigned(one)]
    heads = batch.visits[unsigned(other)]
    batch.work[0] += 1
    bounds = _leg(batch, tails.first, heads.first, is_inward)
    if tails.last - tails.first > 1 or heads.last - heads.first > 1:
        for tail in range(tails.first, tails.last):
            for head in range(heads.first, heads.last):
                bounds = _lesser(bounds, _leg(batch, tail, head, is_inward))
    return bounds


@helper
def _leg(batch: Batch, tail_number: int, head_number: int, is_inward: bool) -> LegBounds:
    tail = batch.slots[unsigned(tail_number)]
    head = batch.slots[unsigned(head_number)]
    at = unsigned(head.inward + tail.source) if is_inward else leg_index(tail, head)
    cost = batch.cost[at]
    time = batch.time[at]
    reached = time if tail.cost_before < np.inf else np.inf
    return LegBounds(cost, time, tail.cost_before + cost, cost + head.cost_after, reached)


@helper
def _lesser(one: LegBounds, other: LegBounds) -> LegBounds:
    return LegBounds(
        min(one.cost, other.cost),
        min(one.time, other.time),
        min(one.cost_to, other.cost_to),
        min(one.cost_on, other.cost_on),
        min(one.time_if_reached, other.time_if_reached),
    )


@helper
def drive(batch: Batch, count: int) -> None:
    """Give the first `count` steps their costs and legs, infinite from where no road leads on.

    It is the dynamic programme of `engines/chains.py`, with no memory of its own.
    """
    steps = batch.steps
    slots = batch.slots
    end = signed(batch.visits[steps[0].visit].first)
    slots[end].cost = slots[end].earlier = slots[end].time = 0.0
    batch.work[0] += _LEGS_A_STEP * count
    reached = 0
    while reached + 1 < count:
        best = _extend_chains(batch, steps[reached].visit, steps[reached + 1].visit)
        if best == NONE:
            break
        end = best
        reached += 1
    for k in range(reached + 1, count):
        steps[k].cost = steps[k].driven = steps[k].leg = np.inf
    for k in range(reached, 0, -1):
        slot = slots[unsigned(end)]
        end = slot.came_from
        steps[k].cost = slot.cost
        steps[k].driven = slot.time
        steps[k].leg = slot.time - slots[unsigned(end)].time
    steps[0].cost = steps[0].driven = 0.0


@helper
def _by_way_of(batch: Batch, tail: Record, head: Record) -> tuple[float, float, float]:
    at = leg_index(tail, head)
    return tail.cost + batch.cost[at], tail.earlier + tail.cost, tail.time + batch.time[at]


@helper
def _extend_chains(batch: Batch, one: int, other: int) -> int:
    """Find the best chain to each slot of the second visit. Returns the best slot, or `NONE`."""
    tails = batch.visits[unsigned(one)]
    heads = batch.visits[unsigned(other)]
    if tails.last - tails.first == 1 and heads.last - heads.first == 1:  # as most stops have
        tail = batch.slots[unsigned(tails.first)]
        head = batch.slots[unsigned(heads.first)]
        head.cost, head.earlier, head.time = _by_way_of(batch, tail, head)
        head.came_from = tails.first
        return signed(heads.first if head.cost < np.inf else NONE)
    best = signed(NONE)
    best_chain = np.inf, np.inf, np.inf
    for head_number in range(heads.first, heads.last):
        head = batch.slots[unsigned(head_number)]
        head.cost = np.inf
        for tail_number in range(tails.first, tails.last):
            chain = _by_way_of(batch, batch.slots[unsigned(tail_number)], head)
            if chain[0] < np.inf and is_better_chain(chain, (head.cost, head.earlier, head.time)):
                head.cost, head.earlier, head.time = chain
                head.came_from = tail_number
        chain = head.cost, head.earlier, head.time
        if head.cost < np.inf and is_better_chain(chain, best_chain):
            best = signed(head_number)
            best_chain = chain
    return best
