import asyncio
import copy
import inspect
import json
import socket
import subprocess
import sys
import time
from email.utils import formatdate

import anyio
import httpx
import numpy as np
import pytest
import shapely

import byways
from app.factory import create_app
from app.service import Service
from byways.api.replies import Reply
from tests.app.test_http import CIRCLE, GOOD, A, B, F, Y
from tests.support.threaded import listening

NOWHERE = "http://127.0.0.1:9"
"""Only for a client with a mock transport, which opens no socket."""
FINE = httpx.Response(200, json={"index": "1"})


class Awaited:
    """An `AsyncClient` that is called as a `Client` is, so that each test serves both."""

    def __init__(self, url, **options):
        self._client, self._runner = byways.AsyncClient(url, **options), asyncio.Runner()

    def __getattr__(self, name):
        return lambda *a, **k: self._runner.run(getattr(self._client, name)(*a, **k))

    def __enter__(self):
        self._runner.run(self._client.__aenter__())
        return self

    def __exit__(self, *_):
        self._runner.run(self._client.__aexit__())
        self._runner.close()


@pytest.fixture(scope="module", params=[byways.Client, Awaited], ids=["sync", "async"])
def connect(request):
    return lambda url, **options: request.param(url, trust_env=False, **options)


@pytest.fixture(scope="module")
def url(indexes):
    with listening(create_app(Service(indexes))) as url:
        yield url


@pytest.fixture(scope="module")
def remote(connect, url):
    with connect(url) as remote:
        yield remote


@pytest.fixture(scope="module")
def index(indexes):
    return byways.open(indexes[0], foot=indexes[1])


@pytest.fixture
def waits(monkeypatch):
    """The clients' pauses, which take no time."""
    waits = []

    async def sleep(seconds):
        waits.append(seconds)

    monkeypatch.setattr(time, "sleep", waits.append)
    monkeypatch.setattr(anyio, "sleep", sleep)
    return waits


def scripted(*outcomes):
    left = list(outcomes)

    def answer(request):
        answer.requests.append(request)
        if isinstance(left[0], Exception):
            raise left.pop(0)
        return copy.copy(left.pop(0))  # a client marks a response as its own

    answer.requests = []
    return httpx.MockTransport(answer)


def assert_alike(theirs, ours):
    """Wherever an index gives a class of reply or an array, so does a client."""
    if isinstance(ours, Reply):
        assert isinstance(theirs, type(ours))
    if isinstance(ours, np.ndarray):
        assert isinstance(theirs, np.ndarray) and np.array_equal(theirs, ours)
    elif isinstance(ours, dict):
        assert theirs.keys() == ours.keys()
        for key in ours:
            assert_alike(theirs[key], ours[key])
    elif isinstance(ours, (list, tuple)):
        for pair in zip(theirs, ours, strict=True):
            assert_alike(*pair)
    else:
        assert theirs == ours


@pytest.mark.parametrize("name", GOOD)
def test_a_client_answers_as_an_index_does(remote, index, name):
    theirs, ours = (getattr(each, name)(**GOOD[name]) for each in (remote, index))
    assert type(theirs) is type(ours)
    assert_alike(theirs, ours)
    assert theirs.to_json() == ours.to_json()


@pytest.mark.parametrize("name", [name for name in dir(byways.Index) if name[0] != "_"])
def test_a_client_has_every_method_with_its_arguments_in_order(name):
    parameters = list(inspect.signature(getattr(byways.Index, name)).parameters.values())[1:]
    given = {p.name: p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD}
    transport = scripted(FINE)
    with byways.Client(NOWHERE, transport=transport) as client:
        getattr(client, name)(*given)
        with pytest.raises(TypeError, match=name):
            getattr(client, name)(*given, "one too many")
    (sent,) = transport.handler.requests
    assert (json.loads(sent.content) if sent.content else dict(sent.url.params)) == given


