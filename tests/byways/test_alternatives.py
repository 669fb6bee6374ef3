"""Alternative routes: on drawn maps, and against SciPy under every kind of preference."""

from collections import Counter
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest

import byways
from benchmarks.admissible import Examiner, paths_of
from byways.graph.paths import mended
from byways.runtime.deadline import Deadline
from indexer.profiles.turns import TURN_MODELS
from indexer.speeds import load_speeds
from tests.byways.test_combinations import usable_locations
from tests.support.combinations import linked_copy, made_awkward, random_preferences, under_traffic
from tests.support.networks import node, random_network
from tests.support.reference import Reference

METHODS = ("auto", "astar", "dijkstra", "cch")
THREE_WAYS = """
   c                  d
s a                    b t

   e                  f





   g                  h
"""
"""Between `a` and `b`, in steps of the map: 21.8 by `c`, 23.5 by `e`, and 35.1 by `g`."""
WAYS = {"sa": {}, "acdb": {"name": "North"}, "aefb": {"name": "South"}, "aghb": {}, "bt": {}}
TRIP = [node("s"), node("t")]


def letters(index, locations=TRIP, **options):
    reply = index.route(locations, nodes=True, **{"alternatives": 3, **options})
    return ["".join(map(chr, route.nodes)) for route in (reply, *reply.alternatives)]


@pytest.mark.parametrize("turns", TURN_MODELS)
def test_a_road_a_little_longer_is_offered_and_one_much_longer_is_not(town, turns):
    index = town(THREE_WAYS, WAYS, turns=turns)
    for method in (*METHODS, "core", "silc"):
        assert letters(index, method=method) == ["sacdbt", "saefbt"]
    assert letters(index, [node("a"), node("b")]) == ["acdb", "aefb"]
    assert letters(index, [node("c"), node("d")]) == ["cd"]
    assert letters(index, [node("c"), node("c")]) == ["c"]


def test_an_alternative_is_a_whole_route(town):
    index = town(THREE_WAYS, WAYS)
    options = {"steps": True, "details": ["name"], "nodes": True}
    reply = index.route(TRIP, alternatives=1, **options)
    (other,) = reply.pop("alternatives")
    assert reply.to_json() == index.route(TRIP, **options).to_json()
    north = {"areas": [{"center": [0.01, -0.001], "radius": 20}]}
    forced = index.route(TRIP, avoid=north, **options)
    for key in ("cost", "duration", "distance", "metrics", "nodes", "details"):
        assert other[key] == forced[key]
    texts = [[step.text for step in route.legs[0].steps] for route in (other, forced)]
    assert texts[0] == texts[1]
    assert "South" in [step.name for step in other.legs[0].steps]


def test_a_way_round_one_block_of_a_long_trip_shares_too_much(town):
    picture = f"\n{' ' * 103}c{' ' * 18}d\ns{' ' * 101}a{' ' * 20}b t\n\n{' ' * 103}e{' ' * 18}f"
    index = town(picture, {name: {} for name in ("sa", "acdb", "aefb", "bt")})
    assert letters(index) == ["sacdbt"]
    assert letters(index, [node("a"), node("t")]) == ["acdbt", "aefbt"]


def test_the_examiner_finds_each_kind_of_fault(town):
    """The way by `x` shares little with the best route, but `p` to `q` is quicker straight."""
    picture = """
 c                            d
a                              b
 e            p q             f
               x





 g                            h
"""
    ways = {name: {} for name in ("acdb", "aep", "pq", "pxq", "qfb", "aghb")}
    index = town(picture, ways)
    examiner = examiner_of(Reference(index._data))
    layer = index._data.layer

    def path(stops):
        hops = [[node(one), node(other)] for one, other in pairwise(stops)]
        pieces = [paths_of(index._data, locations=hop)[1][0] for hop in hops]
        return mended(layer.road_graph, np.concatenate(pieces))

    for stops, fault in (
        ("apqb", None),
        ("apxqb", "is not locally optimal"),
        ("aghb", "stretches too far"),
        ("acdb", "shares too much of its cost"),
    ):
        faults = examiner.faults([path("acdb"), path(stops)])
        assert next(faults, None) == (fault and f"alternative 1 {fault}")


def test_what_may_be_asked(town):
    index = town(THREE_WAYS, WAYS)
    assert "alternatives" not in index.route(TRIP)
    assert index.route(TRIP, alternatives=0).alternatives == []
    with_a_stop = index.route([*TRIP, node("a")], alternatives=1)
    assert with_a_stop.alternatives == [] and "two locations" in with_a_stop.hint
    for count in (-1, 11, 1.5, True, "2"):
        with pytest.raises(byways.RequestError, match="whole number from 0 to 10") as refusal:
            index.route(TRIP, alternatives=count)
        assert refusal.value.field == "alternatives"


