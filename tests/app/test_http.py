import shutil
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest
from fastapi.testclient import TestClient
from pydantic import TypeAdapter

import byways
from app import queries
from app.explorer.errors import ErrorReply
from app.factory import create_app
from app.service import Service
from app.settings import BODY_BYTES, LIMITS, Settings
from byways.api.queries.network import NetworkAnswer
from byways.api.table import QUERIES
from indexer.prepare import prepare
from tests.support.networks import node

A, B, E, F, Y = map(node, "abefy")
CIRCLE = {"center": [0.004, -0.001], "radius": 30}
OWN = [{"id": 1, "location": B, "tags": {"amenity": "fuel", "open": True}}, {"id": "f", **F}]
PATHS = {name: query.path for name, query in QUERIES.items()}
GOOD = {
    "route": {
        "locations": [A, [0.001, -0.002], F],
        "nodes": True,
        "geometry": "polyline6",
        "zoom": 13,
        "sample": 4,
        "preset": "eco",
        "vehicle": {"height": 3},
    },
    "matrix": {"sources": [A, F], "targets": [Y, B], "weights": {"duration": 1, "toll": 40}},
    "distance": {"pairs": [[A, F], [A, Y]], "epsilon": 0.1, "traffic": False},
    "trace": {
        "locations": [[1, 1], A, B, F],
        "times": [0, 9, 30, 90],
        "accuracy": 8,
        "steps": True,
    },
    "snap": {"locations": [{"lon": 0.001, "lat": -0.001, "heading": 90, "radius": 50}]},
    "dps": {
        "sources": [A, [0.001, -0.002]],
        "targets": CIRCLE,
        "avoid": {"classes": ["ferry"]},
        "method": "hull",
        "within": "roadpart",
        "geometry": "none",
        "names": False,
        "estimate": False,
        "max_bytes": 10**6,
    },
    "roam": {
        "origin": A,
        "destination": F,
        "area": {"type": "Polygon", "coordinates": [[[0.001, 0], [0.003, 0], [0.002, -0.0015]]]},
        "max_detour": {"ratio": 0.5, "extra": 60},
        "avoid": {"areas": [{"bbox": [1, 1, 2, 2]}]},
    },
    "isochrone": {"location": B, "costs": [20, 5], "direction": "inward", "margin": 50},
    "search": {"text": "Émile", "near": [0.001, -0.002], "k": 3},
    "trip": {"locations": [A, F, B], "roundtrip": False, "end": "last", "steps": True},
    "roam_plan": {
        "riders": [
            {"id": 1, "pickup": B, "dropoff": F, "walk": 150, "earliest": 160, "max_ride": 900},
            {"id": "far", "pickup": [3, 3], "dropoff": F, "priority": 2, "not_with": ["a"]},
            {"id": 2, "pickup": A, "dropoff": F, "needs": {"chair": 1}, "skills": ["ramp"]},
        ],
        "drivers": [
            {"id": "a", "location": A, "available_until": 4000, "vehicle": {"height": 3}},
            {
                "id": "b",
                "location": [0.001, -0.002],
                "stops": [{"location": F, "latest": 105, "load": {"seats": -1}, "service": 9}],
                "capacity": {"seats": 3, "chair": 1},
                "breaks": [{"earliest": 200, "latest": 2000, "duration": 60}],
                "skills": ["ramp"],
            },
        ],
        "now": 100,
        "wait_cost": 0.5,
        "turn_round": False,
        "rounds": 50,
    },
    "roam_match": {
        "riders": [
            {"id": 1, "pickup": B, "dropoff": F, "walk": 250, "max_detour": {"ratio": 2}},
            {"id": "far", "pickup": [3, 3], "dropoff": F, "seats": 2, "max_wait": 300},
        ],
        "drivers": [
            {"id": "a", "location": A, "destination": F, "max_detour": {"extra": 600}},
            {
                "id": "b",
                "location": [0.001, -0.002],
                "stops": [{"location": F, "latest": 5, "load": -1, "rider": 0}],
                "capacity": 3,
                "onboard": 1,
            },
        ],
        "top": 3,
        "assign": True,
        "explain": True,
        "boarding": 20,
        "walk_speed": 1.3,
    },
    "places_nearest": {
        "location": A,
        "set": "stops",
        "k": 1,
        "tags": {"kind": ["bus", "tram"]},
        "direction": "from",
    },
    "places_within": {
        "location": A,
        "set": OWN,
        "max_cost": 900,
        "tags": ["fuel", "open=true"],
        "method": "silc",
    },
    "places_join": {
        "left": "stops",
        "right": OWN,
        "semi": True,
        "left_tags": "kind",
        "method": "oracle",
    },
    "places_along": {
        "origin": A,
        "destination": F,
        "set": "stops",
        "max_detour": {"ratio": 3},
        "visit": ["bus", {"kind": "tram"}],
    },
}