@pytest.mark.parametrize("wrap", [shapely.Polygon, lambda ring: shapely.MultiPolygon([[ring]])])
def test_a_client_takes_a_shapely_polygon_wherever_an_index_does(remote, index, wrap):
    area = wrap([(0.0015, -0.0012), (0.0025, -0.0012), (0.002, -0.0005)])
    for name, arguments in [
        ("route", {"locations": [A, F], "avoid": {"areas": [area]}}),
        ("dps", {"sources": area, "targets": area}),
        ("roam", {"origin": A, "destination": F, "area": area, "max_detour": {"ratio": 9}}),
        ("roam", {"origin": A, "destination": F, "through": [area], "max_detour": {"ratio": 9}}),
    ]:
        assert_alike(getattr(remote, name)(**arguments), getattr(index, name)(**arguments))


@pytest.mark.parametrize("name", [name for name in GOOD if name not in ("snap", "search")])
def test_every_query_takes_a_list_of_presets_and_preferred_classes(remote, index, name):
    request = GOOD[name] | {"preset": ("eco", "fewer-tolls"), "prefer": {"residential": 2}}
    request |= {"method": "auto", "within": None} if name == "dps" else {"method": "auto"}
    theirs, ours = (getattr(each, name)(**request) for each in (remote, index))
    assert_alike(theirs | {"method": ""}, ours | {"method": ""})


def test_a_client_gives_steps_as_an_index_does(remote, index):
    stops = [A, [0.001, -0.001], A]
    theirs, ours = (
        each.route(stops, steps=True, continue_straight=True) for each in (remote, index)
    )
    assert_alike(theirs, ours)
    assert theirs.legs[0].steps[0].maneuver.type == "depart"
    assert theirs.distance > remote.route(stops).distance


def test_arrays_downloads_and_the_map(remote, index):
    table = remote.matrix(
        np.array([[0, -0.001], [0.01, -0.001]]), [F], weights={"toll": np.int8(1)}
    )
    assert table.costs.tolist() == [[0], [np.inf]]
    download = remote.dps([A, F], format="binary")
    assert (download, download.method) == (index.dps([A, F], format="binary"), "minimal")
    assert byways.load_subgraph(download).route([A, F]).cost == remote.route([A, F]).cost
    assert_alike(remote.dps(CIRCLE, format="geojson"), index.dps(CIRCLE, format="geojson"))
    assert_alike(remote.network((0, -1, 1, 1), 16), index.network((0, -1, 1, 1), 16))
    assert remote.info(profile="foot").profile == "foot"
    assert remote.route([A, F]).legs[0].geometry["coordinates"].shape[1] == 2


@pytest.mark.parametrize("is_remote", [True, False])
def test_results_with_geometry_offer_it(remote, index, is_remote):
    asked = remote if is_remote else index
    route, shape = asked.route([A, F]), shapely.geometry.shape
    assert shape(route).equals(shape(route.legs[0])) and shape(route).length > 0.004
    assert shape(route.locations[0]) == shapely.Point(0, -0.001)
    assert (
        shape(asked.roam(A, B, CIRCLE, {"extra": 1e4})).distance(shapely.Point(0.004, -0.001)) == 0
    )
    land = asked.isochrone(A, [600])
    assert shape(land.features[0].geometry).covers(shape(route))
    near = asked.places_nearest(A, [{"id": 1, "location": F, "tags": {"costs": "little"}}])
    assert near.__geo_interface__["features"][0]["properties"]["tags"] == {"costs": "little"}
    for several in (
        land,
        near,
        asked.snap([A]),
        asked.network(),
        asked.dps([A, F], format="geojson"),
    ):
        plain = json.loads(json.dumps(several.__geo_interface__))
        assert plain["type"] == "FeatureCollection"
        assert not shape(plain["features"][0]["geometry"]).is_empty
    for bare in (
        asked.info(),
        asked.matrix([A]),
        asked.route([A, F], geometry="none"),
        asked.dps([A, F]),
    ):
        assert not hasattr(bare, "__geo_interface__")


