"""From a trip's snaps and its terms to the order of its stops."""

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

MOST_EXACT = 12


class Shape(NamedTuple):
    """Which ends of a trip are fixed."""

    is_round: bool
    starts_first: bool
    ends_last: bool

    def to_snap(self, count: int) -> tuple[list[int], Trips]:
        """The locations to snap, with a fixed start again where the trip returns to it."""
        returns = self.is_round and self.starts_first
        has_end = returns or (self.ends_last and not self.is_round)
        return [*range(count), *[0] * returns], Trips(count + returns, +self.starts_first, +has_end)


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
    """The `snaps` are those of `Shape.to_snap`."""
    road_graph = data.layer.road_graph
    ends = [0] * shape.starts_first + [len(snaps) - 1] * shape.to_snap(2)[1].destinations
    candidates, first = stop_candidates(road_graph, snaps, continue_straight, ends)
    # Where a round trip may start at any stop, that one is left and reached as it was given.
    is_free_circle = shape.is_round and not shape.starts_first
    places = (
        np.concatenate([candidates, snaps], dtype=snaps.dtype) if is_free_circle else candidates
    )
    engine = data.engines.choose(Task.TABLES, method, weight_set, len(places), field)
    costs = costs_between(engine, road_graph, weight_set.weights, places, places)
    is_cut = np.isinf(costs)
    costs[is_cut] = (costs[~is_cut].max(initial=0) + 1) * len(snaps)
    solver = _Solver(costs, first, len(snaps) - (shape.is_round and shape.starts_first))
    last = solver.size - 1
    if is_free_circle:
        order = solver.free_circle(shape.ends_last)
        return Tour(order, snaps.take([*order, order[0]]))
    start = costs[0] if shape.starts_first else np.zeros(len(costs))
    end = costs[:, -1] if shape.is_round or shape.ends_last else np.zeros(len(costs))
    if shape.is_round and shape.ends_last:
        end = solver.by_way_of(last, end)
    middle = solver.between(
        start, end, np.arange(+shape.starts_first, last + (not shape.ends_last))
    )[1]
    order = [0] * shape.starts_first + middle + [last] * shape.ends_last
    return Tour(order, snaps.take(order + [len(snaps) - 1] * shape.is_round))


class _Solver(NamedTuple):
    costs: Array
    first: Array
    """Of each location's candidates."""
    size: int
    """Of the locations."""

    def by_way_of(self, stop: int, end: Array) -> Array:
        """The cost from each candidate to the end, with one stop on the way."""
        own = slice(self.first[stop], self.first[stop + 1])
        return (self.costs[:, own] + end[own]).min(axis=1, initial=self.costs.max() * 2)

    def between(self, start: Array, end: Array, stops: Array) -> tuple[float, list[int]]:
        """The cost and order of some stops. Each candidate has a cost in `start` and `end`."""
        if not len(stops):
            return 0.0, []
        chosen = ranges(self.first[stops], self.first[stops + 1])
        table = np.zeros((len(chosen) + 1, len(chosen) + 1))
        table[1:, 1:] = self.costs[np.ix_(chosen, chosen)]
        table[0, 1:] = start[chosen]
        table[1:, 0] = end[chosen]
        first = firsts(np.diff(self.first)[stops])
        tour = (exact_tour if self.size <= MOST_EXACT else searched_tour)(table, first + 1)
        cost = sum(table[leg] for leg in pairwise([0, *tour.tolist(), 0]))
        return cost, stops[owners(first)[tour - 1]].tolist()

    def free_circle(self, ends_last: bool) -> list[int]:
        """Where it starts changes a round trip's cost only by the turn that is spared there."""
        stops = np.arange(self.size)
        last = self.size - 1
        has_turns = self.first[-1] > self.size
        if self.size > MOST_EXACT or not has_turns:
            anchor = last if ends_last else 0
            given = self.first[-1] + anchor
            rest = self.between(self.costs[given], self.costs[:, given], np.delete(stops, anchor))[
                1
            ]
            return [*rest, anchor] if ends_last else [anchor, *rest]
        tours = []
        for start in range(self.size - ends_last):
            given = self.first[-1] + start
            end = self.by_way_of(last, self.costs[:, given]) if ends_last else self.costs[:, given]
            others = np.delete(stops, [start] + [last] * ends_last)
            cost, rest = self.between(self.costs[given], end, others)
            tours.append((cost, [start, *rest] + [last] * ends_last))
        return min(tours)[1]
