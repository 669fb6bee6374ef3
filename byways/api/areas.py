"""Areas as requests give them: a circle, a box, a corridor, or GeoJSON polygons."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NotRequired, Protocol

from pydantic import (
    BeforeValidator,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)
from pydantic_core import CoreSchema, core_schema
from typing_extensions import TypedDict

from byways.api.checks import Checker, by_form, request_object
from byways.api.fields import Shape
from byways.api.locations import Latitude, Longitude, Position, off_the_globe
from byways.api.quoting import shown
from byways.api.values import Items, Number, Text, Whole, as_list
from byways.errors import RequestError


def _as_bounds(value: object, check: ValidatorFunctionWrapHandler) -> object:
    box = as_list("numbers", 0, value)
    try:
        west, south, east, north = bounds = check(box)
        if west <= east and south <= north:
            return bounds
    except ValidationError:
        pass
    raise RequestError(f"must be [west, south, east, north] in degrees, not {shown(box)}")


Bounds = Annotated[
    Sequence[float],
    Shape(tuple[Longitude, Latitude, Longitude, Latitude]),
    WrapValidator(_as_bounds),
]


class _Corner:
    """GeoJSON allows a height and other measures after the two coordinates."""

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: Any) -> CoreSchema:
        parts = [handler.generate_schema(each) for each in (Longitude, Latitude, Any)]
        corner = core_schema.tuple_schema(parts, variadic_item_index=2)
        return core_schema.no_info_wrap_validator_function(cls._check, corner)

    @staticmethod
    def _check(value: object, check: ValidatorFunctionWrapHandler) -> object:
        numbers = as_list("numbers", 2, value)
        try:
            return check(numbers)
        except ValidationError:
            raise off_the_globe(numbers[:2]) from None


_NUMBERS = WithJsonSchema({"type": "array", "items": {"type": "number"}, "minItems": 2})
_Position = Annotated[_Corner, _NUMBERS]
_Ring = Annotated[Sequence[Sequence[float]], Items(_Position, "positions", 3)]
Rings = Annotated[Sequence[_Ring], Items(_Ring, "rings", 1)]


@request_object()
class Circle(TypedDict):
    """All within a straight line's length of a position."""

    center: Position
    """`[lon, lat]`, in degrees."""
    radius: Annotated[float, Number()]
    """Metres."""


@request_object()
class Box(TypedDict):
    """All between two meridians and two parallels."""

    bbox: Bounds
    """`[west, south, east, north]`, in degrees."""


@request_object(is_open=True)
class Polygon(TypedDict):
    """A GeoJSON polygon."""

    type: Literal["Polygon"]
    """GeoJSON's name for it."""
    coordinates: Rings
    """The outline and then any holes, each a list of `[lon, lat]` in degrees."""


@request_object(is_open=True)
class MultiPolygon(TypedDict):
    """Several GeoJSON polygons as one area."""

    type: Literal["MultiPolygon"]
    """GeoJSON's name for it."""
    coordinates: Annotated[Sequence[Rings], Items(Rings, "polygons", 1)]
    """For each polygon, its outline and then any holes, each a list of `[lon, lat]` in degrees."""


def _geometry_form(value: object) -> str | None:
    if not isinstance(value, Mapping):
        return None
    kind = value.get("type")
    if isinstance(kind, str) and kind in ("Polygon", "MultiPolygon"):
        return f"<{kind}>"
    message = f"must be one of Polygon, MultiPolygon; not {shown(kind)}"
    if isinstance(kind, str) and kind == "LineString":
        message += '. The corridor along one is {"line": LineString, "radius": metres}'
    raise RequestError(message, field="type")


def _known_geometry(value: object) -> object:
    """Refuses here, since pydantic does not place what a discriminator raises."""
    _geometry_form(value)
    return value


_Polygons = Annotated[Polygon, Tag("<Polygon>")] | Annotated[MultiPolygon, Tag("<MultiPolygon>")]
_Geometry = Annotated[
    _Polygons,
    by_form(_geometry_form, "a GeoJSON Polygon or MultiPolygon"),
    BeforeValidator(_known_geometry),
]


@request_object(is_open=True)
class Feature(TypedDict):
    """A GeoJSON feature, whose properties are not read."""

    type: Literal["Feature"]
    """GeoJSON's name for it."""
    geometry: _Geometry
    """The area."""


class HasGeometry(Protocol):
    """Such as a polygon of Shapely."""

    @property
    def __geo_interface__(self) -> Any: ...


def as_geojson(value: object) -> object:
    return value if type(value) is dict else getattr(value, "__geo_interface__", value)


@request_object(is_open=True)
class Line(TypedDict):
    """A GeoJSON line."""

    type: Literal["LineString"]
    """GeoJSON's name for it."""
    coordinates: Annotated[Sequence[Sequence[float]], Items(_Position, "positions", 1)]
    """Its points, each `[lon, lat]` in degrees."""


def _as_line(value: object) -> object:
    """A route or a GeoJSON feature stands for its geometry."""
    if isinstance(value, Mapping) and "geometry" in value:
        return value["geometry"]
    return as_geojson(value)


def _line_form(value: object) -> str | None:
    if isinstance(value, str):
        return "<polyline>"
    return "<line>" if isinstance(value, Mapping) else None


_Lines = Annotated[
    Annotated[Line, Tag("<line>")] | Annotated[Text, Tag("<polyline>")],
    by_form(_line_form, "a GeoJSON LineString, or an encoded polyline"),
    BeforeValidator(_as_line),
]


@request_object()
class Corridor(TypedDict):
    """All within some metres of a line, such as a route's `geometry`."""

    line: _Lines
    """A GeoJSON LineString, or an encoded polyline."""
    radius: Annotated[float, Number()]
    """Metres on either side of the line, and beyond its ends."""
    precision: NotRequired[Annotated[int, Whole(5, 6)]]
    """The decimals of an encoded polyline: 5, which is the default, or 6 for `polyline6`."""


def _form(value: object) -> str | None:
    if not isinstance(value, (dict, Mapping)):  # the first is the quicker to test
        return None
    if "type" in value:
        is_feature = isinstance(value["type"], str) and value["type"] == "Feature"
        return "<feature>" if is_feature else "<geometry>"
    if "line" in value:
        return "<corridor>"
    if "center" in value or "radius" in value:
        return "<circle>"
    return "<box>" if "bbox" in value else None


_FORMS = (
    '{"center": [lon, lat], "radius": metres}, {"bbox": [west, south, east, north]}, '
    '{"line": LineString or encoded polyline, "radius": metres}, '
    "or a GeoJSON Polygon or MultiPolygon"
)
CheckedArea = Circle | Box | Corridor | Polygon | MultiPolygon | Feature
_Forms = Annotated[
    Annotated[Circle, Tag("<circle>")]
    | Annotated[Box, Tag("<box>")]
    | Annotated[Corridor, Tag("<corridor>")]
    | Annotated[_Geometry, Tag("<geometry>")]
    | Annotated[Feature, Tag("<feature>")],
    by_form(_form, _FORMS),
    BeforeValidator(as_geojson),
]
Area = Annotated[Mapping[str, Any] | HasGeometry, Shape(_Forms)]
AREA = Checker[CheckedArea](Area)
