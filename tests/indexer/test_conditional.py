"""Access and turns that hold only at some hours."""

from datetime import datetime, timedelta

import pytest

from indexer.build import build
from indexer.profiles.turns import TURN_MODELS
from indexer.source import Source
from tests.support.networks import node, osm_xml, way

MAP = """
w         a x b e

          c   d
"""
THROUGH, ROUND = "waxbe", "wacdbe"
MONDAY = "2030-01-07T"
MORNINGS = "no @ (Mo-Fr 07:00-09:00)"


def ways(**tags):
    return {"wa": {}, "axb": tags, "acdb": {}, "be": {}}


@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize(
    "drawing",
    [
        {"ways": ways(**{"motor_vehicle:conditional": MORNINGS})},
        {"ways": ways(**{"oneway:conditional": "-1 @ (Mo-Fr 07:00-09:00)"})},
        {"ways": ways(access="no", **{"access:conditional": "yes @ (00:00-07:00,09:00-24:00)"})},
        {
            "ways": ways(),
            "restrictions": [
                ("wa", "a", "axb", {"restriction:conditional": "no_straight_on @ (07:00-09:00)"})
            ],
        },
        {"ways": ways(), "nodes": {"x": {"barrier": "gate", "access:conditional": MORNINGS}}},
    ],
)
def test_a_rule_binds_when_its_road_is_reached(town, drawing, turns):
    index = town(MAP, **drawing, turns=turns)
    zone = index.info().timezone
    assert zone == "Etc/GMT"
    for method in ("auto", "dijkstra"):
        for clock, expected in (
            ("06:50", THROUGH),
            ("06:59", ROUND),  # it is open at the departure, and shut on arrival
            ("08:00", ROUND),
            ("08:59", THROUGH),
        ):
            assert way(index, "we", depart_at=MONDAY + clock, method=method) == expected, clock
    assert way(index, "we", arrive_by=MONDAY + "08:30") == ROUND
    assert way(index, "we", arrive_by=MONDAY + "07:00") == THROUGH
    assert way(index, "we", depart_at=MONDAY + "08:00", weights={"distance": 1}) == ROUND
    (shut,), (usual,) = (
        index.matrix([node("w")], [node("e")], depart_at=MONDAY + clock).distances[0]
        for clock in ("08:00", "12:00")
    )
    assert shut > usual + 400


def test_without_a_time_only_what_holds_all_day_binds(town):
    for condition, expected in (
        (MORNINGS, THROUGH),
        ("no @ (2020 Jan 01-2089 Dec 31)", ROUND),
        ("no @ (2020 Jan 01-2021 Dec 31)", THROUGH),
        ("no @ wet", THROUGH),
    ):
        index = town(MAP, ways(**{"motor_vehicle:conditional": condition}))
        assert way(index, "we") == expected
        assert way(index, "we", depart_at="2095-01-03T12:00") == THROUGH


def test_an_arrival_is_early_if_the_departure_is_then_later(town):
    index = town(MAP, ways(**{"access:conditional": MORNINGS}))
    ends = [node("w"), node("e")]
    early = index.route(ends, arrive_by=MONDAY + "07:02:00", nodes=True)
    assert early.nodes == list(map(ord, THROUGH))
    assert early.arrive_by < MONDAY + "07:02:00"
    assert index.route(ends, depart_at=early.depart_at).arrive_by == early.arrive_by
    second_later = datetime.fromisoformat(early.depart_at) + timedelta(seconds=1)
    assert index.route(ends, depart_at=second_later).arrive_by > MONDAY + "07:02:00"

    dead_end = town(MAP, {"wa": {}, "axb": {"access:conditional": MORNINGS}, "be": {}})
    assert dead_end.route(ends, arrive_by=MONDAY + "07:20").depart_at == early.depart_at


def test_a_road_for_locals_at_some_hours_still_leads_to_what_lies_behind_it(town):
    tags = {"motor_vehicle:conditional": "destination @ (07:00-09:00)"}
    when = {"depart_at": MONDAY + "08:00"}
    assert way(town(MAP, ways(**tags)), "we", **when) == ROUND
    assert way(town(MAP, {"wa": {}, "axb": tags, "be": {}}), "we", **when) == THROUGH


def test_a_rule_may_be_for_some_vehicles(town):
    for tags in (
        {"hgv:conditional": "no @ (22:00-06:00)"},
        {"access:conditional": "no @ (weight>7.5 AND 22:00-06:00)"},
    ):
        index = town(MAP, ways(**tags))
        lorry = {"vehicle": {"weight": 20}}
        assert way(index, "we", depart_at=MONDAY + "23:00") == THROUGH
        assert way(index, "we", depart_at=MONDAY + "23:00", **lorry) == ROUND
        assert way(index, "we", depart_at=MONDAY + "12:00", **lorry) == THROUGH


def test_the_build_counts_what_it_found_and_what_it_left_out(tmp_path):
    drawn = ways(**{"access:conditional": MORNINGS}) | {"be": {"access:conditional": "no @ snow"}}
    (tmp_path / "town.osm").write_text(osm_xml(MAP, drawn))
    notes = " ".join(build(Source(tmp_path / "town.osm"), tmp_path / "index"))
    assert "Found 1 conditional restrictions: 1 on roads" in notes
    assert "Left out 1 conditions that are neither hours nor sizes, such as 'no @ snow'" in notes
