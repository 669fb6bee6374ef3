"""OSRM's protocol, as its clients use it."""

import json
import random
from datetime import UTC, datetime
from urllib.parse import quote

import numpy as np
import pytest
import routingpy
import shapely
from fastapi.testclient import TestClient
from routingpy.utils import decode_polyline5, decode_polyline6

from app.factory import create_app
from app.service import Service
from app.settings import Settings
from byways.graph.polyline import encode_polyline
from byways.osrm.overview import simplified
from byways.osrm.parse import parse_url
from byways.runtime.kernel import KERNELS
from byways.runtime.warm_up import WarmUp
from tests.support.networks import open_network, random_network, with_turn_costs
from tests.support.server import serving

# On the map of conftest.py: between a and b, b and c, e and f; and on the island.
AB, BC, EF, YZ = [0.001, -0.001], [0.003, -0.001], [0.0032, -0.002], [0.01, -0.0015]


def path(service, *points, profile="driving"):
    return f"/{service}/v1/{profile}/" + ";".join(f"{lon},{lat}" for lon, lat in points)


def ask(client, service, *points, **options):
    reply = client.get(path(service, *points), params=options)
    assert (reply.status_code, reply.json()["code"]) == (200, "Ok"), reply.text
    return reply.json()


def best(client, *points, **options):
    (found,) = ask(client, "route", *points, **options)["routes"]
    return found


def test_a_route_is_the_native_one(client):
    native = client.post("/route", json={"locations": [AB, EF]}).json()
    found = best(client, AB, EF, geometries="geojson", overview="full")
    assert found["geometry"] == native["geometry"]
    for total in ("duration", "distance"):
        assert found[total] == found["legs"][0][total] == round(native[total], 1)
    line = np.array(native["geometry"]["coordinates"])
    for form, decode in (("polyline", decode_polyline5), ("polyline6", decode_polyline6)):
        text = best(client, AB, EF, geometries=form, overview="full")["geometry"]
        assert decode(text) == pytest.approx(line)
    assert decode_polyline5(best(client, AB, EF)["geometry"]) == pytest.approx(line[[0, 2, 3, 4]])
    assert "geometry" not in best(client, AB, EF, overview="false")
    by_legs = best(client, AB, EF, overview="by_legs", geometries="geojson")
    assert by_legs["legs"][0]["geometry"] == native["geometry"]


@pytest.mark.parametrize("roundtrip", [True, False])
def test_a_trip_is_the_native_one(client, roundtrip):
    points = [AB, EF, BC]
    native = client.post("/trip", json={"locations": points, "roundtrip": roundtrip}).json()
    options = {"roundtrip": roundtrip, "source": "first", "steps": True, "radiuses": "9;50;9"}
    reply = ask(client, "trip", *points, **options)
    (found,) = reply["trips"]
    assert (found["duration"], len(found["legs"])) == (round(native["duration"], 1), 2 + roundtrip)
    assert [reply["waypoints"][i]["waypoint_index"] for i in native["order"]] == [0, 1, 2]
    assert np.array([each["location"] for each in reply["waypoints"]]) == pytest.approx(
        np.array(points)
    )


@pytest.mark.parametrize("approach", ["curb", "opposite"])
def test_an_approach_is_the_native_one(client, approach):
    house = [0.003, -0.0011]
    stop = {"lon": house[0], "lat": house[1], "approach": approach}
    native = client.post("/route", json={"locations": [AB, stop]}).json()
    found = best(client, AB, house, approaches=f";{approach}")
    assert found["duration"] == round(native["duration"], 1)
    assert (found["distance"] > best(client, AB, house)["distance"]) == (approach == "opposite")


def test_an_overview_stays_within_a_pixel():
    line = np.cumsum(np.random.default_rng(0).normal(1e-5, 2e-5, (2000, 2)), axis=0)
    thinned = simplified(line)
    gaps = shapely.distance(shapely.points(line), shapely.LineString(thinned))
    assert len(thinned) < len(line) / 2
    assert gaps.max() <= np.ptp(line, axis=0).max() / 1000


