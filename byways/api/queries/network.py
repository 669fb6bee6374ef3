"""`/network`."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NotRequired, Unpack

from typing_extensions import TypedDict

from byways.api.areas import Bounds
from byways.api.checks import request_object
from byways.api.fields import Default, Shape
from byways.api.geo import FULL_ZOOM
from byways.api.paths import Zoom
from byways.api.preferences import Profiled
from byways.api.query import Examples, Sample, Workload, query
from byways.api.replies import Reply
from byways.api.steps import LonLat
from byways.api.values import Flag

_BLOCK = 0.002
"""Degrees."""
_FEW_TILES = 4
"""Along each side of a box that is a small request."""


class NetworkOptions(Profiled, total=False):
    names: Annotated[Flag, Default(False)]
    """Whether roads of different names are features apart, each with its `name`."""


@request_object()
class NetworkRequest(NetworkOptions, total=False):
    """A part of the map."""

    bbox: Bounds
    """West, south, east and north, in degrees. The default is all of the map."""
    zoom: Zoom
    """A web map's zoom level. The default is full detail, as from 15 up. Less needs the `cover`
    layer."""


class MultiLineString(TypedDict):
    """Some lines in GeoJSON."""

    type: Literal["MultiLineString"]
    """GeoJSON's name for it."""
    coordinates: Annotated[Any, Shape(list[list[LonLat]])]
    """For each segment its two ends, each `[lon, lat]` in degrees."""


class RoadClasses(TypedDict):
    """What some roads have in common."""

    classes: list[str]
    """Their classes, of those that `/info` lists."""
    name: NotRequired[str]
    """For `names`: their name, or failing that their number, or else empty."""


class Roads(TypedDict):
    """All the segments that have the same classes, as a GeoJSON feature."""

    type: Literal["Feature"]
    """GeoJSON's name for it."""
    properties: RoadClasses
    """Their classes."""
    geometry: MultiLineString
    """Their lines."""


class NetworkAnswer(Reply):
    """A GeoJSON FeatureCollection."""

    __slots__ = ()
    type: Literal["FeatureCollection"]
    """GeoJSON's name for it."""
    features: list[Roads]
    """A feature for each set of classes, or with `names` for each of those and each name."""
    k: int
    """The lines keep at least one of every `k` points of a road."""
    index: str
    """The generation of the index that answered."""


def _examples(sample: Sample) -> Examples:
    lon, lat = sample.middle
    corner = round(max(lon - _BLOCK, -180), 7), round(max(lat - _BLOCK, -90), 7)
    return {"A block": {"bbox": [*corner, lon, lat]}}


def _workload(request: NetworkRequest) -> Workload:
    west, south, east, north = request.get("bbox", (-180, -90, 180, 90))
    tile = 360 / 2 ** min(request.get("zoom", FULL_ZOOM), FULL_ZOOM)
    is_small = max(east - west, north - south) <= _FEW_TILES * tile
    return Workload.SMALL if is_small else Workload.LARGE


@query(
    NetworkRequest,
    NetworkAnswer,
    answered_by="byways.queries.road_map.network",
    examples=_examples,
    workload=_workload,
    errors=("layer_not_built",),
    verb="GET",
)
def network(
    bbox: Sequence[float] | None = None,
    zoom: float | None = None,
    **options: Unpack[NetworkOptions],
) -> None:
    """The road map.

    It gives the roads in a box as GeoJSON, thinned as routes are at that zoom.
    """
