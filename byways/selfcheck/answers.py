"""The layers' answers against those of Dijkstra's algorithm."""

import math

import numpy as np

from byways.dataset import Dataset
from byways.graph.arrays import DURATION
from byways.graph.paths import path_totals
from byways.graph.snap import junction_places
from byways.graph.spread import spread_between
from byways.jit import Array
from byways.store.read import damaged

_TREES, _ROUTES_A_TREE = 4, 25
_WEIGHTED_ROUTES = 50


def check_answers(data: Dataset) -> int:
    """Compare some whole shortest-path trees and routes in them. Returns how many answers agree."""
    atlas, weights = data.layer.atlas, data.default.weights
    places = junction_places(atlas, np.arange(len(data.layer.roads.junction_id)))
    random = np.random.default_rng(0)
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
    return expected.size + len(roots) * _ROUTES_A_TREE + _check_overlays(data, places)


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