@pytest.mark.parametrize("name", [name for name, each in QUERIES.items() if each.verb == "POST"])
def test_the_server_answers_as_the_library_does(client, indexes, name):
    index = byways.open(indexes[0], foot=indexes[1])
    reply = client.post(PATHS[name], json=GOOD[name])
    assert reply.status_code == 200, reply.text
    assert reply.content == getattr(index, name)(**GOOD[name]).to_json()
    assert reply.json()["index"] == index.info().index
    assert reply.json()["method"] != "auto"


def test_no_route_is_null_in_a_table(client):
    reply = client.post("/matrix", json={"sources": [A], "targets": [Y, A]}).json()
    assert reply["costs"] == reply["durations"] == reply["distances"] == [[None, 0]]


def test_what_is_skipped_or_past_a_cost_is_null_in_json(client):
    batch = {"skip": True, "snap_distances": True}
    request = batch | {"sources": [A, None, F], "max_cost": 1, "tables": ["distances"]}
    reply = client.post("/matrix", json=request).json()
    assert reply["distances"] == [[0, None, None], [None] * 3, [None, None, 0]]
    assert (reply["snap_distances"], reply["locations"][1]) == ([0, None, 0], None)
    assert "costs" not in reply
    TypeAdapter(QUERIES["matrix"].reply).validate_python(reply)

    request = batch | {"locations": [[9, 9], A], "set": OWN, "max_cost": 900, "sum": "open"}
    reply = client.post("/places/within", json=request).json()
    assert (reply["counts"], reply["sums"]) == ([None, 2], [None, 1])
    refusal = client.post("/places/within", json=request | {"skip": False}).json()["error"]
    assert reply["skipped"] == [{"list": "locations", "position": 0, "error": refusal}]
    TypeAdapter(QUERIES["places_within"].reply).validate_python(reply)


def test_status_routes(client):
    assert client.get("/health").json() == {"status": "ok"}
    assert list(client.get("/ready").json()["indexes"]) == ["car", "foot"]
    info = client.get("/info", params={"profile": "foot"}).json()
    assert (info["profile"], info["bounds"]) == ("foot", [0, -0.002, 0.01, -0.001])
    assert (info["limits"]["body_bytes"], list(info["layers"])) == (
        BODY_BYTES,
        ["graph", "cch", "cover", "sketch", "roadpart", "silc", "oracles", "places"],
    )


def test_profile_picks_the_index(client):
    request = {"locations": [B, E], "nodes": True}
    assert len(client.post("/route", json=request | {"profile": "foot"}).json()["nodes"]) == 2
    assert len(client.post("/route", json=request).json()["nodes"]) == 4


RING = [[0, 0]] * (LIMITS.polygon_points + 1)


