"""One new rider for each driver: the most that can be served by priority, at the least cost."""

import numpy as np

from byways.engines.dijkstra.heap import SETTLED, Search, clear, count_seen, new_search, offer, pop
from byways.runtime.array_types import F64, I64
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, kernel, signed


def assign(offers: Array, order: Array, first: Array, priorities: Array) -> Array:
    """The chosen `OFFER`s. Rider `i` has `order[first[i]:first[i + 1]]`, cheapest first."""
    if not len(offers):
        return offers
    riders = len(first) - 1
    drivers = int(offers["driver"].max()) + 1
    costs = offers["score"][order]
    costs -= costs.min()
    # Each rider may also go unserved, with a driver of their own who costs more than any set of
    # offers. So as few as can be do. The sets of riders that can be served form a matroid, and so
    # the ranks of the priorities choose the same sets as their sums would.
    rank = np.unique(priorities, return_inverse=True)[1]
    has_offers = np.diff(first) > 0
    dearest = costs[first[1:][has_offers] - 1]
    unserved = (2 * dearest.sum() + 1) * (1 + rank)
    costs = np.insert(costs, first[1:], unserved)
    driver = np.insert(offers["driver"][order], first[1:], drivers + np.arange(riders))
    number = np.arange(riders + 1)
    chosen = _cheapest_matching(first + number, driver, costs, new_search(drivers + riders))
    chosen -= number[:-1]  # back to positions in `order`
    is_served = chosen < first[1:]
    return offers[order[chosen[is_served]]]


@stoppable
@kernel
def _cheapest_matching(first: I64, driver: I64, cost: F64, search: Search, stop: I64) -> Array:
    """Each rider's slot, by the shortest augmenting paths of Jonker and Volgenant.

    SciPy's solver would need a dense table, and cannot be stopped.
    """
    chosen = np.full(len(first) - 1, -1)
    rider_of = np.full(len(search.label), -1)
    price = np.zeros(len(search.label))
    for newcomer in range(len(chosen)):
        if stop[0]:
            break
        clear(search)
        rider = newcomer
        so_far = 0.0
        reached = 0
        while rider >= 0:
            for slot in range(first[rider], first[rider + 1]):
                at = driver[slot]
                is_taken = 1.0 if rider_of[at] >= 0 else 0.0  # of equals, a free one comes first
                # The label carries the rider in place of a distance, and the slot for an arc.
                offer(search, at, so_far + cost[slot] - price[at], is_taken, float(rider), slot)
            reached = pop(search)
            rider = rider_of[reached]
            if rider >= 0:
                so_far = search.label[reached].cost - (cost[chosen[rider]] - price[reached])
        for at in search.seen[: count_seen(search)]:
            if search.label[at].state == SETTLED:
                price[at] += search.label[at].cost - search.label[reached].cost
        while rider != newcomer:
            label = search.label[reached]
            rider = signed(label.distance)
            rider_of[reached] = rider
            reached = driver[chosen[rider]]
            chosen[rider] = label.arc
    return chosen
