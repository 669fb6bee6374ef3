"""A request's checked areas as shapes."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from byways.api.limits import Limits
from byways.graph.areas import Area
from byways.graph.shapes import Shape, circle, polygon
from byways.runtime.jit import Array

_Rings = Sequence[Sequence[Sequence[float]]]
_SWAPPED = "Its longitude and latitude look swapped: the order is [lon, lat]"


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
            lon, lat = area["center"]
            return [circle(float(lon), float(lat), float(area["radius"]))]
        field += ".geometry.coordinates" if area["type"] == "Feature" else ".coordinates"
        polygons = _polygons(area)
        self._count(len(polygons), field)
        self._points += sum(len(ring) for rings in polygons for ring in rings)
        self._limits.check("polygon_points", self._points, field, "simplify the outline")
        return [polygon(list(map(_corners, rings))) for rings in polygons]

    def _count(self, shapes: int, field: str) -> None:
        self._shapes += shapes
        self._limits.check("shapes", self._shapes, field, "merge some into one outline")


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
    if "type" not in area:
        return area
    polygons = [[[each[:2] for each in ring] for ring in rings] for rings in _polygons(area)]
    is_one = _geometry(area)["type"] == "Polygon"
    geometry = {**_geometry(area), "coordinates": polygons[0] if is_one else polygons}
    return {**area, "geometry": geometry} if area["type"] == "Feature" else geometry


def plain_area(area: Mapping[str, Any]) -> dict[str, Any]:
    """As plain JSON, with nothing but its shape."""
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
    """A circle or a walk goes by its centre."""
    if "type" not in area:
        return area["bbox"] if "bbox" in area else [*area["center"], *area["center"]]
    corners = np.vstack([_corners(rings[0]) for rings in _polygons(area)])
    return [*corners.min(axis=0), *corners.max(axis=0)]


def _overlap(one: Sequence[float], other: Sequence[float]) -> bool:
    return all(one[axis] <= other[axis + 2] and other[axis] <= one[axis + 2] for axis in (0, 1))
