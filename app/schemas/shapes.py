"""What several requests and replies have in them."""

from typing import Annotated, Literal, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from byways.queries.walk.walker import LONGEST_WALK

closed = with_config(ConfigDict(extra="forbid", use_attribute_docstrings=True))
described = with_config(ConfigDict(use_attribute_docstrings=True))

Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Amount = Annotated[float, Field(ge=0)]
Position = tuple[Lon, Lat]
Count = Annotated[int, Field(ge=0)]
Metres = Annotated[float, Field(ge=0, le=LONGEST_WALK)]
NodeId = int | str
Label = int | str
Seed = tuple[int, float]


@closed
class Point(TypedDict):
    lon: Lon
    lat: Lat
    heading: NotRequired[Annotated[float, Field(ge=0, le=360)]]
    """Degrees clockwise from north. Roads that run this way are preferred."""
    radius: NotRequired[Amount]
    """How far to look for a road, in metres. The default is 1000."""


@closed
class Node(TypedDict):
    node: NodeId
    """The source's own id."""


Location = Position | Point | Node
Locations = Annotated[list[Location], Field(min_length=1)]


@closed
class Circle(TypedDict):
    center: Position
    radius: Amount
    """Metres."""


@closed
class Box(TypedDict):
    bbox: tuple[Lon, Lat, Lon, Lat]
    """West, south, east, north."""


class Polygon(TypedDict):
    type: Literal["Polygon"]
    coordinates: list[list[list[float]]]


class MultiPolygon(TypedDict):
    type: Literal["MultiPolygon"]
    coordinates: list[list[list[list[float]]]]


class Feature(TypedDict):
    type: Literal["Feature"]
    geometry: Polygon | MultiPolygon


Area = Circle | Box | Polygon | MultiPolygon | Feature


@closed
class Stop(TypedDict):
    location: Location
    earliest: NotRequired[float]
    """A driver who comes sooner waits."""
    latest: NotRequired[float]
    """The time from now by which the driver must arrive."""
    load: NotRequired[int]
    """Seats taken here, or if negative, freed."""
    rider: NotRequired[Label]
    """Given back, and not read."""
