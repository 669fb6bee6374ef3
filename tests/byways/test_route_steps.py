"""The steps of `Index.route`: their words, and their totals under any preferences."""

import numpy as np
import pytest

import byways
from byways.api.table import QUERIES
from byways.guidance.arrays import SILENT, TRUNK
from byways.guidance.english import instructions
from byways.queries.route import NativeQuery, find_route
from indexer.traffic.update import load_traffic
from tests.support.networks import open_network, random_locations, random_network, with_turn_costs
from tests.support.sketches import MOTORWAY, ONE_WAY, RAMP


def test_streets_in_words(sketch):
    picture = """
      n   p

          q r
    a b c d e
    """
    ways = {"abc": {"name": "High"}, "cde": {"name": "Low", "ref": "N 1;N 2"}, "nb": {}}
    town = sketch(picture, ways | {"pqd": {"name": "Side"}, "qr": {}})
    assert town.texts("apn") == [
        "Head east on High",
        "Continue onto Low (N 1 / N 2)",
        "Turn left onto Side",
        "Arrive at stop 1",
        "Head south on Side",
        "At the end of the road, turn right onto Low (N 1 / N 2)",
        "Continue onto High",
        "Turn right",
        "Arrive at your destination",
    ]
    assert town.texts("aa") == ["Start on High", "Arrive at your destination"]


def test_a_roundabout_in_words(sketch):
    picture = """
        c
    w  d b  e
        a
        s
    """
    ways = {"abcda": {"junction": "roundabout"}, "sa": {}, "be": {}, "dw": {"name": "West"}}
    town = sketch(picture, ways)
    assert town.texts("sw")[1:-1] == [
        "At the roundabout, take the second exit onto West",
        "Exit the roundabout onto West",
    ]
    assert town.texts("sc")[1:-1] == ["Enter the roundabout"]
    assert town.texts("cw")[1:-1] == ["At the roundabout, take the first exit onto West"]
    small = sketch(picture, ways, metres=8)
    assert small.texts("sw")[1:-1] == ["At the roundabout, turn left onto West"]


def test_ramps_and_a_ferry_in_words(sketch):
    picture = """
    a   b           c   d
            e   f
            g   h   i   j
    """
    ways = {"abcd": MOTORWAY, "be": RAMP, "fc": RAMP, "eg": ONE_WAY | {"name": "Quay"}}
    ways |= {"gh": {}, "hf": {}, "hi": {"route": "ferry", "name": "Strait"}, "ij": {"name": "Pier"}}
    texts = sketch(picture, ways | {"da": {"highway": "service"}}).texts
    assert texts("ag")[1] == "Take the exit on the right towards Quay"
    assert texts("fd")[1] == "Merge left onto A 1"
    assert texts("gj")[1:-1] == ["Take the ferry (Strait)", "Leave the ferry and continue on Pier"]


@pytest.mark.parametrize(
    ("name", "profile"), [("portland", "car"), ("monaco", "bike"), ("monaco", "foot")]
)
def test_no_real_choice_or_change_of_mode_goes_untold(real, name, profile):
    """Where the leg leaves the natural road, a maneuver has just begun, or the road is offset."""
    data = real(name, profile)
    junctions = data.layer.roads.junction_point / 1e7
    choices = 0
    for pair in np.random.default_rng(0).choice(junctions, (150, 2)).tolist():
        query = NativeQuery(
            data, QUERIES["route"].checker.check({"locations": pair, "steps": True})
        )
        query.serialize = lambda itinerary: itinerary.directions[0]
        try:
            directions = find_route(data, query)
        except byways.BywaysError:
            continue
        for text in instructions(directions.steps):
            assert text[0].isupper() and "  " not in text
        passed, roads = directions.junctions, directions.roads
        told = passed[directions.moves["junction"]]
        is_told = np.zeros(len(passed), bool)
        for first, last in zip(directions.moves["junction"], told["until"], strict=True):
            is_told[first : last + 1] = True
        changes = roads["mode"][passed["back"]] != roads["mode"][passed["on"]]
        assert (passed["kind"][changes] != SILENT).all()
        is_choice = (passed["choices"] > 1) & (passed["natural"] != passed["on"])
        is_choice &= ~roads["is_ring"][passed["on"]] & (roads["rank"][passed["on"]] > TRUNK)
        choices += is_choice.sum()
        for i in np.flatnonzero(is_choice & ~is_told):
            (first, *_) = np.flatnonzero(passed["until"][: i + 1] >= i)
            last = passed[passed["until"][first]]
            assert passed["until"][first] > first and last["metres"] - passed["metres"][first] <= 60
            turn = roads["course"][last["on"]] - roads["course"][passed["back"][first]]
            assert abs(turn % 360 - 180) <= 40
    assert choices > 500


