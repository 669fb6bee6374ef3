"""`skip`, `max_cost`, `tables`, snap distances, and counts and sums of places, against SciPy."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import byways
from byways.graph.arrays import BACKWARD, FORWARD
from byways.index import Index
from byways.queries.resolve.locations import each_alone, locate
from indexer.places import load_places
from indexer.profiles.turns import TURN_MODELS
from indexer.readers.places import Listing
from tests.byways.test_combinations import usable_locations
from tests.support.combinations import made_awkward, random_preferences
from tests.support.networks import open_network, random_locations, random_network
from tests.support.reference import Reference
from tests.support.timed import in_seconds, random_weeks, with_speeds

TABLES = ("costs", "durations", "distances")
BAD = [[0.0, 0.0], None, {"node": 10**9}, [float("nan"), 45.0], {"lon": 8, "lat": 45, "z": 1}, "x"]
CODES = ["too_far", "invalid_request", "unknown_node", *["invalid_request"] * 3]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return open_network(random_network(5, side=7), tmp_path_factory.mktemp("index"))


def own_places(spots, values):
    pairs = enumerate(zip(spots, values.tolist(), strict=True))
    return [{"id": i, "location": spot, "tags": {"jobs": value}} for i, (spot, value) in pairs]


def true_costs(reference, origins, spots, direction):
    """By origin and place, with each snapped as the places queries do."""
    asked = reference.data.layer, reference.weight_set
    side = FORWARD if direction == "to" else BACKWARD
    near, far = locate(*asked, origins, str, each_alone(side)), locate(*asked, spots, str)
    return reference.between(near, far) if side == FORWARD else reference.between(far, near).T


def clear_bounds(costs, shares):
    """Each lies between two costs, so that rounding decides nothing."""
    steps = np.unique(np.append(costs[costs < np.inf], [0, 1e9]))
    bounds = ((steps[1:] + steps[:-1]) / 2)[np.diff(steps) > 1e-5 * steps[1:]]
    return np.quantile(bounds, shares, method="lower").tolist()


def check_counts(index, origins, places, costs, bounds, methods, **options):
    values = np.array([place["tags"]["jobs"] for place in places])
    for bound, method in product(bounds, methods):
        reply = index.places_within(
            None, places, bound, locations=origins, sum="jobs", method=method, **options
        )
        assert method in ("auto", reply.method)
        assert_array_equal(reply.counts, (costs <= bound).sum(axis=1))
        assert_allclose(reply.sums, (costs <= bound) @ values, atol=1e-9)


@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize("seed", range(2))
def test_bounded_batches_under_every_preference(tmp_path, seed, turns):
    random = np.random.default_rng(seed)
    network = in_seconds(random_network(seed, side=10 + seed, bans=30, leaps=0.02))
    data = made_awkward(network, seed, turns, tmp_path, random)
    index = Index(data)
    for turn in range(4):
        preferences = random_preferences(random, data, 60) if turn else {"traffic": False}
        reference = Reference(data, **preferences)
        spots = usable_locations(random, reference, 100)
        many = [spot for spot in spots if "heading" not in spot]
        origins, far = (spots[:20], many[:50]) if turn % 2 else (spots[:50], many[:20])
        direction = "from" if turn >= 2 else "to"
        costs = true_costs(reference, origins, far, direction)
        places = own_places(far, random.normal(size=len(far)))
        bounds = clear_bounds(costs, [0, 0.1, 0.6, 1])
        methods = "auto", "cch", "dijkstra"
        check_counts(
            index, origins, places, costs, bounds, methods, direction=direction, **preferences
        )

        sides = (spots[:70], spots[20:]) if turn % 2 else (spots[20:], spots[:9])
        for method in methods[1:]:
            whole = index.matrix(*sides, method=method, **preferences)
            (bound,) = clear_bounds(whole.costs, [0.15])
            for names in (TABLES, ["costs"], ["durations"], ["distances", "costs"]):
                reply = index.matrix(
                    *sides, method=method, max_cost=bound, tables=names, **preferences
                )
                assert reply.keys() & TABLES == set(names)
                for name in names:
                    expected = np.where(whole.costs <= bound, whole[name], np.inf)
                    assert_allclose(reply[name], expected, rtol=1e-7)


def test_every_method_counts_a_place_that_costs_exactly_the_bound(data):
    random = np.random.default_rng(0)
    spots = [spot for spot in random_locations(random, data, 60) if "heading" not in spot]
    for origins, far in ((spots[:18], spots), (spots, spots[:18])):
        costs = true_costs(Reference(data), origins, far, "to")
        bounds = [0, *random.choice(costs[costs < np.inf], 3).tolist()]
        places = own_places(far, random.integers(9, size=len(far)))
        check_counts(
            Index(data), origins, places, costs, bounds, ("cch", "dijkstra", "silc", "oracle")
        )


def test_many_on_one_road_and_far_from_its_ends(town):
    index = town("a                   b", {"ab": {}})
    west, south, east, _ = index.info().bounds
    spots = [[lon, south] for lon in np.linspace(west, east, 82)[1:-1].tolist()]
    costs = index.matrix(spots).costs
    bound = 2.5 * costs[0, 1]
    assert_array_equal(np.isfinite(index.matrix(spots, max_cost=bound).costs), costs <= bound)
    for origins in (spots, spots * 2):
        counts = index.places_within(None, own_places(spots, np.ones(80)), bound, locations=origins)
        assert counts.counts[:80].tolist() == [3, 4, *[5] * 76, 4, 3]


def test_counts_follow_the_time_of_day(tmp_path):
    random = np.random.default_rng(1)
    data = open_network(in_seconds(random_network(1, side=6)), tmp_path / "index", layers=())
    roads = data.layer.roads
    segments = roads.point_id[roads.first_point[:-1:2, None] + np.arange(2)].tolist()
    index = Index(
        with_speeds(data, random_weeks(random, 1) * 3, [(f",{a},{b}", 0) for a, b in segments])
    )
    nodes = data.layer.roads.junction_id
    seen = set()
    for moment in ({}, {"depart_at": "2030-01-07T08:00"}, {"arrive_by": "2030-01-09T07:30"}):
        costs = index.matrix(nodes, method="dijkstra", **moment).costs
        (bound,) = clear_bounds(index.matrix(nodes).costs, [0.3])
        reply = index.places_within(None, nodes, bound, locations=nodes, **moment)
        assert_array_equal(reply.counts, (costs <= bound).sum(axis=1))
        assert reply.get("time_model") == ("departure" if moment else None)
        seen.add(reply.counts.sum())
    assert len(seen) > 1


@pytest.mark.real
@pytest.mark.parametrize("turns", TURN_MODELS)
def test_counts_for_every_junction_of_a_city(real, turns):
    data, random = real("portland", turns=turns), np.random.default_rng(0)
    everywhere = [{"node": node} for node in data.layer.roads.junction_id.tolist()]
    spots = [spot for spot in random_locations(random, data, 200) if "heading" not in spot]
    values = random.integers(100, size=len(spots))
    places = own_places(spots, values)
    reply = Index(data).places_within(None, places, 120, locations=everywhere, sum="jobs")
    sample = random.choice(len(everywhere), 30)
    is_within = true_costs(Reference(data), [everywhere[i] for i in sample], spots, "to") <= 120
    assert 0 < is_within.mean() < 1
    assert_array_equal(reply.counts[sample], is_within.sum(axis=1))
    assert_array_equal(reply.sums[sample], is_within @ values)


def test_what_a_sum_makes_of_a_stored_sets_tags(tmp_path):
    data = open_network(random_network(5, side=3, bans=0), tmp_path / "index", layers=())
    here = {"node": str(data.layer.roads.junction_id[0])}
    texts = ["2", "0.5", "-1e1", "true", "", "lots"]
    tags = [{"Jobs": text, "kind": "odd" if text == "lots" else "even"} for text in texts] + [{}]
    load_places(tmp_path / "index", "work", Listing(list("abcdefg"), [here] * 7, tags, None))
    ask = {"set": "work", "max_cost": 0, "locations": [here]}
    index = byways.open(tmp_path / "index")
    assert "sums" not in index.places_within(**ask)
    assert index.places_within(**ask, sum="jobs", tags="even").sums.tolist() == [-6.5]
    reply = index.places_within(**ask, sum="jobs", skip=True)
    assert (reply.counts.tolist(), reply.sums.tolist()) == ([6], [-6.5])
    assert [(each.list, each.position) for each in reply.skipped] == [("set", 5)]
    for change, cause in [
        ({"sum": "jobs"}, "sum: the 'Jobs' of 'f' is 'lots'"),
        ({"sum": "job"}, "sum: no place has the tag 'job'; the set has .'Jobs', 'kind'."),
        ({"k": 3}, "k: goes with"),
        ({"location": here}, "just one of"),
        ({"location": here, "locations": None, "sum": "jobs"}, "sum: goes with"),
    ]:
        with pytest.raises(byways.RequestError, match=cause):
            index.places_within(**ask | change)


def spoilt(good):
    """The good ones at the odd positions."""
    return [each for pair in zip(BAD, good, strict=True) for each in pair]


def check_skipped(reply, *lists):
    found = [(each.list, each.position, each.error.code) for each in reply.skipped]
    assert found == [(name, 2 * i, code) for name in lists for i, code in enumerate(CODES)]


@pytest.mark.parametrize("method", ["auto", "dijkstra"])
@pytest.mark.parametrize("options", [{}, {"avoid": {"classes": ["ferry"]}, "preset": "shortest"}])
def test_the_rest_of_a_batch_is_answered_as_it_would_be_alone(data, method, options):
    index, options = Index(data), options | {"method": method, "snap_distances": True}
    good = random_locations(np.random.default_rng(2), data, len(BAD))
    mixed = spoilt(good)
    places = own_places(good, np.arange(len(good)))
    mixed_places = own_places(mixed, np.arange(len(mixed)) // 2)

    def both(query, alone, together, *lists):
        expected = query(**alone, **options)
        with pytest.raises(byways.RequestError):
            query(**together, **options)
        reply = query(**together, **options, skip=True)
        check_skipped(reply, *lists)
        assert "skipped" not in expected
        return expected, reply

    for keys in (["sources"], ["sources", "targets"]):
        expected, reply = both(
            index.matrix, dict.fromkeys(keys, good), dict.fromkeys(keys, mixed), *keys
        )
        for name in TABLES:
            assert_array_equal(reply[name][1::2, 1::2], expected[name])
            assert np.isinf(reply[name][::2]).all() and np.isinf(reply[name][:, ::2]).all()
        assert reply.locations[1::2] == expected.locations
        assert set(reply.locations[::2]) == {None}
        assert reply.snap_distances[1::2].tolist() == [each.distance for each in expected.locations]
        assert np.isnan(reply.snap_distances[::2]).all()

    pairs = ({"pairs": [[good[0], each] for each in side]} for side in (good, mixed))
    expected, reply = both(index.distance, *pairs, "pairs")
    assert_array_equal(reply.costs[1::2], expected.costs)
    assert np.isinf(reply.costs[::2]).all()

    alone, together = {"locations": good, "set": places}, {"locations": mixed, "set": mixed_places}
    expected, reply = both(index.places_nearest, alone, together, "locations", "set")
    assert_array_equal(reply.costs[1::2], expected.costs)
    assert set(reply.ids[0]) == {None}
    within = {"max_cost": float(np.median(expected.costs)), "sum": "jobs"}
    expected, reply = both(
        index.places_within, alone | within, together | within, "locations", "set"
    )
    for name in ("counts", "sums"):
        assert_array_equal(reply[name][1::2], expected[name])
        assert np.isnan(reply[name][::2]).all()


def test_snap_join_and_along_skip_too(data):
    index = Index(data)
    good = random_locations(np.random.default_rng(2), data, len(BAD))
    reply = index.snap(spoilt(good), skip=True)
    check_skipped(reply, "locations")
    assert reply.locations[1::2] == index.snap(good).locations
    assert [each["geometry"] for each in reply.__geo_interface__["features"]][::2] == [None] * 6

    mixed = own_places(spoilt(good), np.ones(12))
    reply = index.places_join(mixed, mixed, 9, skip=True)
    check_skipped(reply, "left", "right")
    assert reply.pairs == index.places_join(mixed[1::2], mixed[1::2], 9).pairs
    trip = good[0], good[0]
    reply = index.places_along(*trip, mixed, {"extra": 1e6}, skip=True)
    check_skipped(reply, "set")
    assert reply.places == index.places_along(*trip, mixed[1::2], {"extra": 1e6}).places


def test_a_batch_of_nothing_but_strays(data):
    index = Index(data)
    assert np.isinf(index.matrix(BAD, skip=True).durations).all()
    for method in ("auto", "dijkstra", "astar", "core", "silc", "oracle"):
        reply = index.distance([BAD[:2], 7], skip=True, method=method, epsilon=0.5)
        assert np.isinf(reply.costs).all()
        assert [each.error.field for each in reply.skipped] == [
            "pairs[0][0]",
            "pairs[0][1]",
            "pairs[1]",
        ]
    places = own_places(BAD, np.ones(6))
    assert np.isnan(index.places_within(None, places, 9, locations=BAD, skip=True).counts).all()
    assert index.places_nearest(None, places, locations=BAD, skip=True).ids == [[]] * 6


def test_a_long_batch_has_every_snap_distance(data):
    index, spots = Index(data), random_locations(np.random.default_rng(0), data, 120)
    spots = [[spot[0] + 1e-4, spot[1] + 2e-4] for spot in spots if isinstance(spot, list)] * 20
    reply = index.places_within(None, [], 9, locations=spots, snap_distances=True)
    assert "locations" not in reply and reply.snap_distances.max() > 5
    assert_allclose(
        reply.snap_distances, [each.distance for each in index.snap(spots).locations], atol=30
    )


def test_limits_count_only_the_work_that_is_asked_for(data):
    nodes = data.layer.roads.junction_id[:17]
    index = byways.open(data.generation.root, limits=byways.Limits(matrix_cells=100, searches=9))
    assert index.matrix(nodes, tables=["durations"]).durations.shape == (17, 17)
    index.matrix(nodes, tables=["costs"], max_cost=0, method="dijkstra")
    for options in ({}, {"tables": ["distances"]}, {"tables": ["costs"], "method": "dijkstra"}):
        with pytest.raises(byways.LimitError):
            index.matrix(nodes, **options)
