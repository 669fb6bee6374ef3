"""Every query under weights, vehicles, avoided roads, traffic and turn models, all at once."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import byways
from byways.graph.arrays import FORWARD
from byways.index import Index
from byways.queries.resolve.locations import each_alone, locate
from indexer.profiles.turns import TURN_MODELS
from tests.byways.test_match import check_match
from tests.support.checks import check_detour, check_subgraph, random_area, route_totals, snap_alike
from tests.support.combinations import linked_copy, made_awkward, random_preferences, under_traffic
from tests.support.fleets import random_request, steady
from tests.support.networks import (
    random_locations,
    random_network,
)
from tests.support.real import NETWORKS
from tests.support.reference import Reference

_ROUNDING = 1e-7
"""A customization rounds the costs that are no simple fractions."""


def usable_locations(random, reference, count):
    """Those that are not within an avoided area, or far from every open road."""
    usable = []
    while len(usable) < count:
        (location,) = random_locations(random, reference.data, 1)
        try:
            reference.place(location)
        except byways.RequestError as error:
            assert error.code in ("in_avoided_area", "too_far")
        else:
            usable.append(location)
    return usable


def check_routes_and_tables(reference, sources, targets, preferences, seen):
    """The costs are SciPy's, and each duration and distance belongs to one best path."""
    index, expected = Index(reference.data), reference.pairs(sources, targets)
    alike = snap_alike(reference, sources, targets)
    pairs = [list(pair) for pair in product(sources, targets)]
    answers = []
    for method in ("auto", "astar", "dijkstra", "cch"):
        options = {"method": method, **preferences}
        assert_allclose(index.distance(pairs, **options).costs, expected.ravel(), rtol=_ROUNDING)
        answers.append([route_totals(index, *pair, **options) for pair in pairs])
        if method != "astar":
            table = index.matrix(sources, targets, **options)
            assert_allclose(table.costs, reference.table(sources, targets), rtol=_ROUNDING)
            cells = np.dstack([table.costs, table.durations, table.distances]).reshape(-1, 3)
            answers.append(np.where(alike.reshape(-1, 1), cells, answers[-1]))
    answers = np.array([np.reshape(answer, (-1, 3)) for answer in answers])
    for pair, cost, totals in zip(pairs, expected.ravel(), answers.swapaxes(0, 1), strict=True):
        assert_allclose(totals[:, 0], cost, rtol=_ROUNDING)
        if cost == np.inf:
            assert np.isinf(totals).all()
            continue
        possible = reference.best_totals(*pair, totals[:, 1:].max(axis=0))
        assert all(pytest.approx(found) in possible for found in totals[:, 1:].tolist())
        seen["route"] += 1


def check_nearest(reference, origin, spots, preferences):
    own = [{"id": str(number), "location": spot} for number, spot in enumerate(spots)]
    asked = reference.data.layer, reference.weight_set
    ends = locate(*asked, [origin], str, each_alone(FORWARD)), locate(*asked, spots, str)
    costs = np.sort(reference.between(*ends)[0])
    for method in ("auto", "cch", "dijkstra"):
        reply = Index(reference.data).places_nearest(origin, own, method=method, **preferences)
        assert_allclose(
            [place.cost for place in reply.places], costs[costs < np.inf], rtol=_ROUNDING
        )


def check_combination(data, random, area_metres, seen):
    preferences = random_preferences(random, data, area_metres)
    reference = Reference(data, **preferences)
    locations = usable_locations(random, reference, 7)
    check_routes_and_tables(reference, locations[:1], locations[1:5], preferences, seen)
    check_subgraph(reference, locations[:2], locations[2:], **preferences)
    spots = [spot for spot in locations[1:] if "heading" not in spot]
    check_nearest(reference, locations[0], spots, preferences)

    middle = np.mean([reference.place(end).item()[:2] for end in locations[:2]], axis=0)
    area = random_area(random, middle, area_metres)
    touch = str(random.choice(["road", "junction"]))
    found = check_detour(reference, *locations[:2], area, {"ratio": 1}, touch, **preferences)
    seen["detour"] += bool(found)

    unit = np.median(Index(data).matrix(locations).durations.clip(1, 1e4))
    roads = {key: preferences.get(key) for key in ("avoid", "vehicle")}
    places = steady(Index(data), locations, **roads, traffic=preferences.get("traffic", True))
    seen.update(check_match(data, random_request(random, places, 12, 2, unit), **preferences))


@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_awkward_networks(tmp_path, seed, turns):
    network, random = random_network(seed, side=6 + seed), np.random.default_rng(seed)
    network.metrics[:2] = [m._replace(unit=u) for m, u in zip(network.metrics, "sm", strict=False)]
    data = made_awkward(network, seed, turns, tmp_path, random)
    seen = Counter()
    for _ in range(20):
        check_combination(data, random, 60, seen)
    assert seen["route"] > 10 and seen["detour"] and seen["matched"]


@pytest.mark.real
@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize("name", NETWORKS)
def test_real_networks(real, tmp_path, request, name, turns):
    if (name, turns) == ("new-york", "costs") and request.config.getoption("--combinations") <= 4:
        pytest.skip("it takes minutes; more --combinations ask for it")
    random = np.random.default_rng([NETWORKS.index(name), TURN_MODELS.index(turns)])
    data = under_traffic(linked_copy(real(name, turns=turns), tmp_path / "index"), random, 0.001)
    seen = Counter()
    for _ in range(request.config.getoption("--combinations")):
        check_combination(data, random, 200, seen)
    assert seen["route"] and seen["matched"]
