"""The costliest requests that a server's limits allow, for each query and each OSRM service."""

from collections.abc import Callable
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
import orjson

from app.settings import LIMITS
from byways.api.table import QUERIES
from byways.api.values import LONGEST_TEXT
from byways.graph.arrays import PER_DEGREE
from byways.queries.dataset import Dataset

_Bodies = dict[str, dict[str, Any]]
_FRESH = {"weights": {"duration": 1.0, "distance": 0.0123}}
_SLOW = {"method": "dijkstra"}
_ANY_DETOUR = {"ratio": 1e6}


class Costly(NamedTuple):
    title: str
    verb: str
    path: str
    body: bytes


def costliest_requests(data: Dataset) -> list[Costly]:
    """A query that has no method of its name in `_Maker` is an error, so none is forgotten."""
    maker = _Maker(data)
    requests = []
    for name, query in QUERIES.items():
        make: Callable[[], _Bodies] = getattr(maker, name)
        for title, body in make().items():
            content = orjson.dumps(body) if query.verb == "POST" else b""
            requests.append(Costly(f"`{query.path}`, {title}", query.verb, query.path, content))
    for service in ("route", "table", "nearest", "trip", "match"):
        for title, body in getattr(maker, f"osrm_{service}")().items():
            path = f"/{service}/v1/driving"
            requests.append(Costly(f"`/{service}/v1`, {title}", "POST", path, orjson.dumps(body)))
    return requests


def _most(name: str) -> int:
    return getattr(LIMITS, name)


