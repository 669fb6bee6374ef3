"""The steps of `Index.route`: their words, and their totals under any preferences."""

import numpy as np
import pytest

import byways
from indexer.traffic.update import load_traffic
from tests.byways.test_steps import MOTORWAY, ONE_WAY, RAMP
from tests.support.networks import (
    open_network,
    positions,
    random_locations,
    random_network,
    with_turn_costs,
)


@pytest.fixture
def narrator(town):
    def on_map(picture, ways):
        index = town(picture, ways)
        at = positions(picture)

        def texts(stops):
            legs = index.route([at[stop] for stop in stops], steps=True).legs
            return [step.text for leg in legs for step in leg.steps]

        return texts

    return on_map


def test_streets_in_words(narrator):
    picture = """
      n   p

    a b c d e
    """
    ways = {"abc": {"name": "High"}, "cde": {"name": "Low", "ref": "N 1;N 2"}, "nb": {}}
    texts = narrator(picture, ways | {"pd": {"name": "Side"}})
    assert texts("apn") == [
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
    assert texts("aa") == ["Start on High", "Arrive at your destination"]


def test_a_roundabout_in_words(narrator):
    picture = """
        c
    w  d b  e
        a
        s
    """
    texts = narrator(
        picture, {"abcda": {"junction": "roundabout"}, "sa": {}, "be": {}, "dw": {"name": "West"}}
    )
    assert texts("sw")[1:-1] == [
        "At the roundabout, take the second exit onto West",
        "Exit the roundabout onto West",
    ]
    assert texts("sc")[1:-1] == ["Enter the roundabout"]


def test_ramps_and_a_ferry_in_words(narrator):
    picture = """
    a   b           c   d
            e   f
            g   h   i   j
    """
    ways = {"abcd": MOTORWAY, "be": RAMP, "fc": RAMP, "eg": ONE_WAY | {"name": "Quay"}}
    ways |= {"gh": {}, "hf": {}, "hi": {"route": "ferry", "name": "Strait"}, "ij": {"name": "Pier"}}
    texts = narrator(picture, ways | {"da": {"highway": "service"}})
    assert texts("ag")[1] == "Take the exit on the right towards Quay"
    assert texts("fd")[1] == "Merge left onto A 1"
    assert texts("gj")[1:-1] == ["Take the ferry (Strait)", "Leave the ferry and continue on Pier"]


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
