"""Each rule of directions, on a map that anyone can read. A letter's width is 111 m unless said."""

import pytest

from tests.support.sketches import MOTORWAY, ONE_WAY, RAMP, named

PRIMARY = {"highway": "primary"}
SERVICE = {"highway": "service"}
RING = {"junction": "roundabout"}


def test_streets(sketch):
    picture = """
      n   p

    a b c d e

      s
    """
    names = {"abc": "High", "cde": "Low", "nbs": "Cross", "pd": "Side"}
    town = sketch(picture, {way: named(name) for way, name in names.items()})
    assert town.said("ac") == town.said("aa") == []
    assert town.said("ae") == ["c: new name straight Low"]
    assert town.said("an") == ["b: turn left Cross"]
    assert town.said("as") == ["b: turn right Cross"]
    depart, turn, arrive = town.steps("an")
    assert [turn["maneuver"][f"bearing_{when}"] for when in ("before", "after")] == [90, 0]
    assert (depart["maneuver"]["bearing_after"], arrive["maneuver"]["bearing_before"]) == (90, 0)
    assert [round(step["distance"], 1) for step in (depart, turn, arrive)] == [222.4, 222.4, 0]


def test_a_modifier_follows_the_angle(sketch):
    picture = """
      p   q     r

    a     b     c
    """
    town = sketch(picture, {"abc": named("High"), "bp": {}, "bq": {}, "br": {}})
    said = [town.said(f"a{end}") for end in "pqr"]
    assert said == [["b: turn sharp left"], ["b: turn left"], ["b: turn slight left"]]


def test_of_two_turnings_on_one_side_the_lesser_is_slight(sketch):
    picture = """
          p  q


    a     b     c
    """
    town = sketch(picture, {"abc": named("High"), "bp": {}, "bq": {}})
    assert town.said("ap") + town.said("aq") == ["b: turn left", "b: turn slight left"]


def test_the_end_of_a_road_is_told_only_after_a_side_road(sketch):
    picture = """
    a  b  c

       d  e

       f
    """
    town = sketch(picture, {"abc": named("High"), "bdf": named("Mill"), "de": {}}, metres=20)
    assert town.said("fc") == ["b: end of road right High"]
    assert town.said("ea") == ["d: turn right Mill", "b: turn left High"]


def test_a_road_that_bends_is_followed_in_silence_unless_another_goes_on(sketch):
    picture = """
        c

    a   b   d
    """
    past_a_drive = sketch(picture, {"abc": named("High"), "bd": SERVICE})
    assert past_a_drive.said("ac") == []
    assert past_a_drive.said("ad") == ["b: turn straight"]
    past_a_street = sketch(picture, {"abc": named("High"), "bd": named("Low")})
    assert past_a_street.said("ac") == ["b: continue left High"]


def test_a_main_road_stands_out_from_a_street_but_not_from_its_like(sketch):
    picture = """
                c
    a     b
                d
    """
    main = {"abc": named("High", PRIMARY)}
    assert sketch(picture, main | {"bd": named("Mill")}).said("ac") == []
    town = sketch(picture, main | {"bd": named("Mill", PRIMARY)})
    assert town.said("ac") + town.said("ad") == [
        "b: fork slight left High",
        "b: fork slight right Mill",
    ]


def test_a_motorway_that_parts_in_three(sketch):
    picture = """
                c
    a     b     d
                e
    """
    town = sketch(picture, dict.fromkeys(["ab", "bc", "bd", "be"], MOTORWAY))
    said = [line for end in "cde" for line in town.said(f"a{end}")]
    assert said == ["b: fork slight left", "b: fork straight", "b: fork slight right"]


@pytest.mark.parametrize(
    ("middle", "said"),
    [
        (named("Old Bridge", bridge="yes"), []),
        ({}, []),
        (named("Market"), ["b: new name straight Market", "d: new name straight High"]),
    ],
)
def test_a_name_that_comes_back_is_no_news(sketch, middle, said):
    picture = """
    a b c d e
        f
    """
    town = sketch(picture, {"ab": named("High"), "bcd": middle, "de": named("High"), "cf": {}})
    assert town.said("ae") == said