@pytest.mark.parametrize(
    ("path", "change", "status", "code", "field"),
    [
        ("route", {"locations": [A, Y]}, 404, "no_route", "locations[1]"),
        ("roam", {"destination": Y}, 404, "no_route", "destination"),
        ("route", {"locations": [A]}, 422, "invalid_request", "locations"),
        ("route", {"locations": None}, 422, "invalid_request", "locations"),
        ("route", {"locations": [A, [0, 95]]}, 422, "invalid_request", "locations[1]"),
        ("route", {"locations": [A, [3, 3]]}, 422, "too_far", "locations[1]"),
        ("distance", {"pairs": [[A, F], [{"node": 5}, F]]}, 422, "unknown_node", "pairs[1][0]"),
        ("route", {"weigths": {}}, 422, "invalid_request", "weigths"),
        ("route", {"preset": ["eco", "flat"]}, 422, "invalid_request", "preset[1]"),
        ("route", {"prefer": {"toll": 101}}, 422, "invalid_request", "prefer.toll"),
        ("route", {"prefer": {"lava": 2}}, 422, "invalid_request", "prefer.lava"),
        ("route", {"steps": 1}, 422, "invalid_request", "steps"),
        ("route", {"preset": "flat"}, 422, "invalid_request", "preset"),
        (
            "route",
            {"method": "cover", "vehicle": {"max_speed": 80}},
            422,
            "unsupported_method",
            "method",
        ),
        (
            "dps",
            {"sources": {"type": "MultiPolygon", "coordinates": [[RING[:3]]] * 201}},
            413,
            "too_large",
            "sources.coordinates",
        ),
        ("route", {"avoid": {"classes": ["x"]}}, 422, "invalid_request", "avoid.classes[0]"),
        ("route", {"method": "silc"}, 422, "unsupported_method", "method"),
        ("route", {"profile": "bike"}, 422, "invalid_request", "profile"),
        ("roam", {"area": None}, 422, "invalid_request", "area"),
        ("roam", {"through": [CIRCLE]}, 422, "invalid_request", "through"),
        ("roam", {"area": None, "candidates": [CIRCLE] * 1001}, 413, "too_large", "candidates"),
        ("roam", {"method": "sketch"}, 422, "unsupported_method", "method"),
        ("places_nearest", {"set": "nowhere"}, 422, "unknown_set", "set"),
        ("places_nearest", {"cursor": "1-000000000000"}, 422, "stale_cursor", "cursor"),
        ("places_nearest", {"k": LIMITS.places + 1}, 413, "too_large", "k"),
        ("places_nearest", {"locations": [A]}, 422, "invalid_request", "location"),
        ("places_within", {"set": OWN * 2}, 422, "invalid_request", "set[2].id"),
        ("places_within", {"set": [{"id": 1, "lon": 3, "lat": 3}]}, 422, "too_far", "set[0]"),
        ("places_join", {"semi": False}, 422, "invalid_request", "k"),
        ("places_along", {"destination": Y}, 404, "no_route", "destination"),
        ("places_along", {"method": "cover"}, 422, "unsupported_method", "method"),
        ("roam_match", {"top": 1.5}, 422, "invalid_request", "top"),
        ("roam", {"max_detour": {}}, 422, "invalid_request", "max_detour"),
        ("roam", {"area": {"bbox": [2, 0, 1, 1]}}, 422, "invalid_request", "area.bbox"),
        ("dps", {"method": "ball"}, 422, "invalid_request", "within"),
        ("dps", {"max_bytes": 10}, 413, "too_large", "max_bytes"),
        ("dps", {"sources": {"bbox": [5, 5, 6, 6]}}, 422, "empty_area", "sources"),
        ("route", {"locations": [A] * (LIMITS.stops + 1)}, 413, "too_large", "locations"),
        ("snap", {"locations": [A] * (LIMITS.locations + 1)}, 413, "too_large", "locations"),
        ("matrix", {"sources": [A] * 2001, "targets": None}, 413, "too_large", "targets"),
        (
            "matrix",
            {"sources": [A] * 1001, "targets": None, "method": "dijkstra"},
            413,
            "too_large",
            "sources",
        ),
        (
            "roam",
            {"area": {"type": "Polygon", "coordinates": [RING]}},
            413,
            "too_large",
            "area.coordinates",
        ),
        ("snap", {"locations": "x" * BODY_BYTES}, 413, "too_large", "body"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else None,
)
def test_errors(client, path, change, status, code, field):
    reply = client.post(PATHS[path], json=GOOD[path] | change)
    error = TypeAdapter(ErrorReply).validate_json(reply.content)["error"]
    assert (reply.status_code, error["code"], error["field"]) == (status, code, field)
    assert error["message"].startswith(field)


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b"\xff", b"[" * 5000, b'{"\\ud800": 1}'])
def test_bodies_that_are_no_request(client, body):
    reply = client.post("/route", content=body)
    assert (reply.status_code, reply.json()["error"]["field"]) == (422, "body")


