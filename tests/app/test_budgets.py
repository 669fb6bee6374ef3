"""No request within the limits can hold a server, or end it."""

import resource
import socket
import sys
import threading
import time
from contextlib import nullcontext

import numpy as np
import orjson
import pytest
from fastapi.testclient import TestClient

import byways
from app import queries
from app.encoding import encode_in_pieces
from app.factory import create_app
from app.service import Service
from app.settings import BODY_BYTES, Settings
from benchmarks.costliest import costliest_requests
from byways.api.replies import Reply
from byways.api.table import QUERIES
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.runtime.deadline import Deadline, off_the_clock
from tests.support.networks import open_network, random_network
from tests.support.server import client_of, started, until

A, C = [0.0, -0.001], [0.004, -0.001]
MEMORY = 4 << 30
ENDINGS = {"too_large", "out_of_time", "TooBig", "no_route", "NoRoute", "too_far", "NoSegment"}
ENDINGS |= {"in_avoided_area", "invalid_request", "NoTrips"}


def send_the_costliest(data):
    with (
        started("serve", data.generation.root, "--limit", "seconds=0.4") as (server, port),
        client_of(server, port) as client,
    ):
        resource.prlimit(server.pid, resource.RLIMIT_DATA, (MEMORY, MEMORY))
        requests = costliest_requests(data)
        assert {query.path for query in QUERIES.values()} <= {each.path for each in requests}
        for title, verb, path, body in requests:
            assert len(body) <= BODY_BYTES, title
            reply = client.request(verb, path, content=body)
            if not reply.is_success:
                assert reply.json().get("error", reply.json())["code"] in ENDINGS, (
                    title,
                    reply.text,
                )
            assert client.get("/health").is_success, title


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    network = random_network(3, side=30, leaps=0.01)
    return open_network(network, tmp_path_factory.mktemp("grid"))


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the server's memory by prlimit")
def test_the_costliest_requests_end(grid):
    send_the_costliest(grid)


@pytest.mark.real
@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it caps the server's memory by prlimit")
def test_the_costliest_requests_end_in_porto(real):
    send_the_costliest(real("porto"))


def test_a_query_stops_when_its_client_hangs_up(grid):
    """With a budget of a day, nothing else would empty the queue."""
    limits = "seconds=86400,searches=1e9,dps_pairs=1e12,locations=1e6,body_bytes=1e8"
    body = orjson.dumps({"pairs": [[{"node": 31}, {"node": 800}]] * 80_000, "method": "dijkstra"})
    head = f"POST /distance HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n"
    with (
        started("serve", grid.generation.root, "--limit", limits) as (server, port),
        client_of(server, port) as client,
    ):
        with socket.create_connection(("127.0.0.1", port)) as caller:
            caller.sendall(head.encode() + body)
            until(lambda: 'byways_queued{queue="large"} 1.0' in client.get("/metrics").text)
        until(lambda: 'route="/distance"' in client.get("/metrics").text)
        assert 'route="/distance",status="413"' in client.get("/metrics").text


def test_a_reply_that_repeats_text_is_refused_before_it_is_made(indexes):
    index = byways.open(indexes[0], limits=byways.Limits(reply_bytes=100_000))
    places = [{"id": "x" * 1000, "location": C}]
    assert len(index.places_nearest(locations=[A] * 90, set=places).ids) == 90
    with pytest.raises(byways.LimitError, match="reply bytes"):
        index.places_nearest(locations=[A] * 110, set=places)

    riders = [{"id": n, "pickup": A, "dropoff": C} for n in range(20)]
    drivers = [{"id": 1, "location": A, "stops": [{"location": C, "rider": "x" * 1000}] * 10}]
    assert index.roam_match(riders[:5], drivers).riders[4].matches
    with pytest.raises(byways.LimitError, match="reply bytes"):
        index.roam_match(riders, drivers)


def test_an_id_has_a_length_limit(client):
    request = {"location": A, "set": [{"id": "x" * 1001, "location": C}]}
    error = client.post("/places/nearest", json=request).json()["error"]
    assert error["field"] == "set[0].id"
    assert "at most 1,000 characters" in error["message"] and len(error["message"]) < 300


def test_a_body_of_empty_lists_is_refused_unread(client):
    reply = client.post("/route", json={"locations": [[]] * 300_000})
    assert reply.status_code == 413 and "300,002 lists and objects" in reply.text


def test_pieces_make_up_the_whole_reply():
    rows = np.arange(600.0).reshape(200, 3)
    legs = [{"steps": [{"line": rows, "none": {}, "some": [[], [1]]}] * 20}, {"steps": []}]
    reply = Reply(legs=legs, ids=[["é", None]] * 5000, costs=np.full((40, 2), np.inf), k=1)
    assert encode_in_pieces(reply, 10**9) == reply.to_json()
    with pytest.raises(byways.LimitError, match="past the limit of 999 bytes"):
        encode_in_pieces(reply, 999)
    late = Deadline(1)
    late.expire()
    with pytest.raises(byways.LimitError, match="time budget"), late.applied():
        encode_in_pieces(reply, 10**9)


def test_long_preferences_are_not_kept_as_they_came(indexes):
    data = Dataset(indexes[0])
    ring = [[0, 0, "x" * 9999], [0.0001, 0, 5], [0, 0.0001, 5]]
    request = {"avoid": {"areas": [{"type": "Polygon", "coordinates": [ring]}]}}
    assert Index(data).route([A, C], **request).cost
    assert len(orjson.dumps(data.weight_set(request).preferences)) < 200
    with pytest.raises(byways.RequestError, match="has 1,001 road classes, and may have 1,000"):
        Index(data).route([A, C], avoid={"classes": ["toll"] * 1001})


def test_only_the_wait_for_a_kernel_is_off_the_clock(indexes, monkeypatch):
    service = Service(indexes, Settings(seconds=0.2, queue_seconds=0.05))
    service.ready_at = np.inf
    answer = queries.answer
    threads = []

    def slow_to_compile(*arguments):
        threads.append(threading.current_thread().name)
        with off_the_clock() if len(threads) == 1 else nullcontext():
            time.sleep(0.6)
        return answer(*arguments)

    monkeypatch.setattr(queries, "answer", slow_to_compile)
    with TestClient(create_app(service)) as client:
        assert client.get("/ready").json()["error"]["code"] == "starting"
        assert client.get("/health").is_success
        assert client.post("/route", json={"locations": [A, C]}).is_success
        assert threads[0].startswith("small")
        late = client.post("/route", json={"locations": [A, C], "steps": True})
        assert late.json()["error"]["code"] == "out_of_time"
        service.ready_at = time.monotonic()
        assert client.get("/ready").is_success