class _Maker:
    def __init__(self, data: Dataset) -> None:
        layer = data.layer
        main = np.unique(layer.roads.edge_ends[layer.arrays["edge_is_main"] > 0])
        self._junctions = layer.roads.junction_point[main] / PER_DEGREE
        self._nodes = layer.source_ids(layer.roads.junction_id[main])
        self._bounds = layer.facts["bounds"]
        self._classes = layer.classes
        self._random = np.random.default_rng(0)
        self._trip = dict(zip(("origin", "destination"), self._points(2), strict=True))

    def route(self) -> _Bodies:
        stops = {"locations": self._points(_most("stops"))}
        details: dict[str, Any] = {"steps": True, "nodes": True, "sample": 1}
        details["details"] = ["class", "classes", "surface", "name", "way", "speed"]
        two = {"locations": self._points(2)}
        return {
            "every stop and every detail": stops | details,
            "every stop, by Dijkstra": stops | _SLOW,
            "a short body with every detail": {"locations": self._points(30, 4)} | details,
            "every stop, by the clock": stops | _FRESH | {"arrive_by": "2030-01-07T09:00"},
            "every alternative, by Dijkstra": two | details | _SLOW | {"alternatives": 10},
            "around a comb": two | self._around_a_comb(),
            "a body of nothing but lists": two | {"avoid": {"classes": [[0, 0, 0, 0]] * 249_000}},
        }

    def matrix(self) -> _Bodies:
        square = {"sources": self._points(round(_most("matrix_cells") ** 0.5))}
        return {
            "every cell": square,
            "every cell, with fresh weights": square | _FRESH,
            "every search": {"sources": self._points(_most("searches"))} | _SLOW,
            "all on one road": {"sources": self._on_one_road(len(square["sources"]))},
        }

    def distance(self) -> _Bodies:
        pairs = [self._points(2) for _ in range(_most("locations"))]
        return {
            "every pair": {"pairs": pairs},
            "every search": {"pairs": pairs[: _most("searches")]} | _SLOW,
        }

    def snap(self) -> _Bodies:
        points = self._points(_most("locations"))
        far = [{"lon": lon, "lat": lat, "radius": 1e7} for lon, lat in points]
        return {
            "with every class avoided": {"locations": far, "avoid": {"classes": self._classes}},
            "around a comb": {"locations": points} | self._around_a_comb(),
        }

    def dps(self) -> _Bodies:
        whole = {"sources": {"bbox": self._bounds}}
        points = {"sources": self._points(_most("locations"))}
        line = {"type": "LineString", "coordinates": self._comb()["coordinates"][0]}
        return {
            "the whole map": whole,
            "the whole map as GeoJSON": whole | {"format": "geojson"},
            "every junction, minimal": whole | {"method": "minimal"},
            "every location": points | {"method": "minimal"},
            "every location, by RoadPart": points | {"method": "roadpart"},
            "every location, by a ball": points | {"method": "ball"},
            "a comb": {"sources": self._comb()},
            "a comb as a download": {"sources": self._comb(), "format": "binary"},
            "the whole map with steps": whole | {"format": "binary", "steps": True},
            "the corridor along a comb": {"sources": {"line": line, "radius": 1}},
        }

    def roam(self) -> _Bodies:
        trip = self._trip | {"max_detour": _ANY_DETOUR}
        circles = [{"center": each, "radius": 2000} for each in self._points(_most("candidates"))]
        walks = [{"center": each, "walk": 10_000} for each in self._points(30)]
        return {
            "every candidate": trip | {"candidates": circles, "nodes": True, "sample": 1},
            "every candidate, by search": trip | {"candidates": circles, "method": "basic"},
            "through every area": trip | {"through": circles[: _most("shapes")]},
            "through long walks": trip | {"through": walks},
            "a comb": trip | {"area": self._comb()},
        }

    def roam_match(self) -> _Bodies:
        riders = self._riders(1400)
        idle = [{"id": i, "location": each} for i, each in enumerate(self._points(1400))]
        stops = [{"location": each, "rider": "r" * LONGEST_TEXT} for each in self._points(200)]
        busy = [driver | {"stops": stops} for driver in idle[:15]]
        hurried = [rider | {"max_wait": 60} for rider in self._riders(4900)]
        many = [{"id": i, "location": each} for i, each in enumerate(self._points(4900))]
        walkers = [rider | {"walk": 300} for rider in riders[:1000]]
        return {
            "every offer, assigned": {"riders": riders, "drivers": idle, "top": 1, "assign": True},
            "few offers each, assigned": {"riders": hurried, "drivers": many, "assign": True},
            "every match": {"riders": riders[:100], "drivers": idle[:1000], "explain": True},
            "long plans with long labels": {"riders": riders[:200], "drivers": busy},
            "every walk": {"riders": walkers, "drivers": idle[:100], "top": 1},
            "every rider": {"riders": self._riders(_most("locations")), "drivers": idle[:5]},
        }

    def roam_plan(self) -> _Bodies:
        riders = self._riders(1400)
        idle = [{"id": i, "location": each} for i, each in enumerate(self._points(600))]
        rests = [{"earliest": 900 * i, "latest": 900 * i + 300, "duration": 60} for i in range(16)]
        varied = [each | {"vehicle": {"max_speed": 30 + i % 16}} for i, each in enumerate(idle)]
        long = {"seconds": _most("plan_seconds")}
        return {
            "every cell": {"riders": riders, "drivers": idle} | long,
            "one van with every break": {
                "riders": riders,
                "drivers": [idle[0] | {"breaks": rests}],
            },
            "every vehicle": {"riders": riders[:200], "drivers": varied} | long,
            "endless rounds": {"riders": riders[:50], "drivers": idle[:10], "rounds": 10**12},
        }

    def trip(self) -> _Bodies:
        few = {"locations": self._points(12), "start": "any", "continue_straight": True}
        every = {"locations": self._points(_most("stops")), "steps": True}
        return {"every order": few, "every stop": every | {"continue_straight": True}}

    def trace(self) -> _Bodies:
        leaps = {"locations": self._points(_most("locations")), "accuracy": 200}
        return {
            "leaps all over the map": leaps | {"steps": True},
            "standing still": {"locations": self._on_one_road(_most("locations")), "accuracy": 1},
        }

    def places_nearest(self) -> _Bodies:
        origins = {"locations": self._points(_most("locations"))}
        long_ids = [place | {"id": f"{place['id']:0{LONGEST_TEXT}}"} for place in self._places(200)]
        values = {"tags": {"kind": list(map(str, range(300_000)))}}
        return {
            "every cell": origins | {"set": self._places(200), "k": 200},
            "the longest ids": origins | {"set": long_ids, "k": 200},
            "300,000 tag values": {"location": self._trip["origin"], "set": self._places(9)}
            | values,
        }

    def places_within(self) -> _Bodies:
        near = {"location": self._trip["origin"], "max_cost": 1e9}
        keyed = [
            place | {"tags": {f"{place['id']}-{key}": 1 for key in range(20)}}
            for place in self._places(10_000)
        ]
        return {
            "every place": near | {"set": self._places(_most("locations"))},
            "200,000 keys": near | {"set": keyed, "tags": ["word"] * 32},
        }

    def places_join(self) -> _Bodies:
        most = self._places(_most("locations"))
        few = {"left": most[: _most("searches")], "right": most}
        return {
            "every pair": {"left": most, "right": most, "max_cost": 1e9},
            "every search": few | {"semi": True} | _SLOW,
        }

    def places_along(self) -> _Bodies:
        among = {"set": self._places(_most("locations")), "max_detour": _ANY_DETOUR}
        zigzag = self._random.choice(self._nodes, _most("locations")).tolist()
        return {
            "a visit to eight kinds": self._trip | among | {"visit": list(map(str, range(8)))},
            "the longest route": among | {"route": zigzag},
        }

    def isochrone(self) -> _Bodies:
        costs = {"location": self._trip["origin"], "costs": list(range(900, 3900, 300))}
        return {"ten costs with no margin": costs | {"margin": 0}}

    def network(self) -> _Bodies:
        return {"the whole map": {}}

    def search(self) -> _Bodies:
        return {
            "the commonest letter": {"text": "a", "k": 100},
            "every letter as a word": {"text": " ".join(ascii_lowercase), "k": 100},
        }

    def osrm_route(self) -> _Bodies:
        count = _most("stops")
        stops = {"coordinates": self._points(count), "steps": True, "annotations": True}
        return {"every stop": stops, "one leg": stops | {"waypoints": [0, count - 1]}}

    def osrm_table(self) -> _Bodies:
        points = {"coordinates": self._points(_most("locations")), "sources": list(range(200))}
        return {
            "every cell": points | {"annotations": ["duration", "distance"]},
            "with every class excluded": points | {"exclude": self._classes},
        }

    def osrm_trip(self) -> _Bodies:
        return {"every stop": {"coordinates": self._points(_most("stops")), "steps": True}}

    def osrm_match(self) -> _Bodies:
        leaps = {"coordinates": self._points(_most("locations"))}
        return {"leaps all over the map": leaps | {"steps": True, "annotations": True}}

    def osrm_nearest(self) -> _Bodies:
        wanted = {"coordinates": self._points(1), "number": _most("candidates")}
        return {"every candidate": wanted | {"bearings": [[0, 0]]}}

    def _points(self, count: int, decimals: int = 6) -> list[list[float]]:
        return self._random.choice(self._junctions, count).round(decimals).tolist()

    def _on_one_road(self, count: int) -> list[list[float]]:
        return (self._points(1) + self._random.normal(3e-5, 1e-6, (count, 2))).round(7).tolist()

    def _places(self, count: int) -> list[dict[str, Any]]:
        return [
            {"id": i, "location": point, "tags": {"kind": i % 8}}
            for i, point in enumerate(self._points(count))
        ]

    def _riders(self, count: int) -> list[dict[str, Any]]:
        trips = zip(self._points(count), self._points(count), strict=True)
        return [{"id": i, "pickup": a, "dropoff": b} for i, (a, b) in enumerate(trips)]

    def _comb(self) -> dict[str, Any]:
        """Thin teeth as tall as the map, so that every test of a point meets every side."""
        west, south, east, north = self._bounds
        teeth = np.linspace(west, east, _most("polygon_points") // 3).round(7).tolist()
        ring = [
            corner
            for lon in teeth
            for corner in ([lon, south - 0.01], [lon, north + 0.01], [lon + 2e-7, south - 0.01])
        ]
        return {"type": "Polygon", "coordinates": [ring]}

    def _around_a_comb(self) -> dict[str, Any]:
        return {"avoid": {"areas": [self._comb()]}}
