"""The shapes of requests and replies, for OpenAPI.

The library checks every request, since programs call it without a server too. So these types
describe and never parse, and tests hold the two together.
"""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from byways.walk.walker import LONGEST_WALK

_closed = with_config(ConfigDict(extra="forbid", use_attribute_docstrings=True))
_open = with_config(ConfigDict(use_attribute_docstrings=True))

Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Amount = Annotated[float, Field(ge=0)]
Position = tuple[Lon, Lat]
Count = Annotated[int, Field(ge=0)]
Metres = Annotated[float, Field(ge=0, le=LONGEST_WALK)]
NodeId = int | str
Label = int | str
Seed = tuple[int, float]


@_closed
class Point(TypedDict):
    lon: Lon
    lat: Lat
    heading: NotRequired[Annotated[float, Field(ge=0, le=360)]]
    """Degrees clockwise from north. Roads that run this way are preferred."""
    radius: NotRequired[Amount]
    """How far to look for a road, in metres. The default is 1000."""


@_closed
class Node(TypedDict):
    node: NodeId
    """The source's own id."""


Location = Position | Point | Node
Locations = Annotated[list[Location], Field(min_length=1)]


@_closed
class Circle(TypedDict):
    center: Position
    radius: Amount
    """Metres."""


@_closed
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


@_closed
class Avoid(TypedDict, total=False):
    classes: list[str]
    """Road classes, of those that `/info` lists."""
    areas: list[Area]
    """An edge that touches one is closed."""


@_closed
class Vehicle(TypedDict, total=False):
    height: Amount
    """Metres. A road with a lower limit is closed."""
    width: Amount
    """Metres."""
    weight: Amount
    """Tonnes."""
    max_speed: Annotated[float, Field(ge=1)]
    """km/h."""


@_closed
class _Request(TypedDict, total=False):
    avoid: Avoid
    vehicle: Vehicle
    profile: str
    """Which index answers. The default is the first."""


@_closed
class _Search(_Request, total=False):
    weights: dict[str, Amount]
    """What a unit of each metric costs. They replace the default, `{"duration": 1}`."""
    preset: str
    """In place of `weights`, a name that `/info` lists."""
    traffic: bool
    """`false` asks for the base weights, which are the only ones of an index without traffic."""


@_closed
class _Paths(_Search, total=False):
    geometry: Literal["geojson", "polyline", "polyline6", "none"]
    nodes: bool
    """Whether to list the source id of every node passed."""
    zoom: Annotated[float, Field(ge=0, le=30)]
    """Thins the geometry for a web map at this zoom. Routes that overlap still coincide."""
    sample: Annotated[int, Field(ge=1)]
    """Adds `samples`: at least one of every so many points, with the metrics between them."""


Engine = Literal["auto", "cch", "dijkstra"]
Router = Literal["auto", "cch", "dijkstra", "cover", "core"]


@_closed
class RouteRequest(_Paths):
    locations: Annotated[list[Location], Field(min_length=2)]
    method: NotRequired[Router]


@_closed
class MatrixRequest(_Search):
    sources: Locations
    targets: NotRequired[Locations]
    """The default is the sources."""
    method: NotRequired[Engine]


@_closed
class DistanceRequest(_Search):
    pairs: Annotated[list[tuple[Location, Location]], Field(min_length=1)]
    epsilon: NotRequired[Amount]
    """The error allowed, as a share of the true cost. The default is 0."""
    method: NotRequired[Router]


@_closed
class SnapRequest(_Request):
    locations: Locations


@_closed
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


@_closed
class Walk(TypedDict):
    center: Position
    walk: Metres
    """Along paths if a foot index is served, and else in a straight line."""


@_closed
class Detour(TypedDict, total=False):
    """The limit is `(1 + ratio) * direct_cost + extra`."""

    ratio: Amount
    extra: Amount


@_closed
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


@_closed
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


@_closed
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


@_closed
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


@_closed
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


@_open
class Snapped(TypedDict):
    position: Position
    distance: float
    """Metres from the location as given."""
    name: str


@_open
class _Answer(TypedDict):
    method: str
    """The one that ran."""
    index: str
    """The generation that answered."""
    locations: NotRequired[list[Snapped]]
    """Where each location snapped, in the request's order. A large batch has none."""


class LineString(TypedDict):
    type: Literal["LineString"]
    coordinates: list[Position]


@_open
class Samples(TypedDict):
    k: int
    """The cover used, which holds one of every `k` points."""
    positions: list[Position]
    nodes: list[NodeId | None]
    metrics: dict[str, list[float]]
    """For each metric, its sum from each position to the next."""


