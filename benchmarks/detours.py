"""The best route through a circle, on the workload of the ROAM paper."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

import byways
from benchmarks.measure import Row, race, require, speed_up
from benchmarks.new_york import NewYork
from indexer.geometry import edge_lengths

_QUERIES = 400


def detours(city: NewYork) -> Iterator[Row]:
    random = np.random.default_rng(0)
    anywhere = city.points[city.vertices(_QUERIES)]
    trips = _taxi_trips(city)
    workloads: dict[str, tuple[Any, Any]] = {
        "random pairs": ([city.nodes(pair) for pair in city.vertices(_QUERIES, 2)], anywhere),
        "taxi trips, circles anywhere": (trips[:_QUERIES], anywhere),
        "taxi trips, circles at other pick-ups": (
            trips[:_QUERIES],
            [t[0] for t in trips[_QUERIES:]],
        ),
    }
    mean_edge = float(edge_lengths(city.layer.roads).mean()) / 100
    for name, (pairs, centres) in workloads.items():
        requests = [
            (
                *pair,
                {"center": np.array(centre).tolist(), "radius": mean_edge * 10 * (1 + number % 4)},
                {"ratio": random.uniform(0.1, 0.9)},
            )
            for number, (pair, centre) in enumerate(zip(pairs, centres, strict=True))
        ]
        auto, basic = (
            partial(_answer, city.index, requests, method) for method in ("auto", "basic")
        )
        costs = auto()
        require(costs == basic(), name)
        found = 1 - costs.count(None) / _QUERIES
        fast, slow = (seconds / _QUERIES for seconds in race(auto, basic, rounds=3))
        yield speed_up(
            f"Best route through a circle: {name} ({found:.0%} found)", fast, "`basic`", slow
        )


def _answer(index: byways.Index, requests: list[Any], method: str) -> list[float | None]:
    replies = (index.roam(*request, method=method) for request in requests)
    return [reply.route.cost if reply.found else None for reply in replies]


def _taxi_trips(city: NewYork) -> list[Any]:
    """A seeded sample of the trips whose two ends are near a road."""
    rows = np.loadtxt(city.data / "trips" / "nyc-taxi.csv.gz", delimiter=",", skiprows=1)
    trips: list[Any] = []
    for trip in np.random.default_rng(0).permutation(rows[:, 2:]).reshape(-1, 2, 2).tolist():
        if len(trips) < 2 * _QUERIES:
            with suppress(byways.RequestError):
                city.index.snap(trip)
                trips.append(trip)
    return trips
