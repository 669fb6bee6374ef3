"""Areas as requests give them: a circle, a box, or GeoJSON polygons."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from byways.errors import RequestError
from byways.graph.areas import Area
from byways.graph.shapes import circle, polygon
from byways.jit import Array
from byways.limits import Limits
from byways.request.values import choice, fields, items, number, position, shown


class AreaReader:
    """Reads areas, and holds their points together to the limit."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._points = 0

    def read(self, value: Any, field: str) -> Area:
        value = getattr(value, "__geo_interface__", value)
        if isinstance(value, Mapping):
            if "type" in value:
                return self._geojson(value, field)
            if "center" in value or "radius" in value:
                given = fields(value, field, ("center", "radius"), ("center", "radius"))
                lon, lat = position(given["center"], f"{field}.center")
                return [circle(lon, lat, number(given["radius"], f"{field}.radius"))]
            if "bbox" in value:
                return [polygon([_box(fields(value, field, ("bbox",), ("bbox",)), field)])]
        raise RequestError(
            'must be {"center": [lon, lat], "radius": metres}, {"bbox": [west, south, east, '
            f"north]}}, or a GeoJSON Polygon or MultiPolygon; not {shown(value)}",
            field=field,
        )

    def _geojson(self, value: Mapping[str, Any], field: str) -> Area:
        if value["type"] == "Feature":
            value, field = value.get("geometry"), f"{field}.geometry"  # type: ignore[assignment]
            if not isinstance(value, Mapping):
                raise RequestError("must be a GeoJSON Polygon or MultiPolygon", field=field)
        kind = choice(value.get("type"), f"{field}.type", ("Polygon", "MultiPolygon"))
        coordinates, field = value.get("coordinates"), f"{field}.coordinates"
        if kind == "Polygon":
            return [polygon(self._rings(coordinates, field))]
        parts = items(coordinates, field, "polygons", 1)
        return [polygon(self._rings(part, f"{field}[{i}]")) for i, part in enumerate(parts)]

    def _rings(self, value: Any, field: str) -> list[Array]:
        rings = []
        for i, ring in enumerate(items(value, field, "rings", 1)):
            name = f"{field}[{i}]"
            points = items(ring, name, "positions", 3)
            self._points += len(points)
            self._limits.check("polygon_points", self._points, field, "simplify the outline")
            rings.append(np.array([_corner(p, f"{name}[{k}]") for k, p in enumerate(points)]))
        return rings


def _corner(value: Any, field: str) -> tuple[float, float]:
    """GeoJSON allows a height after the two coordinates."""
    return position(items(value, field, "numbers", 2)[:2], field)


def _box(given: dict[str, Any], field: str) -> Array:
    field = f"{field}.bbox"
    box = items(given["bbox"], field, "numbers")
    if len(box) == 4:
        (west, south), (east, north) = position(box[:2], field), position(box[2:], field)
        if west <= east and south <= north:
            return np.array([[west, south], [east, south], [east, north], [west, north]])
    raise RequestError(f"must be [west, south, east, north], not {shown(box)}", field=field)
