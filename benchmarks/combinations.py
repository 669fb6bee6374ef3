"""Every main query under every kind of preference, on Porto under traffic.

A cell is the mean CPU time of a request. *Fresh* preferences are drawn anew for each request.
*Recurring* ones have been sent before, and *prepared* ones are a profile of the index. Both are
timed on a generation that has just been swapped in, as a server does it.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import require, span, table
from byways.errors import NoRouteError
from byways.graph.arrays import PER_DEGREE
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.runtime.warm_up import WarmUp
from indexer.build import Plan, build
from indexer.prepare import prepare
from indexer.source import Source
from indexer.traffic.update import load_traffic

Request = dict[str, Any]
_VAN = {"vehicle": {"height": 3.2, "weight": 3.5, "max_speed": 90}}
_PRESET = {"preset": "eco"}
_CLOSED_WAYS = 50
_ROUNDS = 3
_QUERIES = {
    "route": "`/route`",
    "matrix": "200 x 200 `/matrix`",
    "roam": "`/roam`",
    "roam_match": "`/roam/match`, 5 x 300",
}
_REFERENCES = {"roam": "basic"}
"""The plain method of each query, where that is not `dijkstra`."""


class Workload:
    """Requests between points a few metres off random junctions, away from the avoided areas."""

    def __init__(self, data: Dataset) -> None:
        self._random = np.random.default_rng(0)
        self._metrics = data.layer.metrics
        roads = data.layer.roads
        main = np.unique(roads.edge_ends[data.layer.arrays["edge_is_main"] > 0])
        points = roads.junction_point[main] / PER_DEGREE
        self._centre = np.median(points, axis=0)
        is_clear = np.abs(points - self._centre).max(axis=1) > 0.015
        self._points = points[is_clear]
        self.area = self.fresh_area()
        self.requests: dict[str, list[Request]] = {
            "route": [{"locations": self._some(2)} for _ in range(200)],
            "matrix": [{"sources": self._some(200), "targets": self._some(200)} for _ in range(4)],
            "roam": [self._detour() for _ in range(100)],
            "roam_match": [self._match() for _ in range(4)],
        }

    def fresh_weights(self) -> Request:
        """Duration, and two other metrics at up to the rates that the presets have."""
        rates = {"distance": 0.1, "signals": 60.0, "energy": 2.0}
        others = self._random.choice(self._metrics[1:], 2, replace=False).tolist()
        weights = {name: rates.get(name, 0.3) * self._random.random() for name in others}
        return {"weights": {"duration": 1.0, **weights}}

    def fresh_mix(self) -> Request:
        """Every metric, each with a weight from 0 to 1."""
        return {"weights": {name: self._random.random() for name in self._metrics}}

    def fresh_area(self) -> Request:
        """A circle of 500 m near the middle of the city."""
        centre = self._centre + self._random.uniform(-0.005, 0.005, 2)
        return {"avoid": {"areas": [{"center": centre.tolist(), "radius": 500}]}}

    def _some(self, count: int) -> list[list[float]]:
        points = self._random.choice(self._points, count)
        return (points + self._random.normal(0, 5e-5, points.shape)).round(6).tolist()

    def _detour(self) -> Request:
        origin, destination = self._some(2)
        middle = (np.array(origin) + destination) / 2 + self._random.normal(0, 0.01, 2)
        area = {"center": middle.tolist(), "radius": 300}
        return {
            "origin": origin,
            "destination": destination,
            "area": area,
            "max_detour": {"ratio": 0.3},
        }

    def _match(self) -> Request:
        riders = [
            {"id": number, "pickup": pickup, "dropoff": dropoff, "max_wait": 600}
            for number in range(5)
            for pickup, dropoff in [self._some(2)]
        ]
        drivers = [
            {
                "id": number,
                "location": location,
                "stops": [{"location": pickup, "load": 1}, {"location": dropoff, "load": -1}],
                "capacity": 4,
                "max_detour": {"ratio": 0.5},
            }
            for number in range(300)
            for location, pickup, dropoff in [self._some(3)]
        ]
        return {"riders": riders, "drivers": drivers}


def combinations(files: Path, work: Path) -> Iterator[str]:
    for turns in ("restrictions", "costs"):
        index = work / f"porto-{turns}"
        build(Source(files / "osm" / "porto.osm.pbf"), index, Plan(("cover",), turns=turns))
        yield f"\n## Combinations, with `--turns {turns}`"
        yield from tables(index, work / "feed.csv")


def tables(root: Path, feed: Path) -> Iterator[str]:
    _load_traffic(root, feed, 0)
    prepare(root, "van", _VAN)
    before = Dataset(root)
    WarmUp().finish()
    workload = Workload(before)
    for preferences in (_PRESET, workload.area):
        for request in workload.requests["route"][:5]:
            Index(before).route(**request, **preferences)
        before.engines.customizations.wait()
    _load_traffic(root, feed, 1)
    data = Dataset(root)
    data.get_ready(before)

    warm: dict[str, Callable[[], Request]] = {
        "Plain": dict,
        "Van, prepared": lambda: {"profile": "van"},
        "Preset, recurring": lambda: _PRESET,
        "Avoided area, recurring": lambda: workload.area,
    }
    fresh = {
        "Fresh weights": workload.fresh_weights,
        "Fresh weights on all metrics": workload.fresh_mix,
        "Fresh avoided area": workload.fresh_area,
    }
    seconds, slowdowns, speed_ups = [], [], []
    for query, title in _QUERIES.items():
        timer = partial(_seconds, getattr(Index(data), query), workload.requests[query])
        rounds = [[timer(draw) for draw in warm.values()] for _ in range(_ROUNDS)]
        ready = np.median(rounds, axis=0).tolist()
        new = [_beside_reference(data, query, workload, draw) for draw in fresh.values()]
        seconds.append([title, *map(span, ready), *(span(ours) for ours, _ in new)])
        slowdowns.append([title, *(f"{each / ready[0]:.2f}x" for each in ready[1:])])
        speed_ups.append([title, *(f"{theirs / ours:.3g}x" for ours, theirs in new)])
    yield table(["CPU time", *warm, *fresh], seconds)
    yield table(["Over the plain request's time", *list(warm)[1:]], slowdowns)
    yield table(["Faster than `dijkstra` or `basic`", *fresh], speed_ups)


def _load_traffic(root: Path, feed: Path, seed: int) -> None:
    """A third of the ways take from 0.9 to 3 times as long, and some others are closed."""
    random = np.random.default_rng(seed)
    ways = random.permutation(np.unique(Dataset(root).layer.arrays["edge_way"])).tolist()
    rows = [f"{way},,{random.uniform(0.9, 3):.2f}" for way in ways[: len(ways) // 3]]
    rows += [f"{way},0," for way in ways[-_CLOSED_WAYS:]]
    feed.write_text("\n".join(["way,speed,factor", *rows]))
    load_traffic(root, feed)


def _seconds(
    ask: Callable[..., Any], requests: list[Request], draw: Callable[[], Request]
) -> float:
    whole = [request | draw() for request in requests]
    started = time.process_time()
    for request in whole:
        _costs(ask, request)
    return (time.process_time() - started) / len(whole)


def _beside_reference(
    data: Dataset, query: str, workload: Workload, draw: Callable[[], Request]
) -> tuple[float, float]:
    """The seconds of `auto` and of the plain method, which take turns on the same requests."""
    ask = getattr(Index(data), query)
    method = _REFERENCES.get(query, "dijkstra")
    requests = workload.requests[query]
    ours = theirs = 0.0
    # The first request also makes what all later ones share.
    for number, request in enumerate([requests[-1], *requests]):
        request = request | draw()
        started = time.process_time()
        found = _costs(ask, request)
        between = time.process_time()
        if number:
            expected = _costs(ask, request | {"method": method})
            theirs += time.process_time() - between
            ours += between - started
            require(np.allclose(found, expected, 1e-6, 0), query)
    return ours / len(requests), theirs / len(requests)


def _costs(ask: Callable[..., Any], request: Request) -> Any:
    try:
        reply = ask(**request)
    except NoRouteError:
        return np.inf
    if "riders" in reply:
        return [match["added"] + 1 for rider in reply["riders"] for match in rider["matches"]]
    if "found" in reply:
        return reply["route"]["cost"] if reply["found"] else np.inf
    return reply["costs"] if "costs" in reply else reply["cost"]
