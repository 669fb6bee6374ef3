"""`/roam/match`. Each driver is on the way to a pick-up, and has that and its drop-off as stops."""

from collections.abc import Iterator
from functools import partial
from typing import Any
from urllib.parse import quote

import httpx
import numpy as np
import orjson

from benchmarks.measure import Row, race, require, speed_up
from benchmarks.new_york import NewYork
from byways.graph.polyline import encode_polyline
from byways.runtime.jit import Array

_DETOUR = {"ratio": 0.5}


def _drivers(plans: list[Any]) -> list[dict[str, Any]]:
    return [
        {
            "id": number,
            "location": location,
            "stops": [{"location": pickup, "load": 1}, {"location": dropoff, "load": -1}],
            "capacity": 4,
            "max_detour": dict(_DETOUR),
        }
        for number, (location, pickup, dropoff) in enumerate(plans)
    ]


def _riders(trips: list[Any], **more: float) -> list[dict[str, Any]]:
    return [
        {"id": number, "pickup": pickup, "dropoff": dropoff, "max_detour": _DETOUR, **more}
        for number, (pickup, dropoff) in enumerate(trips)
    ]


def one_rider(city: NewYork) -> Iterator[Row]:
    """Each driver starts where another trip ended."""
    trips = city.taxi_trips(20_100)
    drivers = _drivers([(trips[10_000 + i][1], *trips[i]) for i in range(10_000)])
    trip = float(np.median(city.index.distance(trips[:1000]).costs))
    everywhere = np.arange(len(city.points))[None]
    cases: dict[str, dict[str, float]] = {
        "waits half a median trip": {"max_wait": trip / 2},
        "waits a whole one": {"max_wait": trip},
        "waits any time": {},
        "waits half of one and walks 300 m": {"max_wait": trip / 2, "walk": 300},
    }
    for what, more in cases.items():
        calls = [
            partial(city.index.roam_match, [rider], drivers)
            for rider in _riders(trips[20_000:20_040], **more)
        ]
        shares = [call().riders[0].feasible / len(drivers) for call in calls]
        calls = [call for call, share in zip(calls, shares, strict=True) if share >= 0.05][:10]
        share = np.mean([share for share in shares if share >= 0.05][:10])
        *ours, plain = race(*calls, partial(city.dijkstra, city.vertices(1), everywhere), rounds=7)
        what = f"10,000 drivers and a rider who {what} ({share:.0%} feasible, all listed)"
        yield speed_up(what, float(np.mean(ours)), "Five one-to-all Dijkstra runs", 5 * plain)


def many_riders(client: httpx.Client, ours: str, osrm: str, junctions: Array) -> Row:
    """OSRM is spared the legs of the present plans, which a dispatcher may have kept."""
    random = np.random.default_rng(1)
    points = (random.choice(junctions, 3200) + random.normal(0, 5e-5, (3200, 2))).round(5)
    plans, trips = points[:3000].reshape(-1, 3, 2), points[3000:].reshape(-1, 2, 2)
    request = {"riders": _riders(trips.tolist(), max_wait=600), "drivers": _drivers(plans.tolist())}
    body = orjson.dumps(request | {"assign": True, "top": 5})

    def table(sources: Array, targets: Array) -> str:
        count, line = len(sources), encode_polyline(np.concatenate([sources, targets]), 5)
        rows, columns = (
            ";".join(map(str, numbers))
            for numbers in (range(count), range(count, count + len(targets)))
        )
        options = f"sources={rows}&destinations={columns}&skip_waypoints=true&generate_hints=false"
        return f"{osrm}/table/v1/driving/polyline({quote(line, safe='')})?{options}"

    stops = np.concatenate([plans[:, 1:].reshape(-1, 2), trips[:, 1]])
    urls = table(points[:3000], points[3000:]), table(points[3000:], stops)
    ask = partial(client.post, f"{ours}/roam/match", content=body)
    served = len(ask().json()["assignment"])
    require(all(client.get(url).json()["code"] == "Ok" for url in urls), "match")
    mine, theirs = race(ask, lambda: [client.get(url) for url in urls], rounds=7)
    what = f"`/roam/match` of 100 riders and 1,000 drivers, with `assign` ({served} served)"
    return speed_up(what, mine, "OSRM's two tables", theirs)
