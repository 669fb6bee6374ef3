"""What requests say of a path: how to report it, and how far out of its way it may go."""

from collections.abc import Sequence
from typing import Annotated, Literal

from typing_extensions import TypedDict

from byways.api.checks import request_object
from byways.api.fields import Default, Shape
from byways.api.values import Amount, Flag, Items, Number
from byways.errors import RequestError

Zoom = Annotated[float, Number(0, 30)]
WalkMetres = Annotated[float, Number(0, 10_000)]
Detail = Literal["class", "classes", "surface", "name", "way", "speed"]


class PathStyle(TypedDict, total=False):
    geometry: Annotated[Literal["geojson", "polyline", "polyline6", "none"], Default("geojson")]
    """The form of a route's line: a GeoJSON LineString, an encoded polyline of five or of six
    decimals, or none."""
    nodes: Annotated[Flag, Default(False)]
    """Whether a route lists the source's id of every node that it passes."""
    zoom: Annotated[float | None, Shape(Zoom)]
    """Thins the line for a web map at this zoom level. Routes that overlap still coincide. It
    needs the `cover` layer."""
    sample: Annotated[float | None, Shape(Annotated[float, Number(1)])]
    """Adds `samples`: at least one of every so many points of the line, with the metrics between
    them. It needs the `cover` layer."""
    elevation: Annotated[Flag, Default(False)]
    """Whether each point of a route's line has a height, in metres. It needs GeoJSON, and an index
    that was built with `--elevation`."""
    details: Annotated[Sequence[Detail] | None, Items(Detail, "details", most=100)]
    """What to tell of the roads along a route's line."""


def _says_something(detour: "Detour") -> "Detour":
    if not detour:
        raise RequestError('needs "ratio", "extra" or both')
    return detour


@request_object(after=_says_something)
class Detour(TypedDict, total=False):
    """A limit of `(1 + ratio) * direct_cost + extra`. It needs one of the two, or both."""

    ratio: Amount
    """A share of the direct cost, such as 0.2 for a fifth more."""
    extra: Amount
    """A cost, which under the default weights is seconds."""
