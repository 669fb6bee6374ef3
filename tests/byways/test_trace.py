"""GPS matching, on drawn maps and on drives whose true routes are known."""

from itertools import islice

import numpy as np
import pytest

import byways
from benchmarks.taxi import drives, overlap, recorded, taxi_rows, taxi_traces
from byways.index import Index
from indexer.profiles.turns import TURN_MODELS
from tests.support.networks import positions
from tests.support.real import DATA

MAP = """
a  b  c  d

e  f  g  h
"""
WAYS = {name: {} for name in ("abcd", "efgh", "ae", "bf", "cg", "dh")}
AT = positions(MAP)


def along(letters, step=0.25, noise=6, seed=0):
    """Fixes between some nodes, which begin and end within a road. The noise is in metres."""
    corners = np.array([AT[letter] for letter in letters])
    shares = np.arange(step, len(letters) - 1 - step / 2, step)
    points = np.column_stack([np.interp(shares, range(len(letters)), axis) for axis in corners.T])
    return points + np.random.default_rng(seed).normal(0, noise / 111_195, points.shape)


def passed(answer):
    """The letters within each part."""
    return ["".join(map(chr, route.nodes)) for route in answer.routes]


@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize("letters", ["abfgcd", "abcgfbcd", "abcdhgfeab"])
def test_a_noisy_trace_is_followed_round_corners_and_loops(town, letters, turns):
    index = town(MAP, WAYS, turns=turns)
    for step, seed in ((0.25, 0), (0.02, 1), (0.4, 2)):
        fixes = along(letters, step, seed=seed)
        answer = index.trace(fixes, times=np.arange(len(fixes)) * step * 40, nodes=True)
        assert passed(answer) in ([letters[1:-1]], [letters[1:]], [letters[:-1]], [letters])
        assert {fix.part for fix in answer.locations} == {0}
        assert 0.5 < answer.routes[0].confidence <= 1


def test_a_part_is_the_route_between_its_ends(town):
    index = town(MAP, WAYS)
    fixes = along("abcd", noise=0)
    (part,) = index.trace(fixes, steps=True).routes
    route = index.route(fixes[[0, -1]], steps=True)
    assert (part.cost, part.distance) == pytest.approx((route.cost, route.distance))
    assert [step.text for step in part.legs[0].steps] == [step.text for step in route.legs[0].steps]


def test_standing_still_adds_nothing_and_an_outlier_is_left_out(town):
    index = town(MAP, WAYS)
    fixes = along("abcd")
    standing = fixes[5] + np.random.default_rng(0).normal(0, 6e-5, (40, 2))
    trace = np.vstack([fixes[:5], standing, fixes[6:9], [AT["e"]], fixes[9:]])
    answer = index.trace(trace, times=np.arange(len(trace)) * 8, nodes=True)
    assert passed(answer) == ["bc"]
    assert answer.routes[0].distance == pytest.approx(834, abs=25)
    assert [i for i, fix in enumerate(answer.locations) if fix is None] == [48]


def test_a_long_gap_breaks_the_trace(town):
    fixes = np.vstack([along("abc"), along("hgf")])
    times = np.arange(len(fixes)) * 10 + (np.arange(len(fixes)) >= 7) * 3600
    answer = town(MAP, WAYS).trace(fixes, times=times, nodes=True)
    assert passed(answer) == ["b", "g"]
    assert [fix.part for fix in answer.locations] == [0] * 7 + [1] * 7


def test_a_leap_to_roads_that_cannot_be_reached_breaks_the_trace(town):
    index = town(MAP, {"abcd": {}, "efgh": {}})
    for fixes in (along("abc"), along("hgf")), (along("ef"), along("bcd")):
        answer = index.trace(np.vstack(fixes))
        assert [fix.part for fix in answer.locations] == [0] * len(fixes[0]) + [1] * len(fixes[1])


def test_a_match_obeys_turn_rules_and_preferences(town):
    ban = [("bf", "f", "efgh", {"restriction": "no_left_turn"})]
    fixes = along("abfgh")[[0, -1]]
    for index, preferences in (
        (town(MAP, WAYS | {"bf": {"highway": "primary"}}, restrictions=ban), {}),
        (town(MAP, WAYS | {"bf": {"highway": "primary"}}), {"avoid": {"classes": ["primary"]}}),
    ):
        assert passed(index.trace(fixes, nodes=True, **preferences)) == ["bcg"]
    assert passed(index.trace(fixes, nodes=True)) == ["bfg"]


def test_times_may_be_numpy_s(town):
    index = town(MAP, WAYS)
    seconds = 10 * np.arange(7)
    times = np.datetime64("2030-01-07T08:00", "ns") + seconds.astype("timedelta64[s]")
    assert index.trace(along("abc"), times=times).routes[0].distance == pytest.approx(500, abs=20)


def test_a_trace_off_the_map_has_no_routes(town):
    answer = town(MAP, WAYS).trace([[5, 5], [5.001, 5]])
    assert (answer.routes, answer.locations) == ([], [None, None])


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"times": [0, 5]}, "times"),
        ({"times": [0, 9, 5]}, "times[2]"),
        ({"times": [0, "noon", 5]}, "times[1]"),
        ({"accuracy": [5, 5]}, "accuracy"),
        ({"accuracy": -1}, "accuracy"),
    ],
)
def test_bad_options_are_named(town, options, field):
    with pytest.raises(byways.RequestError) as refusal:
        town(MAP, WAYS).trace(along("ab"), **options)
    assert refusal.value.field == field


@pytest.mark.real
@pytest.mark.parametrize("turns", TURN_MODELS)
def test_simulated_drives_in_portland_are_recovered(real, turns):
    data = real("portland", turns=turns)
    index = Index(data)
    random = np.random.default_rng(0)
    totals = np.zeros(3)
    for line in islice(drives(index, data.layer.roads.junction_point / 1e7, random), 10):
        points, times = recorded(line, 8, 15, random)
        routes = index.trace(points, times=times, nodes=True).routes
        totals += overlap(line, [route.geometry["coordinates"] for route in routes])
        assert len(routes) == 1
    whole, found, added = totals
    assert found > 0.95 * whole
    assert added < 0.05 * whole


@pytest.mark.real
def test_the_real_taxis_match_unbroken(real):
    index = Index(real("porto"))
    traces = taxi_traces(taxi_rows(DATA))
    parts = [len(index.trace(points, times=times).routes) for points, times in traces]
    assert parts.count(1) > 0.98 * len(traces)