def test_every_form_of_a_request_means_the_same(client):
    query, points = "?steps=true&radiuses=;50&bearings=90,10;", [AB, EF]
    expected = client.get(path("route", *points) + query).json()
    five, six = (encode_polyline(np.array(points), decimals) for decimals in (5, 6))
    for form in (f"polyline({quote(five)})", f"polyline6({quote(six)}).json"):
        assert client.get(f"/route/v1/car/{form}{query}").json() == expected
    options = {"steps": True, "radiuses": [None, 50], "bearings": [[90, 10], None]}
    for coordinates in (points, f"polyline({five})"):
        body = {"coordinates": coordinates, **options}
        assert client.post("/route/v1/driving", json=body).json() == expected
    assert client.post(path("route", *points) + query).json() == expected
    bare = encode_polyline(np.array([AB, BC]), 5)
    assert "?" in bare
    reply = client.get(f"/route/v1/driving/polyline({bare})?overview=false")
    assert reply.json() == ask(client, "route", AB, BC, overview="false")


def test_what_leaflet_routing_machine_sends(client):
    query = "?overview=false&alternatives=true&steps=true&hints=;"
    reply = client.get(path("route", AB, EF) + query).json()
    steps = reply["routes"][0]["legs"][0]["steps"]
    assert [steps[i]["maneuver"]["type"] for i in (0, -1)] == ["depart", "arrive"]
    assert [waypoint["hint"] for waypoint in reply["waypoints"]] == ["", ""]
    harmless = {"continue_straight": "default", "approaches": "unrestricted;", "snapping": "any"}
    reply = ask(client, "route", AB, EF, generate_hints="false", hints="x;y", **harmless)
    assert reply["waypoints"][0] == {"location": AB, "name": "", "distance": pytest.approx(0)}
    assert "waypoints" not in ask(client, "route", AB, EF, skip_waypoints="true")


def test_steps_are_the_native_ones(client):
    """But for their words, and for totals that are rounded."""
    for form in ("geojson", "polyline", "polyline6"):
        request = {"locations": [AB, EF], "steps": True, "geometry": form}
        native = client.post("/route", json=request).json()["legs"][0]["steps"]
        steps = best(client, AB, EF, steps="true", geometries=form)["legs"][0]["steps"]
        for step in native:
            del step["text"]
            for total in ("duration", "distance", "weight"):
                step[total] = pytest.approx(step[total], abs=0.1)
        assert steps == native


def test_annotations(client):
    leg = best(client, AB, EF, annotations="true")["legs"][0]
    notes = leg["annotation"]
    assert "".join(map(chr, notes["nodes"])) == "abcfe"
    assert notes["distance"] == pytest.approx([111.2, 222.4, 111.2, 88.96], abs=0.02)
    assert notes["speed"] == [6.9] * 4
    assert sum(notes["duration"]) == pytest.approx(leg["duration"], abs=0.05)
    assert best(client, EF, AB, annotations="nodes")["legs"][0]["annotation"] == {
        "nodes": notes["nodes"][::-1]
    }


def test_stops_bearings_and_exclusions(client):
    def metres(*points, **options):
        return round(best(client, *points, **options)["distance"] / 111.195)

    assert metres(AB, BC, AB, continue_straight="false") == 4
    assert metres(AB, BC, AB) == metres(AB, BC, AB, continue_straight="true") == 10
    assert metres(AB, BC, bearings="270,20;") == 8  # round the ring, which has no place to turn
    assert metres(AB, BC, bearings="90,0;90,180") == 2
    reply = ask(client, "route", AB, BC, EF, waypoints="0;2")
    assert (len(reply["waypoints"]), reply["routes"]) == (2, [best(client, AB, EF)])
    start = ask(client, "route", AB, EF, exclude="toll,ferry")["waypoints"][0]
    assert start["distance"] == pytest.approx(111.2, abs=0.1)


