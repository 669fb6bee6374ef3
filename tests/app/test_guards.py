"""Limits, shedding, keys, CORS, and what the log and the metrics say."""

import asyncio
import json
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from fastapi.testclient import TestClient

from app import logs
from app.factory import create_app
from app.service import Service
from app.settings import Settings, key_hash
from byways.errors import BywaysError
from byways.runtime.deadline import check_time
from tests.app.test_http import GOOD, A, F, before_answering

ROUTE = {"locations": [[0.0012345, -0.001], F]}


@pytest.fixture
def serve(indexes):
    @contextmanager
    def serving(limits=None, **settings):
        service = Service(indexes, Settings(**settings).with_limits(limits or {}))
        with TestClient(create_app(service)) as client:
            yield client

    return serving


def code(reply):
    return reply.status_code, reply.json()["error"]["code"]


def test_limits_are_set_listed_and_held(serve):
    limits = {"body_bytes": "2e3", "nesting": "4", "reply_bytes": "1500", "stops": "20"}
    with serve(limits) as client:
        listed = client.get("/info").json()["limits"]
        assert [listed[name] for name in limits] == [2000, 4, 1500, 20]
        assert client.post("/route", json=ROUTE).status_code == 200
        for body, message in (
            ({"locations": [A] * 200}, "limit of 2,000 bytes"),
            ({"locations": [A] * 21}, "limit of 20 stops"),
            ({"locations": [A, F] * 5}, "the reply is past the limit of 1,500 bytes"),
            ({"locations": [[[[A]]]]}, "nested more than 4 deep"),
            ({"profile": ']]]]\\"', "locations": [[[[A]]]]}, "nested more than 4 deep"),
            (ROUTE | {"profile": '\\"[[[[[\\\\'}, "profile: must be one of"),
        ):
            assert message in client.post("/route", json=body).json()["error"]["message"]
    for wrong in ({"moons": "1"}, {"stops": "0"}, {"seconds": "nan"}):
        with pytest.raises(BywaysError, match="--limit"):
            Settings().with_limits(wrong)


def test_the_time_budget_ends_a_query_that_would_never_end(serve, monkeypatch):
    def endless():
        while True:
            check_time()

    before_answering(monkeypatch, "matrix", endless)
    with serve({"seconds": "0.05"}) as client:
        assert code(client.post("/matrix", json=GOOD["matrix"])) == (413, "out_of_time")


def test_a_query_that_waits_too_long_is_shed(serve, monkeypatch):
    released = threading.Event()
    before_answering(monkeypatch, "dps", lambda: released.wait(60))
    with serve({"queue_seconds": "0.3"}) as client, ThreadPoolExecutor(4) as callers:
        running = [callers.submit(client.post, "/dps", json=GOOD["dps"]) for _ in range(4)]
        while 'byways_queued{queue="large"} 4.0' not in client.get("/metrics").text:
            time.sleep(0.01)
        shed = client.post("/dps", json=GOOD["dps"])
        released.set()
        assert (code(shed), shed.headers["Retry-After"]) == ((503, "overloaded"), "1")
        assert [call.result().status_code for call in running] == [200] * 4


def test_a_busy_loop_accepts_all_who_wait():
    loop, accepted = pytest.importorskip("app.loop").Loop(), []

    async def busy():
        server = await loop.create_server(
            lambda: accepted.append(1) or asyncio.Protocol(), "127.0.0.1", 0
        )
        with ExitStack() as stack:
            for _ in range(50):
                stack.enter_context(socket.create_connection(server.sockets[0].getsockname()))
            for _ in range(10):
                time.sleep(0.03)
                await asyncio.sleep(0)
        server.close()

    loop.run_until_complete(busy())
    loop.close()
    assert len(accepted) == 50


def test_keys_and_cors(serve, client):
    origin = {"Origin": "https://maps.example"}
    with serve(
        key_hashes=[key_hash(b"one"), key_hash(b"two")], cors_origins=["https://maps.example"]
    ) as guarded:
        for headers in (
            {},
            {"Authorization": "Bearer on"},
            {"Authorization": "Basic one"},
            {"X-API-Key": ""},
        ):
            reply = guarded.post("/route", json=ROUTE, headers=headers | origin)
            assert (code(reply), reply.headers["access-control-allow-origin"]) == (
                (401, "unauthorized"),
                origin["Origin"],
            )
        for headers in ({"Authorization": "bearer one"}, {"X-API-Key": "two"}):
            assert guarded.post("/route", json=ROUTE, headers=headers).status_code == 200
        paths = (
            "/health",
            "/ready",
            "/docs",
            "/openapi.json",
            "/info",
            "/metrics",
            "/network",
            "/nearest/v1/driving/0,0",
        )
        assert [guarded.get(path).status_code for path in paths] == [200] * 4 + [401] * 4
        asking = {
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization",
        }
        assert guarded.options("/route", headers=origin | asking).status_code == 200
        assert (
            "access-control-allow-origin"
            not in guarded.get("/health", headers={"Origin": "https://x.example"}).headers
        )
    assert "access-control-allow-origin" not in client.get("/health", headers=origin).headers


def test_a_refusal_names_the_key_or_the_verb_that_was_wrong(serve):
    with serve(key_hashes=[key_hash(b"one")]) as guarded:
        for headers, cause in [
            ({"Authorization": "one"}, 'needs an API key: "Authorization: Bearer KEY"'),
            ({"Authorization": "Bearer two"}, "does not know the API key"),
            ({"X-API-Key": "two"}, "does not know the API key"),
            ({"X-API-Key": "one"}, "this route takes POST"),
        ]:
            assert cause in guarded.get("/route", headers=headers).json()["error"]["message"]


def test_origins_are_kept_as_browsers_send_them():
    given = ["https://App.example/", "https://app.example:443", "http://[::1]:8080", "*"]
    kept = ["https://app.example", "https://app.example", "http://[::1]:8080", "*"]
    assert Settings(cors_origins=given).cors_origins == kept
    void = ["app.example", "localhost:3000", "https://a.example/map", "https://*.example"]
    assert Settings(cors_origins=given + void).void_origins == void


def test_the_log_has_ids_and_nothing_of_a_request(serve, capfd, monkeypatch):
    def broken():
        raise KeyError(ROUTE)

    before_answering(monkeypatch, "snap", broken)
    key = {"Authorization": "Bearer s3cret"}
    logs.flush()
    capfd.readouterr()
    with serve(log_requests=True, key_hashes=[key_hash(b"s3cret")]) as client:
        replies = [
            client.post("/route", json=ROUTE, headers=key | {"X-Request-Id": "mine-1"}),
            client.get(
                "/nowhere/0.0012345?at=0.0012345", headers=key | {"X-Request-Id": "0.0012345"}
            ),
            client.post("/snap", json=ROUTE, headers=key),
            client.get("/nearest/v1/driving/0.0012345,0", headers=key),
        ]
        metrics = client.get("/metrics", headers=key).text
    text = capfd.readouterr().err
    lines = [line for line in map(json.loads, text.splitlines()) if line["event"] == "request"]
    assert [(line["id"], line["route"], line["status"]) for line in lines[:4]] == [
        ("mine-1", "/route", 200),
        (replies[1].headers["x-request-id"], "other", 404),
        (replies[2].headers["x-request-id"], "/snap", 500),
        (replies[3].headers["x-request-id"], "/nearest/v1", 200),
    ]
    assert ("0.0012345" in text + metrics, "s3cret" in text, "KeyError" in text) == (
        False,
        False,
        True,
    )
    assert 'byways_requests_total{route="/route",status="200"} 1.0' in metrics
