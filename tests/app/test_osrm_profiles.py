"""The profile word of an OSRM URL: a served name, a prepared one, or a usual word for a profile."""

import shutil

import numpy as np
import pytest
from fastapi.testclient import TestClient

from app.factory import create_app
from app.service import Service
from indexer.build import Plan, build
from indexer.prepare import prepare
from indexer.source import Source
from indexer.traffic.update import load_traffic
from tests.app.test_osrm import path
from tests.support.networks import osm_xml, positions

MAP = """
a b   c d

  e   f
"""
WAYS = {
    "ab": {"name": "West"},
    "bc": {"name": "Underpass", "maxheight": "3"},
    "cd": {"name": "East"},
    "befc": {"name": "Bypass"},
}
AT = positions(MAP)
ENDS = AT["a"], AT["d"]
VAN = {"vehicle": {"height": 3.2}}


def built(folder, profile="car", turns="restrictions", ways=WAYS):
    folder.mkdir(exist_ok=True)
    (folder / "town.osm").write_text(osm_xml(MAP, ways))
    build(Source(folder / "town.osm", profile), folder / profile, Plan((), turns=turns))
    return folder / profile


def serving(*indexes, names=()):
    return TestClient(create_app(Service(indexes, names=names)))


def osrm_leg(client, word, ends=ENDS, **options):
    options |= {"steps": "true", "geometries": "geojson"}
    reply = client.get(path("route", *ends, profile=word), params=options)
    return reply.json()["routes"][0]["legs"][0]


def native_leg(client, ends=ENDS, **preferences):
    return client.post("/route", json={"locations": ends, "steps": True, **preferences}).json()[
        "legs"
    ][0]


def names(leg):
    return [step["name"] for step in leg["steps"][:-1]]


def roads(leg):
    """All that the steps say of the way. OSRM rounds their totals, and has no text."""
    keys = "name", "maneuver", "geometry", "intersections"
    return [[step[key] for key in keys] for step in leg["steps"]]


@pytest.mark.parametrize("turns", ["restrictions", "costs"])
def test_a_van_goes_round_a_low_bridge_in_both_protocols(tmp_path, turns):
    index = built(tmp_path, turns=turns)
    prepare(index, "van", VAN)
    feed = tmp_path / "feed.csv"
    feed.write_text(f"{ord('e')},{ord('f')},5\n")
    durations = []
    for has_traffic in (False, True):
        if has_traffic:
            load_traffic(index, feed)
        with serving(index) as client:
            van = osrm_leg(client, "van")
            assert names(van) == ["West", "Bypass", "East"]
            assert names(osrm_leg(client, "driving")) == ["West", "Underpass", "East"]
            for preferences in (VAN, {"profile": "van"}):
                native = native_leg(client, **preferences)
                assert roads(native) == roads(van)
                assert native["duration"] == pytest.approx(van["duration"], abs=0.05)
            table = client.get(path("table", *ENDS, profile="van")).json()
            assert table["durations"][0][1] == van["duration"]
            durations.append(van["duration"])
    assert durations[0] < durations[1]


def test_a_van_is_not_snapped_to_a_road_that_it_may_not_use(tmp_path):
    index = built(tmp_path)
    prepare(index, "van", VAN)
    with serving(index) as client:
        for word, name in (("driving", "Underpass"), ("van", "Bypass")):
            reply = client.get(path("nearest", [0.004, -0.0015], profile=word)).json()
            assert reply["waypoints"][0]["name"] == name


def test_exclude_adds_to_what_a_prepared_profile_says(tmp_path):
    index = built(tmp_path, ways=WAYS | {"befc": {"toll": "yes"}})
    prepare(index, "van", VAN)
    with serving(index) as client:
        codes = [
            client.get(path("route", *ENDS, profile=word) + query).json()["code"]
            for word, query in (("van", ""), ("car", "?exclude=toll"), ("van", "?exclude=toll"))
        ]
    assert codes == ["Ok", "Ok", "NoRoute"]


def test_weight_is_the_cost_under_prepared_weights(tmp_path):
    index = built(tmp_path)
    prepare(index, "fare", {"weights": {"duration": 2, "distance": 0.5}})
    with serving(index) as client:
        query = "?steps=true&annotations=weight"
        (found,) = client.get(path("route", *ENDS, profile="fare") + query).json()["routes"]
    (leg,) = found["legs"]
    assert found["weight_name"] == "cost"
    assert leg["weight"] == pytest.approx(2 * leg["duration"] + leg["distance"] / 2, abs=0.2)
    assert sum(step["weight"] for step in leg["steps"]) == pytest.approx(leg["weight"])
    assert sum(leg["annotation"]["weight"]) == pytest.approx(leg["weight"])


def test_served_names_tell_two_indexes_of_one_profile_apart(tmp_path):
    old = built(tmp_path / "old")
    new = built(tmp_path / "new", ways=WAYS | {"ab": {"name": "Renamed"}})
    for index in (old, new):
        prepare(index, "van", VAN)
    with serving(old, new, names=["old", "new"]) as client:
        for word, expected in {
            "old": ["West", "Underpass"],
            "new": ["Renamed", "Underpass"],
            "driving": ["West", "Underpass"],
            "van": ["West", "Bypass"],
            "new.van": ["Renamed", "Bypass"],
        }.items():
            assert names(osrm_leg(client, word))[:2] == expected, word
            start = [0.001, -0.001]
            nearest = client.get(path("nearest", start, profile=word)).json()
            table = client.get(path("table", start, profile=word)).json()
            assert nearest["waypoints"][0]["name"] == table["sources"][0]["name"] == expected[0]


def test_usual_words_reach_their_profile_and_any_other_the_first_index(tmp_path):
    words = {
        "driving": ("car", "driving", "driving-car", "anything"),
        "walking": ("foot", "walk", "walking", "pedestrian", "foot-walking", "Walk"),
        "cycling": ("bike", "cycle", "cycling", "bicycle", "cycling-regular"),
    }
    with serving(*(built(tmp_path, profile) for profile in ("car", "foot", "bike"))) as client:
        for mode, some in words.items():
            assert {osrm_leg(client, word)["steps"][0]["mode"] for word in some} == {mode}


def test_a_van_goes_round_the_low_bridges_of_a_real_city(real, tmp_path):
    data = real("porto")
    index = shutil.copytree(data.generation.root, tmp_path / "porto")
    prepare(index, "van", VAN)
    layer = data.layer
    is_low = layer.arrays["edge_limits"][:, 0] < 3.2
    low = np.flatnonzero(is_low & (layer.arrays["edge_is_main"] > 0))
    ends = layer.roads.junction_point[layer.roads.edge_ends[low]] / 1e7
    detours = 0
    with serving(index) as client:
        for pair in ends.round(7).tolist():
            if not client.get(path("route", *pair, profile="van")).is_success:
                assert not client.post("/route", json={"locations": pair, **VAN}).is_success
                continue
            van = osrm_leg(client, "van", pair)
            assert roads(van) == roads(native_leg(client, pair, **VAN))
            detours += van["distance"] > osrm_leg(client, "driving", pair)["distance"] + 100
    assert detours


def test_a_prepared_name_is_never_lost_in_silence(tmp_path):
    index = built(tmp_path)
    prepare(index, "van", VAN)
    with serving(index, names=["van"]) as client:
        car, van, shouted = (osrm_leg(client, word) for word in ("car", "van", "VAN"))
        assert car["distance"] < van["distance"] == shouted["distance"]
        assert client.get("/route/v1/van.lorry/0,0;0,0").json()["code"] == "InvalidValue"
