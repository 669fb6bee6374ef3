"""The layers' answers against those of Dijkstra's algorithm."""

import math

import numpy as np

from byways.dataset import Dataset
from byways.dps.methods import find_arcs, only_arcs
from byways.dps.partition import Partition
from byways.dps.sides import Side
from byways.graph.arrays import DURATION
from byways.graph.layer import bundle
from byways.graph.paths import path_totals
from byways.graph.places import junction_places
from byways.graph.shapes import circle
from byways.graph.spread import spread_between
from byways.jit import Array
from byways.roam.single import Trip, by_one_area
from byways.roam.terms import Terms
from byways.store.read import damaged

_TREES, _ROUTES_A_TREE = 4, 25
_WEIGHTED_ROUTES, _DETOURS, _SUBGRAPHS, _LOOK_UPS = 50, 20, 4, 1000


def check_answers(data: Dataset) -> int:
    """Compare some whole shortest-path trees and routes in them. Returns how many answers agree."""
    places = junction_places(data.layer.atlas, np.arange(len(data.layer.roads.junction_id)))
    checks = _check_trees, _check_overlays, _check_sketch, _check_regions, _check_look_ups
    count = sum(check(data, places) for check in checks)
    return count + (0 if data.live is data else _check_trees(data.live, places))


def _check_trees(data: Dataset, places: Array) -> int:
    atlas, weights, random = data.layer.atlas, data.default.weights, np.random.default_rng(0)
    roots = random.choice(len(places), min(_TREES, len(places)), replace=False)
    spread = spread_between(atlas, weights, places[roots], places)
    expected = data.dijkstra.table(weights, spread)[0]
    agree = np.array_equal(data.cch.table(weights, spread)[0], expected)
    for root, costs in zip(roots, expected, strict=True):
        for leaf in random.integers(len(places), size=_ROUTES_A_TREE):
            cost, _, pieces = data.cch.leg(weights, places[[root, leaf]])
            walked = path_totals(weights, pieces)[DURATION] if cost < np.inf else cost
            agree &= cost == walked == costs[leaf]
    if not agree:
        raise damaged(data.generation.root, "its cch layer disagrees with Dijkstra's algorithm")
    return expected.size + len(roots) * _ROUTES_A_TREE


def _check_overlays(data: Dataset, places: Array) -> int:
    random, metrics = np.random.default_rng(0), data.layer.metrics
    for _ in range(_WEIGHTED_ROUTES if data.overlays else 0):
        weights = data.read_preferences(
            dict(zip(metrics, random.random(len(metrics)).tolist(), strict=True))
        ).weights
        ends = random.choice(places, 2)
        expected = data.dijkstra.leg(weights, ends)[0]
        if not all(
            math.isclose(r.leg(weights, ends)[0], expected, rel_tol=1e-9)
            for r in data.overlays.values()
        ):
            raise damaged(
                data.generation.root, "its cover layer disagrees with Dijkstra's algorithm"
            )
    return _WEIGHTED_ROUTES * len(data.overlays)


def _check_look_ups(data: Dataset, places: Array) -> int:
    """Against the hierarchy, which has just been checked."""
    pairs, weights = np.random.default_rng(0).choice(places, 2 * _LOOK_UPS), data.default.weights
    expected, count = data.cch.pair_costs(weights, pairs), 0
    for method, name in (("silc", "silc"), ("oracle", "oracles")):
        if name in data.generation.layers:
            engine, count = data.look_up(method, data.default), count + _LOOK_UPS
            lower, upper, _ = engine.pair_bounds(weights, pairs, np.inf)
            is_held = ((lower <= expected) & (expected <= upper)).all()
            if not is_held or not np.array_equal(engine.pair_costs(weights, pairs), expected):
                raise damaged(data.generation.root, f"its {name} layer has wrong costs")
    return count


def _check_sketch(data: Dataset, places: Array) -> int:
    random, count = np.random.default_rng(0), _DETOURS * ("sketch" in data.generation.layers)
    for _ in range(count):
        ends, (lon, lat) = random.choice(places, 2), random.choice(places).item()[:2]
        trip = Trip(data, data.default, "sketch", data.dijkstra, ends, False, Terms(0.5, 0.0, True))
        trips = trip, trip._replace(method="basic")
        if len({by_one_area(each, [circle(lon, lat, 300)])[0][:2] for each in trips}) > 1:
            raise damaged(
                data.generation.root, "its sketch layer disagrees with Dijkstra's algorithm"
            )
    return count


def _check_regions(data: Dataset, places: Array) -> int:
    random, count = np.random.default_rng(0), _SUBGRAPHS * ("roadpart" in data.generation.layers)
    for _ in range(count):
        some = places[random.integers(len(places)) :][:200:40].copy()  # numbered together, so near
        side = Side(some, np.empty((0, 4)), None, np.empty(0, np.int64), some["junction"])
        partition = bundle(Partition, data.generation.layers["roadpart"].arrays)
        within = only_arcs(
            data.default, find_arcs(data, data.default, "roadpart", partition, side, side).arcs
        )
        tables = (
            data.table(data.dijkstra, each.weights, some, some)[0]
            for each in (within, data.default)
        )
        if not np.array_equal(*tables):
            raise damaged(data.generation.root, "its roadpart layer loses a best path")
    return count