PREFERENCES = [
    {},
    {"weights": {"duration": 1, "toll": 3.5}},
    {"preset": "shortest", "avoid": {"classes": ["ferry"]}},
    {"vehicle": {"height": 3}, "traffic": False},
]


@pytest.mark.parametrize("turn_costs", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_steps_add_up_to_their_leg_and_change_nothing_else(seed, turn_costs, tmp_path):
    random = np.random.default_rng(seed)
    network = random_network(seed)
    if turn_costs:
        with_turn_costs(network)
    data = open_network(network, tmp_path / "index", layers=())
    segments = network.roads.point_id.reshape(-1, 3)[::3, :2].tolist()
    feed = tmp_path / "feed.csv"
    feed.write_text("from,to,factor\n" + "".join(f"{tail},{head},3\n" for tail, head in segments))
    load_traffic(tmp_path / "index", feed)
    index = byways.open(tmp_path / "index")
    checked = 0
    for number in range(120):
        stops = random_locations(random, data, 3)
        options = PREFERENCES[number % 4] | {"continue_straight": number % 3 == 0}
        options["method"] = "dijkstra" if number % 5 == 0 else "cch"
        try:
            plain = index.route(stops, **options)
        except (byways.NoRouteError, byways.RequestError):
            continue
        found = index.route(stops, steps=True, **options)
        for leg in found.legs:
            steps = leg.pop("steps")
            for own, total in (("weight", "cost"), ("duration",) * 2, ("distance",) * 2):
                assert sum(step[own] for step in steps) == pytest.approx(leg[total])
            lines = [step.geometry["coordinates"] for step in steps]
            whole = leg.geometry["coordinates"]
            assert np.vstack([whole[0], *(line[-1] for line in lines[:-1])]) == pytest.approx(
                np.array([line[0] for line in lines])
            )
            assert lines[-1][-1] == pytest.approx(whole[-1])
        assert found.to_json() == plain.to_json()
        checked += 1
    assert checked > 40


@pytest.mark.real
def test_a_vehicle_that_a_closure_has_caught_on_a_point_heads_the_way_that_it_faces(real):
    origin = {"lon": -122.690393, "lat": 45.5264463, "heading": 149}
    closure = {"areas": [{"center": [-122.6904934, 45.5263904], "radius": 40}]}
    index = byways.Index(real("portland"))
    route = index.route([origin, [-122.6904976, 45.5299337]], steps=True, avoid=closure)
    assert route.legs[0].steps[0].text == "Head south on Northwest 19th Avenue"


@pytest.mark.real
def test_no_road_is_said_to_end_where_the_route_goes_straight_across_a_median(real):
    ends = [[-54.5795, -20.44942], [-54.5829656, -20.4500451]]
    steps = byways.Index(real("campo-grande")).route(ends, steps=True).legs[0].steps
    moves = [(step.maneuver.type, step.maneuver.get("modifier")) for step in steps]
    assert len(moves) > 2
    assert ("end of road", "straight") not in moves
