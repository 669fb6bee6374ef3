"""The requests."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from app.schemas.shapes import (
    Amount,
    Area,
    Count,
    Label,
    Location,
    Locations,
    Metres,
    Position,
    Stop,
    closed,
)


@closed
class Avoid(TypedDict, total=False):
    classes: list[str]
    """Road classes, of those that `/info` lists."""
    areas: list[Area]
    """An edge that touches one is closed."""


@closed
class Vehicle(TypedDict, total=False):
    height: Amount
    """Metres. A road with a lower limit is closed."""
    width: Amount
    """Metres."""
    weight: Amount
    """Tonnes."""
    max_speed: Annotated[float, Field(ge=1)]
    """km/h."""


@closed
class _Request(TypedDict, total=False):
    avoid: Avoid
    vehicle: Vehicle
    traffic: bool
    """`false` asks for the base weights, which are the only ones of an index without traffic."""
    profile: str
    """Which index answers. The default is the first."""


@closed
class _Search(_Request, total=False):
    weights: dict[str, Amount]
    """What a unit of each metric costs. They replace the default, `{"duration": 1}`."""
    preset: str
    """In place of `weights`, a name that `/info` lists."""


@closed
class _Paths(_Search, total=False):
    geometry: Literal["geojson", "polyline", "polyline6", "none"]
    nodes: bool
    """Whether to list the source id of every node passed."""
    zoom: Annotated[float, Field(ge=0, le=30)]
    """Thins the geometry for a web map at this zoom. Routes that overlap still coincide."""
    sample: Annotated[int, Field(ge=1)]
    """Adds `samples`: at least one of every so many points, with the metrics between them."""


Engine = Literal["auto", "cch", "dijkstra"]
Router = Literal["auto", "cch", "dijkstra", "cover", "core", "silc", "oracle"]


@closed
class RouteRequest(_Paths):
    locations: Annotated[list[Location], Field(min_length=2)]
    method: NotRequired[Router]
    steps: NotRequired[bool]
    """Whether each leg lists its turn-by-turn `steps`."""
    continue_straight: NotRequired[bool]
    """`true` forbids turning round at a stop within a road. The default is `false`."""


@closed
class MatrixRequest(_Search):
    sources: Locations
    targets: NotRequired[Locations]
    """The default is the sources."""
    method: NotRequired[Engine]


@closed
class DistanceRequest(_Search):
    pairs: Annotated[list[tuple[Location, Location]], Field(min_length=1)]
    epsilon: NotRequired[Amount]
    """The error allowed, as a share of the true cost. The default is 0."""
    method: NotRequired[Router]


@closed
class SnapRequest(_Request):
    locations: Locations


@closed
class DpsRequest(_Search):
    sources: Locations | Area
    """An area stands for the roads that touch it, or for `minimal` its junctions."""
    targets: NotRequired[Locations | Area]
    """The default is the sources."""
    method: NotRequired[Literal["auto", "minimal", "boundary", "ball", "roadpart", "hull"]]
    within: NotRequired[Literal["roadpart"]]
    """For `hull`: refine the result of `roadpart`, and not the whole graph."""
    format: NotRequired[Literal["json", "geojson", "binary"]]
    geometry: NotRequired[Literal["full", "none"]]
    """For `geojson` and `binary`: `none` makes every edge straight."""
    names: NotRequired[bool]
    """For `geojson` and `binary`: `false` leaves out the roads' names and way ids."""
    estimate: NotRequired[bool]
    """Gives only `counts` and `bytes`."""
    max_bytes: NotRequired[Count]
    """Refuses a larger reply."""


@closed
class Walk(TypedDict):
    center: Position
    walk: Metres
    """Along paths if a foot index is served, and else in a straight line."""


@closed
class Detour(TypedDict, total=False):
    """The limit is `(1 + ratio) * direct_cost + extra`."""

    ratio: Amount
    extra: Amount


@closed
class RoamRequest(_Paths):
    origin: Location
    destination: Location
    area: NotRequired[Area | Walk]
    through: NotRequired[Annotated[list[Area | Walk], Field(min_length=1)]]
    """In place of `area`: several, to be visited in this order."""
    candidates: NotRequired[Annotated[list[Area | Walk], Field(min_length=1)]]
    """In place of `area`: several, each to be tried on its own."""
    max_detour: Detour
    best: NotRequired[bool]
    """`false` takes the first route found and not the cheapest."""
    touch: NotRequired[Literal["junction", "road"]]
    """What must lie in the area. The default is `junction` for DIMACS, and else `road`."""
    method: NotRequired[Literal["auto", "basic", "bis", "sketch", "cch"]]


@closed
class Rider(TypedDict):
    id: Label
    pickup: Location
    dropoff: Location
    walk: NotRequired[Metres]
    """How far the rider will walk at each end."""
    seats: NotRequired[Count]
    """The default is 1."""
    max_wait: NotRequired[Amount]
    max_detour: NotRequired[Detour]
    """On the ride, relative to the direct one."""


@closed
class Driver(TypedDict):
    id: Label
    location: Location
    stops: NotRequired[list[Stop]]
    destination: NotRequired[Location]
    """Stays the last point of the plan."""
    capacity: NotRequired[Count]
    """The default is no limit."""
    onboard: NotRequired[Count]
    """The default is the fewest that the stops' loads need."""
    max_detour: NotRequired[Detour]
    """Relative to the present plan."""


@closed
class MatchRequest(_Search):
    riders: list[Rider]
    drivers: list[Driver]
    top: NotRequired[Count]
    """How many matches to list for each rider. The default is all."""
    assign: NotRequired[bool]
    explain: NotRequired[bool]
    boarding: NotRequired[Amount]
    """The time spent at each stop."""
    walk_speed: NotRequired[Annotated[float, Field(gt=0)]]
    """Metres a second. With it, a driver who is early waits for the rider."""
    method: NotRequired[Engine]
