"""The cheapest way from a start to an end that takes one candidate of each of some stops.

Stop `i` has the candidates `first[i]:first[i + 1]` of a table of costs. Row 0 and column 0 are
for the start and the end, and so the first stop's candidates begin at 1. Every cost is finite.
"""

import numpy as np

from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.deadline import stoppable
from byways.runtime.draws import below, shuffle, uniform
from byways.runtime.jit import Array, helper, kernel, signed, unsigned

_ROUNDS_A_STOP = 150
_LONGEST_STRING = 12
_MOST_STRINGS = 3
_HOT, _COLD = 0.5, 0.005
"""The first and the last temperature, as shares of a leg's mean cost."""


@stoppable
@kernel
def exact_tour(costs: Rows[F64], first: I64, stop: I64) -> Array:
    """The candidates in order, by Held and Karp's dynamic programme over the sets of stops."""
    stops = len(first) - 1
    owner = _owners(first, len(costs))
    least = np.full((1 << stops, len(costs)), np.inf)
    came_from = np.zeros((1 << stops, len(costs)), np.int32)
    least[0, 0] = 0.0
    for visited in range(1 << stops):
        if stop[0]:
            break
        for tail in range(len(costs)):
            if least[visited, tail] == np.inf:
                continue
            for head in range(1, len(costs)):
                more = visited | 1 << owner[head]
                cost = least[visited, tail] + costs[tail, head]
                if more != visited and cost < least[more, head]:
                    least[more, head] = cost
                    came_from[more, head] = tail
    visited = (1 << stops) - 1
    last = signed((least[visited] + costs[:, 0]).argmin())
    tour = np.zeros(stops, np.int64)
    for position in range(stops - 1, -1, -1):
        tour[position] = last
        last = signed(came_from[visited, last])
        visited ^= 1 << owner[tour[position]]
    return tour


@stoppable
@kernel
def searched_tour(costs: Rows[F64], first: I64, stop: I64) -> Array:
    """The candidates in order, by ruin and recreate under simulated annealing. It is repeatable."""
    stops = len(first) - 1
    state = np.zeros(1, np.int64)
    owner = _owners(first, len(costs))
    inward = costs.T.copy()
    near = np.empty((stops, min(stops, 2 * _LONGEST_STRING)), np.int64)
    for number in range(stops):
        apart = costs[first[number]][first[:-1]] + inward[first[number]][first[:-1]]
        near[number] = apart.argsort()[: near.shape[1]]

    # A tour has the start's 0 before its candidates, and the end's after them.
    tour = np.zeros(stops + 2, np.int64)
    legs = np.empty(stops + 1)
    removed = np.arange(stops)
    cost = best_cost = _recreate(costs, inward, first, tour, legs, removed)
    best = tour.copy()
    trial = tour.copy()
    is_removed = np.zeros(stops, np.bool_)
    rounds = _ROUNDS_A_STOP * stops
    hot = _HOT * np.median(legs)
    for number in range(rounds):
        if stop[0]:
            break
        if number % 4:
            count = _ruin(tour, trial, owner, near[below(state, stops)], is_removed, removed, state)
        else:
            _two_opt(tour, trial, owner, near, state)
            count = 0
        shuffle(state, removed[:count])
        new_cost = _recreate(costs, inward, first, trial, legs, removed[:count])
        temperature = hot * (_COLD / _HOT) ** (number / rounds)
        if new_cost < cost - temperature * np.log(1 - uniform(state)):
            tour, trial = trial, tour
            cost = new_cost
            if cost < best_cost:
                best[:] = tour
                best_cost = cost
    return best[1:-1]


@kernel
def _owners(first: I64, size: int) -> Array:
    """The stop of each of the table's `size` candidates."""
    owner = np.zeros(size, np.int64)
    for number in range(len(first) - 1):
        owner[first[number] : first[number + 1]] = number
    return owner


@helper
def _position_of(tour: Array, owner: Array, number: int) -> int:
    position = 1
    while owner[tour[position]] != number:
        position += 1
    return position


@helper
def _ruin(
    tour: Array,
    trial: Array,
    owner: Array,
    near: Array,
    is_removed: Array,
    removed: Array,
    state: Array,
) -> int:
    """Copy a tour without some strings around the `near` stops. Returns how many are `removed`."""
    count = signed(0)
    strings = 1 + below(state, signed(_MOST_STRINGS))
    for number in near:
        if strings and not is_removed[number]:
            strings -= 1
            length = 1 + below(state, signed(_LONGEST_STRING))
            begin = _position_of(tour, owner, number) - below(state, length)
            for position in range(max(begin, 1), min(begin + length, len(tour) - 1)):
                is_removed[owner[tour[position]]] = True
    kept = 1
    for candidate in tour[1:-1]:
        if is_removed[owner[candidate]]:
            is_removed[owner[candidate]] = False
            removed[count] = owner[candidate]
            count += 1
        else:
            trial[kept] = candidate
            kept += 1
    trial[kept] = 0
    return count


@helper
def _two_opt(tour: Array, trial: Array, owner: Array, near: Array, state: Array) -> None:
    """Copy a tour with the stretch between two neighbours reversed, which ruins seldom do."""
    number = below(state, len(near))
    one = _position_of(tour, owner, number)
    other = _position_of(tour, owner, near[number, below(state, near.shape[1] // 2)])
    shift = below(state, signed(2))
    begin = min(one, other) + shift
    end = max(one, other) + shift
    for position in range(len(tour)):
        is_reversed = begin <= position < end
        trial[position] = tour[begin + end - 1 - position if is_reversed else position]


@helper
def _recreate(
    costs: Array, inward: Array, first: Array, tour: Array, legs: Array, removed: Array
) -> float:
    """Put each stop back by the candidate and in the gap that add the least. Returns the cost."""
    gaps = len(legs) - len(removed)
    for gap in range(gaps):
        legs[gap] = costs[tour[gap], tour[gap + 1]]
    for number in removed:
        least = np.inf
        best_gap = best = 0
        for candidate in range(first[number], first[number + 1]):
            into = inward[candidate]
            onward = costs[candidate]
            for gap in range(gaps):
                added = into[unsigned(tour[gap])] + onward[unsigned(tour[gap + 1])] - legs[gap]
                if added < least:
                    least = added
                    best_gap = gap
                    best = candidate
        for gap in range(gaps, best_gap, -1):
            tour[gap + 1] = tour[gap]
            legs[gap] = legs[gap - 1]
        tour[best_gap + 1] = best
        legs[best_gap] = costs[tour[best_gap], best]
        legs[best_gap + 1] = costs[best, tour[best_gap + 2]]
        gaps += 1
    total = 0.0
    for leg in legs:
        total += leg
    return total
