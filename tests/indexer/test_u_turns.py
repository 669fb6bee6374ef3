"""Where a driver may turn round, and what turns cost on each side of the road."""

import pytest

from indexer.profiles.turns import TURN_MODELS
from tests.support.networks import node, positions, way

pytestmark = pytest.mark.parametrize("turns", TURN_MODELS)

LINE = """
a b c d e

      s
"""


def turned(index, **options):
    """Where a car that has just passed `a`, going east, turns round to get back to it."""
    start = {"lon": 0.001, "lat": -0.001, "heading": 90}
    nodes = index.route([start, node("a")], nodes=True, **options).nodes
    return chr(max(nodes))


def line(town, turns, tags=None, side=None, **options):
    ways = dict.fromkeys(["ab", "bc", "cd", "de"], tags or {})
    return town(LINE, ways | {"ds": side or {}}, turns=turns, **options)


def test_a_driver_turns_where_another_road_meets(town, turns):
    assert turned(line(town, turns)) == "d"


@pytest.mark.parametrize("side", [{"highway": "footway"}, {"access": "private"}])
def test_a_footpath_or_a_private_drive_is_no_such_road(town, turns, side):
    assert turned(line(town, turns, side=side)) == "e"


@pytest.mark.parametrize("kind", ["trunk", "motorway"])
def test_nobody_turns_on_a_fast_road_before_its_end(town, turns, kind):
    assert turned(line(town, turns, {"highway": kind, "oneway": "no"})) in "es"


def test_nor_at_a_stop_on_one(town, turns):
    stops = [node("a"), [0.003, -0.001], node("a")]
    assert ord("c") not in line(town, turns).route(stops, nodes=True).nodes
    assert ord("d") in line(town, turns, {"highway": "trunk"}).route(stops, nodes=True).nodes


def test_a_cyclist_turns_at_any_junction(town, turns):
    assert turned(line(town, turns, profile="bike")) == "b"


def test_a_driver_turns_at_a_bollard(town, turns):
    assert turned(line(town, turns, nodes={"c": {"barrier": "bollard"}})) == "c"


def test_a_slip_road_does_not_double_back_into_a_motorway(town, turns):
    picture = """
    a       m   z
      r
    """
    ways = {
        "amz": {"highway": "motorway", "oneway": "no"},
        "rm": {"highway": "motorway_link", "oneway": "yes"},
    }
    assert way(town(picture, ways, turns=turns), "ra") == "rmzma"


@pytest.mark.parametrize(("side", "across", "near"), [("right", "n", "s"), ("left", "s", "n")])
def test_a_turn_across_oncoming_traffic_takes_longer(town, turns, side, across, near):
    picture = "  n\na b\n  s"
    index = town(picture, {"ab": {}, "nbs": {}}, turns=turns, driving_side=side)
    at = positions(picture)
    slow, quick = (index.route([at["a"], at[end]]).duration for end in (across, near))
    assert slow - quick == pytest.approx(4 if turns == "costs" else 0, abs=0.01)
    assert index.info().driving_side == side
