"""Turn instructions, on maps that anyone can read."""

import pytest

from byways.osrm.query import Options
from byways.osrm.route import route
from tests.support.networks import positions

ONE_WAY = {"oneway": "yes"}
MOTORWAY = {"highway": "motorway", "ref": "A 1"}
RAMP = {"highway": "motorway_link", **ONE_WAY}


@pytest.fixture
def guide(town):
    def on_map(picture, ways, **more):
        data, at = town(picture, ways, **more)._data, positions(picture)

        def steps(stops, **options):
            points = [at[stop] for stop in stops]
            found = route(data, data.default, points, Options(steps=True, **options))
            return found["routes"][0]["legs"][0]["steps"]

        return steps

    return on_map


def said(steps):
    """The instructions between `depart` and `arrive`."""
    assert [steps[i]["maneuver"]["type"] for i in (0, -1)] == ["depart", "arrive"]
    words = (
        [step["maneuver"].get(key) for key in ("type", "modifier", "exit")] + [step["name"]]
        for step in steps[1:-1]
    )
    return [" ".join(str(word) for word in each if word) for each in words]


def test_streets(guide):
    picture = """
      n   p

    a b c d e

      s
    """
    names = {"abc": "High", "cde": "Low", "nbs": "Cross", "pd": "Side"}
    steps = guide(
        picture,
        {way: {"name": name} for way, name in names.items()},
    )
    assert said(steps("ac")) == []
    assert said(steps("ae")) == ["new name straight Low"]
    assert said(steps("an")) == ["turn left Cross"]
    assert said(steps("as")) == ["turn right Cross"]
    assert said(steps("pe")) == ["end of road left Low"]
    assert said(steps("aba", waypoints=(0, 2))) == ["continue uturn High"]
    depart, turn, arrive = steps("an")
    assert turn["maneuver"]["location"] == positions(picture)["b"]
    assert [turn["maneuver"][f"bearing_{when}"] for when in ("before", "after")] == [90, 0]
    assert (depart["maneuver"]["bearing_after"], arrive["maneuver"]["bearing_before"]) == (90, 0)
    assert [step["distance"] for step in (depart, turn, arrive)] == [222.4, 222.4, 0]


def test_an_intersection_shows_what_may_be_entered(guide):
    picture = """
      n
    a b c
      s
    """
    ways = {"ab": {}, "bc": {"toll": "yes"}, "nb": ONE_WAY, "bs": {}}
    steps = guide(picture, ways, restrictions=[("ab", "b", "bs", {"restriction": "no_right_turn"})])
    assert steps("ac")[0]["intersections"][1] == {
        "location": positions(picture)["b"],
        "bearings": [0, 90, 180, 270],
        "entry": [False, True, False, True],
        "in": 3,
        "out": 1,
        "classes": ["toll"],
    }


@pytest.mark.parametrize(("name", "kind"), [({}, "roundabout"), ({"name": "Circus"}, "rotary")])
def test_a_roundabout_counts_only_ways_out(guide, name, kind):
    picture = """
        n
        c
    w  d b  e
        a
        s
    """
    ways = {"abcda": {"junction": "roundabout", **name}, "sa": {}, "nc": ONE_WAY}
    steps = guide(picture, ways | {"be": {"name": "East"}, "dw": {"name": "West"}})
    assert said(steps("se")) == [f"{kind} slight right 1 East", f"exit {kind} slight right 1 East"]
    assert said(steps("sw")) == [f"{kind} slight right 2 West", f"exit {kind} slight right 2 West"]
    assert steps("sw")[1].get("rotary_name") == name.get("name")
    assert "exit" not in steps("sc")[1]["maneuver"]


def test_motorways(guide):
    picture = """
                              y
    a   b           c   d
            e   f             z
            g   h
    """
    ways = {"abcd": MOTORWAY, "be": RAMP, "fc": RAMP, "geh": {}, "hf": {}}
    ways |= {"dy": MOTORWAY | {"ref": "A 2"}, "dz": MOTORWAY | {"ref": "A 3"}}
    steps = guide(picture, ways)
    assert said(steps("ae")) == ["off ramp slight right"]
    assert said(steps("fy")) == ["merge slight left", "fork slight left"]
    assert said(steps("az")) == ["fork slight right"]
    assert [step["ref"] for step in steps("az")] == ["A 1", "A 3", "A 3"]


def test_a_ramp_and_a_ferry(guide):
    picture = """
    a b c   d e
      r
    """
    steps = guide(picture, {"abc": {}, "br": RAMP, "cd": {"route": "ferry"}, "de": {}})
    assert said(steps("ar")) == ["on ramp right"]
    assert said(steps("ae")) == ["notification straight"] * 2
    assert [step["mode"] for step in steps("ae")] == ["driving", "ferry", "driving", "driving"]


def test_a_street_that_bends_away_is_not_followed_in_silence(guide):
    picture = """
          d
    a   b   c
    """
    steps = guide(picture, {"abd": {"name": "High"}, "bc": {"highway": "service"}})
    assert said(steps("ad")) == ["fork slight left High"]


def test_a_name_that_comes_back_is_no_news(guide):
    ways = {"ab": {"name": "High"}, "bc": {"bridge": "yes"}, "cd": {"name": "High"}}
    ways |= {"de": {"ref": "N 1;N 2"}, "ef": {"ref": "N2"}}
    steps = guide("a b c d e f", ways)
    assert said(steps("ad")) == said(steps("df")) == said(steps("aa")) == []