@pytest.mark.parametrize(
    ("weights", "field"),
    [
        ('{"toll": -1}', "weights.toll"),
        ('{"toll": 0, "duration": 0}', "weights"),
        ('{"toll": NaN}', "weights.toll"),
        ('{"toll": 1e999}', "weights.toll"),
        ('{"toll": -Infinity}', "weights.toll"),
        ('{"fun": 1}', "weights.fun"),
    ],
)
def test_bad_weights_name_their_field_and_list_the_metrics(client, weights, field):
    reply = client.post(
        "/route", content=f'{{"locations": [[0, 0], [0, 0]], "weights": {weights}}}'
    )
    error = reply.json()["error"]
    assert (reply.status_code, error["field"]) == (422, field)
    assert ", ".join(client.get("/info").json()["metrics"]) in error["message"]


@pytest.mark.parametrize(
    "swapped",
    [
        {"center": [-0.001, 0.004], "radius": 30},
        {"bbox": [-0.0015, 0.003, -0.0005, 0.005]},
        {"type": "Polygon", "coordinates": [[[-0.002, 0.003], [-0.001, 0.005], [-0.001, 0.003]]]},
    ],
)
def test_an_area_with_its_axes_swapped_gets_a_hint(client, swapped):
    def hints(area):
        trip = {"origin": A, "destination": F, "max_detour": {"ratio": 9}}
        replies = [
            client.post("/roam", json=trip | {"area": area}),
            client.post("/roam", json=trip | {"through": [CIRCLE, area]}),
            client.post("/roam", json=trip | {"candidates": [CIRCLE, area]}),
            client.post("/route", json={"locations": [A, F], "avoid": {"areas": [area]}}),
            client.post("/matrix", json={"sources": [A, F], "avoid": {"areas": [area]}}),
        ]
        said = [reply.raise_for_status().json().get("hint", "") for reply in replies]
        return [*said, client.post("/dps", json={"sources": area}).json()["error"]["message"]]

    named = [hint.split()[0] for hint in hints(swapped) if "look swapped" in hint]
    assert named == ["area", "through[1]", "candidates[1]", *["avoid.areas[0]"] * 2, "sources:"]
    assert not any("swapped" in hint for hint in hints({"bbox": [1, 1, 2, 2]}))


def test_downloads(client, indexes):
    request, index = {"sources": {"bbox": [-1, -1, 1, 1]}}, byways.open(indexes[0])
    binary = client.post("/dps", json=request | {"format": "binary"})
    assert binary.content == index.dps(**request, format="binary")
    assert (binary.headers["content-type"], binary.headers["byways-method"]) == (
        "application/octet-stream",
        "boundary",
    )
    request["format"] = "geojson"
    packed = client.post("/dps", json=request)
    plain = client.post("/dps", json=request, headers={"Accept-Encoding": "br, gzip;q=0"})
    assert [each.headers.get("content-encoding") for each in (packed, plain)] == ["gzip", None]
    assert (packed.content, packed.headers["content-type"]) == (
        plain.content,
        "application/geo+json",
    )
    deep = b'{"sources":' + b"[" * 300 + b"]" * 300 + b"}"
    assert client.post("/dps", content=deep).status_code == 422
    known = {"If-None-Match": packed.headers["etag"]}
    changes = {}, {"names": False}, {"profile": "foot"}
    again = [client.post("/dps", json=change | request, headers=known) for change in changes]
    assert [reply.status_code for reply in again] == [304, 200, 200]


def test_the_map(client):
    reply = client.get("/network", params={"bbox": "0.009,-1,1,1", "zoom": 16})
    roads = TypeAdapter(NetworkAnswer).validate_json(reply.content)["features"]
    assert [road["geometry"]["coordinates"] for road in roads] == [
        [[(0.01, -0.001), (0.01, -0.002)]]
    ]
    named = client.get("/network", params={"names": True}).json()["features"]
    assert {road["properties"]["name"] for road in named} == {""}
    for name, value in (("bbox", "1,2,3"), ("zoom", "far"), ("zoom", "nan"), ("names", "1")):
        assert client.get("/network", params={name: value}).json()["error"]["field"] == name


