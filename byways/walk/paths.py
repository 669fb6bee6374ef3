"""The points of a foot index that lie within a walk."""

from functools import cached_property

import numpy as np

from byways.graph.arrays import FORWARD, PLACE, Atlas, Roads, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.seeds import seed_places
from byways.graph.snap import snap_near
from byways.graph.weights import is_open
from byways.jit import Array, Held, helper, hold, kernel, signed
from byways.request.preferences import PreferenceReader
from byways.search.dijkstra import settle, start
from byways.search.engine import Dijkstra
from byways.search.heap import Search, peek

_CENTIMETRES = 100.0
_FOUND = np.dtype([("point", "i8"), ("length", "f8")])


class Footpaths:
    def __init__(self, layer: GraphLayer, dijkstra: Dijkstra, reader: PreferenceReader) -> None:
        self._layer, self._dijkstra, self._reader = layer, dijkstra, reader

    @cached_property
    def _lengths(self) -> Held[Weighting]:
        """Weights that are lengths along the ground, whatever unit the metrics have."""
        layer, roads = self._layer, self._layer.roads
        lengths = roads.point_along[roads.first_point[1:] - 1][layer.graph.arc_link >> 1]
        rows = np.column_stack([lengths, lengths])
        rows.flags.writeable = False  # the type of a mapped array
        avoid = {"classes": [name for name in layer.classes if name == "ferry"]}
        return hold(self._reader.read(avoid=avoid).weights.owner._replace(rows=rows))

    def within(self, lon: float, lat: float, metres: float) -> tuple[Array, Array, Array]:
        """Stored coordinates and the metres to each, with repeats; and the walk's first place.

        A walk goes straight to the nearest path. With none near enough, all three are empty.
        """
        atlas = self._layer.atlas
        place = snap_near(atlas, self._lengths, lon, lat, metres)
        if not len(place):
            return np.empty((0, 2), np.int32), np.empty(0), np.empty(0, PLACE)
        gap = float(place["gap"][0])
        with self._dijkstra.memory() as memory:
            found = _walk(atlas, self._lengths, memory[0], place, (metres - gap) * _CENTIMETRES)
        return self._layer.roads.point[found["point"]], gap + found["length"] / _CENTIMETRES, place

    def metres_to(self, first: Array, position: tuple[float, float], radius: float) -> float:
        """Of a walk from its first place to a position, if that is within `radius` of a path."""
        last = snap_near(self._layer.atlas, self._lengths, *position, radius)
        if not len(last):
            return np.inf
        length = self._dijkstra.leg(self._lengths, np.concatenate([first, last], dtype=PLACE))[0]
        return float(first["gap"][0]) + length / _CENTIMETRES


@kernel
def _walk(
    atlas: Held[Atlas], weights: Held[Weighting], memory: Held[Search], place: Array, most: float
) -> Array:
    graph, roads, weighting = atlas.value.graph, atlas.value.roads, weights.value
    search, found, count = memory.value, np.empty(2 * len(roads.point) + 2, _FOUND), 0
    if place[0].junction < 0:
        count = _pass(roads, signed(place[0].edge), place[0].fraction, 0.0, most, found, count)
    start(search, seed_places(atlas, weights, place, signed(FORWARD)), 0)
    while peek(search)[0] <= most:
        vertex = settle(graph, weighting, search, FORWARD)
        for arc in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
            link, so_far = signed(graph.arc_link[arc]), search.label[vertex].cost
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
            found[count].point, found[count].length = point, length
            count += 1
    return count