def test_tables(client):
    points = AB, BC, EF, YZ
    reply = ask(client, "table", *points, annotations="duration,distance", snapping="any")
    for total in ("duration", "distance"):
        routes = [[best(client, a, b)[total] for b in points[:3]] + [None] for a in points[:3]]
        assert reply[f"{total}s"][:3] == routes
    part = ask(client, "table", *points, sources="2;0", destinations="1", scale_factor=2)
    assert part["durations"] == [
        [pytest.approx(2 * reply["durations"][i][1], abs=0.11)] for i in (2, 0)
    ]
    assert [waypoint["location"] for waypoint in part["sources"]] == [EF, AB]
    assert "distances" not in part
    crow = ask(client, "table", BC, YZ, fallback_speed=10, sources="all", snapping="any")
    assert crow["fallback_speed_cells"] == [[0, 1], [1, 0]]
    assert crow["durations"] == [[0, 78.0], [78.0, 0]]


def test_nearest_against_every_segment(tmp_path):
    data = open_network(random_network(3, side=6), tmp_path, layers=())
    roads, chance = data.layer.roads, np.random.default_rng(0)
    first = np.delete(np.arange(len(roads.point)), roads.first_point[1:] - 1)
    is_open = (np.diff(data.layer.graph.first_link_arc) > 0).reshape(-1, 2).repeat(2, axis=0)
    with TestClient(create_app(Service([tmp_path]))) as client:
        for _ in range(30):
            point = (chance.choice(roads.point) / 1e7 + chance.normal(0, 5e-4, 2)).round(7)
            bearing, leeway = chance.integers(360), chance.choice([30, 100, 180])
            flat = (roads.point / 1e7 - point) * [np.cos(np.radians(point[1])), 1] * 111_195.08
            ends = np.stack([flat[first], flat[first + 1]], axis=1)
            degrees = np.degrees(np.arctan2(*(ends[:, 1] - ends[:, 0]).T)).round()[:, None]
            fits = np.abs((degrees + np.array([180, 0]) - bearing) % 360 - 180) <= leeway
            gaps = shapely.distance(shapely.linestrings(ends), shapely.Point(0, 0))
            expected = np.sort(gaps[(fits & is_open).any(axis=1)])[:5]
            found = ask(client, "nearest", point, number=5, bearings=f"{bearing},{leeway}")
            assert [w["distance"] for w in found["waypoints"]] == pytest.approx(expected, abs=0.01)


def test_nearest_takes_several_coordinates(client):
    found, lost = ask(client, "nearest", AB, [1, 1], radiuses="9;9")["waypoints"]
    assert (found, lost["code"]) == (ask(client, "nearest", AB)["waypoints"], "NoSegment")


def test_nearest_names_its_segment(client):
    (waypoint,) = ask(client, "nearest", [0.001, -0.0009], bearings="270,5")["waypoints"]
    assert (waypoint["location"], waypoint["nodes"]) == (AB, [ord("b"), ord("a")])


TRIP, GRID = path("route", AB, EF), path("table", AB, EF)


@pytest.mark.parametrize(
    ("url", "code", "words"),
    [
        ("/route/v1/driving", "InvalidUrl", "COORDINATES"),
        (path("tile", AB, EF), "InvalidService", "tile"),
        (path("trip", AB, EF) + "?source=last", "InvalidQuery", "source"),
        (path("trip", AB), "InvalidOptions", "coordinates"),
        (path("trip", AB, YZ) + "?radiuses=60;60", "NoTrips", "no trip"),
        (TRIP.replace("v1", "v2"), "InvalidVersion", "v1"),
        (TRIP.replace("v1", "v" + "1" * 5000), "InvalidVersion", "v1"),
        (f"/other/v{'1' * 5000}/driving/1,2", "InvalidService", "other"),
        ("/route/v1/driving/1,2;3", "InvalidQuery", "coordinates"),
        ("/route/v1/driving/polyline(ab)", "InvalidQuery", "polyline"),
        (path("route", AB, [0, 91]), "InvalidValue", "coordinates[1]"),
        (path("route", AB, ["nan", 0]), "InvalidValue", "coordinates[1]"),
        (path("route", AB), "InvalidOptions", "coordinates"),
        (TRIP + "?depart_at=soon", "InvalidQuery", "depart_at"),
        (TRIP + "?steps=1", "InvalidQuery", "steps"),
        (TRIP + "?radiuses=1", "InvalidOptions", "radiuses"),
        (TRIP + "?bearings=361,1;", "InvalidOptions", "bearings"),
        (TRIP + "?waypoints=1", "InvalidValue", "waypoints"),
        (TRIP + "?exclude=moon", "InvalidValue", "exclude"),
        (TRIP + "?format=flatbuffers", "NotImplemented", "format: flatbuffers"),
        (TRIP + ".flatbuffers", "NotImplemented", "format: flatbuffers"),
        (GRID + "?sources=2", "InvalidOptions", "sources"),
        (GRID + "?fallback_speed=0", "InvalidOptions", "fallback_speed"),
        (TRIP + "?bearings=;45,10", "NoSegment", "segment for coordinate 1"),
        (path("route", AB, YZ) + "?snapping=any", "NoRoute", "coordinate 1"),
        (path("route", *[AB] * 501), "TooBig", "500 stops"),
        (path("table", *[AB] * 2001), "TooBig", "matrix cells"),
        (path("nearest", AB) + "?number=1001", "TooBig", "number"),
    ],
    ids=lambda value: value[:50],
)
def test_refusals(client, url, code, words):
    reply = client.get(url)
    assert (reply.status_code, reply.json()["code"]) == (400, code)
    assert words in reply.json()["message"]


