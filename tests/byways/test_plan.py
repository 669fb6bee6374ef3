"""`/roam/plan` against a checker that knows only `/route`, and against brute force."""

from collections import Counter

import numpy as np
import pytest

import byways
from byways.index import Index
from indexer.profiles.turns import TURN_MODELS
from tests.support.combinations import linked_copy, under_traffic
from tests.support.fleets import CHECKS, Checker, random_request, steady
from tests.support.networks import (
    node,
    open_network,
    random_locations,
    random_network,
    with_turn_costs,
    with_zones,
)

PREFERENCES = [{}, {}, {"weights": {"duration": 1, "distance": 0.125}}, {"traffic": False}]


def awkward(seed, folder):
    random = np.random.default_rng(seed)
    network = random_network(seed, side=5 + seed % 3)
    if seed % 2:
        with_turn_costs(network)
    if seed % 3 == 2:
        with_zones(network, seed)
    network.metrics[:2] = [m._replace(unit=u) for m, u in zip(network.metrics, "sm", strict=False)]
    return under_traffic(open_network(network, folder / "index", layers=()), random, 0), random


def check_plans(index, request, **options):
    """Returns the reply, the riders served, the sum of the added scores, and the checker."""
    reply = index.roam_plan(**request, **options)
    checker = Checker(index, request | {"method": reply.method}, late="no_later")
    skipped = {each.driver for each in reply.skipped if "driver" in each}
    served, score = [], 0.0
    for driver, plan in zip(request["drivers"], reply.plans, strict=True):
        new = [stop["rider"] for stop in plan.stops if isinstance(stop.get("rider"), int)]
        served += set(new)
        assert plan.driver == driver["id"]
        if not new:
            assert plan.stops == driver["stops"]
        elif checker.can_judge(driver):
            score += checker.check(driver, plan).score
        if driver["id"] not in skipped:
            check_report(checker, driver, plan)
    unserved = [each.rider for each in reply.unserved]
    assert sorted(served + unserved) == [rider["id"] for rider in request["riders"]]
    return reply, served, score, checker


def check_report(checker, driver, plan):
    points = checker.points(driver, plan.stops)
    table = checker.time(driver, points)
    assert plan.cost == pytest.approx(table.costs[-1], abs=1e-5)
    if not checker.breaks(driver) and plan.cost < np.inf:
        figures = checker.figures(driver, points, table)
        late = {key: max(amount - most, 0) for key, (amount, most, _) in figures.items()}
        by_stop = [
            max(late[id(stop), "at"], late.get((id(stop), "ride"), 0)) for stop in plan.stops
        ]
        assert np.subtract(plan.arrivals, checker.now) == pytest.approx(table.starts[1:], abs=1e-5)
        assert plan.lateness == pytest.approx(by_stop, abs=1e-5)
        assert plan.late == pytest.approx(max([late["shift"], *by_stop]), abs=1e-5)


def check_many(data, random, requests, seen):
    index = Index(data)
    locations = steady(index, random_locations(random, data, 25))
    unit = np.median(index.matrix(locations).costs.clip(1, 1e4))
    for number in range(requests):
        request = random_request(random, locations, 10, 16, 2 * unit, is_rich=True)
        request |= PREFERENCES[number % len(PREFERENCES)]
        reply, served, _, _ = check_plans(index, request, rounds=100, seed=number)
        seen.update([each.reason for each in reply.unserved], served=len(served))
        plans = zip(reply.plans, request["drivers"], strict=True)
        seen["plans"] += sum(plan.stops != driver["stops"] for plan, driver in plans)


@pytest.mark.parametrize("seed", range(12))
def test_no_promise_is_broken_on_awkward_networks(tmp_path, seed):
    seen = Counter()
    check_many(*awkward(seed, tmp_path), 8, seen)
    assert seen["served"] > seen["plans"] > 3


@pytest.mark.real
@pytest.mark.parametrize("turns", TURN_MODELS)
def test_no_promise_is_broken_in_porto(real, tmp_path, request, turns):
    random, seen = np.random.default_rng(TURN_MODELS.index(turns)), Counter()
    data = under_traffic(linked_copy(real("porto", turns=turns), tmp_path / "index"), random, 0)
    while seen["plans"] < request.config.getoption("--plans"):
        check_many(data, random, 8, seen)
    assert len(seen.keys() & CHECKS) >= 3


@pytest.mark.parametrize("seed", range(24))
def test_small_plans_are_the_best_of_all(tmp_path, seed):
    data, random = awkward(seed, tmp_path)
    index = Index(data)
    locations = steady(index, random_locations(random, data, 12))
    unit = np.median(index.matrix(locations).costs.clip(1, 1e4))
    request = random_request(random, locations, 2, 3, 3 * unit, is_rich=True)
    for driver in request["drivers"]:
        driver["stops"] = driver["stops"][:1]
        driver.pop("max_detour", None)
        driver.pop("breaks", None) if "wait_cost" in request else None
    reply, served, score, checker = check_plans(index, request)
    if not reply.skipped and all(map(checker.can_judge, request["drivers"])):
        priority = sum(request["riders"][i].get("priority", 0) for i in served)
        assert (priority, len(served), score) == pytest.approx(checker.best_plans(), abs=1e-5)


