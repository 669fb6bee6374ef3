"""A closure shuts only its own stretch of an edge, and a vehicle on it can drive off."""

import pytest

import byways
from indexer.profiles.turns import TURN_MODELS
from tests.indexer.test_traffic import feed
from tests.support.networks import node

LANE = """
w a p q r b e

  c       d
"""
WAYS = {"wa": {}, "apqrb": {"name": "Lane"}, "acdb": {}, "be": {}}
BEFORE, BEYOND = [0.003, -0.001], [0.009, -0.001]
"""On the lane, on either side of `q`."""
ROUND_Q = {"center": [0.006, -0.001], "radius": 30}


def steps(index, *locations, **options):
    return round(index.route(list(locations), **options).distance / 111.195, 1)


def closed(index, *segments):
    rows = [f"{ord(one)},{ord(other)},0" for one, other in segments]
    feed(index._data.generation.root, "\n".join(["from,to,speed", *rows]))
    return byways.open(index._data.generation.root)


@pytest.fixture(params=TURN_MODELS)
def lane(request, town):
    return town(LANE, WAYS, {"q": {"maxheight": "3"}}, turns=request.param)


@pytest.mark.parametrize("cause", ["traffic", "area", "bar"])
def test_both_sides_of_a_closed_stretch_are_served(lane, cause):
    index = closed(lane, "pq", "qp") if cause == "traffic" else lane
    options = {"area": {"avoid": {"areas": [ROUND_Q]}}, "bar": {"vehicle": {"height": 4}}}
    options = options.get(cause, {})
    assert steps(index, BEFORE, node("w"), **options) == 3
    assert steps(index, node("e"), BEYOND, **options) == 3
    assert steps(index, BEFORE, BEYOND, **options) == 14
    assert steps(index, node("w"), node("e"), **options) == 16
    table = index.matrix([BEFORE, BEYOND], **options)
    assert table.distances[0, 1] == index.route([BEFORE, BEYOND], **options).distance

    part = byways.load_subgraph(index.dps([BEFORE, BEYOND], format="binary", **options))
    assert part.matrix([BEFORE, BEYOND]).costs.tolist() == table.costs.tolist()


def test_a_closure_of_one_direction_leaves_the_other(lane):
    index = closed(lane, "pq")
    assert [steps(index, BEFORE, BEYOND), steps(index, BEYOND, BEFORE)] == [14, 6]


def test_a_vehicle_on_a_closed_stretch_drives_off_it(lane):
    index = closed(lane, "pq", "qp", "qr", "rq")
    van = {"lon": 0.005, "lat": -0.001, "heading": 90}
    route = index.route([van, node("e")])
    assert (route.locations[0].distance, steps(index, van, node("e"))) == (0, 7)
    assert index.matrix([van], [node("e")]).costs[0, 0] == route.cost
    rider = {"id": 0, "pickup": node("e"), "dropoff": node("b")}
    reply = index.roam_match([rider], [{"id": 0, "location": van}])
    assert reply.riders[0].matches[0].wait == route.duration


def test_nobody_is_sent_onto_one(lane):
    index = closed(lane, "pq", "qp", "qr", "rq")
    end = index.route([node("w"), [0.005, -0.001]]).locations[1]
    assert end.distance > 100


def test_a_vehicle_that_faces_a_closure_turns_round(lane):
    van = {"lon": BEFORE[0], "lat": BEFORE[1], "heading": 90}
    assert steps(closed(lane, "qr", "rq"), van, node("w")) == 3


def test_every_query_turns_round_at_a_stop_in_a_dead_end_that_a_closure_makes(lane):
    index, stops = closed(lane, "pq", "qp"), [node("w"), BEFORE, node("e")]
    route = index.route(stops, continue_straight=True)
    assert steps(index, *stops, continue_straight=True) == 18
    trip = index.trip(stops, roundtrip=False, end="last", continue_straight=True)
    van = {"id": 0, "location": stops[0], "stops": [{"location": BEFORE}], "destination": stops[2]}
    assert route.cost == trip.cost == index.roam_plan([], [van], turn_round=False).plans[0].cost


def test_a_snap_keeps_a_vehicle_on_its_closed_road(lane):
    index = closed(lane, "pq", "qp", "qr", "rq")
    assert index.snap([{"lon": 0.005, "lat": -0.001, "heading": 90}]).locations[0].distance == 0


def test_a_download_under_closures_guarantees_no_heading(lane):
    index = closed(lane, "be", "eb")
    part = byways.load_subgraph(index.dps({"bbox": [-1, -1, 1, 1]}, format="binary"))
    van = {"lon": 0.005, "lat": -0.001}
    flags = [part.route([each, node("w")]).guaranteed for each in (van, van | {"heading": 90})]
    assert flags == [True, False]
