"""Requests that only HTTP can make: OSRM's, the status routes, odd bodies and headers."""

import json
from typing import NamedTuple

from tests.release.queries import BOX, EAST, FAR, ISLAND, NORTH, SOUTH, TRIP, WEST
from tests.release.town import NODES, at


class Request(NamedTuple):
    verb: str
    url: str
    body: bytes | None = None
    headers: dict | None = None
    server: str = "car"
    """`car` serves `foot` too. `turns` serves `bike` too, and has the flags in `SERVERS`."""


KEY = {"X-API-Key": "second"}
BOM = b"\xef\xbb\xbf"
SERVERS = {
    "car": "{}/car {}/foot --no-log",
    "turns": "{}/turns {}/bike --host 127.0.0.1 --workers 1 --profile car --no-log"
    " --api-key first,second --api-key third --cors https://maps.example"
    " --limit stops=6,body_bytes=2e4 --limit seconds=99.5 --tile-url /tiles/{z}/{x}/{y}.png",
}


def get(url, headers=None, server="car"):
    return Request("GET", url, None, headers, server)


def post(url, body, headers=None, server="car"):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    return Request("POST", url, body, headers, server)


def path(*points):
    return ";".join(f"{lon},{lat}" for lon, lat in points)


TWO, THREE = path(*TRIP), path(WEST, SOUTH, EAST)
ROUTE, TABLE, NEAREST = (f"/{name}/v1/driving" for name in ("route", "table", "nearest"))
SNAP = json.dumps({"locations": [WEST]}).encode()
CORS = {"Origin": "https://maps.example"}

ROUTE_OPTIONS = [
    "",
    "steps=true",
    "steps=false&alternatives=true",
    "alternatives=3",
    "geometries=polyline6&overview=full",
    "geometries=geojson&overview=full&steps=true",
    "geometries=geojson&overview=simplified",
    "overview=false",
    "overview=by_legs",
    "annotations=true",
    "annotations=false",
    "annotations=nodes,speed,nodes",
    "annotations=duration%2Cdistance",
    "continue_straight=true",
    "continue_straight=false",
    "continue_straight=default",
    "waypoints=0;2&steps=true",
    "waypoints=0;1.0;2",
    "radiuses=50;unlimited;",
    "radiuses=50%3B50%3B1e3",
    "bearings=270,20;;",
    "bearings=90.5,180;0,180;360,180",
    "hints=a;;b&generate_hints=false",
    "skip_waypoints=true",
    "approaches=unrestricted;;unrestricted&format=json",
    "exclude=tunnel",
    "exclude=toll,unpaved,toll",
    "snapping=any",
    "snapping=default",
    "steps=&overview&radiuses=&&exclude=",
    "overview=full&overview=false",
    "colour=red",
    "number=2",
    "steps=yes",
    "steps=1",
    "overview=true",
    "geometries=wkt",
    "annotations=colour",
    "alternatives=-1",
    "radiuses=50",
    "radiuses=-1;;",
    "radiuses=x;;",
    "radiuses=;0.1;",
    "bearings=400,10;;",
    "bearings=90;;",
    "bearings=;0,1;&radiuses=;20;",
    "hints=a",
    "approaches=left;;",
    "format=flatbuffers",
    "exclude=lava",
    "waypoints=1;2",
    "waypoints=0;3",
    "waypoints=0;1;1;2",
]
TABLE_OPTIONS = [
    "",
    "annotations=distance",
    "annotations=duration,distance",
    "annotations=true",
    "annotations=false",
    "sources=0&destinations=2;1;1",
    "sources=all&destinations=all",
    "fallback_speed=5&annotations=duration,distance",
    "fallback_speed=5&fallback_coordinate=snapped",
    "scale_factor=2.5&fallback_speed=5",
    "skip_waypoints=true&exclude=roundabout",
    "bearings=270,20;;&generate_hints=false",
    "sources=3",
    "sources=-1",
    "sources=0.5",
    "annotations=speed",
    "fallback_speed=0",
    "scale_factor=0",
    "fallback_coordinate=both",
    "steps=true",
]
NEAREST_OPTIONS = [
    "",
    "number=3",
    "number=2.0&bearings=0,30",
    "number=50&radiuses=90",
    "exclude=secondary&snapping=any",
    "skip_waypoints=true",
    "number=0",
    "number=1.5",
    "number=1001",
    "radiuses=1",
]
ROUTE_BODIES = {
    "plain": {},
    "every option": {
        "steps": True,
        "alternatives": 2.0,
        "annotations": ["nodes", "weight", "datasources"],
        "geometries": "geojson",
        "overview": "full",
        "continue_straight": False,
        "waypoints": [0, 1.0],
        "radiuses": [None, "unlimited"],
        "bearings": [[270, 20], None],
        "hints": [None, "x"],
        "approaches": [None, "unrestricted"],
        "exclude": ["toll"],
        "snapping": "any",
        "generate_hints": False,
        "skip_waypoints": False,
        "format": "json",
    },
    "nulls": dict.fromkeys(["steps", "overview", "radiuses", "waypoints", "annotations"]),
    "empty lists": {key: [] for key in ("radiuses", "bearings", "hints", "exclude", "annotations")},
    "false overview": {"overview": False, "annotations": True, "continue_straight": "default"},
    "blank approaches": {"approaches": ["", False]},
    "coordinates as text": {"coordinates": TWO},
    "polyline": {"coordinates": "polyline(w{emJgbawCRwaB)"},
    "whole degrees": {"coordinates": [[25, 60], EAST]},
    "null coordinates": {"coordinates": None},
    "off the globe": {"coordinates": [[200, 0], EAST]},
    "objects": {"coordinates": [{"lon": 25, "lat": 60}, EAST]},
    "steps as text": {"steps": "true"},
    "exclude as text": {"exclude": "toll"},
    "unknown option": {"colour": None},
}