def test_a_short_name_and_a_shared_number_are_no_news(sketch):
    ways = {"ab": named("High"), "bc": named("Square"), "cd": named("Low")}
    ways |= {"de": {"ref": "N 1;N 2"}, "ef": {"ref": "N2"}, "fg": {"ref": "N 12"}}
    town = sketch("a  bc  d  e  f  g", ways, metres=50)
    assert town.said("ad") == ["c: new name straight Low"]
    assert town.said("dg") == ["f: new name straight"]
    assert [step["ref"] for step in town.steps("dg")] == ["N 1;N 2", "N 12", "N 12"]


def test_a_short_name_is_told_where_it_is_a_turn(sketch):
    picture = """
    p

    a b
       c

       d
    """
    town = sketch(
        picture, {"ab": named("High"), "pb": {}, "bc": named("Mill"), "cd": named("Low")}, metres=50
    )
    assert town.said("ad") == ["b: new name right Mill"]


DIVIDED = """
              n









a             b             c

d             e             f









              s
"""
AVENUE = {"cba": named("Avenue", ONE_WAY), "def": named("Avenue", ONE_WAY)}


def test_a_dual_carriageway_is_crossed_in_one_move(sketch):
    ways = AVENUE | {"nb": named("North"), "be": {}, "es": named("South")}
    town = sketch(DIVIDED, ways, metres=12)
    assert town.said("dn") == ["e: turn left North"]
    assert town.said("sa") == ["e: turn left Avenue"]
    assert town.said("sn") == ["e: new name straight North"]
    assert town.said("da") == ["e: continue uturn Avenue"]
    assert [len(step["intersections"]) for step in town.steps("da")] == [1, 2, 1]


def test_carriageways_far_apart_are_two_roads(sketch):
    ways = AVENUE | {"nb": named("North"), "be": {}, "es": named("South")}
    assert sketch(DIVIDED, ways, metres=40).said("sa") == ["b: turn left Avenue"]


def test_a_road_that_divides_goes_on_in_silence(sketch):
    picture = """
             c       e
    a     b
             d       f
    """
    ways = {"ab": named("Avenue"), "ecb": named("Avenue", ONE_WAY), "bdf": named("Avenue", ONE_WAY)}
    town = sketch(picture, ways, metres=5)
    assert town.said("af") == town.said("ea") == []
    assert town.said("ef") == ["b: continue uturn Avenue"]


@pytest.mark.parametrize(
    ("metres", "said"), [(6, []), (40, ["b: turn right High", "c: turn left Cross"])]
)
def test_a_staggered_crossing(sketch, metres, said):
    picture = """
          n


    a    bc    d


         s
    """
    ways = {"abcd": named("High"), "sb": named("Cross"), "cn": named("Cross")}
    assert sketch(picture, ways, metres=metres).said("sn") == said


def test_a_slip_road_is_one_turn(sketch):
    picture = """
              n
    a    b    c    d

            e

              f

              s
    """
    ways = {"abcd": named("High"), "ncfs": named("Cross")}
    town = sketch(picture, ways | {"bef": ONE_WAY}, metres=8)
    assert town.said("as") == ["b: turn right Cross"]
    assert town.said("ad") == []


def test_a_new_name_beside_a_turn_is_part_of_it(sketch):
    picture = """
    a          bc     d
                e










                f
    """
    ways = {"ab": named("High"), "bcd": named("Market"), "ce": {}, "ef": named("Mill")}
    assert sketch(picture, ways, metres=20).said("af") == ["c: turn right Mill"]


CIRCLE = """
    n

    c
w  d b  e
    a

    s
"""
SPOKES = {"sa": {}, "nc": ONE_WAY, "be": named("East"), "dw": named("West")}


@pytest.mark.parametrize(
    ("name", "kind"), [("", "roundabout"), ("Circus", "rotary"), ("East", "roundabout")]
)
def test_a_large_ring_is_a_rotary_if_it_has_a_name_of_its_own(sketch, name, kind):
    town = sketch(CIRCLE, SPOKES | {"abcda": named(name, RING)})
    assert town.said("se") == [f"a: {kind} right 1 East", f"b: exit {kind} right 1 East"]
    assert town.said("sw") == [f"a: {kind} right 2 West", f"d: exit {kind} right 2 West"]
    assert town.steps("sw")[1].get("rotary_name") == ("Circus" if kind == "rotary" else None)
    assert town.said("sc") == [f"a: {kind} right {name}".strip()]
    assert town.said("cw") == [f"d: exit {kind} right 1 West"]


