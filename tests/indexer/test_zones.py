"""Roads that serve a trip's ends, and carry no through traffic."""

from itertools import product

import numpy as np
import pytest

import byways
from indexer.profiles.turns import TURN_MODELS
from tests.support.networks import node, open_network, random_network, way, with_zones

ESTATE = """
w a x y b e

  c     d
"""
LORRY = {"vehicle": {"weight": 40}}


def estate(town, tags, nodes=None, **options):
    """`axyb` has the tags, and there is a way round."""
    return town(ESTATE, {"wa": {}, "axyb": tags, "acdb": {}, "be": {}}, nodes, **options)


@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize(
    "tags",
    [
        {"access": "destination"},
        {"access": "private"},
        {"motor_vehicle": "customers"},
        {"highway": "pedestrian", "motor_vehicle": "delivery"},
    ],
)
def test_a_zone_is_left_and_entered_and_never_crossed(town, tags, turns):
    index = estate(town, tags, turns=turns)
    assert [way(index, trip) for trip in ("we", "wx", "xw", "xy")] == [
        "wacdbe",
        "wax",
        "xaw",
        "xy",
    ]
    route = index.route([node("w"), node("x")])
    assert route.cost == route.duration


def test_a_stop_in_a_zone_is_an_end_of_both_its_legs(town):
    assert way(estate(town, {"access": "destination"}), "wxe") == "waxybe"


def test_a_zone_that_is_the_only_way_is_passed(town):
    index = town("a   b c d", {"ab": {}, "bc": {"access": "destination"}, "cd": {}})
    assert [way(index, "ad"), way(index, "da")] == ["abcd", "dcba"]


def test_a_trip_between_two_zones_keeps_out_of_a_third(town):
    private = {"access": "private"}
    ways = {"wa": private, "ap": {}, "pxyq": private, "pcdq": {}, "qb": {}, "be": private}
    index = town("w a p x y q b e\n\n    c     d", ways)
    assert way(index, "we") == "wapcdqbe"


def test_a_private_gate_opens_only_for_what_lies_behind_it(town):
    gate = {"x": {"barrier": "gate", "access": "private"}}
    assert way(estate(town, {}, gate), "we") == "wacdbe"
    assert way(town("a   x b", {"axb": {}}, gate), "ab") == "axb"


@pytest.mark.parametrize("profile", ["bike", "foot"])
def test_a_destination_sign_is_meant_for_motor_traffic(town, profile):
    assert way(estate(town, {"access": "destination"}, profile=profile), "we") == "waxybe"
    assert way(estate(town, {"access": "private"}, profile=profile), "we") == "wacdbe"


@pytest.mark.parametrize("value", ["destination", "delivery"])
def test_a_lorry_zone_binds_only_lorries(town, value):
    index = estate(town, {"hgv": value})
    assert way(index, "we") == "waxybe"
    assert [way(index, trip, **LORRY) for trip in ("we", "wy")] == ["wacdbe", "waxy"]


@pytest.mark.parametrize(
    "tags",
    [{"hov": "designated"}, {"access": "no", "hov": "yes"}, {"access": "hov"}],
)
def test_a_car_pool_lane_needs_hov(town, tags):
    index = estate(town, tags)
    assert way(index, "we") == "wacdbe"
    assert way(index, "we", vehicle={"hov": True}) == "waxybe"


def falls_then_rises(levels):
    turn = levels.index(min(levels))
    down, up = levels[: turn + 1], levels[turn:]
    return down == sorted(down, reverse=True) and up == sorted(up)


@pytest.mark.parametrize("seed", range(12))
def test_costs_are_those_of_the_best_walk_whose_levels_fall_and_then_rise(tmp_path, seed):
    """Bellman and Ford on the source's own links, with each walk's levels judged whole."""
    network = with_zones(random_network(seed, side=4, bans=0), seed)
    details = network.details
    del details["edge_lorry_zone"], details["edge_reserved"]
    details["edge_zone"] = details["edge_zone"].clip(0)
    tails, levels = network.roads.edge_ends.ravel(), details["edge_zone"].ravel().tolist()
    own = {
        junction: min(
            levels[link ^ end] for link in np.flatnonzero(tails == junction) for end in (0, 1)
        )
        for junction in np.unique(tails).tolist()
    }
    details["edge_end_zone"] = np.vectorize(own.get)(network.roads.edge_ends)[:, None]
    durations = network.metrics[0].values.ravel() / network.metrics[0].divisor

    def least_costs(source):
        best, waiting = {}, [(source, (own[source],), 0.0)]
        while waiting:
            at, passed, cost = waiting.pop(0)
            if falls_then_rises(list(passed)) and cost < best.get((at, passed), np.inf):
                best[at, passed] = cost
                for link in np.flatnonzero((tails == at) & network.is_open.ravel()):
                    longer = passed + (levels[link],) * (levels[link] != passed[-1])
                    waiting.append((tails[link ^ 1], longer, cost + durations[link]))
        return best

    index = byways.open(open_network(network, tmp_path, layers=()).generation.root)
    expected = np.full((len(own), len(own)), np.inf)
    for row, source in enumerate(own):
        walks = least_costs(source).items()
        for (column, target), ((at, passed), cost) in product(enumerate(own), walks):
            if at == target and falls_then_rises([*passed, own[target]]):
                expected[row, column] = min(expected[row, column], cost)
    assert index.matrix([{"node": each} for each in own]).costs == pytest.approx(expected)
