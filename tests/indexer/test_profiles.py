"""OpenStreetMap's tags, on maps small enough to read."""

import pytest

from indexer.profiles import units
from tests.support.networks import node, way

BLOCK = """
a b
c d
"""
METRES = 222.39


def block(town, profile, tags):
    """`ab` has the tags, and there is a way round."""
    return town(BLOCK, {"ab": tags, "acdb": {}}, profile=profile, layers=())


@pytest.mark.parametrize(
    ("tags", "car", "bike", "foot"),
    [
        ({}, "both", "both", "both"),
        ({"oneway": "yes"}, "ab", "ab", "both"),
        ({"oneway": "-1"}, "ba", "ba", "both"),
        ({"oneway": "reversible"}, "none", "both", "both"),
        ({"oneway": "yes", "oneway:bicycle": "no"}, "ab", "both", "both"),
        ({"oneway": "yes", "cycleway:left": "opposite_lane"}, "ab", "both", "both"),
        ({"oneway:foot": "yes"}, "both", "both", "ab"),
        ({"junction": "roundabout"}, "ab", "ab", "both"),
        ({"junction": "roundabout", "oneway": "no"}, "both", "both", "both"),
        ({"motor_vehicle:backward": "no"}, "ab", "both", "both"),
        ({"highway": "motorway"}, "ab", "none", "none"),
        ({"highway": "trunk", "motorroad": "yes"}, "both", "none", "none"),
        ({"highway": "footway"}, "none", "both", "both"),
        ({"highway": "footway", "bicycle": "yes"}, "none", "both", "both"),
        ({"highway": "footway", "access": "yes"}, "none", "both", "both"),
        ({"highway": "footway", "bicycle": "no"}, "none", "none", "both"),
        ({"highway": "steps"}, "none", "both", "both"),
        ({"highway": "steps", "conveying": "forward"}, "none", "none", "ab"),
        ({"highway": "footway", "conveying": "backward"}, "none", "none", "ba"),
        ({"highway": "steps", "conveying": "yes", "oneway": "yes"}, "none", "none", "ab"),
        ({"route": "none", "man_made": "pier"}, "none", "both", "both"),
        ({"route": "none", "railway": "platform"}, "none", "both", "both"),
        ({"route": "none", "man_made": "pier", "access": "private"}, "none", "none", "none"),
        ({"highway": "path", "sac_scale": "demanding_alpine_hiking"}, "none", "none", "none"),
        (
            {"highway": "path", "sac_scale": "alpine_hiking", "access": "foot"},
            "none",
            "none",
            "both",
        ),
        ({"oneway": "yes", "bicycle:backward": "yes"}, "ab", "both", "both"),
        ({"motorcar": "no", "access:forward": "yes"}, "none", "both", "both"),
        ({"construction": "yes"}, "none", "none", "none"),
        ({"construction": "minor"}, "both", "both", "both"),
        ({"access": "share_taxi"}, "none", "none", "none"),
        ({"route": "ferry", "foot": "no"}, "both", "both", "none"),
        ({"highway": "cycleway", "foot": "no"}, "none", "both", "none"),
        ({"highway": "track"}, "none", "both", "both"),
        ({"highway": "construction", "vehicle": "yes", "foot": "yes"}, "none", "none", "none"),
        ({"access": "private"}, "none", "none", "none"),
        ({"access": "no", "motorcar": "yes"}, "both", "none", "none"),
        ({"access": "destination"}, "none", "both", "both"),
        ({"access": "foot"}, "none", "both", "both"),
        ({"vehicle": "no"}, "none", "both", "both"),
        ({"motor_vehicle": "agricultural;forestry"}, "none", "both", "both"),
        ({"bicycle": "use_sidepath"}, "both", "none", "both"),
        ({"highway": "service", "area": "yes"}, "none", "both", "both"),
        ({"maxwidth": "1.2"}, "none", "both", "both"),
        ({"route": "ferry"}, "both", "both", "both"),
        ({"route": "ferry", "foot": "yes"}, "none", "both", "both"),
        ({"route": "bus"}, "none", "none", "none"),
    ],
)
def test_who_may_go_which_way(town, tags, car, bike, foot):
    for profile, expected in {"car": car, "bike": bike, "foot": foot}.items():
        index = block(town, profile, tags)
        direct = [
            trip for trip in ("ab", "ba") if way(index, trip, weights={"distance": 1}) == trip
        ]
        assert direct == {"both": ["ab", "ba"], "none": []}.get(expected, [expected]), profile


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, 25, 25),
        ({"maxspeed": "50"}, 40, 40),
        ({"maxspeed": "signals"}, 25, 25),
        ({"maxspeed": "50", "maxspeed:backward": "30"}, 40, 24),
        ({"highway": "primary", "surface": "cobblestone"}, 30, 30),
        ({"highway": "service", "maxspeed": "50"}, 12, 12),
        ({"maxspeed": "80", "maxspeed:advisory:forward": "30"}, 30, 64),
        ({"route": "ferry", "highway": "primary", "duration": "1"}, METRES * 0.06, METRES * 0.06),
        ({"route": "ferry", "duration": "00:01"}, METRES * 0.06, METRES * 0.06),
    ],
)
def test_car_speeds(town, tags, there, back):
    durations = town("a b", {"ab": tags}).matrix([node("a"), node("b")]).durations
    assert [durations[0, 1], durations[1, 0]] == pytest.approx(
        [METRES * 3.6 / v for v in (there, back)], 1e-4
    )