def test_by_the_clock(town):
    """`fb` is reached some six minutes after the start, and `ef` slows down on the way."""
    closed = {"access:conditional": "no @ (Mo 09:00-10:00)"}
    ways = {name: {} for name in ("sa", "acdb", "ae", "ef", "bt")} | {"fb": closed}
    root = town(THREE_WAYS, ways)._data.generation.root
    speeds = root.with_name("speeds.csv")
    speeds.write_text("way,factor,days,start,end\n4,1.1,Tu,08:00,09:00\n4,3,We,08:00,09:00\n")
    load_speeds(root, speeds)
    index = byways.open(root)
    (free,) = index.route(TRIP, alternatives=1).alternatives
    for method in ("auto", "astar", "dijkstra"):

        def others(method=method, **time):
            return index.route(TRIP, alternatives=1, method=method, **time).alternatives

        assert others(depart_at="2030-01-07T08:50")[0].duration == free.duration
        assert others(depart_at="2030-01-07T08:58") == []
        assert others(arrive_by="2030-01-07T10:01") == []
        assert others(depart_at="2030-01-09T07:59") == []
        (slowed,) = others(depart_at="2030-01-08T07:57")
        (slow,) = others(depart_at="2030-01-08T08:10")
        assert free.duration < slowed.duration < slow.duration
        (back,) = others(arrive_by=slowed.arrive_by)
        assert back.duration == pytest.approx(slowed.duration, abs=0.01)
        start, end = map(datetime.fromisoformat, (back.depart_at, back.arrive_by))
        assert (end - start).total_seconds() == pytest.approx(back.duration, abs=0.01)


def examiner_of(reference):
    lengths = reference.rows[:, 1]
    return Examiner(reference.graph, reference.costs, lengths, reference.open, reference.part)


def check_trips(data, random, area_metres, trips, seen):
    preferences = random_preferences(random, data, area_metres)
    reference = Reference(data, **preferences)
    examiner = examiner_of(reference)
    for _ in range(trips):
        ends = usable_locations(random, reference, 2)
        ((least,),) = reference.pairs(ends[:1], ends[1:])
        for method in METHODS if least < np.inf else ():
            request = {"locations": ends, "method": method, "alternatives": 3, **preferences}
            reply, paths = paths_of(data, **request)
            assert not list(examiner.faults(paths)), request
            costs = [route.cost for route in (reply, *reply.alternatives)]
            assert costs == pytest.approx(
                [examiner.measures(p)[0].sum() / reference.unit for p in paths]
            )
            assert costs[0] == pytest.approx(least) and costs == pytest.approx(sorted(costs))
            for other in reply.alternatives:
                ends_of = [route.geometry["coordinates"][[0, -1]] for route in (reply, other)]
                np.testing.assert_allclose(*ends_of, atol=2e-7, rtol=0)
            seen[method] += len(reply.alternatives)


@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize("seed", range(2))
def test_awkward_networks(tmp_path, seed, turns):
    network = random_network(seed, side=16, bans=20)
    network.is_open[::2] = True
    random = np.random.default_rng(seed)
    data = made_awkward(network, seed, turns, tmp_path, random)
    seen = Counter()
    for _ in range(8):
        check_trips(data, random, 60, 6, seen)
    assert all(seen[method] >= 5 for method in METHODS), seen


@pytest.mark.real
@pytest.mark.parametrize("turns", TURN_MODELS)
def test_a_real_network(real, tmp_path, request, turns):
    random = np.random.default_rng(TURN_MODELS.index(turns))
    data = under_traffic(linked_copy(real("oslo", turns=turns), tmp_path / "index"), random, 0.001)
    seen = Counter()
    for _ in range(request.config.getoption("--combinations") // 2):
        check_trips(data, random, 200, 2, seen)
    assert all(seen[method] for method in METHODS)


@pytest.mark.real
def test_most_trips_in_a_city_have_one(real):
    """Only a real city has many candidates that fail by the T-test alone."""
    data = real("porto")
    examiner = examiner_of(Reference(data))
    pairs = np.random.default_rng(0).choice(data.layer.roads.junction_point / 1e7, (20, 2))
    for method in ("cch", "astar"):
        found = [paths_of(data, locations=p, alternatives=3, method=method)[1] for p in pairs]
        assert not [fault for paths in found for fault in examiner.faults(paths)]
        assert sum(len(paths) > 1 for paths in found) >= 14


def test_the_search_obeys_the_deadline_and_leaves_its_memory_clean(town, monkeypatch):
    index = town(THREE_WAYS, WAYS)
    engines = index._data.engines
    choose = engines.for_alternatives
    for method in METHODS:
        expected = index.route(TRIP, alternatives=3, method=method)
        assert expected.alternatives
        deadline = Deadline(1)

        def late(*arguments, deadline=deadline):
            deadline.expire()
            return choose(*arguments)

        with monkeypatch.context() as patch, deadline.applied():
            patch.setattr(engines, "for_alternatives", late)
            with pytest.raises(byways.LimitError, match="time budget"):
                index.route(TRIP, alternatives=3, method=method)
        assert index.route(TRIP, alternatives=3, method=method).to_json() == expected.to_json()
