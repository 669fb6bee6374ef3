"""The request and reply of `/isochrone`."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from app.schemas.replies import _Answer
from app.schemas.requests import _Search
from app.schemas.shapes import Amount, Location, Position, closed, described
from byways.queries.isochrone.query import MOST_COSTS, WIDEST_MARGIN


@closed
class IsochroneRequest(_Search):
    location: Location
    costs: Annotated[list[Amount], Field(min_length=1, max_length=MOST_COSTS)]
    """Seconds, under the default weights."""
    direction: NotRequired[Literal["outward", "inward"]]
    """Trips from the location, which is the default, or to it."""
    margin: NotRequired[Annotated[float, Field(ge=0, le=WIDEST_MARGIN)]]
    """How many metres from a road its land goes. The default is 200."""
    method: NotRequired[Literal["auto", "dijkstra"]]


@described
class Contour(TypedDict):
    cost: float
    tolerance: float
    """Every road in the shape is within so many metres of one that is reached."""


class Land(TypedDict):
    type: Literal["MultiPolygon"]
    coordinates: list[list[list[Position]]]


class Isochrone(TypedDict):
    type: Literal["Feature"]
    properties: Contour
    geometry: Land


class IsochroneReply(_Answer):
    """A feature for each cost, in the request's order."""

    type: Literal["FeatureCollection"]
    features: list[Isochrone]