@pytest.mark.parametrize(
    "arguments",
    [
        {"locations": [A, Y]},
        {"locations": [A, [3, 3]]},
        {"locations": [A, F], "weights": {"duration": 1, "toll": float("nan")}},
    ],
)
def test_errors_are_those_of_an_index(remote, index, arguments):
    raised = []
    for each in (remote, index):
        with pytest.raises(byways.BywaysError) as caught:
            each.route(**arguments)
        raised.append((caught.type, caught.value.code, caught.value.field, caught.value.message))
    assert raised[0] == raised[1]


def test_what_only_a_client_can_get_wrong(remote, connect, url):
    with pytest.raises(byways.LimitError):
        remote.route([A] * 501)
    with pytest.raises(byways.RequestError, match="weigths"):
        remote.route([A, F], weigths={})
    with pytest.raises(byways.RequestError, match="holds a set"):
        remote.route([A, {1, 2}])
    with connect(f"{url}/elsewhere") as lost, pytest.raises(byways.BywaysError) as caught:
        lost.info()
    assert (caught.type, caught.value.code) == (byways.BywaysError, "not_found")
    with pytest.raises(ValueError, match="http://"):
        connect("127.0.0.1:8000")


def test_retries_wait_as_long_as_they_are_asked_to(connect, waits):
    transport = scripted(
        httpx.Response(503, headers={"Retry-After": "7"}),
        httpx.Response(429, headers={"Retry-After": formatdate(time.time() + 50, usegmt=True)}),
        httpx.ConnectError("refused"),
        httpx.Response(502, headers={"Retry-After": "soon"}, text="<h1>Bad gateway</h1>"),
        FINE,
    )
    with connect(f"{NOWHERE}/maps", transport=transport, retries=4, api_key="k") as client:
        assert client.snap([A]).index == "1"
    assert 7 <= waits[0] <= 8 and 10 < waits[1] <= 51 and 0 < waits[2] <= waits[3] <= 2
    sent = {(r.url.path, r.headers["Authorization"]) for r in transport.handler.requests}
    assert sent == {("/maps/snap", "Bearer k")}


BUSY = httpx.Response(503, json={"error": {"code": "overloaded", "message": "busy"}})


@pytest.mark.parametrize(
    ("outcome", "kind", "code", "tries"),
    [
        (BUSY, byways.UnavailableError, "overloaded", 3),
        (httpx.Response(503, headers={"Retry-After": "3600"}), byways.UnavailableError, None, 1),
        (httpx.Response(401), byways.UnauthorizedError, "unauthorized", 1),
        (httpx.Response(500, json=[]), byways.BywaysError, "error", 1),
        (httpx.Response(200, text="<html>"), byways.BywaysError, "bad_reply", 1),
        (httpx.ReadError("reset"), byways.TransportError, "transport", 3),
    ],
)
def test_only_what_may_pass_is_tried_again(connect, waits, outcome, kind, code, tries):
    transport = scripted(*[outcome] * 3)
    with connect(NOWHERE, transport=transport, retries=2) as client, pytest.raises(kind) as caught:
        client.info()
    assert (caught.type, len(transport.handler.requests), len(waits)) == (kind, tries, tries - 1)
    assert caught.value.code == code if code else caught.value.retry_after == 3600


def test_a_server_that_never_answers_times_out_once(connect, waits):
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        connect(
            f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=httpx.Timeout(30, read=0.05)
        ) as client,
        pytest.raises(byways.TransportError) as caught,
    ):
        client.info()
    assert (caught.value.code, waits) == ("timeout", [])


def test_a_client_never_loads_numba(url):
    program = f"""
import sys
from byways import AsyncClient, Client
assert Client({url!r}, trust_env=False).route([{A}, {F}]).__geo_interface__["coordinates"]
print(sorted({{"numba", "llvmlite", "scipy", "fastapi"}} & sys.modules.keys()))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