def test_wrong_doors_answer_in_the_same_shape(client):
    assert client.get("/nowhere").json()["error"]["code"] == "not_found"
    assert client.get("/route").json()["error"]["code"] == "method_not_allowed"


def before_answering(monkeypatch, name, act):
    """Have a server call a function where it runs a query."""
    answer = queries.answer

    def intercepted(data, query, request):
        if query.name == name:
            act()
        return answer(data, query, request)

    monkeypatch.setattr(queries, "answer", intercepted)


def spots(value, path=()):
    yield path
    if isinstance(value, (dict, list)):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from spots(value[key], (*path, key))


def test_large_queries_never_hold_up_small_ones_and_too_many_get_a_503(client, monkeypatch):
    monkeypatch.setattr(Settings, "queue_seconds", property(lambda _: 600))
    released = threading.Event()
    before_answering(monkeypatch, "dps", lambda: released.wait(60))
    with ThreadPoolExecutor(70) as caller:
        large = [caller.submit(client.post, "/dps", json=GOOD["dps"]) for _ in range(70)]
        refused = next(as_completed(large)).result()
        small = [client.post(f"/{name}", json=GOOD[name]) for name in ("route", "matrix", "roam")]
        released.set()
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
    assert [reply.status_code for reply in small] == [200] * 3
    assert sum(call.result().status_code == 200 for call in large) >= 64


BOX = {"bbox": [1, 1, 2, 2]}


@pytest.fixture(scope="module")
def with_profiles(indexes, tmp_path_factory):
    index = shutil.copytree(indexes[0], tmp_path_factory.mktemp("prepared") / "car")
    prepare(index, "van", {"vehicle": {"height": 3}})
    prepare(index, "outside", {"avoid": {"areas": [BOX]}})
    with TestClient(create_app(Service([index]))) as client:
        yield client


@pytest.mark.parametrize(
    ("name", "body", "place"),
    [
        ("route", {"locations": [A, F]}, "loop"),
        ("route", {"locations": [A, F], "profile": "van"}, "loop"),
        ("route", {"locations": [A, F], "profile": "outside"}, "loop"),
        ("route", {"locations": [A, F], "vehicle": {"height": 3}}, "loop"),
        ("route", {"locations": [A, F], "vehicle": {"height": 2.5}}, "small"),
        ("route", {"locations": [A, F], "avoid": {"areas": [BOX]}}, "loop"),
        ("route", {"locations": [A, F], "avoid": {"areas": [BOX, BOX]}}, "small"),
        ("route", {"locations": [A, F], "profile": "outside", "vehicle": {}}, "small"),
        ("route", {"locations": [A, F], "method": "dijkstra"}, "small"),
        ("route", {"locations": [A, F], "steps": True}, "small"),
        ("route", {"locations": [A, F] * 10}, "small"),
        ("route", {"locations": [A, F] * 100}, "large"),
        ("matrix", {"sources": [A, F]}, "small"),
        ("dps", {"sources": [A, F]}, "small"),
        ("dps", {"sources": [A], "targets": CIRCLE}, "large"),
        ("isochrone", {"location": A, "costs": [1]}, "large"),
    ],
)
def test_where_a_request_runs(with_profiles, monkeypatch, name, body, place):
    threads = []
    before_answering(monkeypatch, name, lambda: threads.append(threading.current_thread().name))
    assert with_profiles.post(PATHS[name], json=body).status_code == 200
    queue = threads[0].partition("_")[0]
    assert (queue if queue in ("small", "large") else "loop") == place


def test_info_lists_the_prepared_preferences(with_profiles):
    info = with_profiles.get("/info").json()
    assert info["prepared"]["van"] == {"vehicle": {"height": 3}}
    assert {"car", "van", "outside"} <= set(info["profiles"])
