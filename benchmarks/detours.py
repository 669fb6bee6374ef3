"""Routes through a circle, on the workload of the ROAM paper."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import Row, race, require, speed_up
from benchmarks.new_york import NewYork
from byways.graph.areas import junctions_within
from byways.graph.layer import open_heads
from byways.graph.shapes import circle
from byways.graph.snaps import junction_snaps
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.queries.detour.gates import find_gates
from byways.queries.detour.sketch import prune
from byways.queries.detour.sketch_arrays import Sketch
from byways.queries.detour.terms import Terms
from byways.queries.resolve.locations import locate
from indexer.readers.geometry import edge_lengths

_QUERIES = 400
_AT_A_TIME = 16
"""P2P's samples in one call, so that Python's share of its time stays small."""


def detours(city: NewYork) -> Iterator[Row]:
    data, built = city.with_layer("sketch")
    yield built
    random, trips = np.random.default_rng(0), city.taxi_trips(2 * _QUERIES)
    anywhere = city.points[city.vertices(_QUERIES)]
    workloads: dict[str, tuple[Any, Any]] = {
        "Random pairs": ([city.nodes(pair) for pair in city.vertices(_QUERIES, 2)], anywhere),
        "Taxi trips, circles anywhere": (trips[:_QUERIES], anywhere),
        "Taxi trips, circles at pick-ups": (trips[:_QUERIES], [t[0] for t in trips[_QUERIES:]]),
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
        yield from _workload(name, data, requests)


def _workload(name: str, data: Dataset, requests: list[Any]) -> Iterator[Row]:
    index = Index(data)

    def asking(method: str, some: list[Any], best: bool = False) -> Callable[[], list[Any]]:
        options: dict[str, Any] = {"method": method, "best": best, "geometry": "none"}
        return lambda: [index.roam(*request, **options) for request in some]

    def rows(what: str, runners: dict[str, Callable[[], Any]], count: int) -> Iterator[Row]:
        *ours, basic = race(*runners.values(), rounds=3)
        for method, seconds in zip(runners, ours, strict=False):
            yield speed_up(f"{name}{what}: {method}", seconds / count, "`basic`", basic / count)

    runners = {f"`{m}`": asking(m, requests) for m in ("auto", "sketch", "bis", "basic")}
    found = [[reply.found for reply in runner()] for runner in runners.values()]
    require(all(each == found[0] for each in found), name)
    sampling = {
        label: partial(_point_to_point, data, requests, label != "P2P")
        for label in ("P2P", "Sketch(P2P)")
    }
    for label, runner in sampling.items():
        sampled = np.array(runner())
        require((sampled <= found[0]).all(), name)
        yield Row(f"{name}: routes that {label} misses", f"{sum(found[0]) - sampled.sum()}", "", "")
    yield from rows(f" ({np.mean(found[0]):.0%} found)", {**sampling, **runners}, len(requests))

    replies = zip(requests, runners["`sketch`"](), strict=True)
    if pruned := [request for request, reply in replies if reply.pruned]:
        runners = {f"`{method}`": asking(method, pruned) for method in ("sketch", "basic")}
        yield from rows(f", the {len(pruned) / len(requests):.0%} pruned", runners, len(pruned))
    runners = {f"`{m}`": asking(m, requests, True) for m in ("auto", "sketch", "basic")}
    costs = [[each.found and each.route.cost for each in runner()] for runner in runners.values()]
    require(all(each == costs[0] for each in costs), name)
    yield from rows(", best route", runners, len(requests))


def _point_to_point(data: Dataset, requests: list[Any], by_sketch: bool) -> list[bool]:
    """The paper's P2P: two CCH queries for each of half the junctions, until one will do."""
    road_graph, weights, random = (
        data.layer.road_graph,
        data.default.weights,
        np.random.default_rng(0),
    )

    def is_found(origin: Any, destination: Any, area: Any, detour: Any) -> bool:
        ends = locate(data.layer, data.default, [origin, destination], str)
        shapes = [circle(area["center"][0], area["center"][1], area["radius"])]
        if by_sketch:
            gates, terms = (
                find_gates(road_graph, weights, shapes, ends, False),
                Terms(detour["ratio"], 0.0, False),
            )
            with data.engines.dijkstra.memory() as memory:
                if prune(
                    road_graph,
                    weights,
                    data.held("sketch", Sketch, ""),
                    open_heads(data.layer.arrays),
                    memory,
                    ends,
                    gates,
                    terms,
                )[1]:
                    return False
        limit = (1 + detour["ratio"]) * data.engines.customizations.base.pair_costs(weights, ends)[
            0
        ]
        samples = random.permutation(junctions_within(road_graph, shapes, []))[::2].copy()
        legs = ends[np.tile([0, 0, 0, 1], len(samples))]
        legs[1::4] = legs[2::4] = junction_snaps(road_graph, samples)
        costs = (
            data.engines.customizations.base.pair_costs(weights, legs[at : at + 4 * _AT_A_TIME])
            .reshape(-1, 2)
            .sum(axis=1)
            for at in range(0, len(legs), 4 * _AT_A_TIME)
        )
        return any(each.min() <= limit for each in costs)

    return [is_found(*request) for request in requests]
