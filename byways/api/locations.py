"""Positions, and the locations that trips start and end at."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Annotated, Any, Literal, NotRequired

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    BeforeValidator,
    SkipValidation,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from typing_extensions import TypedDict

from byways.api.checks import Checker, by_form, request_object
from byways.api.fields import Shape
from byways.api.frames import Frame, Geometry, as_float, plain_location
from byways.api.quoting import shown
from byways.api.values import Id, Items, Number, as_list
from byways.errors import RequestError

Longitude = Annotated[float, Number(-180, 180)]
Latitude = Annotated[float, Number(-90, 90)]


def _as_position(value: object, check: ValidatorFunctionWrapHandler) -> object:
    """A fault is the whole pair's, since the commonest is to swap the two."""
    pair = as_list("two numbers, [lon, lat]", 0, plain_location(value))
    try:
        return check(pair)
    except ValidationError:
        raise off_the_globe(pair) from None


def off_the_globe(pair: Sequence[Any]) -> RequestError:
    if len(pair) != 2:
        return RequestError(f"must be [lon, lat], not {shown(pair)}")
    if pair[0] is None and pair[1] is None:
        return RequestError("is missing: it has no longitude and no latitude")
    if any(isinstance(x, str) and math.isfinite(as_float(x)) for x in pair):
        return RequestError(f"must be two numbers with no quotes round them, not {shown(pair)}")
    cause = f"needs a longitude from -180 to 180 and a latitude from -90 to 90, not {shown(pair)}"
    if all(isinstance(x, Real) for x in pair) and abs(pair[0]) <= 90 < abs(pair[1]) <= 180:
        return RequestError(f"{cause}. They look swapped: the order is [lon, lat]")
    return RequestError(cause)


Position = Annotated[
    Sequence[float], Shape(tuple[Longitude, Latitude]), WrapValidator(_as_position)
]
POSITION = Checker[tuple[float, float]](Position)


def _on_the_globe(point: dict[str, Any]) -> dict[str, Any]:
    if "lon" in point and "lat" in point:
        try:
            POSITION.check([point["lon"], point["lat"]])
        except RequestError:
            raise off_the_globe([point["lon"], point["lat"]]) from None
    return point


@request_object(before=_on_the_globe)
class Point(TypedDict):
    """A position, with a say in which road it snaps to."""

    lon: Longitude
    """Degrees east."""
    lat: Latitude
    """Degrees north."""
    heading: NotRequired[Annotated[float, Number(-360, 360)]]
    """Degrees clockwise from north. The trip leaves or arrives this way, on a road that runs so
    if one is near. A negative one is unknown, as GPS receivers give it."""
    approach: NotRequired[Literal["any", "curb", "opposite"]]
    """On a two-way road, `curb` has the position on the kerb side of the vehicle, and `opposite`
    across the road. The default is `any`. A heading along the road prevails."""
    radius: NotRequired[Annotated[float, Number()]]
    """How far to look for a road, in metres. The default is 1,000."""


@request_object()
class Node(TypedDict):
    """A node of the source, be it a junction or a shape point."""

    node: Id
    """The source's own id, such as OpenStreetMap's."""


def _form(value: object) -> str | None:
    if isinstance(value, (dict, Mapping)):  # the first is the quicker to test
        return "<node>" if "node" in value else "<point>"
    return "<position>" if isinstance(value, (list, tuple, np.ndarray)) else None


_Forms = Annotated[
    Annotated[Position, Tag("<position>")]
    | Annotated[Point, Tag("<point>")]
    | Annotated[Node, Tag("<node>")],
    by_form(_form, '[lon, lat], {"lon": .., "lat": ..} or {"node": id}'),
]


def _as_location(value: object) -> object:
    value = plain_location(value)
    if type(value) is dict and value.keys() == {"type"}:
        advice = "representative_point() gives a point of any geometry"
        raise RequestError(f"must be a point, and its type is {shown(value['type'])}; {advice}")
    return value


LOCATION_FORMS = Checker[tuple[float, float] | Mapping[str, Any]](
    Annotated[_Forms, BeforeValidator(_as_location)]
)

Location = Annotated[
    Sequence[float] | Mapping[str, Any] | NDArray[Any] | Geometry | Frame,
    Shape(Annotated[_Forms, SkipValidation]),
]
"""A request may have thousands, so they are checked only as they are packed for the kernels.
That takes the commonest forms in bulk, and puts every other to `LOCATION_FORMS`."""
AnyLocations = Sequence[Location] | NDArray[Any] | Geometry | Frame
Locations = Annotated[Sequence[Location], Items(Location, "locations", 1)]


def have_radius(locations: Iterable[object]) -> bool:
    """Whether any of some unchecked locations may have the whole map searched for its road."""
    return any(isinstance(each, dict) and "radius" in each for each in locations)