@pytest.mark.parametrize(
    ("read", "text", "expected"),
    [
        (units.speed, "50", 50),
        (units.speed, "50 km/h", 50),
        (units.speed, "30 mph", 48.28),
        (units.speed, "30MPH", 48.28),
        (units.speed, "10 knots", 18.52),
        (units.speed, "80; 50", 50),
        (units.speed, "DE:rural", 100),
        (units.speed, "RO:urban", 50),
        (units.speed, "DE:zone:30", 30),
        (units.speed, "GB:zone20", 32.19),
        (units.speed, "walk", 6),
        (units.speed, "none", 140),
        (units.speed, "0", None),
        (units.speed, "variable", None),
        (units.metres, "3,5 m", 3.5),
        (units.metres, "11'6\"", 3.505),
        (units.metres, "default", None),
        (units.tonnes, "3500 kg", 3.5),
        (units.tonnes, "10,000 lbs", 4.536),
        (units.tonnes, "7,5 t", 7.5),
        (units.seconds, "45", 2700),
        (units.seconds, "01:30", 5400),
        (units.seconds, "0:01:30", 90),
        (units.seconds, "PT1H30M", 5400),
        (units.seconds, "a while", None),
    ],
)
def test_spellings(read, text, expected):
    assert read(text) == (expected and pytest.approx(expected, 1e-3))


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "bollard"}, ["bike", "foot"]),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, ["car", "bike", "foot"]),
        ({"barrier": "gate"}, ["car", "bike", "foot"]),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, ["foot"]),
        ({"barrier": "lift_gate", "locked": "yes"}, []),
        ({"barrier": "gate", "locked": "yes", "bicycle": "yes"}, ["bike"]),
        ({"barrier": "chain"}, ["bike", "foot"]),
        ({"barrier": "chain", "access": "yes"}, ["car", "bike", "foot"]),
        ({"barrier": "bollard", "access": "yes"}, ["bike", "foot"]),
        ({"motor_vehicle": "no"}, ["bike", "foot"]),
        ({"entrance": "yes", "access": "private"}, []),
        ({"highway": "crossing", "bicycle": "no", "foot": "no"}, ["car", "bike", "foot"]),
        ({"barrier": "stile"}, ["foot"]),
        ({"barrier": "wall"}, []),
    ],
)
def test_a_barrier_is_reached_from_both_sides_and_passed_by_some(town, tags, passes):
    for profile in ("car", "bike", "foot"):
        index = town(
            "a x b\n\nc   d", {"axb": {}, "acdb": {}}, {"x": tags}, profile=profile, layers=()
        )
        assert [way(index, trip) for trip in ("ax", "bx", "xa", "xb")] == ["ax", "bx", "xa", "xb"]
        assert way(index, "ab") == ("axb" if profile in passes else "acdb")


@pytest.mark.parametrize(
    ("tags", "kmh", "is_pushed"),
    [
        ({"highway": "footway"}, 4, True),
        ({"highway": "steps"}, 2, True),
        ({"bicycle": "dismount"}, 4, True),
        ({"highway": "footway", "bicycle": "yes"}, 10, False),
        ({"highway": "path", "sac_scale": "mountain_hiking"}, 4, False),
        ({"highway": "path", "mtb:scale": "1+"}, 8, False),
        ({"highway": "track", "tracktype": "grade5"}, 6, False),
    ],
)
def test_bike_speeds(town, tags, kmh, is_pushed):
    index = town("a b", {"ab": tags}, profile="bike")
    assert index.route([node("a"), node("b")]).duration == pytest.approx(METRES * 3.6 / kmh, 1e-4)
    assert (way(index, "ab", avoid={"classes": ["pushing"]}) is None) == is_pushed


def test_a_cycle_lane_makes_a_main_road_quieter_for_a_bike(town):
    ways = {"ab": {"highway": "primary", "cycleway:right": "lane"}}
    for profile, loudness in {"bike": 0.42, "foot": 0.7}.items():
        route = town("a b", ways, profile=profile).route([node("a"), node("b")])
        assert route.metrics["quietness"] == pytest.approx(loudness * METRES, 1e-4)


def test_metrics_classes_and_names(town):
    ways = {
        "axb": {"toll": "yes", "surface": "gravel", "name": "Rua <São> João"},
        "bc": {"highway": "motorway", "oneway": "no", "ref": "A1"},
    }
    signal = {"highway": "traffic_signals", "traffic_signals:direction": "forward"}
    index = town("axb c", ways, {"x": signal})
    there, back = index.route([node("a"), node("c")]), index.route([node("c"), node("a")])
    lengths = {"distance": 2 * METRES, "toll": METRES, "unpaved": METRES, "motorway": METRES}
    assert there.metrics.pop("energy") > 2 * METRES * 1500 * 9.81 * 0.012 / 3600
    assert there.metrics.pop("quietness") == pytest.approx(1.1 * METRES, 1e-4)
    assert there.metrics == pytest.approx(
        lengths | {"duration": back.duration + 4, "signals": 1}, 1e-4
    )
    assert back.metrics["signals"] == 0
    assert [place.name for place in there.locations] == ["Rua <São> João", "A1"]
    assert way(index, "ac", avoid={"classes": ["toll"]}) is None


def test_duration_stays_a_time_under_other_weights(town):
    index = block(town, "car", {"toll": "yes"})
    plain = index.route([node("a"), node("b")])
    mild = index.route([node("a"), node("b")], weights={"duration": 2, "toll": 0.01})
    assert (mild.duration, mild.cost) == (
        plain.duration,
        pytest.approx(2 * plain.duration + METRES / 100),
    )
    assert way(index, "ab", weights={"duration": 1, "toll": 40}) == "acdb"
