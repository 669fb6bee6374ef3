"""What lies along a path's line: its heights, and the runs of its roads' details."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from byways.errors import RequestError
from byways.graph.arrays import DISTANCE, DURATION, NO_ID, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.texts import Texts
from byways.graph.weights import arc_rows
from byways.runtime.jit import Array, Held

_REBUILD = "Build it again with: byways build SOURCE -o INDEX"


class Runs(NamedTuple):
    """Run `i` has `values[i]`, from the position `bounds[i]` of a line to `bounds[i + 1]`."""

    bounds: Array
    values: list[Any]


def heights_along(
    layer: GraphLayer, origin: Array, pieces: Array, points: Array, numbers: Array
) -> Array:
    """Metres, for the `points` and the pieces' `numbers` that `path_line` gave."""
    if "point_height" not in layer.arrays:
        message = f"needs heights, which this index lacks. {_REBUILD} --elevation TILES"
        raise RequestError(message, field="elevation", code="layer_not_built")
    heights = layer.arrays["point_height"][points].astype(float)
    edges = layer.graph.arc_link[pieces["arc"]] >> 1
    heights[numbers < 0] = _height_of(layer, origin[0])
    for position in np.flatnonzero((points < 0) & (numbers >= 0)).tolist():
        number = numbers[position]
        heights[position] = _height_at(layer, edges[number], pieces["end"][number])
    return heights.round(1)


def _height_of(layer: GraphLayer, snap: np.void) -> float:
    edge = snap["edge"]
    if edge < 0:  # a node with no road, which counts as even ground does
        return 0.0
    if snap["junction"] < 0 or snap["lead"] >= 0:
        return _height_at(layer, edge, snap["fraction"])
    return _height_at(layer, edge, float(layer.roads.edge_ends[edge, 0] != snap["junction"]))


def _height_at(layer: GraphLayer, edge: int, fraction: float) -> float:
    points = slice(*layer.roads.first_point[edge : edge + 2])
    along = layer.roads.point_along[points]
    return float(np.interp(fraction * along[-1], along, layer.arrays["point_height"][points]))


def detail_runs(
    layer: GraphLayer,
    weights: Held[Weighting],
    pieces: Array,
    numbers: Array,
    wanted: Sequence[str],
) -> dict[str, Runs]:
    """For each `wanted` detail. `numbers` are as above."""
    # A piece's last position is where the next one starts. An empty piece has none.
    ends = np.flatnonzero(np.diff(numbers, append=len(pieces)) * (numbers >= 0))
    roads = _Roads(layer, weights, pieces[numbers[ends]])
    return {name: _joined(_READERS[name](roads), ends) for name in wanted}


def _joined(values: list[Any], ends: Array) -> Runs:
    last = [i for i, value in enumerate(values, 1) if i == len(values) or value != values[i]]
    return Runs(np.append(0, ends)[[0, *last]], [values[i - 1] for i in last])


class _Roads:
    """Each method has a value for each piece."""

    def __init__(self, layer: GraphLayer, weights: Held[Weighting], pieces: Array) -> None:
        self._layer = layer
        self._weights = weights
        self._pieces = pieces
        self._arcs = np.ascontiguousarray(pieces["arc"])
        self._links = layer.graph.arc_link[self._arcs]
        self._edges = self._links >> 1

    def classes(self) -> list[list[str]]:
        names = self._layer.classes
        flags = self._layer.arrays["arc_classes"][self._arcs]
        return _each(lambda bits: [name for i, name in enumerate(names) if bits >> i & 1], flags)

    def main_class(self) -> list[str | None]:
        """An index lists the kinds of road before what else a road may be, such as a bridge."""
        return [names[0] if names else None for names in self.classes()]

    def surface(self) -> list[str | None]:
        arrays = self._layer.arrays
        if "surfaces_first" not in arrays:
            message = f"surface is not in an index of an earlier release. {_REBUILD}"
            raise RequestError(message, field="details", code="layer_not_built")
        if "edge_surface" not in arrays:
            return [None] * len(self._edges)
        texts = Texts(arrays, "surfaces")
        return _each(lambda number: texts[number] or None, arrays["edge_surface"][self._edges])

    def name(self) -> list[str]:
        return list(map(self._layer.road_name, self._edges.tolist()))

    def way(self) -> list[int | None]:
        ways = self._layer.arrays["edge_way"][self._edges].tolist()
        return [None if way == NO_ID else way for way in ways]

    def speed(self) -> list[float | None]:
        """In km/h while moving, and so without the waits at signals, gates and turns."""
        layer = self._layer
        if not layer.has_units:
            message = "speed needs an index in seconds and metres; build it with --scale for both"
            raise RequestError(message, field="details")
        rows = arc_rows(self._weights, self._arcs)
        moving = rows[:, DURATION] - layer.arrays["edge_delay"].ravel()[self._links]
        if "arc_turn" in layer.arrays:
            moving -= layer.arrays["arc_turn"][self._arcs]
        pieces = self._pieces
        moving = moving + pieces["extra"] / np.abs(pieces["end"] - pieces["start"])
        speeds = layer.pace_at(1.0) * rows[:, DISTANCE] / np.where(moving > 0, moving, np.nan)
        return [speed if speed >= 0 else None for speed in speeds.round(1).tolist()]


def _each(read: Callable[[int], Any], codes: Array) -> list[Any]:
    """Read each distinct code once."""
    listed = codes.tolist()
    values = {code: read(code) for code in set(listed)}
    return [values[code] for code in listed]


_READERS: dict[str, Callable[[_Roads], list[Any]]] = {
    "class": _Roads.main_class,
    "classes": _Roads.classes,
    "surface": _Roads.surface,
    "name": _Roads.name,
    "way": _Roads.way,
    "speed": _Roads.speed,
}