@_open
class Route(TypedDict):
    cost: float
    """The weighted sum."""
    duration: float
    distance: float
    metrics: dict[str, float]
    geometry: LineString | str | None
    nodes: NotRequired[list[NodeId]]
    samples: NotRequired[Samples]


class RouteReply(Route, _Answer):
    legs: list[Route]


class MatrixReply(_Answer):
    """A row for each source, with `null` where there is no route."""

    costs: list[list[float | None]]
    durations: list[list[float | None]]
    distances: list[list[float | None]]


class DistanceReply(_Answer):
    costs: list[float | None]


class SnapReply(_Answer):
    pass


@_open
class Nodes(TypedDict):
    id: list[NodeId | None]
    """Ids may repeat. A location within an edge may have a node with none."""
    lon: list[float]
    lat: list[float]


class Arcs(TypedDict):
    """`tail` and `head` are positions in `nodes`."""

    tail: list[int]
    head: list[int]
    cost: list[float]


@_open
class DpsReply(_Answer):
    """The `json` format has all but the last five fields."""

    guarantee: str
    nodes: NotRequired[Nodes]
    arcs: NotRequired[Arcs]
    sources: NotRequired[list[list[Seed]]]
    """For each source, where trips start: a position in `nodes`, and the cost to get there."""
    targets: NotRequired[list[list[Seed]]]
    counts: NotRequired[dict[Literal["nodes", "arcs"], int]]
    """For `estimate`."""
    bytes: NotRequired[int]
    regions: NotRequired[int]
    """Where `roadpart` ran: how many it kept."""
    bridges_examined: NotRequired[int]
    bridges_valid: NotRequired[int]


class Problem(TypedDict):
    code: str
    message: str
    field: NotRequired[str]


@_open
class Finding(TypedDict):
    found: bool
    route: NotRequired[Route]
    via: NotRequired[Position]
    pruned: NotRequired[bool]
    """For `sketch`: whether the sketch alone proved that there is no route."""


@_open
class RoamReply(Finding, _Answer):
    direct_cost: float
    limit: float
    vias: NotRequired[list[Position]]
    """For `through`: a point in each area."""
    candidates: NotRequired[list[Finding]]
    walk: NotRequired[Literal["paths", "straight"]]


@_open
class Match(TypedDict):
    driver: Label
    added: float
    """The growth in the driver's cost."""
    wait: float
    ride: float
    pickup: Position
    dropoff: Position
    walk: tuple[float, float]
    """Metres to the pick-up, and from the drop-off."""
    stops: list[Stop]
    """The driver's new stops, fit to send in the next request."""
    arrivals: list[float]
    """The time at each of them, and last at any destination."""


class Assigned(Match):
    rider: Label


Reason = Literal[
    "not_snapped", "no_route", "max_wait", "seats", "driver_detour", "latest", "rider_detour"
]


class Rejection(TypedDict):
    driver: Label
    reason: Reason


@_open
class RiderReply(TypedDict):
    id: Label
    matches: list[Match]
    feasible: int
    """How many drivers match, listed or not."""
    rejected: dict[Reason, int]
    reasons: NotRequired[list[Rejection]]
    error: NotRequired[Problem]


class Skipped(TypedDict):
    rider: NotRequired[Label]
    driver: NotRequired[Label]
    error: Problem


@_open
class MatchReply(_Answer):
    riders: list[RiderReply]
    assignment: NotRequired[list[Assigned]]
    skipped: list[Skipped]
    """The riders and drivers that could not be put on a road."""
    walk: NotRequired[Literal["paths", "straight"]]


class MultiLineString(TypedDict):
    type: Literal["MultiLineString"]
    coordinates: list[list[Position]]


class Roads(TypedDict):
    """All the segments that have the same `classes`."""

    type: Literal["Feature"]
    properties: dict[Literal["classes"], list[str]]
    geometry: MultiLineString


class NetworkReply(TypedDict):
    type: Literal["FeatureCollection"]
    features: list[Roads]
    k: int
    index: str


class Info(TypedDict):
    index: str
    format_version: int
    created: str
    profile: str
    source: dict[str, Any]
    bounds: tuple[float, float, float, float]
    counts: dict[str, int]
    metrics: list[str]
    units: dict[str, str | None]
    presets: dict[str, dict[str, float]]
    classes: list[str]
    turn_model: str
    layers: dict[str, dict[str, int]]
    profiles: list[str]
    limits: dict[str, int | None]


class Health(TypedDict):
    status: str


class Readiness(Health):
    """`indexes` gives each profile's generation."""

    indexes: dict[str, str]


class ErrorReply(TypedDict):
    error: Problem
