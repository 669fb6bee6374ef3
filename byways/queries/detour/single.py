"""A detour through one area, by any of the methods."""

import math
from typing import NamedTuple

import numpy as np

from byways.api.methods import Task
from byways.engines.astar.engine import AStar
from byways.engines.cch.engine import Cch
from byways.engines.dijkstra.engine import Dijkstra
from byways.engines.weights import WeightSet
from byways.graph.areas import Area, first_within
from byways.graph.arrays import PER_DEGREE, PIECE
from byways.graph.layer import GraphLayer, open_heads
from byways.graph.snapping import snap_near
from byways.graph.snaps import junction_snaps
from byways.queries.dataset import Dataset
from byways.queries.detour.basic import basic
from byways.queries.detour.bis import bis
from byways.queries.detour.gates import find_gates
from byways.queries.detour.on_astar import on_astar
from byways.queries.detour.on_cch import on_cch
from byways.queries.detour.sketch import prune, search_graph
from byways.queries.detour.sketch_arrays import Sketch
from byways.queries.detour.terms import Outcome, Position, Terms
from byways.runtime.jit import Array, unchecked

DetourEngine = Cch | AStar | Dijkstra
_SEARCHES_A_STAGE = 4
"""A stage of an ordered detour has no single goal, and costs as much as this many detours."""
_prune = unchecked(prune)
_search_graph = unchecked(search_graph)
_NO_PIECES = np.empty(0, PIECE)


class Trip(NamedTuple):
    """All of a request except its areas."""

    data: Dataset
    weight_set: WeightSet
    method: str
    engine: DetourEngine
    ends: Array
    by_road: bool
    terms: Terms


def choose_method(
    data: Dataset, method: str, weight_set: WeightSet, kind: str, areas: int
) -> tuple[str, DetourEngine]:
    """The method that will run, and the engine that it searches with.

    `kind` is the request's field that has the areas, and `areas` is their number.
    """
    searches = areas * (_SEARCHES_A_STAGE if kind == "through" else 1)
    engine = data.engines.choose(Task.DETOURS, method, weight_set, searches)
    data.engines.check_searches(engine, areas, kind)
    if method == "auto":
        method = "basic" if isinstance(engine, Dijkstra) else engine.name
    return method, engine


def by_one_area(trip: Trip, area: Area) -> tuple[Outcome, bool]:
    """The outcome, and whether the sketch alone turned the area down."""
    data, weight_set, method, engine, ends, by_road, terms = trip
    road_graph = data.layer.road_graph
    weights = weight_set.weights
    passed = always_passed(data.layer, ends)
    for shape in area:
        if (inside := first_within(shape, passed)) >= 0:
            cost, _, pieces = engine.leg(weights, ends)
            return (cost, cost, pieces, position_of(passed[inside])), False
    gates = find_gates(road_graph, weights, area, ends, by_road)
    if isinstance(engine, Cch):
        return on_cch(road_graph, weights, engine.hierarchy, ends, gates, terms), False
    if isinstance(engine, AStar):
        with engine.workspace(weights) as workspace:
            return on_astar(road_graph, weights, *workspace, ends, gates, terms), False
    with engine.memory() as memory:
        if method == "basic":
            return basic(road_graph, weights, memory, ends, gates, terms), False
        if method == "bis":
            return bis(road_graph, weights, memory, ends, gates, terms, _centre(trip, area)), False
        sketch = data.held("sketch", Sketch, "method")
        heads = open_heads(data.layer.arrays)
        arguments = road_graph, weights, sketch, heads, memory, ends, gates, terms
        direct, is_pruned = _prune(*arguments)
        if is_pruned or direct == math.inf:
            return (direct, math.inf, _NO_PIECES, (0.0, 0.0)), True
        return _search_graph(*arguments, direct), False


def position_of(snap: np.void) -> Position:
    lon, lat = snap.item()[:2]
    return lon, lat


def always_passed(layer: GraphLayer, ends: Array) -> Array:
    """Snaps that every route passes: the origin, any way off a closure, and the destination."""
    if ends["lead"][0] < 0:
        return ends
    off_the_closure = junction_snaps(layer.road_graph, ends["junction"][:1].astype(np.int64))
    return np.concatenate([ends[:1], off_the_closure, ends[1:]], dtype=ends.dtype)


def _centre(trip: Trip, area: Area) -> int:
    """A vertex near the middle of an area, or -1."""
    if not area:
        return -1
    layer = trip.data.layer
    west, south, east, north = area[-1].bounds
    lon = (west + east) / 2 / PER_DEGREE
    lat = (south + north) / 2 / PER_DEGREE
    snaps = snap_near(layer.road_graph, trip.weight_set.weights, lon, lat, math.inf)
    if not len(snaps):
        return -1
    snap = snaps[0]
    junction = snap["junction"]
    if junction < 0:
        junction = layer.roads.edge_ends[snap["edge"], round(snap["fraction"])]
    return int(layer.graph.first_vertex[junction])
