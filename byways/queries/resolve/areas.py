"""A request's checked areas as shapes."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from byways.api.limits import Limits
from byways.api.polylines import decode_polyline
from byways.errors import RequestError
from byways.graph.areas import Area
from byways.graph.arrays import PER_DEGREE
from byways.graph.shapes import Shape, circle, corridor, polygon
from byways.runtime.jit import Array

_Rings = Sequence[Sequence[Sequence[float]]]
_SWAPPED = "Its longitude and latitude look swapped: the order is [lon, lat]"
_LAST_LETTERS = bytes(range(ord("?"), ord("_")))
"""Each number of an encoded polyline ends with one of these."""


class AreaReader:
    """Reads areas, and holds them together to the limits."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._points = 0
        self._shapes = 0

    def read(self, area: Mapping[str, Any], field: str) -> Area:
        if "type" not in area:
            self._count(1, field)
            if "bbox" in area:
                return [box_shape(area["bbox"])]
            if "line" in area:
                return [self._corridor(area, f"{field}.line")]
            lon, lat = area["center"]
            return [circle(float(lon), float(lat), float(area["radius"]))]
        field += ".geometry.coordinates" if area["type"] == "Feature" else ".coordinates"
        polygons = _polygons(area)
        self._count(len(polygons), field)
        self._count_points(sum(len(ring) for rings in polygons for ring in rings), field)
        return [polygon(list(map(_corners, rings))) for rings in polygons]

    def _corridor(self, area: Mapping[str, Any], field: str) -> Shape:
        self._count_points(_points_in(area["line"]), field)
        points = np.rint(_line(area, field) * PER_DEGREE)
        ends = np.vstack([points[1:], points[-1:]])  # so that a lone point has a side too
        return corridor(np.hstack([points, ends]), float(area["radius"]))

    def _count_points(self, points: int, field: str) -> None:
        self._points += points
        self._limits.check("polygon_points", self._points, field, "simplify the outline")

    def _count(self, shapes: int, field: str) -> None:
        self._shapes += shapes
        self._limits.check("shapes", self._shapes, field, "merge some into one outline")


def _points_in(line: str | Mapping[str, Any]) -> int:
    """Without decoding, which takes long for a polyline that is far past the limit."""
    if not isinstance(line, str):
        return len(line["coordinates"])
    letters = line.encode(errors="replace")
    return (len(letters) - len(letters.translate(None, _LAST_LETTERS))) // 2


def _line(area: Mapping[str, Any], field: str) -> Array:
    """A corridor's points, in degrees."""
    if not isinstance(area["line"], str):
        return _corners(area["line"]["coordinates"])
    points = np.array(decode_polyline(area["line"], area.get("precision", 5), field))
    if not len(points):
        raise RequestError("this polyline has no point", field=field)
    if (np.abs(points) > (180, 90)).any():
        message = 'this polyline leaves the globe; one of six decimals needs "precision": 6'
        raise RequestError(message, field=field)
    return points


def _geometry(area: Mapping[str, Any]) -> Mapping[str, Any]:
    return area["geometry"] if area.get("type") == "Feature" else area


def _polygons(area: Mapping[str, Any]) -> Sequence[_Rings]:
    geometry = _geometry(area)
    return [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]


def _corners(ring: Sequence[Sequence[float]]) -> Array:
    return np.array([corner[:2] for corner in ring], float)


def box_shape(bounds: Sequence[float]) -> Shape:
    west, south, east, north = bounds
    return polygon([np.array([[west, south], [east, south], [east, north], [west, north]], float)])


def flat_area(area: Mapping[str, Any]) -> Mapping[str, Any]:
    """Without what follows each corner's coordinates, which GeoJSON lets be anything."""
    if isinstance(line := area.get("line"), Mapping):
        return {**area, "line": {**line, "coordinates": [at[:2] for at in line["coordinates"]]}}
    if "type" not in area:
        return area
    polygons = [[[each[:2] for each in ring] for ring in rings] for rings in _polygons(area)]
    is_one = _geometry(area)["type"] == "Polygon"
    geometry = {**_geometry(area), "coordinates": polygons[0] if is_one else polygons}
    return {**area, "geometry": geometry} if area["type"] == "Feature" else geometry


def plain_area(area: Mapping[str, Any]) -> dict[str, Any]:
    """As plain JSON, with nothing but its shape."""
    if "line" in area:
        line = {"type": "LineString", "coordinates": _line(area, "line").tolist()}
        return {"line": line, "radius": float(area["radius"])}
    return {key: _plain(value) for key, value in _geometry(area).items()}


def _plain(value: object) -> object:
    if isinstance(value, (list, tuple, np.ndarray)):
        return list(map(_plain, value))
    return float(value) if isinstance(value, Real) else value if isinstance(value, str) else None


def swap_hint(areas: Mapping[str, Mapping[str, Any]], bounds: Sequence[float]) -> str | None:
    """Names the first area that is off a map's `bounds`, and on it with its axes swapped."""
    for name, area in areas.items():
        west, south, east, north = _extent(area)
        is_on_the_map = _overlap((west, south, east, north), bounds)
        if not is_on_the_map and _overlap((south, west, north, east), bounds):
            return f"{name} is off the map. {_SWAPPED}"
    return None


def _extent(area: Mapping[str, Any]) -> Sequence[float]:
    """A circle or a walk goes by its centre, and a corridor by its line."""
    if "line" in area:
        corners = _line(area, "line")
    elif "type" in area:
        corners = np.vstack([_corners(rings[0]) for rings in _polygons(area)])
    else:
        return area["bbox"] if "bbox" in area else [*area["center"], *area["center"]]
    return [*corners.min(axis=0), *corners.max(axis=0)]


def _overlap(one: Sequence[float], other: Sequence[float]) -> bool:
    return all(one[axis] <= other[axis + 2] and other[axis] <= one[axis + 2] for axis in (0, 1))
