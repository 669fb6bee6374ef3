"""Alternatives and details over HTTP, in both protocols."""

import pytest
from fastapi.testclient import TestClient

import byways
from app.factory import create_app
from app.service import Service
from byways.api.replies import Alternative
from byways.client.codec import decode
from tests.byways.test_alternatives import THREE_WAYS, WAYS

ENDS = [[0.0, -0.002], [0.025, -0.002]]
URL = "/route/v1/driving/0,-0.002;0.025,-0.002"


@pytest.fixture
def served(town):
    index = town(THREE_WAYS, WAYS)
    with TestClient(create_app(Service([index._data.generation.root]))) as client:
        yield index, client


def test_a_client_gets_what_the_index_gives(served):
    index, client = served
    request = {"locations": ENDS, "alternatives": 2, "details": ["name", "classes"], "steps": True}
    own = index.route(**request)
    reply = decode(client.post("/route", json=request), byways.Index.route.query.reply)
    assert reply.to_json() == own.to_json()
    (other,) = reply.alternatives
    assert type(other) is Alternative and other.details == own.alternatives[0].details


def test_osrm_lists_them_after_the_best(served):
    index, client = served
    native = index.route(ENDS, alternatives=1)
    durations = [round(route.duration, 1) for route in (native, *native.alternatives)]
    for count, expected in (("true", 2), ("3", 2), ("1000", 2), ("false", 1), ("0", 1)):
        routes = client.get(URL, params={"alternatives": count}).json()["routes"]
        assert [route["duration"] for route in routes] == durations[:expected]
    options = {"alternatives": "true", "steps": "true", "depart_at": "2030-01-07T08:00"}
    best, other = client.get(URL, params=options).json()["routes"]
    assert [route["legs"][0]["summary"] for route in (best, other)] == ["North", "South"]
    assert best["arrive_by"] < other["arrive_by"]
    assert len(client.get(f"{URL};0,-0.002", params=options).json()["routes"]) == 1
