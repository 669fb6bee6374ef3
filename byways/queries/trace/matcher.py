"""One trace, from its fixes to its unbroken parts. Both protocols and `byways learn` use this."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from byways.api.methods import Task
from byways.engines.cch.engine import Cch
from byways.engines.weights import WeightSet
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.assembly.network import CENTIMETRES
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.graph.weights import arc_costs
from byways.guidance.track import piece_costs
from byways.queries.road_network import RoadNetwork
from byways.queries.trace.fixes import estimate_accuracy
from byways.queries.trace.layout import Matched, lay_out
from byways.queries.trace.viterbi import Model, likeliest_states
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array

_SAMPLED_ARCS = 256
_USUAL_SPEED = 10.0
"""Metres a second."""
_MODEL = Model()
_likeliest_states = stoppable(likeliest_states)


class Part(NamedTuple):
    fixes: Array
    """The numbers of those that are matched to it."""
    snaps: Array
    pieces: Array
    passed: Array
    """For each of its fixes, how many of its pieces lie before."""
    confidence: float


class Matcher:
    def __init__(self, data: RoadNetwork, weight_set: WeightSet) -> None:
        layer = data.layer
        cch = data.engines.choose(Task.TABLES, "cch", weight_set)
        assert isinstance(cch, Cch)
        self._road_graph = layer.road_graph
        self._weights = weight_set.weights
        self._network = self._road_graph, self._weights, cch.hierarchy, cch.lengths(self._weights)
        second, metre = _stored_units(layer)
        self._units = _cost_of_a_second(weight_set, second), metre

    def match(self, fixes: Array) -> list[Part]:
        """A part has at least two fixes."""
        if np.isnan(fixes["accuracy"]).any():
            estimate_accuracy(self._road_graph, self._weights, fixes)
        way = _likeliest_states(*self._network, fixes, _MODEL, self._units)
        matched = lay_out(*self._network, fixes, way)
        numbers = np.flatnonzero(matched.part >= 0)
        parts = matched.part[numbers]
        starts = parts.searchsorted(np.arange(parts.max(initial=-1) + 2)).tolist()
        runs = (numbers[first:last] for first, last in pairwise(starts) if last - first > 1)
        return [_part(matched, fixes, run) for run in runs]

    def leg(self, pieces: Array) -> Leg:
        """Some matched pieces, with their cost."""
        return float(piece_costs(self._weights, pieces).sum()), 0.0, pieces


def _part(matched: Matched, fixes: Array, numbers: Array) -> Part:
    snaps = matched.snaps.take(numbers)
    passed = matched.passed[numbers]
    pieces = matched.pieces[passed[0] : passed[-1]]
    deviations = snaps["gap"] / fixes["accuracy"][numbers]
    fit = float(np.exp(-np.square(deviations) / 8).sum()) / (numbers[-1] - numbers[0] + 1)
    confidence = fit * (1 - 1 / len(numbers))
    return Part(numbers, snaps, pieces, passed - passed[0], round(float(confidence), 4))


def _stored_units(layer: GraphLayer) -> tuple[float, float]:
    """A second and a metre as they are stored. An index with no units goes by its geometry."""
    if layer.has_units:
        return layer.divisors[DURATION], layer.divisors[DISTANCE]
    arcs = _some_arcs(layer.arrays["arc_metrics"])
    ends = layer.roads.first_point[(layer.graph.arc_link[arcs] >> 1) + 1] - 1
    metres = layer.roads.point_along[ends].sum() / CENTIMETRES
    totals = np.maximum(layer.arrays["arc_metrics"][arcs].sum(axis=0), 1)
    return float(totals[DURATION] / metres * _USUAL_SPEED), float(totals[DISTANCE] / metres)


def _some_arcs(rows: Array) -> Array:
    return np.arange(0, len(rows), len(rows) // _SAMPLED_ARCS + 1)


def _cost_of_a_second(weight_set: WeightSet, stored_second: float) -> float:
    """What a second of travel costs in search units, on average over a sample of the arcs."""
    if weight_set.by_duration:
        return stored_second
    rows = weight_set.weights.owner.rows
    arcs = _some_arcs(rows)
    costs = arc_costs(weight_set.weights, arcs)[0]
    is_open = costs < math.inf
    total_cost = costs[is_open].sum() + 1e-9  # never 0, since hops are divided by the result
    total_duration = max(rows[arcs[is_open], DURATION].sum(), 1)
    return stored_second * total_cost / total_duration
