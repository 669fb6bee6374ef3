"""`/roam/match` against exhaustive insertion."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest

import byways
from byways.engines.cch import labels
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.queries.dispatch import offers
from tests.support.fleets import Checker, random_request, steady
from tests.support.networks import (
    built,
    node,
    open_network,
    random_locations,
    random_network,
    with_turn_costs,
    with_zones,
    write_dimacs,
)
from tests.support.real import EXTRACTS
from tests.support.reference import Reference, haversine


def meeting_points(data, reference, rider, speed):
    """For each end: locations, the times that the rider is there, and walks. Also the span."""
    ends, positions, ticks = [], [], data.layer.divisors[0]
    for end in ENDS:
        own = reference.place(rider[end])
        given = own.item()[:2] if "node" in rider[end] else rider[end]
        positions.append((given["lon"], given["lat"]) if isinstance(given, dict) else given)
        walk, points = float(rider.get("walk", 0)), [(rider[end], own["gap"], 0)]
        near = data.walker(data.default).meeting_points(
            reference.weight_set.weights, *positions[-1], walk
        )
        points += [
            ({"node": node}, gap, gap) for node, gap in near[["node", "gap"]].tolist() if walk
        ]
        ends.append(
            [(at, np.ceil(gap / speed * ticks) / ticks if speed else 0, m) for at, gap, m in points]
        )
    return *ends, haversine(*positions)


def check_match(data, request, **preferences):
    """Returns how often each outcome came up."""
    index, outcomes = Index(data), Counter()
    reply = index.roam_match(**request, explain=True, **preferences)
    # Where costs tie to the last digit, each method may take another of the best paths.
    checker = Checker(index, request | preferences | {"method": reply.method})
    skipped = {each.driver for each in reply.skipped if "driver" in each}
    drivers = {
        driver["id"]: driver
        for driver in request["drivers"]
        if driver["id"] not in skipped and checker.can_judge(driver)
    }
    for rider, entry in zip(request["riders"], reply.riders, strict=True):
        ends = ()
        if "walk" in rider or "walk_speed" in request:
            ends = meeting_points(
                data, Reference(data, **preferences), rider, request.get("walk_speed")
            )
        expected = {name: checker.serve(rider, each, *ends) for name, each in drivers.items()}
        scores = {
            each.driver: each.added + request.get("wait_cost", 0) * each.wait
            for each in entry.matches
        }
        found = {name: pytest.approx(score, abs=1e-5) for name, score in scores.items()}
        found |= {each.driver: each.reason for each in entry.reasons}
        assert {name: found[name] for name in drivers} == expected
        assert entry.rejected == Counter(each.reason for each in entry.reasons)
        assert (np.diff(list(scores.values())) >= -1e-9).all()
        outcomes.update(entry.rejected, matched=entry.feasible)
        for match in entry.matches:
            if match.driver in drivers:
                check_ride(checker, drivers[match.driver], rider, match)
    return outcomes


ENDS = ("pickup", "dropoff")


def check_ride(checker, driver, rider, match):
    on, off = (i for i, stop in enumerate(match.stops) if stop.get("rider") == rider["id"])
    wait = match.arrivals[on] - max(rider.get("earliest", 0), checker.now)
    ride = max(match.arrivals[off] - match.arrivals[on] - checker.service(rider), 0)
    expected = checker.check(driver, match).cost, wait, ride
    assert (match.added, match.wait, match.ride) == pytest.approx(expected, abs=1e-5)


def with_a_walker(request, metres):
    """Few drivers, since the checker tries every pair of meeting points for each."""
    walker, other, *_ = request["riders"]
    return request | {
        "riders": [walker | {"walk": metres}, other],
        "drivers": request["drivers"][:8],
    }


@pytest.mark.parametrize("seed", range(36))
def test_awkward_networks(tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    network = random_network(seed, side=4 + seed % 4)
    network.metrics[:2] = [m._replace(unit=u) for m, u in zip(network.metrics, "sm", strict=False)]
    if seed % 3 == 1:
        with_turn_costs(network)
    if seed % 5 == 2:
        with_zones(network, seed)
    data = open_network(network, tmp_path, layers=())
    if seed % 2:  # in many small tables
        monkeypatch.setattr(offers, "_MOST_MEETINGS", 4)
        monkeypatch.setattr(offers, "_MOST_CELLS", 200)
        monkeypatch.setattr(labels, "_MOST_COSTS", 30)
    preferences = [
        {},
        {"avoid": {"classes": ["ferry"]}},
        {"weights": {"distance": 1}},
        {"weights": {"duration": 1, "distance": 0.125, "toll": 2.5}},
    ][seed // 3 % 4]
    locations = steady(
        Index(data), random_locations(random, data, 25), avoid=preferences.get("avoid")
    )
    request = random_request(random, locations, 40, 6, unit=6, is_rich=seed >= 12)
    if seed < 12 and seed % 2:
        request["walk_speed"] = 20
    outcomes = check_match(data, request, **preferences)
    lone_riders = [request | {"riders": [rider]} for rider in request["riders"][:3]]
    if seed < 12:
        lone_riders[0] = walking = with_a_walker(request, 110)
        check_match(data, walking, **preferences)
    for each in lone_riders:  # with a short wait, so that the first cut of the fleet applies
        hurried = each["riders"][0] | {"max_wait": float(random.integers(6))}
        check_match(data, each | {"riders": [hurried]}, **preferences)
    assert outcomes["matched"] or seed >= 12
    assert len(outcomes) >= 5


@pytest.mark.real
@pytest.mark.parametrize("name", [*EXTRACTS, pytest.param("new-york", marks=pytest.mark.slow)])
def test_real_networks(real, name):
    data, random = real(name), np.random.default_rng(7)
    locations = steady(Index(data), random_locations(random, data, 20))
    request = random_request(
        random, locations, 40, 6, np.median(Index(data).matrix(locations).costs)
    )
    request["riders"][0]["walk"] = 60
    outcomes = check_match(data, request)
    assert outcomes.keys() >= {"matched", "max_wait", "seats", "driver_detour", "latest"}


def test_meeting_points_are_the_junctions_in_reach_and_a_point_of_each_other_road(tmp_path):
    data = open_network(random_network(2, side=8), tmp_path, layers=())
    roads = data.layer.roads
    for centre in roads.point[::7] / 1e7 + 1e-4:
        is_near = haversine(roads.junction_point / 1e7, centre) <= 90
        is_near &= np.isin(np.arange(64), roads.edge_ends)
        bends = haversine(roads.point[1::3] / 1e7, centre) <= 90
        bends &= ~is_near[roads.edge_ends].any(axis=1)
        places = data.walker(data.default).meeting_points(data.default.weights, *centre, 90.0)
        assert sorted(places["node"]) == sorted(
            [*roads.junction_id[is_near], *roads.point_id[1::3][bends]]
        )
        positions = np.column_stack([places["lon"], places["lat"]])
        assert places["gap"] == pytest.approx(haversine(positions, centre))


@pytest.mark.real
def test_walks_along_paths_are_as_long_as_routes_on_foot(real):
    data, foot = Dataset(real("monaco").generation.root), real("monaco", "foot")
    data.walk_on(foot)
    options = {"weights": {"distance": 1}, "avoid": {"classes": ["ferry"]}}
    reference, count = Reference(foot, **options), 0
    roads, ids = data.layer.roads, set(foot.layer.arrays["node_id"].tolist())
    fit = data.walker(data.default)._fit_to_meet_on(np.arange(len(roads.edge_ends)))
    junctions = roads.junction_id[np.unique(roads.edge_ends[fit])].tolist()
    nodes = [{"node": node} for node in junctions if node in ids]
    for centre in (roads.point[::3000] / 1e7 + 1e-4).tolist():
        walks = reference.table([centre], nodes)[0] + reference.place(centre)["gap"]
        expected = {n["node"]: walk for n, walk in zip(nodes, walks, strict=True) if walk <= 300}
        places = data.walker(data.default).meeting_points(data.default.weights, *centre, 300.0)
        found = dict(places[places["junction"] >= 0][["node", "gap"]].tolist())
        assert found == pytest.approx(expected, abs=0.1)
        count += len(found)
    assert count > 20


@pytest.mark.parametrize("seed", range(8))
def test_assign_serves_the_most_and_then_adds_the_least(tmp_path, seed):
    random = np.random.default_rng(seed)
    data = open_network(random_network(seed, side=6), tmp_path, layers=())
    request = random_request(random, random_locations(random, data, 20), 7, 5, unit=10)
    added = {
        (entry.id, match.driver): match.added
        for entry in Index(data).roam_match(**request).riders
        for match in entry.matches
    }
    choices = (
        [added[pair] for pair in enumerate(order) if pair in added]
        for order in permutations([driver["id"] for driver in request["drivers"]], 5)
    )
    chosen = Index(data).roam_match(**request, top=0, assign=True).assignment
    assert len({each.driver for each in chosen}) == len({each.rider for each in chosen})
    assert (-len(chosen), sum(added[each.rider, each.driver] for each in chosen)) == pytest.approx(
        min((-len(costs), sum(costs)) for costs in choices)
    )


@pytest.fixture
def street(town):
    return town("a b c d e", {"ab": {}, "bc": {}, "cd": {}, "de": {}})


RIDER = {"id": "r", "pickup": node("b"), "dropoff": node("d")}
DRIVER = {"id": "d", "location": node("a")}


def test_a_match_s_stops_protect_its_rider_from_the_next(town):
    street = town("a b c d e\n    x y", {"abcde": {}, "cx": {}, "dy": {}})
    first = street.roam_match([RIDER | {"max_detour": {"ratio": 0.5}}], [DRIVER])
    driver = DRIVER | {"stops": first.riders[0].matches[0].stops}
    back = {"id": "s", "pickup": node("c"), "dropoff": node("a"), "max_detour": {"ratio": 0}}
    wait = street.route([node("a"), node("c")]).duration
    assert street.roam_match([back | {"max_wait": 2.5 * wait}], [driver]).riders[0].feasible
    driver["stops"][0]["latest"] = wait / 2
    reply = street.roam_match([back | {"max_wait": wait}], [driver])
    assert reply.riders[0].rejected == {"rider_detour": 1}
    del driver["stops"][1]["latest"], driver["stops"][1]["max_ride"]
    assert street.roam_match([back | {"max_wait": wait}], [driver]).riders[0].feasible


def test_a_driver_who_turns_round_at_a_stop_is_not_lost(town):
    index = town("a                   b", {"ab": {}})
    eastward, stop = {"lon": 0.002, "lat": 0, "heading": 90}, {"location": [0.003, 0]}
    rider = {"id": 0, "pickup": [0.001, 0], "dropoff": node("a"), "max_wait": 90}
    assert index.route([eastward, rider["pickup"]]).duration > 300
    drivers = [{"id": 0, "location": eastward}, {"id": 1, "location": eastward, "stops": [stop]}]
    entry = index.roam_match([rider], drivers).riders[0]
    assert ([match.driver for match in entry.matches], entry.rejected) == ([1], {"max_wait": 1})


def test_legs_too_long_for_short_labels(tmp_path):
    path, options = write_dimacs(tmp_path, [(n, n + 1, 2**29 + n, 1) for n in range(1, 5)])
    stops = [{"location": {"node": 4}}]
    rider = {"id": 0, "pickup": {"node": 4}, "dropoff": {"node": 5}}
    driver = {"id": 0, "location": {"node": 1}, "stops": stops}
    match = built(path, **options).roam_match([rider], [driver]).riders[0].matches[0]
    assert (match.added, match.wait) == (2**29 + 4, 3 * 2**29 + 6)


def test_a_match_s_stops_remember_that_the_driver_must_wait_for_its_rider(street):
    slow = RIDER | {"pickup": [0.002, 0.001], "max_wait": 120}
    stops = street.roam_match([slow], [DRIVER], walk_speed=1).riders[0].matches[0].stops
    stops[1]["latest"] = 180
    late = {"id": "s", "pickup": node("e"), "dropoff": node("d"), "max_wait": 130}
    assert stops[0]["earliest"] == pytest.approx(111.2, abs=0.01)
    assert street.roam_match([late], [DRIVER | {"stops": stops}]).riders[0].rejected == {
        "latest": 1
    }


def test_nobody_walks_the_whole_way(street):
    idle = DRIVER | {"location": node("c")}
    match = street.roam_match([RIDER | {"walk": 250}], [idle]).riders[0].matches[0]
    assert (match.pickup, match.dropoff) == ([0.004, 0], [0.006, 0])


def test_limits_on_work(street):
    def ask(**limits):
        index = byways.open(street._data.generation.root, limits=byways.Limits(**limits))
        busy = DRIVER | {"stops": [{"location": node("e")}] * 3}
        return index.roam_match([RIDER | {"walk": 250}, RIDER | {"id": 2}], [busy])

    for name, enough in (("insertions", (4 * 4 + 1) * 10), ("offers", 2), ("matches", 2)):
        assert ask(**{name: enough}).riders[0].feasible
        with pytest.raises(byways.LimitError, match=name):
            ask(**{name: enough - 1})
    far, near = ask(meeting_points=2).riders
    assert (far.error.field, near.feasible) == ("riders[0].walk", 1)


def test_of_equal_meeting_points_the_nearest_wins(street):
    through = DRIVER | {"destination": node("e")}
    match = street.roam_match([RIDER | {"walk": 300}], [through]).riders[0].matches[0]
    assert (match.added, match.walk, match.pickup) == (0, [0, 0], [0.002, 0])


@pytest.mark.parametrize("copies", [1, 600])
def test_those_off_the_map_are_reported_and_the_rest_matched(street, copies):
    riders = [RIDER | {"id": "lost", "dropoff": {"node": "x"}}, RIDER]
    drivers = [{"id": n, "location": [0.0, 0.0]} for n in range(copies)]
    drivers.insert(0, {"id": "at sea", "location": [0.0, 0.0], "stops": [{"location": [9.0, 9.0]}]})
    reply = street.roam_match(riders, drivers, top=1, assign=True)
    assert [(each.get("rider") or each.driver, each.error.field) for each in reply.skipped] == [
        ("lost", "riders[0].dropoff"),
        ("at sea", "drivers[0].stops[0].location"),
    ]
    lost, served = reply.riders
    assert (lost.matches, lost.error.code) == ([], "unknown_node")
    assert (served.feasible, served.rejected) == (copies, {"not_snapped": 1})
    assert [match.driver for match in served.matches] == [0]
    assert [each.rider for each in reply.assignment] == ["r"]


def test_nobody_to_match(street):
    assert street.roam_match([], [DRIVER], assign=True).assignment == []
    assert street.roam_match([RIDER | {"walk": 50}], []).riders[0].matches == []


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"id": "d"}, "id"),
        ({"id": None}, "id"),
        ({"id": True}, "id"),
        ({"id": 2**70}, "id"),
        ({"capacity": 1.5}, "capacity"),
        ({"capacity": True}, "capacity"),
        ({"capacity": float("nan")}, "capacity"),
        ({"capacity": 10**400}, "capacity"),
        ({"capcity": 3}, "capcity"),
        ({"max_detour": {}}, "max_detour"),
        ({"max_detour": {"ratio": -1}}, "max_detour.ratio"),
        ({"stops": [node("b")]}, "stops[0].node"),
        ({"stops": "b"}, "stops"),
        ({"stops": [{"location": node("b"), "latest": "9"}]}, "stops[0].latest"),
        ({"stops": [{"location": node("b"), "load": -2}], "onboard": 1}, "onboard"),
        ({"destination": [0, 99]}, "destination"),
        ({"capacity": {"chair": -1}}, "capacity"),
        ({"stops": [{"location": node("b"), "load": {"x": -2}}], "onboard": {"x": 1}}, "onboard.x"),
        ({"capacity": dict.fromkeys(map(str, range(40)), 1)}, "capacity"),
        ({"skills": "ramp"}, "skills"),
        ({"available_until": "17:00"}, "available_until"),
        ({"breaks": [{"earliest": 5}]}, "breaks[0].duration"),
        ({"breaks": [{"earliest": 5, "latest": 4, "duration": 1}]}, "breaks[0].latest"),
        ({"vehicle": {"heigth": 3}}, "vehicle.heigth"),
    ],
)
def test_a_malformed_driver_is_named(street, change, field):
    with pytest.raises(byways.RequestError) as caught:
        street.roam_match([RIDER], [DRIVER, DRIVER | {"id": "e"} | change])
    assert caught.value.field == f"drivers[1].{field}"


def test_waiting_for_another_s_booking_counts_against_a_ride(street):
    booked = [
        {"location": node("b"), "earliest": 1800, "load": 1},
        {"location": node("d"), "load": -1},
    ]
    rider = RIDER | {"max_wait": 300, "max_detour": {"ratio": 0.5}}
    (match,) = street.roam_match([rider], [DRIVER | {"stops": booked}]).riders[0].matches
    assert [stop.get("rider") for stop in match.stops] == ["r", "r", None, None]


def test_a_late_plan_is_told_from_one_that_would_be(street):
    drive = street.route([node("a"), node("e")]).duration
    drivers = [
        {"id": latest, "location": node("a"), "stops": [{"location": node("e"), "latest": latest}]}
        for latest in (1, int(drive) + 1)
    ]
    asked = {"riders": [RIDER | {"max_wait": 40, "latest": 200}], "drivers": drivers}
    assert street.roam_match(**asked, boarding=9).riders[0].rejected == {
        "already_late": 1,
        "latest": 1,
    }
    assert street.roam_match(**asked, late="no_later").riders[0].feasible == 2
    assert street.roam_match(**asked, late="no_later", boarding=9).riders[0].rejected == {
        "latest": 2
    }


def test_a_ride_s_limit_travels_with_its_stops_under_any_weights(street):
    rider = RIDER | {"max_detour": {"ratio": 0.5}}
    stop = street.roam_match([rider], [DRIVER], preset="shortest").riders[0].matches[0].stops[1]
    direct = street.route([node("b"), node("d")], preset="shortest")
    promised = stop["max_cost"], stop["max_ride"]
    assert promised == pytest.approx((1.5 * direct.cost, 1.5 * direct.duration), abs=0.01)


def test_the_clock_follows_a_duration_that_is_the_whole_cost(tmp_path):
    network = random_network(1, side=5)
    network.metrics[2] = network.metrics[2]._replace(name="duration_08")
    index = Index(open_network(network, tmp_path, layers=()))
    options = {"weights": {"duration_08": 1}}
    places = [{"node": int(each)} for each in index._data.layer.roads.junction_id]
    costs = np.nan_to_num(index.matrix(places, **options).costs, posinf=0)
    start, end = (places[i] for i in np.unravel_index(costs.argmax(), costs.shape))
    rider = {"id": 0, "pickup": end, "dropoff": end}
    reply = index.roam_match([rider], [{"id": 0, "location": start}], **options)
    route = index.route([start, end], **options)
    assert reply.riders[0].matches[0].wait == route.cost != route.duration


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"earliest": 9, "latest": 8}, "latest"),
        ({"needs": {"seats": 2}, "seats": 1}, "seats"),
        ({"needs": ["chair"]}, "needs"),
        ({"priority": -1}, "priority"),
        ({"not_with": [None]}, "not_with[0]"),
    ],
)
@pytest.mark.parametrize("query", ["roam_match", "roam_plan"])
def test_a_malformed_rider_is_named(street, query, change, field):
    with pytest.raises(byways.RequestError) as caught:
        getattr(street, query)([RIDER, RIDER | {"id": "s"} | change], [DRIVER])
    assert caught.value.field == f"riders[1].{field}"


def test_a_detour_needs_a_direct_ride_to_be_measured_by(town):
    index = town("a b c d e\n  x y", {"abcde": {}, "xy": {}})
    rider = {"id": 0, "pickup": node("x"), "dropoff": node("e"), "walk": 150}
    assert index.roam_match([rider], [DRIVER]).riders[0].feasible
    limited = rider | {"max_detour": {"ratio": 1}}
    assert index.roam_match([limited], [DRIVER]).riders[0].rejected == {"rider_detour": 1}


@pytest.mark.parametrize(
    ("needs", "load"),
    [
        ({}, {"seats": 1}),
        ({"chair": 0}, {"seats": 1}),
        ({"chair": 1}, {"chair": 1}),
        ({"seats": 0}, {}),
    ],
)
def test_a_rider_who_needs_nothing_else_takes_a_seat(street, needs, load):
    reply = street.roam_match([RIDER | {"needs": needs}], [DRIVER])
    assert reply.riders[0].matches[0].stops[0]["load"] == load
