"""OSRM's match service, and times on its other services."""

import pytest
from fastapi.testclient import TestClient

from app.factory import create_app
from app.service import Service
from indexer.build import Plan, build
from indexer.source import Source
from indexer.speeds import load_speeds
from tests.app.test_osrm import AB, BC, EF, ask, path

CF = [0.00403, -0.0015]
FAR = [0.5, 0.5]


def test_a_matching_is_the_native_one_cut_at_each_fix(client):
    fixes = [AB, BC, FAR, CF, EF]
    (native,) = client.post("/trace", json={"locations": fixes}).json()["routes"]
    reply = ask(client, "match", *fixes, timestamps="0;30;35;50;70", steps="true")
    (matching,) = reply["matchings"]
    assert matching["distance"] == round(native["distance"], 1)
    assert sum(leg["distance"] for leg in matching["legs"]) == pytest.approx(
        native["distance"], abs=0.2
    )
    assert [point and point["waypoint_index"] for point in reply["tracepoints"]] == [
        0, 1, None, 2, 3,
    ]  # fmt: skip
    assert {leg["steps"][-1]["maneuver"]["type"] for leg in matching["legs"]} == {"arrive"}
    (joined,) = ask(client, "match", *fixes, waypoints="0;4")["matchings"]
    assert [leg["distance"] for leg in joined["legs"]] == [matching["distance"]]


@pytest.mark.parametrize(
    ("fixes", "options", "code"),
    [
        ([FAR, FAR], {}, "NoMatch"),
        ([AB, BC], {"timestamps": "9;1"}, "InvalidValue"),
        ([AB, BC], {"timestamps": "9"}, "InvalidOptions"),
    ],
)
def test_refusals(client, fixes, options, code):
    reply = client.get(path("match", *fixes), params=options)
    assert (reply.status_code, reply.json()["code"]) == (400, code)


def test_routes_and_tables_take_a_time(source, tmp_path):
    build(Source(source), tmp_path / "index", Plan(()))
    (tmp_path / "speeds.csv").write_text("class,speed,start,end\nall,3.6,08:00,09:00")
    load_speeds(tmp_path / "index", tmp_path / "speeds.csv")
    with TestClient(create_app(Service([tmp_path / "index"]))) as client:
        for when in ({"depart_at": "2030-01-07T08:10"}, {"arrive_by": 1894005000}):
            (route,) = ask(client, "route", AB, BC, annotations="true", **when)["routes"]
            table = ask(client, "table", AB, BC, **when)["durations"]
            assert route["duration"] == table[0][1] == route["distance"]
            assert set(route["legs"][0]["annotation"]["speed"]) == {1}
        assert ask(client, "route", AB, BC)["routes"][0]["duration"] < 60