def test_a_small_ring_is_a_turn_whatever_its_name(sketch):
    town = sketch(CIRCLE, SPOKES | {"abcda": named("Circus", RING)}, metres=8)
    assert town.said("sw") == ["a: roundabout turn left 2 West"]
    assert town.said("ew") == ["b: roundabout turn straight 1 West"]
    assert town.said("sc") == ["a: roundabout right Circus"]


def test_a_drive_off_a_roundabout_is_not_counted(sketch):
    town = sketch(CIRCLE, SPOKES | {"abcda": RING, "be": SERVICE})
    assert town.said("sw")[0] == "a: roundabout right 1 West"


def test_a_roundabout_where_traffic_keeps_left(sketch):
    town = sketch(CIRCLE, SPOKES | {"adcba": RING}, driving_side="left")
    assert town.said("se") == ["a: roundabout left 2 East", "b: exit roundabout left 2 East"]
    assert {step["driving_side"] for step in town.steps("se")} == {"left"}


def test_an_exit_where_a_roundabout_is_entered_counts(sketch):
    picture = """
        c
    w  d b  e
        a   f

        s
    """
    town = sketch(picture, {"abcda": RING, "sa": {}, "af": {}, "be": {}, "dw": {}})
    assert town.said("sf") == ["a: exit roundabout right 1"]
    assert town.said("se")[0] == "a: roundabout right 2"


JUNCTION = """
                              y
a   b               c   d
        e       f             z
        g       h
"""
FAST_ROADS = {"abcd": MOTORWAY, "be": RAMP, "fc": RAMP, "eg": ONE_WAY, "gh": {}, "hf": {}}
FAST_ROADS |= {"dy": MOTORWAY | {"ref": "A 2"}, "dz": MOTORWAY | {"ref": "A 3"}}


def test_motorways(sketch):
    town = sketch(JUNCTION, FAST_ROADS)
    assert town.said("ae") == ["b: off ramp slight right"]
    assert town.said("hy") == ["f: on ramp right", "c: merge slight left", "d: fork slight left"]
    assert town.said("az") == ["d: fork slight right"]
    assert [step["ref"] for step in town.steps("az")] == ["A 1", "A 3", "A 3"]


def test_a_road_that_only_the_request_avoids_still_counts(sketch):
    avoiding = {"avoid": {"classes": ["toll"]}}
    ways = {way: tags for way, tags in FAST_ROADS.items() if way != "abcd"}
    town = sketch(JUNCTION, ways | {"ab": MOTORWAY, "bcd": MOTORWAY | {"toll": "yes"}})
    leaving = town.steps("ae", **avoiding)[1]
    assert leaving["maneuver"]["type"] == "off ramp"
    assert leaving["intersections"][0]["entry"] == [False, True, False]
    town = sketch(CIRCLE, SPOKES | {"abcda": RING, "be": {"toll": "yes"}})
    assert town.steps("sw", **avoiding)[1]["maneuver"]["exit"] == 2


@pytest.mark.parametrize(
    ("ramp", "node"),
    [
        ({"destination": "Lisboa;Braga", "destination:ref": "A 3", "junction:ref": "12;13"}, {}),
        ({"destination:ref": "A 3"}, {"ref": "12; 13", "exit_to": "Lisboa; Braga"}),
    ],
)
def test_signposts_and_exit_numbers(sketch, ramp, node):
    nodes = {"b": {"highway": "motorway_junction", **node}}
    town = sketch(JUNCTION, FAST_ROADS | {"be": RAMP | ramp}, nodes)
    leaving = town.steps("ae")[1]
    assert (leaving["destinations"], leaving["exits"]) == ("A 3: Lisboa, Braga", "12; 13")
    assert leaving["text"] == "Take exit 12; 13 on the right towards A 3: Lisboa / Braga"
    assert not any("exits" in step or "destinations" in step for step in town.steps("az"))


def test_a_signpost_holds_in_its_own_direction(sketch):
    picture = """
    a b c
      d
      e
    """
    signs = {"destination:forward": "South", "destination:backward": "North", "destination": "?"}
    town = sketch(picture, {"abc": {}, "bde": signs})
    assert town.steps("ad")[1]["destinations"] == "South"
    assert town.steps("ea")[0]["destinations"] == "North"


def valid_lanes(steps):
    """At each intersection that has lanes, `o` for one that leads the way, and else `x`."""
    marked = [each["lanes"] for step in steps for each in step["intersections"] if "lanes" in each]
    return ["".join("xo"[lane["valid"]] for lane in lanes) for lanes in marked]


