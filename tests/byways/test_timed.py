"""Routes by the clock, against searches that share none of the product's."""

from datetime import datetime

import numpy as np
import pytest

import byways
from byways.api.moments import as_moment
from byways.index import Index
from indexer.profiles.turns import TURN_MODELS
from tests.support.combinations import linked_copy
from tests.support.networks import open_network, random_locations, random_network, with_turn_costs
from tests.support.timed import MOMENTS, TimedReference, in_seconds, random_weeks, with_speeds


def seeded(folder, seed, turns="restrictions", side=5):
    """A network with three weekly patterns, and the last arguments of its reference."""
    random = np.random.default_rng(seed)
    network = in_seconds(random_network(seed, side))
    if turns == "costs":
        with_turn_costs(network)
    data = open_network(network, folder / "index", layers=())
    roads = data.layer.roads
    link_week = random.integers(3, size=2 * len(roads.edge_ends))
    segments = []
    for edge, (first, bend, last) in enumerate(roads.point_id.reshape(-1, 3).tolist()):
        if first == last:  # a loop's two directions have the same pairs of nodes
            link_week[2 * edge + 1] = link_week[2 * edge]
        for link, (start, end) in enumerate([(first, last), (last, first)], 2 * edge):
            segments += [(f",{start},{bend}", link_week[link]), (f",{bend},{end}", link_week[link])]
    weeks = random_weeks(random, 3)
    return with_speeds(data, weeks, segments), weeks, link_week[data.layer.graph.arc_link]


def trips(data, seed, count):
    random = np.random.default_rng(seed)
    for number in range(count):
        departure = MOMENTS[number % len(MOMENTS)] - int(random.integers(900))
        yield random_locations(random, data, 2), departure


def cost_of(index, ends, **options):
    try:
        return index.route(ends, **options).cost
    except byways.NoRouteError:
        return np.inf


def unix(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_the_quickest_route_is_dijkstra_s(tmp_path, seed, turns):
    data, *speeds = seeded(tmp_path, seed, turns)
    index = Index(data)
    for preferences in ({}, {"vehicle": {"max_speed": 20, "height": 3}}):
        reference = TimedReference(data, *speeds, **preferences)
        for ends, departure in trips(data, seed, 20):
            expected = reference.quickest(*ends, departure)
            for method in ("auto", "astar", "dijkstra"):
                found = cost_of(index, ends, depart_at=departure, method=method, **preferences)
                assert found == pytest.approx(expected, abs=1e-3), (ends, departure, method)


@pytest.mark.parametrize("seed", range(4))
def test_a_trip_across_one_change_needs_no_search_once_both_sides_are_customized(tmp_path, seed):
    data, *speeds = seeded(tmp_path, seed, TURN_MODELS[seed % 2], side=6)
    index = Index(data)
    reference = TimedReference(data, *speeds)
    change = MOMENTS[0]
    for moment in (change - 1, change):
        data.engines.customizations.make_recurring(
            data.weight_set({"depart_at": as_moment(moment)})
        )
    crossings = 0
    random = np.random.default_rng(seed)
    for _ in range(80):
        ends = random_locations(random, data, 2)
        departure = change - int(random.integers(1, 600))
        expected = reference.quickest(*ends, departure)
        if expected < np.inf:
            there = index.route(ends, depart_at=departure)
            back = index.route(ends, arrive_by=departure + expected)
            assert (there.cost, back.cost) == pytest.approx((expected, expected), abs=1e-2)
            crossings += departure + expected > change and there.method == back.method == "cch"
    assert crossings >= 5


@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_route_under_mixed_weights_is_that_of_brute_force(tmp_path, seed):
    data, *speeds = seeded(tmp_path, seed, side=4)
    for preferences in (
        {"weights": {"duration": 1, "distance": 0.3, "toll": 200}},
        {"weights": {"distance": 1}},
        {"prefer": {"ferry": 3}},
    ):
        reference = TimedReference(data, *speeds, **preferences)
        for ends, departure in trips(data, seed, 15):
            found = cost_of(Index(data), ends, depart_at=departure, **preferences)
            assert found == pytest.approx(reference.cheapest(*ends, departure), abs=1e-2)


@pytest.mark.parametrize("seed", range(3))
def test_arriving_by_a_route_s_arrival_gives_its_departure_back(tmp_path, seed):
    data, _, _ = seeded(tmp_path, seed, TURN_MODELS[seed % 2])
    index = Index(data)
    routed = 0
    for ends, departure in trips(data, seed, 30):
        stops = [*ends, ends[0]] if departure % 2 else ends
        if cost_of(index, stops, depart_at=departure) < np.inf:
            there = index.route(stops, depart_at=departure)
            back = index.route(stops, arrive_by=there.arrive_by)
            later = index.route(stops, depart_at=departure + 40)
            assert there.time_model == back.time_model == "exact"
            assert unix(there.arrive_by) == pytest.approx(departure + there.duration, abs=2e-3)
            assert unix(back.depart_at) == pytest.approx(departure, abs=0.1)
            assert unix(later.arrive_by) >= unix(there.arrive_by)
            routed += 1
    assert routed > 10


def test_a_matrix_keeps_the_speeds_of_its_departure_and_says_so(tmp_path):
    data, weeks, arc_week = seeded(tmp_path, 0)
    nodes = [{"node": node} for node in data.layer.roads.junction_id[:8].tolist()]
    frozen = np.broadcast_to(weeks[:, 1:2, 48:49], weeks.shape)  # Tuesday at 08:00
    reference = TimedReference(data, frozen, arc_week)
    expected = [[reference.quickest(one, other, 0) for other in nodes] for one in nodes]
    for method in ("auto", "cch", "dijkstra"):
        matrix = Index(data).matrix(nodes, depart_at="2030-01-08T08:03", method=method)
        np.testing.assert_allclose(matrix.durations, expected, atol=1e-6)
        assert matrix.time_model == "departure"
    assert not np.allclose(Index(data).matrix(nodes).durations, expected)


@pytest.mark.real
def test_porto_at_changing_speeds(real, tmp_path):
    before = linked_copy(real("porto"), tmp_path / "index")
    random = np.random.default_rng(0)
    classes = "all", "motorway", "primary", "secondary"
    weeks = random_weeks(random, len(classes))
    weeks[0] = 1.5  # since a class falls back on `all` where it has no row
    weeks[1:][weeks[1:] == 1] = 1.2
    data = with_speeds(before, weeks, [(f"{name},,", i) for i, name in enumerate(classes)])
    arc_week = np.zeros(len(data.layer.graph.head), int)
    for number, name in enumerate(classes[1:], 1):
        arc_week[data.layer.arrays["arc_classes"] >> data.layer.classes.index(name) & 1 > 0] = (
            number
        )
    reference = TimedReference(data, weeks, arc_week)
    index = Index(data)
    for moment in MOMENTS:
        ends = random.uniform([-8.66, 41.15], [-8.59, 41.17], (2, 2)).tolist()
        departure = moment - 200
        route = index.route(ends, depart_at=departure)
        assert route.duration == pytest.approx(reference.quickest(*ends, departure), abs=1e-2)
        back = index.route(ends, arrive_by=route.arrive_by)
        assert unix(back.depart_at) == pytest.approx(departure, abs=0.05)
        assert index.route(ends).duration == Index(before).route(ends).duration