@pytest.mark.parametrize("query", [b"depart_at=now", b"depart_at=%6Eow", b"arrive_by=now"])
def test_now_is_read_anew_for_each_request(query):
    for _ in range(2):  # the second time, the options are remembered
        before = datetime.now(UTC)
        (moment,) = parse_url("route", "0,0;1,1", query)[1].times.values()
        assert before <= moment <= datetime.now(UTC)


def test_a_body_obeys_the_nesting_limit(indexes):
    body = {"coordinates": [AB, EF]}
    messages = []
    for nesting in ("3", "2"):
        service = Service(indexes, Settings().with_limits({"nesting": nesting}))
        with TestClient(create_app(service)) as client:
            reply = client.post("/route/v1/driving", json=body).json()
            messages.append((reply["code"], reply.get("message")))
    assert messages == [("Ok", None), ("InvalidQuery", "body: is nested more than 2 deep")]


@pytest.mark.parametrize(
    ("error", "status", "code"),
    [(ZeroDivisionError, 500, "InternalError"), (MemoryError, 503, "Overloaded")],
)
def test_a_failure_has_osrms_shape(client, monkeypatch, error, status, code):
    def fail(*_):
        raise error

    monkeypatch.setattr("byways.osrm.route.find_route", fail)
    reply = client.get(TRIP)
    assert (reply.status_code, reply.json()["code"]) == (status, code)


