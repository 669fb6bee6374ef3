"""From a trip's snaps and its fixed ends to the order of its stops."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from byways.api.methods import Task
from byways.engines.abilities import costs_between
from byways.engines.weights import WeightSet
from byways.graph.ragged import firsts, owners, ranges
from byways.graph.snapping import Trips
from byways.graph.stops import stop_candidates
from byways.queries.road_network import RoadNetwork
from byways.queries.trip.tours import exact_tour, searched_tour
from byways.runtime.jit import Array

_MOST_EXACT = 12
"""Up to this many locations, the order is the cheapest of all."""


class Shape(NamedTuple):
    """Which ends of a trip are fixed."""

    is_round: bool
    starts_first: bool
    ends_last: bool

    @property
    def returns_to_first(self) -> bool:
        return self.is_round and self.starts_first

    @property
    def has_fixed_end(self) -> bool:
        """Whether the last of the snaps is where the drive ends."""
        return self.returns_to_first or (self.ends_last and not self.is_round)

    def to_snap(self, count: int) -> tuple[list[int], Trips]:
        """The locations to snap, with a fixed start again where the trip returns to it."""
        numbers = [*range(count), 0] if self.returns_to_first else list(range(count))
        return numbers, Trips(len(numbers), int(self.starts_first), int(self.has_fixed_end))


class Tour(NamedTuple):
    order: list[int]
    """The locations, each once."""
    snaps: Array
    """To route through, with any return."""


def best_tour(
    data: RoadNetwork,
    weight_set: WeightSet,
    method: str,
    snaps: Array,
    shape: Shape,
    continue_straight: bool,
    field: str,
) -> Tour:
    """The `snaps` are those of `Shape.to_snap`. An error about their number names the `field`."""
    road_graph = data.layer.road_graph
    weights = weight_set.weights
    ends = [0] if shape.starts_first else []
    if shape.has_fixed_end:
        ends.append(len(snaps) - 1)
    candidates, first = stop_candidates(road_graph, weights, snaps, continue_straight, ends)
    is_free_round_trip = shape.is_round and not shape.starts_first
    if is_free_round_trip:  # whichever stop is the start is left and reached as it was given
        candidates = np.concatenate([candidates, snaps], dtype=snaps.dtype)
    engine = data.engines.choose(Task.TABLES, method, weight_set, len(candidates), field)
    costs = costs_between(engine, road_graph, weights, candidates, candidates)
    # A leg with no road costs more than any whole tour on roads.
    is_unreachable = np.isinf(costs)
    costs[is_unreachable] = (costs[~is_unreachable].max(initial=0) + 1) * len(snaps)
    solver = _Solver(costs, first, len(snaps) - shape.returns_to_first)
    if is_free_round_trip:
        order = solver.round_trip_from_anywhere(shape.ends_last)
        return Tour(order, snaps.take([*order, order[0]]))
    order = solver.between_ends(shape)
    return Tour(order, snaps.take([*order, len(snaps) - 1] if shape.is_round else order))


class _Solution(NamedTuple):
    cost: float
    order: list[int]


class _Solver(NamedTuple):
    costs: Array
    """Between the candidates. For a round trip from anywhere, the snaps as given follow them."""
    first: Array
    """Where each location's candidates begin."""
    size: int
    """The number of locations."""

    def between_ends(self, shape: Shape) -> list[int]:
        """For every shape but a round trip that may start anywhere."""
        free = np.zeros(len(self.costs))
        start = self.costs[0] if shape.starts_first else free
        end = self.costs[:, -1] if shape.has_fixed_end else free
        head = [0] if shape.starts_first else []
        tail = [self.size - 1] if shape.ends_last else []
        if shape.is_round and shape.ends_last:
            end = self._by_way_of(self.size - 1, end)
        return self._solve(head, start, end, tail).order

    def round_trip_from_anywhere(self, ends_last: bool) -> list[int]:
        """Where it starts changes a round trip's cost only by the turn that is spared there."""
        last = self.size - 1
        has_turns = self.first[-1] > self.size
        if has_turns and self.size <= _MOST_EXACT:
            starts = range(last if ends_last else self.size)
            return min(self._round_trip(start, ends_last) for start in starts).order
        if ends_last:
            return [*self._round_trip(last, False).order[1:], last]
        best = self._round_trip(0, False)
        if has_turns:
            best = min(best, self._round_trip(self._best_start(best.order), False))
        return best.order

    def _round_trip(self, start: int, ends_last: bool) -> _Solution:
        given = self.first[-1] + start
        end = self.costs[:, given]
        if ends_last:
            end = self._by_way_of(self.size - 1, end)
        tail = [self.size - 1] if ends_last else []
        return self._solve([start], self.costs[given], end, tail)

    def _best_start(self, order: list[int]) -> int:
        """The stop of a round trip whose turn costs the most, which a start there spares."""
        given = self.first[-1] + np.array(order)
        neighbours = zip(order, np.roll(given, 1), given, np.roll(given, -1), strict=True)
        spared = []
        for stop, before, own, after in neighbours:
            with_turn = self._by_way_of(stop, self.costs[:, after])[before]
            without_turn = self.costs[before, own] + self.costs[own, after]
            spared.append(with_turn - without_turn)
        return order[int(np.argmax(spared))]

    def _by_way_of(self, stop: int, end: Array) -> Array:
        """The cost from each candidate to the end, with one stop on the way."""
        own = slice(self.first[stop], self.first[stop + 1])
        return (self.costs[:, own] + end[own]).min(axis=1)

    def _solve(self, head: list[int], start: Array, end: Array, tail: list[int]) -> _Solution:
        """Order the other stops between a head and a tail.

        `start` and `end` have each candidate's cost from the one and to the other.
        """
        stops = np.setdiff1d(np.arange(self.size), head + tail)
        if not len(stops):
            return _Solution(0.0, head + tail)
        chosen = ranges(self.first[stops], self.first[stops + 1])
        table = np.zeros((len(chosen) + 1, len(chosen) + 1))
        table[1:, 1:] = self.costs[np.ix_(chosen, chosen)]
        table[0, 1:] = start[chosen]
        table[1:, 0] = end[chosen]
        first = firsts(np.diff(self.first)[stops])
        find_tour = exact_tour if self.size <= _MOST_EXACT else searched_tour
        tour = find_tour(table, first + 1)
        cost = sum(table[leg] for leg in pairwise([0, *tour.tolist(), 0]))
        between = stops[owners(first)[tour - 1]].tolist()
        return _Solution(cost, head + between + tail)
