"""Areas as requests give them: a circle, a box, or GeoJSON polygons."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from byways.api.limits import Limits
from byways.errors import RequestError
from byways.graph.areas import Area
from byways.graph.shapes import Shape, circle, polygon
from byways.queries.resolve.values import choice, fields, items, number, position, shown
from byways.runtime.jit import Array


class AreaReader:
    """Reads areas, and holds them together to the limits."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._points = self._shapes = 0

    def read(self, value: Any, field: str) -> Area:
        value = value if type(value) is dict else getattr(value, "__geo_interface__", value)
        if isinstance(value, (dict, Mapping)):  # the first is the quicker to test
            if "type" in value:
                return self._geojson(value, field)
            self._count(1, field)
            if "center" in value or "radius" in value:
                given = fields(value, field, ("center", "radius"), ("center", "radius"))
                lon, lat = position(given["center"], f"{field}.center")
                return [circle(lon, lat, number(given["radius"], f"{field}.radius"))]
            if "bbox" in value:
                return [
                    read_box(fields(value, field, ("bbox",), ("bbox",))["bbox"], f"{field}.bbox")
                ]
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
            self._count(1, field)
            return [polygon(self._rings(coordinates, field))]
        parts = items(coordinates, field, "polygons", 1)
        self._count(len(parts), field)
        return [polygon(self._rings(part, f"{field}[{i}]")) for i, part in enumerate(parts)]

    def _count(self, shapes: int, field: str) -> None:
        self._shapes += shapes
        self._limits.check("shapes", self._shapes, field, "merge some into one outline")

    def _rings(self, value: Any, field: str) -> list[Array]:
        rings = []
        for i, ring in enumerate(items(value, field, "rings", 1)):
            name = f"{field}[{i}]"
            points = items(ring, name, "positions", 3)
            self._points += len(points)
            self._limits.check("polygon_points", self._points, field, "simplify the outline")
            rings.append(np.array([_corner(p, f"{name}[{k}]") for k, p in enumerate(points)]))
        return rings


def plain_area(value: Any) -> dict[str, Any]:
    """An area that has been read, as plain JSON with nothing but its shape."""
    value = getattr(value, "__geo_interface__", value)
    value = value["geometry"] if value.get("type") == "Feature" else value
    keys = ("type", "coordinates") if "type" in value else ("center", "radius", "bbox")
    return {key: _plain(value[key]) for key in keys if value.get(key) is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, (list, tuple, np.ndarray)):
        return list(map(_plain, value))
    return float(value) if isinstance(value, Real) else value if isinstance(value, str) else None


def _corner(value: Any, field: str) -> tuple[float, float]:
    """GeoJSON allows a height after the two coordinates."""
    return position(items(value, field, "numbers", 2)[:2], field)


def read_box(value: Any, field: str) -> Shape:
    box = items(value, field, "numbers")
    if len(box) == 4:
        (west, south), (east, north) = position(box[:2], field), position(box[2:], field)
        if west <= east and south <= north:
            return polygon([np.array([[west, south], [east, south], [east, north], [west, north]])])
    raise RequestError(f"must be [west, south, east, north], not {shown(box)}", field=field)