REQUESTS = {
    **{f"osrm route: {each}": get(f"{ROUTE}/{THREE}?{each}") for each in ROUTE_OPTIONS},
    **{f"osrm table: {x}": get(f"{TABLE}/{path(*TRIP, at(30, -3))}?{x}") for x in TABLE_OPTIONS},
    **{f"osrm nearest: {each}": get(f"{NEAREST}/{path(WEST)}?{each}") for each in NEAREST_OPTIONS},
    **{f"osrm body: {k}": post(ROUTE, {"coordinates": TRIP} | v) for k, v in ROUTE_BODIES.items()},
    **{
        f"osrm profile: {word}": get(f"/route/v1/{word}/{TWO}")
        for word in ("car", "foot", "walking", "cycling", "anything")
    },
    **{
        f"osrm turn costs: {word}": get(f"/route/v1/{word}/{THREE}?steps=true", KEY, "turns")
        for word in ("driving", "bike", "bicycle", "cycling")
    },
    **{f"osrm service: {x}": get(f"/{x}/v1/driving/{TWO}") for x in ("tile", "x")},
    "osrm: table with turn costs": get(f"{TABLE}/{THREE}", KEY, "turns"),
    "osrm: annotations under traffic": get(
        f"{ROUTE}/{path(NORTH, EAST)}?annotations=true", KEY, "turns"
    ),
    "osrm: roundabout": get(f"{ROUTE}/{path(WEST, at(6.5, 5))}?steps=true"),
    "osrm: ban": get(f"{ROUTE}/{path(WEST, at(3.2, 4))}?steps=true"),
    "osrm: junctions": get(f"{ROUTE}/{path(*(at(*NODES[x]) for x in 'afl'))}?annotations=true"),
    "osrm: to itself": get(f"{ROUTE}/{path(WEST, WEST)}?steps=true&annotations=true"),
    "osrm: straight on": get(f"{ROUTE}/{path(WEST, at(2, 3.1), WEST)}"),
    "osrm: turning round": get(f"{ROUTE}/{path(WEST, at(2, 3.1), WEST)}?continue_straight=false"),
    "osrm: far": get(f"{ROUTE}/{path(WEST, [24.0, 60.003])}"),
    "osrm: no segment": get(f"{ROUTE}/{path(WEST, FAR)}?radiuses=;100"),
    "osrm: no route": get(f"{ROUTE}/{path(WEST, ISLAND)}?snapping=any"),
    "osrm: suffix": get(f"{ROUTE}/{TWO}.json"),
    "osrm: flatbuffers": get(f"{ROUTE}/{TWO}.flatbuffers"),
    "osrm: escaped": get(f"{ROUTE}/{TWO.replace(';', '%3B').replace(',', '%2C')}"),
    "osrm: odd numbers": get(f"{ROUTE}/+25.,6e1;25.0176,%2060.0032"),
    "osrm: polyline": get(f"{ROUTE}/polyline(w%7BemJgbawCRwaB)"),
    "osrm: polyline6": get(f"{ROUTE}/polyline6(g%60jmqBo%7B_un@fEoz%5D)"),
    "osrm: polyline with a question mark": get(f"{ROUTE}/polyline(w%7BemJgbawC?waB)?steps=true"),
    "osrm: damaged polyline": get(f"{ROUTE}/polyline(w)"),
    "osrm: one coordinate": get(f"{ROUTE}/{path(WEST)}"),
    "osrm: table of one": get(f"{TABLE}/{path(WEST)}"),
    "osrm: no coordinates": get(f"{ROUTE}/"),
    "osrm: words": get(f"{ROUTE}/here;there"),
    "osrm: off the globe": get(f"{ROUTE}/200,0;25,60"),
    "osrm: version 2": get(f"/route/v2/driving/{TWO}"),
    "osrm: too big": get(f"{ROUTE}/{path(*[WEST] * 7)}", KEY, "turns"),
    "osrm: no key": get(f"{ROUTE}/{TWO}", None, "turns"),
    "osrm: table body": post(
        TABLE,
        {"coordinates": TRIP, "sources": [1.0], "destinations": "all", "annotations": ["distance"]},
    ),
    "osrm: no sources": post(TABLE, {"coordinates": TRIP, "sources": []}),
    "osrm: nearest body": post(NEAREST, {"coordinates": [WEST], "number": 2}),
    "osrm: body and query": post(
        f"{ROUTE}?overview=false&geometries=geojson", {"coordinates": TRIP, "overview": "full"}
    ),
    "osrm: body with a BOM": post(ROUTE, BOM + json.dumps({"coordinates": TRIP}).encode()),
    "osrm: body after a slash": post(f"{ROUTE}/", {"coordinates": TRIP}),
    "osrm: post without a body": post(f"{ROUTE}/{TWO}", b""),
    "osrm: coordinates twice": post(f"{ROUTE}/{TWO}", {"coordinates": TRIP}),
    "osrm: broken body": post(ROUTE, b"{"),
    "osrm: body as a list": post(ROUTE, TRIP),
    "body: BOM": post("/snap", BOM + SNAP),
    "body: as a form": post("/snap", SNAP, {"Content-Type": "application/x-www-form-urlencoded"}),
    "body: as text": post("/snap", SNAP, {"Content-Type": "text/plain"}),
    "body: UTF-16": post("/snap", SNAP.decode().encode("utf-16")),
    "body: padded": post("/snap", b" \n" * 2000 + SNAP),
    "body: a key twice": post("/snap", b'{"locations": 1, ' + SNAP[1:]),
    "body: with a query string": post("/snap?profile=foot&x=1", SNAP),
    "body: empty": post("/snap", b""),
    "body: broken": post("/snap", SNAP[:-1]),
    "body: not UTF-8": post("/snap", b'{"locations": "\xff"}'),
    "body: list": post("/snap", [WEST]),
    "body: null": post("/snap", b"null"),
    "body: null locations": post("/snap", {"locations": None}),
    "body: unknown null": post("/snap", {"locations": [WEST], "colour": None}),
    "body: deep": post("/snap", b'{"locations": ' + b"[" * 40 + b"]" * 40 + b"}"),
    "body: large": post("/snap", SNAP + b" " * 20_000, KEY, "turns"),
    "dps: not packed": post("/dps", {"sources": BOX}, {"Accept-Encoding": "identity"}),
    "dps: packed": post("/dps", {"sources": BOX, "format": "geojson"}, {"Accept-Encoding": "gzip"}),
    "get: health": get("/health"),
    "get: ready": get("/ready"),
    "head: health": Request("HEAD", "/health"),
    "head: ready": Request("HEAD", "/ready"),
    "get: info": get("/info?x=1"),
    "get: metrics": get("/metrics"),
    "get: openapi": get("/openapi.json"),
    "get: map": get("/"),
    "head: map": Request("HEAD", "/"),
    "get: explorer": get("/docs"),
    "get: subgraph reader": get("/web/subgraph.mjs"),
    "get: network": get("/network?bbox=25.011,60.002,25.015,60.004&zoom=15.5&profile=foot"),
    "get: network of words": get("/network?bbox=a,b,c,d"),
    "get: network at no zoom": get("/network?zoom=far"),
    "get: unknown path": get("/nowhere"),
    "get: wrong verb": get("/route"),
    "post: wrong verb": post("/info", {}),
    "header: request id": get("/health", {"X-Request-Id": "mine-1"}),
    "key: none": post("/snap", SNAP, None, "turns"),
    "key: wrong": post("/snap", SNAP, {"Authorization": "Bearer fourth"}, "turns"),
    "key: bearer": post("/snap", SNAP, {"Authorization": "bearer third"}, "turns"),
    "key: not for health": get("/health", None, "turns"),
    "key: not for the map": get("/", None, "turns"),
    "key: for metrics": get("/metrics", None, "turns"),
    "cors: allowed": post("/snap", SNAP, KEY | CORS, "turns"),
    "cors: preflight": Request(
        "OPTIONS", "/route", None, CORS | {"Access-Control-Request-Method": "POST"}, "turns"
    ),
}
