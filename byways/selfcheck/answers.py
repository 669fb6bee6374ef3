"""The layers' answers against those of Dijkstra's algorithm."""

import math
from itertools import product

import numpy as np

from byways.api.methods import METHODS, Task
from byways.engines.abilities import costs_between
from byways.engines.weights import WeightSet
from byways.graph.layer import bundle
from byways.graph.many_to_many import many_to_many
from byways.graph.shapes import circle
from byways.graph.snaps import junction_snaps
from byways.graph.weights import arc_costs
from byways.queries.dataset import Dataset
from byways.queries.detour.single import Trip, by_one_area
from byways.queries.detour.terms import Terms
from byways.queries.dps.methods import find_arcs
from byways.queries.dps.partition import Partition
from byways.queries.dps.sides import Side
from byways.runtime.jit import Array
from byways.store.read import damaged

_TREES = 4
_ROUTES_A_TREE = 25
_WEIGHTED_ROUTES = 50
_DETOURS = 20
_SUBGRAPHS = 4
_LOOK_UPS = 1000


def check_answers(data: Dataset) -> int:
    """Compare some whole shortest-path trees and routes in them. Returns how many answers agree."""
    snaps = junction_snaps(data.layer.road_graph, np.arange(len(data.layer.roads.junction_id)))
    checks = _check_overlays, _check_sketch, _check_regions, _check_look_ups
    count = sum(check(data, snaps) for check in checks)
    stored = {
        weight_set.key: weight_set
        for profile, traffic in product(data.profiles, (False, True))
        for weight_set in [data.weight_set({"profile": profile, "traffic": traffic})]
    }
    return count + sum(_check_trees(data, weight_set, snaps) for weight_set in stored.values())


def _check_trees(data: Dataset, weight_set: WeightSet, snaps: Array) -> int:
    """Sums of whole numbers must be the same to the last digit."""
    weights = weight_set.weights
    cch = data.engines.choose(Task.TABLES, "cch", weight_set)
    tolerance = 0.0 if weight_set.by_duration else 1e-6
    random = np.random.default_rng(0)
    roots = random.choice(len(snaps), min(_TREES, len(snaps)), replace=False)
    batch = many_to_many(data.layer.road_graph, weights, snaps[roots], snaps)
    expected = data.engines.dijkstra.costs(weights, batch)
    agree = np.allclose(cch.costs(weights, batch), expected, tolerance, 0)
    for root, costs in zip(roots, expected, strict=True):
        for leaf in random.integers(len(snaps), size=_ROUTES_A_TREE):
            cost, _, pieces = cch.leg(weights, snaps[[root, leaf]])
            walked = arc_costs(weights, pieces["arc"].copy())[0].sum() if cost < np.inf else cost
            agree &= np.allclose([cost, walked], costs[leaf], tolerance, 0)
    if not agree:
        layer = "cch" if weight_set.is_default else "prepared"
        raise damaged(
            data.generation.root, f"its {layer} layer disagrees with Dijkstra's algorithm"
        )
    return expected.size + len(roots) * _ROUTES_A_TREE


def _check_overlays(data: Dataset, snaps: Array) -> int:
    if not data.engines.overlays:
        return 0
    random = np.random.default_rng(0)
    metrics = data.layer.metrics
    for _ in range(_WEIGHTED_ROUTES):
        weights = data.weight_set(
            {
                "weights": dict(zip(metrics, random.random(len(metrics)).tolist(), strict=True)),
                "traffic": False,
            }
        ).weights
        ends = random.choice(snaps, 2)
        expected = data.engines.dijkstra.leg(weights, ends)[0]
        if not all(
            math.isclose(r.leg(weights, ends)[0], expected, rel_tol=1e-9)
            for r in data.engines.overlays.values()
        ):
            raise damaged(
                data.generation.root, "its cover layer disagrees with Dijkstra's algorithm"
            )
    return _WEIGHTED_ROUTES * len(data.engines.overlays)


def _check_look_ups(data: Dataset, snaps: Array) -> int:
    """Against the hierarchy, which has just been checked."""
    pairs = np.random.default_rng(0).choice(snaps, 2 * _LOOK_UPS)
    weights = data.default.weights
    for method, engine in data.engines.look_ups.items():
        expected = data.engines.customizations.base.pair_costs(weights, pairs)
        lower, upper, _ = engine.pair_bounds(weights, pairs, np.inf)
        is_held = ((lower <= expected) & (expected <= upper)).all()
        if not is_held or not np.array_equal(engine.pair_costs(weights, pairs), expected):
            layer = METHODS[method].layer
            raise damaged(data.generation.root, f"its {layer} layer has wrong costs")
    return _LOOK_UPS * len(data.engines.look_ups)


def _check_sketch(data: Dataset, snaps: Array) -> int:
    random = np.random.default_rng(0)
    count = _DETOURS * ("sketch" in data.generation.layers)
    for _ in range(count):
        ends = random.choice(snaps, 2)
        lon, lat = random.choice(snaps).item()[:2]
        trip = Trip(
            data, data.default, "sketch", data.engines.dijkstra, ends, False, Terms(0.5, 0.0, True)
        )
        trips = trip, trip._replace(method="basic")
        if len({by_one_area(each, [circle(lon, lat, 300)])[0][:2] for each in trips}) > 1:
            raise damaged(
                data.generation.root, "its sketch layer disagrees with Dijkstra's algorithm"
            )
    return count


def _check_regions(data: Dataset, snaps: Array) -> int:
    random = np.random.default_rng(0)
    count = _SUBGRAPHS * ("roadpart" in data.generation.layers)
    for _ in range(count):
        some = snaps[random.integers(len(snaps)) :][:200:40].copy()  # numbered together, so near
        no_edges = np.empty(0, np.int64)
        side = Side(some, np.empty((0, 4)), None, no_edges, no_edges, some["junction"])
        partition = bundle(Partition, data.generation.layers["roadpart"].arrays)
        arcs = find_arcs(data, data.default, "roadpart", partition, side, side).arcs
        within, whole = (
            costs_between(data.engines.dijkstra, data.layer.road_graph, each.weights, some, some)
            for each in (data.default.on_only(arcs), data.default)
        )
        if not np.array_equal(within, whole):
            raise damaged(data.generation.root, "its roadpart layer loses a best path")
    return count
