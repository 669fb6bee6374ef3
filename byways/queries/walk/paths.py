"""The points of a foot index that lie within a walk."""

from functools import cached_property

import numpy as np

from byways.engines.dijkstra.engine import Dijkstra
from byways.engines.dijkstra.heap import Search, peek
from byways.engines.dijkstra.steps import settle, start
from byways.graph.arrays import FORWARD, SNAP, RoadGraph, Roads, Snaps, Weighting
from byways.graph.assembly.network import CENTIMETRES
from byways.graph.layer import GraphLayer
from byways.graph.seeds import seed_snaps
from byways.graph.snapping import snap_near
from byways.graph.weights import is_open
from byways.queries.resolve.preferences import PreferenceReader
from byways.runtime.jit import Array, Held, helper, hold, kernel, signed

_FOUND = np.dtype([("point", "i8"), ("length", "f8")])


class Footpaths:
    """Walks on a foot index."""

    def __init__(self, layer: GraphLayer, dijkstra: Dijkstra, reader: PreferenceReader) -> None:
        self._layer = layer
        self._dijkstra = dijkstra
        self._reader = reader

    @cached_property
    def _lengths(self) -> Held[Weighting]:
        """Weights that are lengths along the ground, whatever unit the metrics have."""
        layer = self._layer
        roads = layer.roads
        edge_lengths = roads.point_along[roads.first_point[1:] - 1]
        lengths = edge_lengths[layer.graph.arc_link >> 1]
        rows = np.column_stack([lengths, lengths])
        rows.flags.writeable = False  # the type of a mapped array
        avoid = {"classes": ["ferry"] if "ferry" in layer.classes else []}
        weighting = self._reader.read({"avoid": avoid}).weights.owner
        return hold(weighting._replace(rows=rows))

    def within(self, lon: float, lat: float, metres: float) -> tuple[Array, Array, Array]:
        """The stored coordinates within a walk, the metres to each, and the walk's first snap.

        A point may be listed more than once. A walk goes straight to the nearest path, and with
        none near enough, all three are empty.
        """
        road_graph = self._layer.road_graph
        snap = snap_near(road_graph, self._lengths, lon, lat, metres)
        if not len(snap):
            return np.empty((0, 2), np.int32), np.empty(0), np.empty(0, SNAP)
        gap = float(snap["gap"][0])
        with self._dijkstra.memory() as memory:
            found = _walk(road_graph, self._lengths, memory[0], snap, (metres - gap) * CENTIMETRES)
        return self._layer.roads.point[found["point"]], gap + found["length"] / CENTIMETRES, snap

    def metres_to(self, first: Array, position: tuple[float, float], radius: float) -> float:
        """From a walk's first snap to a position. Infinite if no path is within its `radius`."""
        last = snap_near(self._layer.road_graph, self._lengths, *position, radius)
        if not len(last):
            return np.inf
        length = self._dijkstra.leg(self._lengths, np.concatenate([first, last], dtype=SNAP))[0]
        return float(first["gap"][0]) + length / CENTIMETRES


@kernel
def _walk(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Held[Search],
    snap: Snaps,
    limit: float,
) -> Array:
    graph = road_graph.value.graph
    roads = road_graph.value.roads
    weighting = weights.value
    search = memory.value
    found = np.empty(2 * len(roads.point) + 2, _FOUND)
    count = 0
    if snap[0].junction < 0:
        count = _note_points(
            roads, signed(snap[0].edge), snap[0].fraction, 0.0, limit, found, count
        )
    start(search, seed_snaps(road_graph, weights, snap, signed(FORWARD)), 0)
    while peek(search)[0] <= limit:
        vertex = settle(graph, weighting, search, FORWARD)
        for arc in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
            link = signed(graph.arc_link[arc])
            so_far = search.label[vertex].cost
            edge = link >> 1
            if count + signed(roads.first_point[edge + 1] - roads.first_point[edge]) > len(found):
                found = np.concatenate((found, found))
            if is_open(weighting, arc):
                count = _note_points(roads, edge, float(link & 1), so_far, limit, found, count)
    return found[:count]


@helper
def _note_points(
    roads: Roads, edge: int, fraction: float, so_far: float, limit: float, found: Array, count: int
) -> int:
    """Note the points of an edge that are near enough to a walker at `fraction` of it."""
    first = roads.first_point[edge]
    last = roads.first_point[edge + 1]
    for point in range(first, last):
        length = so_far + abs(roads.point_along[point] - fraction * roads.point_along[last - 1])
        if length <= limit:
            found[count].point = point
            found[count].length = length
            count += 1
    return count
