"""`/trip` against every order, each driven by `/route`."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

import byways
from byways.index import Index
from byways.queries.trip.tours import exact_tour, searched_tour
from tests.support.fleets import steady
from tests.support.networks import (
    node,
    open_network,
    random_locations,
    random_network,
    with_turn_costs,
    with_zones,
)

SHAPES = list(product([True, False], ["first", "any"], ["any", "last"]))


def cost_of(index, locations, order, roundtrip, **options):
    stops = [locations[i] for i in [*order, *order[:roundtrip]]]
    try:
        return index.route(stops, geometry="none", **options).cost
    except byways.NoRouteError:
        return np.inf


@pytest.mark.parametrize("seed", range(24))
def test_a_small_trip_is_the_best_of_all_orders(tmp_path, seed):
    random, network = np.random.default_rng(seed), random_network(seed, side=5 + seed % 3)
    if seed % 2:
        with_turn_costs(network)
    if seed % 3 == 2:
        with_zones(network, seed)
    data = open_network(network, tmp_path, layers=())
    index, count = Index(data), 2 + seed % 4
    locations = steady(index, random_locations(random, data, count))
    options = {"continue_straight": seed % 5 < 2, "weights": [None, {"distance": 1}][seed // 12]}
    for roundtrip, start, end in SHAPES:
        orders = [
            list(order)
            for order in permutations(range(count))
            if (start == "any" or order[0] == 0) and (end == "any" or order[-1] == count - 1)
        ]
        least = min(cost_of(index, locations, order, roundtrip, **options) for order in orders)
        shape = {"roundtrip": roundtrip, "start": start, "end": end}
        if least == np.inf:
            with pytest.raises(byways.NoRouteError):
                index.trip(locations, **shape, **options)
            continue
        trip = index.trip(locations, **shape, **options)
        assert trip.order in orders
        assert trip.cost == cost_of(index, locations, trip.order, roundtrip, **options)
        assert (trip.cost, len(trip.legs)) == (pytest.approx(least), count - 1 + roundtrip)


@pytest.mark.parametrize("seed", range(10))
def test_the_search_finds_what_the_exact_method_does(seed):
    random = np.random.default_rng(seed)
    first = np.append(0, random.integers(1, 3, 13).cumsum()) + 1
    points = random.random((first[-1], 2))
    costs = np.hypot(*(points[:, None] - points).T) + random.random((first[-1],) * 2) / 10

    def cost(tour):
        assert sorted(first.searchsorted(tour, "right")) == list(range(1, 14))
        return sum(costs[leg] for leg in pairwise([0, *tour, 0]))

    best = cost(exact_tour(costs, first))
    assert best - 1e-9 <= cost(searched_tour(costs, first)) <= best * 1.03


@pytest.mark.parametrize(("roundtrip", "start", "end"), SHAPES)
def test_a_long_trip_goes_down_a_street_in_order(town, roundtrip, start, end):
    letters = "abcdefghijklmnopqrst"
    index = town(" ".join(letters), {letters: {}})
    mixed = ["a", *np.random.default_rng(0).permutation(list(letters[1:-1])), "t"]
    trip = index.trip(list(map(node, mixed)), roundtrip=roundtrip, start=start, end=end, steps=True)
    assert trip.distance == pytest.approx(
        index.route([node("a"), node("t")]).distance * (1 + roundtrip)
    )
    assert sorted(trip.order) == list(range(20))
    assert start == "any" or trip.order[0] == 0
    assert end == "any" or trip.order[-1] == 19


def test_a_stop_that_cannot_be_reached_is_named(town):
    index = town("a b c   x y", {"abc": {}, "xy": {}})
    with pytest.raises(byways.NoRouteError) as caught:
        index.trip([node("a"), node("x"), node("c")], roundtrip=False)
    assert caught.value.field == "locations[1]"