def test_lanes(sketch):
    picture = """
      m n

    a b c d

        s
    """
    arrows = {"turn:lanes:forward": "left||through;right", "turn:lanes:backward": "left|right"}
    town = sketch(picture, {"abc": arrows, "cd": {}, "ncs": {}, "bm": {}})
    found = [valid_lanes(town.steps(f"a{end}")) for end in "ndsm"]
    assert found == [["oxx"], ["xoo"], ["xxo"], []]
    lanes = town.steps("an")[1]["intersections"][0]["lanes"]
    assert [lane["indications"] for lane in lanes] == [["left"], ["none"], ["straight", "right"]]
    assert valid_lanes(town.steps("dn")) == []


def test_lanes_at_an_exit_and_across_a_median(sketch):
    arrows = MOTORWAY | {"turn:lanes": "through|through;slight_right|slight_right"}
    ways = {way: tags for way, tags in FAST_ROADS.items() if way != "abcd"}
    town = sketch(JUNCTION, ways | {"ab": arrows, "bcd": MOTORWAY})
    assert valid_lanes(town.steps("ae")) + valid_lanes(town.steps("ad")) == ["xoo", "oox"]
    avenue = named("Avenue", ONE_WAY)
    ways = {"cba": avenue, "de": avenue | {"turn:lanes": "reverse|left|through"}, "ef": avenue}
    town = sketch(DIVIDED, ways | {"nbes": named("Cross")}, metres=12)
    assert [valid_lanes(town.steps(f"d{end}")) for end in "anf"] == [["oxx"], ["xox"], ["xxo"]]


def test_a_ferry(sketch):
    town = sketch("a b  c d", {"ab": {}, "bc": {"route": "ferry"}, "cd": {}})
    assert town.said("ad") == ["b: notification straight", "c: notification straight"]
    assert [step["mode"] for step in town.steps("ad")] == ["driving", "ferry", "driving", "driving"]


def test_pushing_a_bike(sketch):
    picture = """
    a b c d
      e f
    """
    footway = {"highway": "footway"}
    ways = {"ab": {}, "bc": named("Arcade", footway), "cd": named("High"), "be": footway, "ef": {}}
    town = sketch(picture, ways, profile="bike")
    modes = [step["mode"] for step in town.steps("ad")]
    assert modes == ["cycling", "pushing bike", "cycling", "cycling"]
    assert town.texts("ad")[1:-1] == [
        "Get off your bike and push it along Arcade",
        "Get back on your bike and continue on High",
    ]
    assert town.texts("ae")[1] == "Get off your bike, then turn right"
    assert town.texts("cb")[0] == "Push your bike west on Arcade"


@pytest.mark.parametrize(
    ("north", "east", "side"),
    [(20, 0, "left"), (-20, 0, "right"), (2, 0, None), (400, 0, None), (0, 200, None)],
)
def test_the_side_of_arrival(sketch, north, east, side):
    town = sketch("a   b", {"ab": {}})
    town.at["h"] = [town.at["b"][0] + (east - 50) / 111_195, north / 111_195]
    assert town.steps("ah")[-1]["maneuver"].get("modifier") == side
    assert town.texts("ah")[-1] == "Arrive at your destination" + (
        f", on the {side}" if side else ""
    )
    opposite = {"left": "right", "right": "left"}.get(side)
    assert town.steps("ha")[0]["maneuver"].get("modifier") == opposite


def test_an_intersection_shows_what_may_be_entered(sketch):
    picture = """
        n
    z a b c
        s
    """
    ways = {"za": {}, "ab": {}, "bc": {"toll": "yes"}, "nb": ONE_WAY, "bs": {}}
    town = sketch(picture, ways, bans=[("ab", "b", "bs", {"restriction": "no_right_turn"})])
    _, crossing = town.steps("zc")[0]["intersections"]
    assert crossing == {
        "location": town.at["b"],
        "bearings": [0, 90, 180, 270],
        "entry": [False, True, False, False],
        "in": 3,
        "out": 1,
        "classes": ["toll"],
    }
    assert town.said("zs") == ["c: continue uturn", "b: turn left"]
    assert town.steps("zs")[1]["intersections"][0]["entry"] == [True]


def test_a_name_stays_text(sketch):
    name = 'Rua "A"\\ \t<é> 北京 🚗'
    town = sketch("a b", {"ab": {"name": name, "ref": name, "destination:forward": name}})
    step = town.steps("ab")[0]
    assert step["name"] == step["ref"] == step["destinations"] == name
