"""A detour through one area, by any of the methods."""

import math
from typing import NamedTuple

import numpy as np

from byways.cch.engine import Cch
from byways.dataset import Dataset
from byways.errors import RequestError
from byways.graph.areas import Area, first_within
from byways.graph.arrays import PER_DEGREE, PIECE
from byways.graph.snap import snap_near
from byways.jit import Array, unchecked
from byways.request.preferences import Preferences
from byways.request.values import choice
from byways.roadmap import Engine
from byways.roam.basic import basic
from byways.roam.bis import bis
from byways.roam.gates import find_gates
from byways.roam.on_cch import on_cch
from byways.roam.sketch import prune, search_graph
from byways.roam.sketch_arrays import Sketch
from byways.roam.terms import Outcome, Terms

_ENGINES = {"auto": "auto", "cch": "cch"} | dict.fromkeys(("basic", "bis", "sketch"), "dijkstra")
_prune, _search_graph = unchecked(prune), unchecked(search_graph)
_NO_PIECES = np.empty(0, PIECE)


class Trip(NamedTuple):
    """A request, but for its areas."""

    data: Dataset
    preferences: Preferences
    method: str
    engine: Engine
    ends: Array
    by_road: bool
    terms: Terms


def choose(
    data: Dataset, method: object, preferences: Preferences, areas: int
) -> tuple[str, Engine]:
    """The method that will run, and the engine for whatever is a plain search."""
    name = choice(method, "method", _ENGINES)
    if name == "sketch":
        data.held("sketch", Sketch, "method")
        if not preferences.is_default:
            message = 'sketch is prepared for the default weights; use "auto"'
            raise RequestError(message, field="method", code="unsupported_method")
    engine = data.batch_engine(_ENGINES[name], preferences, areas)
    if name == "auto":
        name = "basic" if engine is data.dijkstra else "cch"
    return name, engine


def by_one_area(trip: Trip, area: Area) -> tuple[Outcome, bool]:
    """Also says whether the sketch alone turned the area down."""
    data, preferences, method, engine, ends, by_road, terms = trip
    atlas, weights = data.layer.atlas, preferences.weights
    for shape in area:
        if (inside := first_within(shape, ends)) >= 0:
            cost, _, pieces = engine.leg(weights, ends)
            return (cost, cost, pieces, ends[inside].item()[:2]), False
    gates = find_gates(atlas, weights, area, ends, by_road)
    if isinstance(engine, Cch):
        return on_cch(atlas, weights, engine.hierarchy, ends, gates, terms), False
    with data.dijkstra.memory() as memory:
        if method == "basic":
            return basic(atlas, weights, memory, ends, gates, terms), False
        if method == "bis":
            return bis(atlas, weights, memory, ends, gates, terms, _centre(trip, area)), False
        query = atlas, weights, data.held("sketch", Sketch, "method"), memory, ends, gates, terms
        direct, is_pruned = _prune(*query)
        if is_pruned or direct == math.inf:
            return (direct, math.inf, _NO_PIECES, (0.0, 0.0)), True
        return _search_graph(*query, direct), False


def _centre(trip: Trip, area: Area) -> int:
    """A vertex near the middle of an area, or -1."""
    layer = trip.data.layer
    for shape in area[-1:]:
        west, south, east, north = shape.bounds
        middle = (west + east) / 2 / PER_DEGREE, (south + north) / 2 / PER_DEGREE
        for place in snap_near(layer.atlas, trip.preferences.weights, *middle, math.inf):
            junction = layer.roads.edge_ends[place["edge"], round(place["fraction"])]
            return int(
                layer.graph.first_vertex[junction if place["junction"] < 0 else place["junction"]]
            )
    return -1
