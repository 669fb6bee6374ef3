"""Turn restrictions, on maps small enough to read."""

import pytest

from tests.support.networks import node, positions, way

CROSS = """
     n
w    x e
     s
"""
ARMS = {"wx": {}, "xn": {}, "xe": {}, "xs": {"highway": "living_street"}}


@pytest.mark.parametrize(
    ("tags", "car", "bike"),
    [
        ({"restriction": "no_left_turn"}, True, True),
        ({"restriction": "no_left_turn", "except": "psv; bicycle"}, True, False),
        ({"restriction": "no_left_turn", "except": "motorcar"}, False, True),
        ({"restriction:motorcar": "no_left_turn"}, True, False),
        ({"restriction:hgv": "no_left_turn"}, False, False),
        ({"type": "restriction:bicycle", "restriction": "no_left_turn"}, False, True),
        ({"restriction:conditional": "no_left_turn @ (15:00-18:00)"}, False, False),
        ({"restriction": "no_left_turn_on_red"}, False, False),
    ],
)
def test_whom_a_restriction_binds(town, tags, car, bike):
    for profile, bound in {"car": car, "bike": bike, "foot": False}.items():
        index = town(CROSS, ARMS, restrictions=[("wx", "x", "xn", tags)], profile=profile)
        assert (way(index, "wn") != "wxn") == bound
        assert [way(index, trip) for trip in ("nw", "xn", "wx", "en")] == ["nxw", "xn", "wx", "exn"]


def test_only_leaves_one_way_on(town):
    index = town(CROSS, ARMS, restrictions=[("wx", "x", "xe", {"restriction": "only_straight_on"})])
    assert [way(index, trip) for trip in ("we", "wn", "ws")] == ["wxe", "wxexn", "wxexs"]


def test_only_into_a_road_off_the_map_leaves_none(town):
    index = town(CROSS, ARMS, restrictions=[("wx", "x", "gone", {"restriction": "only_left_turn"})])
    assert [way(index, trip) for trip in ("wx", "we", "ew")] == ["wx", None, "exw"]


def test_a_restriction_that_does_not_join_up_is_left_out(town):
    rule = "wx", "x", "ne", {"restriction": "only_left_turn"}
    assert way(town(CROSS, ARMS | {"ne": {}}, restrictions=[rule]), "ws") == "wxs"


def test_no_u_turn_within_a_way_still_lets_it_run_on(town):
    rule = "wxe", "x", "wxe", {"restriction": "no_u_turn"}
    index = town(CROSS, {"wxe": {}}, restrictions=[rule])
    assert [way(index, stops) for stops in ("we", "wxw")] == ["wxe", "wxexw"]


def test_a_stop_or_a_detour_does_not_lift_a_restriction(town):
    index = town(CROSS, ARMS, restrictions=[("wx", "x", "xn", {"restriction": "no_left_turn"})])
    assert way(index, "wxn") == "wxexn"
    area = {"center": positions(CROSS)["x"], "radius": 5}
    for method in ("basic", "cch"):
        reply = index.roam(node("w"), node("n"), area, {"ratio": 0}, method=method, nodes=True)
        assert "".join(map(chr, reply.route.nodes)) == "wxexn"


DUAL = """
a b  c
  m
f e  d
"""
ONE_WAY = {"oneway": "yes"}
CARRIAGEWAYS = {"ab": ONE_WAY, "bcde": ONE_WAY, "ef": ONE_WAY, "bm": ONE_WAY, "me": ONE_WAY}


@pytest.mark.parametrize("via", [["bm", "me"], ["me", "bm"]])
def test_via_ways_bind_only_those_who_came_the_whole_way(town, via):
    index = town(DUAL, CARRIAGEWAYS, restrictions=[("ab", via, "ef", {"restriction": "no_u_turn"})])
    assert [way(index, trip) for trip in ("af", "bf", "ae", "amf")] == [
        "abcdef",
        "bmef",
        "abme",
        None,
    ]


def test_only_via_ways(town):
    rule = "ab", ["bm", "me"], "ef", {"restriction": "only_u_turn"}
    index = town(DUAL, CARRIAGEWAYS, restrictions=[rule])
    assert [way(index, trip) for trip in ("af", "ac", "bc")] == ["abmef", None, "bc"]
