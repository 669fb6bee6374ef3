"""New generations under a running server."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient

import byways
from app.factory import create_app
from app.service import Service
from byways.store.read import generation_names
from byways.store.write import roll_back
from indexer.build import build
from indexer.places import load_places
from indexer.readers.places import Listing
from indexer.source import Source
from indexer.traffic.update import load_traffic
from tests.app.test_http import A, F
from tests.byways.test_store import flip
from tests.support.server import until


@pytest.fixture
def root(indexes, tmp_path):
    return shutil.copytree(indexes[0], tmp_path / "index")


def slow_down(root, speed, name="default"):
    path = root.with_name(f"{name}.csv")
    path.write_text(f"way,speed\n1,{speed}\n2,{speed}\n")
    load_traffic(root, path, name)
    return byways.open(root).info().index


def asked(client):
    return client.post("/route", json={"locations": [A, F]}).json()


def test_a_new_generation_is_served_and_a_bad_one_is_not(root, monkeypatch):
    with TestClient(create_app(Service([root]))) as client:
        first, good = asked(client), slow_down(root, 5)
        until(lambda: asked(client)["index"] == good)
        assert asked(client)["duration"] > 2 * first["duration"]

        with monkeypatch.context() as patch:  # damaged before anyone hears of it
            patch.setattr(os, "replace", lambda *_: None)
            slow_down(root, 2)
        bad = (root / "CURRENT.new").read_text().strip()
        flip(root / "generations" / bad / "traffic.key.bin")
        os.replace(root / "CURRENT.new", root / "CURRENT")
        until(lambda: 'result="refused"} 1.0' in client.get("/metrics").text)
        assert asked(client)["index"] == Service([root]).datasets[0].name == good
        with pytest.raises(byways.BadIndexError, match="fails its checksum"):
            slow_down(root, 3)

        assert roll_back(root) == good
        newer = slow_down(root, 3)
        until(lambda: asked(client)["index"] == newer)
        assert generation_names(root) == [good, newer]


def test_another_profile_is_refused(root, source):
    with TestClient(create_app(Service([root]))) as client:
        build(Source(source, "foot"), root)
        until(lambda: 'result="refused"} 1.0' in client.get("/metrics").text)
        assert client.get("/info").json()["profile"] == "car"
    assert Service([root], profiles=["car"]).datasets[0].profile == "car"


def test_traffic_is_not_published_on_top_of_damage(root):
    flip(next(root.glob(f"generations/{generation_names(root)[-1]}/sketch.heights.bin")))
    with pytest.raises(byways.BadIndexError, match="fails its checksum"):
        slow_down(root, 5)


def test_rollback_reaches_the_build_before_through_any_amount_of_traffic(root, source):
    old = slow_down(root, 9)
    changed = root.with_name("changed.osm")
    changed.write_text(source.read_text().replace("footway", "service"))
    build(Source(changed), root)
    names = [slow_down(root, speed) for speed in (5, 6, 7, 8)]
    assert generation_names(root) == [old, *names[-2:]]
    assert [roll_back(root), roll_back(root)] == [names[-2], old]
    with pytest.raises(byways.BadIndexError, match="no sound generation before"):
        roll_back(root)
    assert byways.open(root).info().index == old


def test_writers_at_once_lose_nothing(root, source):
    with ThreadPoolExecutor(7) as writers:
        calls = [writers.submit(build, Source(source), root)]
        for name in "abc":
            calls.append(writers.submit(slow_down, root, 5, name))
            calls.append(
                writers.submit(load_places, root, name, Listing(["1"], [[0.0, 0.0]], [{}], None))
            )
        assert [call.exception() for call in calls] == [None] * 7
    info = byways.open(root).info()
    assert (sorted(info.traffic), sorted(info.places)) == (list("abc"), [*"abc", "stops"])
