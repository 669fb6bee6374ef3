"""The points of a foot index that lie within a walk."""

from functools import cached_property

import numpy as np

from byways.engines.dijkstra.engine import Dijkstra
from byways.engines.dijkstra.heap import Search, peek
from byways.engines.dijkstra.steps import settle, start
from byways.graph.arrays import FORWARD, SNAP, RoadGraph, Roads, Snaps, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.seeds import seed_snaps
from byways.graph.snapping import snap_near
from byways.graph.weights import is_open
from byways.queries.resolve.preferences import PreferenceReader
from byways.runtime.jit import Array, Held, helper, hold, kernel, signed

_CENTIMETRES = 100.0
_FOUND = np.dtype([("point", "i8"), ("length", "f8")])


class Footpaths:
    def __init__(self, layer: GraphLayer, dijkstra: Dijkstra, reader: PreferenceReader) -> None:
        self._layer = layer
        self._dijkstra = dijkstra
        self._reader = reader

    @cached_property
    def _lengths(self) -> Held[Weighting]:
        """Weights that are lengths along the ground, whatever unit the metrics have."""
        layer = self._layer
        roads = self._layer.roads
        lengths = roads.point_along[roads.first_point[1:] - 1][layer.graph.arc_link >> 1]
        rows = np.column_stack([lengths, lengths])
        rows.flags.writeable = False  # the type of a mapped array
        avoid = {"classes": [name for name in layer.classes if name == "ferry"]}
        return hold(self._reader.read({"avoid": avoid}).weights.owner._replace(rows=rows))

    def within(self, lon: float, lat: float, metres: float) -> tuple[Array, Array, Array]:
        """Stored coordinates and the metres to each, with repeats; and the walk's first snap.

        A walk goes straight to the nearest path. With none near enough, all three are empty.
        """
        road_graph = self._layer.road_graph
        snap = snap_near(road_graph, self._lengths, lon, lat, metres)
        if not len(snap):
            return np.empty((0, 2), np.int32), np.empty(0), np.empty(0, SNAP)
        gap = float(snap["gap"][0])
        with self._dijkstra.memory() as memory:
            found = _walk(road_graph, self._lengths, memory[0], snap, (metres - gap) * _CENTIMETRES)
        return self._layer.roads.point[found["point"]], gap + found["length"] / _CENTIMETRES, snap

    def metres_to(self, first: Array, position: tuple[float, float], radius: float) -> float:
        """Of a walk from its first snap to a position, if that is within `radius` of a path."""
        last = snap_near(self._layer.road_graph, self._lengths, *position, radius)
        if not len(last):
            return np.inf
        length = self._dijkstra.leg(self._lengths, np.concatenate([first, last], dtype=SNAP))[0]
        return float(first["gap"][0]) + length / _CENTIMETRES


@kernel
def _walk(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Held[Search],
    snap: Snaps,
    most: float,
) -> Array:
    graph = road_graph.value.graph
    roads = road_graph.value.roads
    weighting = weights.value
    search = memory.value
    found = np.empty(2 * len(roads.point) + 2, _FOUND)
    count = 0
    if snap[0].junction < 0:
        count = _pass(roads, signed(snap[0].edge), snap[0].fraction, 0.0, most, found, count)
    start(search, seed_snaps(road_graph, weights, snap, signed(FORWARD)), 0)
    while peek(search)[0] <= most:
        vertex = settle(graph, weighting, search, FORWARD)
        for arc in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
            link = signed(graph.arc_link[arc])
            so_far = search.label[vertex].cost
            edge = link >> 1
            if count + signed(roads.first_point[edge + 1] - roads.first_point[edge]) > len(found):
                found = np.concatenate((found, found))
            if is_open(weighting, arc):
                count = _pass(roads, edge, float(link & 1), so_far, most, found, count)
    return found[:count]


@helper
def _pass(
    roads: Roads, edge: int, fraction: float, so_far: float, most: float, found: Array, count: int
) -> int:
    """Note the points of an edge that are near enough to a walker at `fraction` of it."""
    first, last = roads.first_point[edge], roads.first_point[edge + 1]
    for point in range(first, last):
        length = so_far + abs(roads.point_along[point] - fraction * roads.point_along[last - 1])
        if length <= most:
            found[count].point = point
            found[count].length = length
            count += 1
    return count