@pytest.fixture
def street(town):
    return town("a b c d e", {"ab": {}, "bc": {}, "cd": {}, "de": {}})


def ride(name, ends, **more):
    return {"id": name, "pickup": node(ends[0]), "dropoff": node(ends[1]), **more}


VAN = {"id": "van", "location": node("a")}


def test_a_seed_and_the_rounds_repeat_a_search(tmp_path):
    data, random = awkward(4, tmp_path)
    request = random_request(random, random_locations(random, data, 30), 8, 30, 40)
    first = Index(data).roam_plan(**request, rounds=300, seed=5)
    assert first.rounds == 300
    assert Index(data).roam_plan(**request, rounds=300, seed=5) == first
    assert Index(data).roam_plan(**request, seconds=0).rounds == 0


def test_priority_comes_before_numbers(street):
    riders = [ride("x", "bc", max_wait=40), ride("y", "bc", max_wait=40)]
    riders.append(ride("party", "bc", max_wait=40, seats=2))
    van = VAN | {"capacity": 2}
    assert street.roam_plan(riders, [van]).unserved == [{"rider": "party", "reason": "latest"}]
    riders[2]["priority"] = 1
    assert [each.rider for each in street.roam_plan(riders, [van]).unserved] == ["x", "y"]


def test_service_is_paid_once_at_a_shared_kerb(street):
    riders = [ride("x", "bd", service=30), ride("y", "bd", service=50)]
    block = street.route([node("a"), node("b")]).duration
    (plan,) = street.roam_plan(riders, [VAN]).plans
    assert plan.arrivals == pytest.approx([block, block, 3 * block + 50, 3 * block + 50], abs=0.01)


def test_a_break_is_taken_while_waiting_for_a_booking(street):
    van = VAN | {"breaks": [{"earliest": 1600, "latest": 1900, "duration": 900}]}
    (plan,) = street.roam_plan([ride("x", "bd", earliest=3000)], [van], now=1000).plans
    assert (plan.breaks, plan.arrivals[0]) == ([1600], 3000)
    hurried = ride("x", "bd", earliest=1900, max_wait=60)
    assert street.roam_plan([hurried], [van], now=1000).unserved[0].reason == "break"


def test_with_no_riders_it_reports_lateness(street):
    van = VAN | {"stops": [{"location": node("e"), "latest": 100}]}
    lost = {"id": "lost", "location": [9.0, 9.0], "destination": node("a")}
    reply = street.roam_plan([], [lost, van], now=90)
    drive = street.route([node("a"), node("e")]).duration
    assert (reply.plans[1].arrivals, reply.plans[1].late) == (
        [90 + drive],
        pytest.approx(drive - 10),
    )
    assert (reply.plans[0].arrivals, reply.skipped[0].driver) == ([np.inf], "lost")
    assert [each.position for each in reply.drivers] == [None, [0, 0]]


def test_a_late_plan_takes_only_riders_who_make_it_no_later(street):
    van = VAN | {"stops": [{"location": node("d"), "latest": 1}]}
    riders = [ride("on the way", "bc"), ride("back", "cb", max_wait=70, max_ride=40)]
    reply = street.roam_plan(riders, [van])
    assert reply.unserved == [{"rider": "back", "reason": "max_ride"}]
    assert reply.plans[0].late == street.roam_plan([], [van]).plans[0].late
    refused = street.roam_plan(riders, [van], late="refuse").unserved
    assert {each.reason for each in refused} == {"already_late"}


def test_nobody_to_plan_for(street):
    assert street.roam_plan([], []).plans == []
    assert street.roam_plan([ride(0, "bc")], []).unserved == [{"rider": 0, "reason": "no_route"}]
    lost = ride(0, "bc") | {"pickup": [9.0, 9.0]}
    assert street.roam_plan([lost], [VAN]).unserved == [{"rider": 0, "reason": "not_snapped"}]


@pytest.mark.parametrize(
    ("limit", "field"),
    [({"plan_cells": 7}, "riders"), ({"plan_seconds": 1}, "seconds"), ({"vehicles": 1}, "drivers")],
)
def test_limits(street, limit, field):
    index = byways.open(street._data.generation.root, limits=byways.Limits(**limit))
    vans = [VAN, VAN | {"id": "tall", "vehicle": {"height": 3}}]
    with pytest.raises(byways.LimitError) as caught:
        index.roam_plan([ride(0, "bc")], vans, seconds=1.5)
    assert caught.value.field == field


def test_a_plan_never_grows_past_what_can_be_sent_back(street):
    index = byways.open(street._data.generation.root, limits=byways.Limits(stops=5))
    reply = index.roam_plan([ride(i, "bd") for i in range(3)], [VAN], rounds=50)
    assert (len(reply.plans[0].stops), reply.unserved[0].reason) == (4, "seats")


def test_a_break_that_cannot_start_in_time_is_late_and_not_lost(street):
    van = VAN | {"available_from": 120, "breaks": [{"latest": 100, "duration": 1800}]}
    (plan,) = street.roam_plan([], [van]).plans
    assert (plan.breaks, plan.late) == ([120], 20)
