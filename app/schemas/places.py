"""The requests and replies of `/places`."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from app.schemas.replies import Route, _Answer
from app.schemas.requests import Detour, _Paths, _Search
from app.schemas.shapes import (
    Amount,
    Label,
    Lat,
    Location,
    Locations,
    Lon,
    NodeId,
    Position,
    closed,
    described,
)


@closed
class Place(TypedDict):
    """It needs a `location`, or `lon` and `lat`, or a `node`."""

    id: Label
    location: NotRequired[Location]
    lon: NotRequired[Lon]
    lat: NotRequired[Lat]
    node: NotRequired[NodeId]
    tags: NotRequired[dict[str, str | float | bool]]


PlaceSet = Annotated[
    str | list[Place],
    Field(description="A name that `/info` lists, or a set of the request's own."),
]
_Tag = str | dict[str, str | float | bool | list[str | float | bool]]
Tags = Annotated[
    _Tag | list[_Tag],
    Field(description='`{"amenity": "fuel"}`, `"amenity=fuel"` or a word. All must hold.'),
]
Finder = Literal["auto", "cch", "dijkstra", "silc", "oracle"]


@closed
class _Paged(_Search, total=False):
    k: Annotated[int, Field(ge=1)]
    """How many to list."""
    cursor: str
    """From the reply before, for what comes next."""


@closed
class _Ranked(_Paged, total=False):
    direction: Literal["to", "from"]
    """Whether trips lead to the places, which is the default, or from them."""
    method: Finder


@closed
class NearestRequest(_Ranked):
    location: NotRequired[Location]
    locations: NotRequired[Locations]
    """In place of `location`: a batch, which is answered with tables."""
    set: PlaceSet
    tags: NotRequired[Tags]
    max_cost: NotRequired[Amount]


@closed
class WithinRequest(_Ranked):
    location: Location
    set: PlaceSet
    tags: NotRequired[Tags]
    max_cost: Amount


@closed
class JoinRequest(_Ranked):
    left: PlaceSet
    right: PlaceSet
    left_tags: NotRequired[Tags]
    right_tags: NotRequired[Tags]
    max_cost: NotRequired[Amount]
    semi: NotRequired[bool]
    """Lists only the cheapest pair of each left place."""


@closed
class AlongRequest(_Paths, _Paged):
    origin: NotRequired[Location]
    destination: NotRequired[Location]
    route: NotRequired[list[NodeId] | dict[str, Any]]
    """In place of both: a route's node ids, or a reply of `/route` that has `nodes`."""
    set: PlaceSet
    max_detour: Detour
    tags: NotRequired[Tags]
    visit: NotRequired[Annotated[list[Tags], Field(min_length=1)]]
    """Asks for the best route that passes a place with each, in any order."""
    method: NotRequired[Literal[Finder, "cover"]]


@described
class _Place(TypedDict):
    id: Label
    position: Position
    """As it was given."""
    tags: dict[str, str]


class NearPlace(_Place):
    cost: float


@described
class PlaceOnTheWay(_Place):
    detour: float
    """What a stop there adds to the cost."""


@described
class PlacesReply(_Answer):
    places: NotRequired[list[NearPlace]]
    cursor: NotRequired[str | None]
    """`null` on the last page."""
    ids: NotRequired[list[list[Label | None]]]
    """For a batch: a row for each location, padded with `null`."""
    costs: NotRequired[list[list[float | None]]]


class Pair(TypedDict):
    left: Label
    right: Label
    cost: float


class JoinReply(_Answer):
    pairs: list[Pair]
    cursor: str | None


@described
class AlongReply(_Answer):
    places: list[PlaceOnTheWay]
    """By detour; for `visit`, in the order of the route."""
    cursor: str | None
    direct_cost: float
    limit: float
    found: NotRequired[bool]
    """For `visit`."""
    route: NotRequired[Route]