def test_real_clients(indexes, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving("serve", indexes[0]) as client:
        osrm = routingpy.OSRM(base_url=str(client.base_url).rstrip("/"))
        options = {"radiuses": [50, 50], "bearings": [[90, 20], [270, 20]], "annotations": True}
        found = osrm.directions([AB, EF], steps=True, overview="full", **options)
        assert (found.distance, found.duration, len(found.geometry)) == (533, 76, 5)
        assert len(osrm.directions([AB, EF], alternatives=True, geometries="polyline6")) == 2
        matrix = osrm.matrix([AB, BC, EF], sources=[0], destinations=[1, 2])
        assert (matrix.durations, matrix.distances) == ([[32.0, 76.9]], [[222.4, 533.7]])
        with pytest.raises(routingpy.exceptions.RouterApiError, match="NoSegment"):
            osrm.directions([AB, [1, 1]], radiuses=[50, 50])

        # As VROOM does: it reads one whole body, and the index that ends this message.
        query = "?annotations=duration,distance&radiuses=35000;35000"
        reply = client.get(GRID + query)
        assert int(reply.headers["content-length"]) == len(reply.content)
        assert client.get(path("table", AB, [1, 1]) + query).json() == {
            "code": "NoSegment",
            "message": "Could not find a matching segment for coordinate 1",
        }
        long = osrm.matrix([AB, *[EF] * 9000], sources=[0])
        assert long.distances == [[0, *[533.7] * 9000]]


VALUES = {
    "steps": [True, False],
    "annotations": [True, ["duration"], ["nodes", "speed"], ["distance", "duration"]],
    "geometries": ["geojson", "polyline6"],
    "overview": ["full", "false", "by_legs"],
    "continue_straight": [True, False, "default"],
    "waypoints": [[0, 1], [0, 2], [0, 1, 3]],
    "exclude": [["ferry"]],
    "snapping": ["any"],
    "sources": [[0], [1, 1], "all"],
    "fallback_speed": [1e-6, 9],
    "fallback_coordinate": ["snapped"],
    "scale_factor": [1e6],
    "number": [1, 1000],
}
JUNK = [None, -1, 0, 0.5, 1e308, 2**63, "", "nan", "inf", "é\0%", "all", [], [[]], [None], {}, True]
JUNK += [[-1], [1e300], [[1, 2, 3]], [{}], [[0, "x"]], "polyline(", "polyline(~~~~~~~~~~??)"]
OWN = {"route": slice(0, 8), "table": slice(6, 12), "nearest": slice(12, 13)}


def fuzzed(chance, points):
    service = chance.choice(["route", "route", "table", "nearest"])
    places = [*chance.sample(points, 3), chance.choice([*points, [180, 90], [-180, -90]])]
    coordinates = chance.choices(places, k=1 if service == "nearest" else chance.randint(2, 4))
    body = {"coordinates": coordinates}
    body |= {
        k: chance.choice(VALUES[k]) for k in list(VALUES)[OWN[service]] if chance.random() < 0.4
    }
    for name, values in (("bearings", [None, [0, 90], [360, 180]]), ("radiuses", [None, 0, 99])):
        if chance.random() < 0.25:
            body[name] = chance.choices(values, k=len(coordinates))
    if chance.random() < 0.3:
        body[chance.choice([*body, *VALUES, "hints", "approaches", ""])] = chance.choice(JUNK)
    return service, body


def as_text(value, marks=";,"):
    if isinstance(value, list) and marks:
        return marks[0].join(as_text(item, marks[1:]) for item in value)
    return quote(value if isinstance(value, str) else json.dumps(value).replace("null", ""))


@pytest.mark.parametrize("seed", range(3))
def test_no_request_fails_or_compiles(seed, tmp_path):
    network, chance = random_network(seed), random.Random(seed)
    if seed % 2:
        with_turn_costs(network)
    open_network(network, tmp_path)
    WarmUp().finish()
    versions, answered = sum(len(kernel.overloads) for kernel in KERNELS), 0
    points = network.roads.point / 1e7
    points = np.vstack([points, (points[1:] + points[:-1]) / 2]).tolist()
    with TestClient(create_app(Service([tmp_path]))) as client:
        for _ in range(500):
            service, body = fuzzed(chance, points)
            url = f"/{service}/v1/driving"
            if chance.random() < 0.5:
                reply = client.post(
                    url, content=json.dumps(body)[: chance.choice([9, *[999] * 30])]
                )
            else:
                url += f"/{as_text(body.pop('coordinates'))}?"
                texts = (as_text(v, ",," if k == "annotations" else ";,") for k, v in body.items())
                reply = client.get(url + "&".join(map("{}={}".format, body, texts)))
            assert reply.status_code == (200 if reply.json()["code"] == "Ok" else 400), body
            answered += reply.is_success
            for found in reply.json().get("routes", ()):
                check_route(found)
    assert answered > 150
    assert sum(len(kernel.overloads) for kernel in KERNELS) == versions


def check_route(found):
    for total in ("duration", "distance"):
        assert sum(leg[total] for leg in found["legs"]) == pytest.approx(found[total], abs=0.2)
        for leg in found["legs"]:
            if leg["steps"]:
                assert sum(step[total] for step in leg["steps"]) == pytest.approx(leg[total])
    for leg in found["legs"]:
        for step in leg["steps"][:-1]:
            assert all(passed["entry"][passed["out"]] for passed in step["intersections"])
        notes = leg.get("annotation", {})
        if notes.get("nodes"):
            assert len(notes["nodes"]) == len(notes["speed"]) + 1
