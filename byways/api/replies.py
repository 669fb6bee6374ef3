"""What queries return: dictionaries shaped like the JSON replies, with typed attributes.

These are the parts that several share. The rest are declared with their queries.
"""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import orjson
from numpy.typing import NDArray
from typing_extensions import TypedDict

from byways.api.fields import Shape, Sometimes, object_schema
from byways.api.geo import geo_interface
from byways.api.steps import LineString, LonLat, Step

if TYPE_CHECKING:
    from pydantic import GetCoreSchemaHandler
    from pydantic_core import CoreSchema


class Reply(dict[str, Any]):
    """A dictionary whose keys also read as attributes. Long runs of numbers are NumPy arrays."""

    __slots__ = ()

    def __init_subclass__(cls) -> None:
        """Spare the declared keys the failed look-up that comes before `__getattr__`."""
        for name in cls.__annotations__:
            setattr(cls, name, property(partial(_look_up, name)))

    @classmethod
    def __get_pydantic_core_schema__(
        cls, _: object, handler: "GetCoreSchemaHandler"
    ) -> "CoreSchema":
        """That of its JSON."""
        return object_schema(cls, handler, ref=cls.__name__)

    def __getattr__(self, name: str) -> Any:
        return _look_up(name, self)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """Plain GeoJSON. A reply that has no geometry has no such attribute."""
        return geo_interface(self) or _look_up("__geo_interface__", self)

    def to_json(self) -> bytes:
        """Encode as the server does. An infinite cost becomes `null`."""
        return dumps(self)


def _look_up(name: str, reply: Reply) -> Any:
    try:
        return reply[name]
    except KeyError:
        raise AttributeError(f"this reply has no {name!r}; it has {', '.join(reply)}") from None


dumps = partial(orjson.dumps, option=orjson.OPT_SERIALIZE_NUMPY)


def encoded_size(value: object) -> int:
    """The bytes of JSON that a part of a request takes when a reply repeats it."""
    return len(dumps(value, default=str))


Numbers = Annotated[NDArray[np.float64], Shape(list[float])]
CostList = Annotated[NDArray[np.float64], Shape(list[float | None])]
CostTable = Annotated[NDArray[np.float64], Shape(list[list[float | None]])]
WalkManner = Literal["paths", "straight"]


class Snapped(Reply):
    """Where a location met the road network."""

    __slots__ = ()
    position: LonLat
    """The point of the road: `[lon, lat]`, in degrees."""
    distance: float
    """Metres from the location as it was given."""
    name: str
    """The road's name, or empty."""


class Samples(Reply):
    """Some points of a route, with the totals between them."""

    __slots__ = ()
    k: int
    """They are at least one of every `k` points."""
    positions: Annotated[NDArray[np.float64], Shape(list[LonLat])]
    """Each `[lon, lat]`, in degrees."""
    nodes: list[int | str | None]
    """The source's id of each, or `null` for a point that has none."""
    metrics: dict[str, Numbers]
    """For each metric, its sum from each point to the next, in the unit that `/info` gives."""


class LineWithHeights(TypedDict):
    """A line in GeoJSON, for `elevation`."""

    type: Literal["LineString"]
    """GeoJSON's name for it."""
    coordinates: Annotated[Any, Shape(list[tuple[float, float, float]])]
    """Its points, each `[lon, lat, height]` in degrees and metres."""


_Run = tuple[int, int, int | float | str | list[str] | None]


class Route(Reply):
    """A path with its weighted cost and its true totals."""

    __slots__ = ()
    cost: float
    """The weighted sum that it minimises. Under the default weights it is seconds."""
    duration: float
    """Seconds."""
    distance: float
    """Metres."""
    metrics: dict[str, float]
    """The total of each metric, in the unit that `/info` gives."""
    geometry: Annotated[Any, Shape(LineString | LineWithHeights | str | None)]
    """Its line in the form that was asked for: GeoJSON, an encoded polyline, or `null`."""
    nodes: Sometimes[Annotated[list[int] | list[str], Shape(list[int | str])]]
    """For `nodes`: the source's id of every node that it passes."""
    samples: Sometimes[Samples]
    """For `sample`: some of its points, with the totals between them."""
    details: Sometimes[Annotated[dict[str, list[list[Any]]], Shape(dict[str, list[_Run]])]]
    """For each of the `details` that were asked for, its runs in order. A run is
    `[from, to, value]`, and holds between those two points of the line, counted from 0. A speed is
    in km/h."""


class Leg(Route):
    """The route from one stop to the next."""

    __slots__ = ()
    steps: Sometimes[list[Step]]
    """For `steps`: its turn-by-turn directions, from `depart` to `arrive`."""


class Alternative(Route):
    """Another good route between the same two locations."""

    __slots__ = ()
    legs: list[Leg]
    """Its one leg."""
    depart_at: Sometimes[str]
    """For a request with a time: its own departure, in ISO 8601 with the map's offset."""
    arrive_by: Sometimes[str]
    """Its own arrival, likewise."""
    time_model: Sometimes[Literal["exact", "departure"]]
    """The same as the best route's."""


class Answer(Reply):
    """What every query says of itself."""

    __slots__ = ()
    method: str
    """The method that ran."""
    index: str
    """The generation of the index that answered."""
    locations: Sometimes[list[Snapped]]
    """Where each location snapped, in the request's order. A batch of over 100 has none."""
    hint: Sometimes[str]
    """A warning that an area lies off the map, with its longitude and latitude swapped; that a
    timed route may not be the very cheapest; or that a route with stops has no alternatives."""
    depart_at: Sometimes[str]
    """For a request with a time: the departure, in ISO 8601 with the map's offset."""
    arrive_by: Sometimes[str]
    """The arrival, likewise. A reply about many trips has the request's own time in both."""
    time_model: Sometimes[Literal["exact", "departure"]]
    """`exact` if each road has its speed when it is reached, and `departure` if the speeds at the
    request's time stand for the whole trip."""


class RouteAnswer(Route, Answer):
    """The whole route, and its legs."""

    __slots__ = ()
    legs: list[Leg]
    """The route from each stop to the next."""
    alternatives: Sometimes[list[Alternative]]
    """For `alternatives`: other good routes, the cheapest first. There may be none."""


class Place(Reply):
    """One of a set, as it was given."""

    __slots__ = ()
    id: str | int
    """Its id in the set."""
    cost: Sometimes[float]
    """From `nearest` and `within`: the trip's cost. Under the default weights it is seconds."""
    detour: Sometimes[float]
    """From `along`: the cost that a stop there adds. Under the default weights it is seconds."""
    position: LonLat
    """`[lon, lat]`, in degrees."""
    tags: dict[str, str]
    """Its keys and values."""


class Problem(Reply):
    """Why something was refused."""

    __slots__ = ()
    code: str
    """The kind of fault, which stays the same from release to release."""
    message: str
    """The cause, in words for people."""
    field: Sometimes[str]
    """The part of the request that is at fault, such as `locations[1]`."""


class Download(bytes):
    """A subgraph in its binary form."""

    method: str
    index: str  # type: ignore[assignment]
