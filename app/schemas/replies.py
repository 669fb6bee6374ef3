"""The replies."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from app.schemas.shapes import Label, NodeId, Position, Seed, Stop, described


@described
class Snapped(TypedDict):
    position: Position
    distance: float
    """Metres from the location as given."""
    name: str


@described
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


@described
class Samples(TypedDict):
    k: int
    """The cover used, which holds one of every `k` points."""
    positions: list[Position]
    nodes: list[NodeId | None]
    metrics: dict[str, list[float]]
    """For each metric, its sum from each position to the next."""


@described
class Route(TypedDict):
    cost: float
    """The weighted sum."""
    duration: float
    distance: float
    metrics: dict[str, float]
    geometry: LineString | str | None
    nodes: NotRequired[list[NodeId]]
    samples: NotRequired[Samples]


@described
class Maneuver(TypedDict):
    type: str
    """One of OSRM's types, such as `depart`, `turn`, `fork`, `roundabout` or `arrive`."""
    modifier: NotRequired[str]
    """The change of direction, such as `left`, `slight right` or `uturn`."""
    exit: NotRequired[int]
    """Which exit of a roundabout to take, counted from 1."""
    location: Position
    bearing_before: int
    """Degrees clockwise from north."""
    bearing_after: int
    """Degrees clockwise from north."""


@described
class Step(TypedDict):
    text: str
    """The instruction, in English."""
    maneuver: Maneuver
    name: str
    """The name of the road that the step follows. It may be empty."""
    ref: NotRequired[str]
    """That road's number."""
    rotary_name: NotRequired[str]
    mode: Literal["driving", "cycling", "walking", "ferry"]
    driving_side: str
    duration: float
    """Seconds from this maneuver to the next."""
    distance: float
    """Metres from this maneuver to the next."""
    weight: float
    """The step's share of the leg's `cost`."""
    geometry: LineString | str | None
    intersections: list[dict[str, Any]]
    """Each junction passed, with OSRM's `location`, `bearings`, `entry`, `in` and `out`."""


class Leg(Route):
    steps: NotRequired[list[Step]]


class RouteReply(Route, _Answer):
    legs: list[Leg]


class MatrixReply(_Answer):
    """A row for each source, with `null` where there is no route."""

    costs: list[list[float | None]]
    durations: list[list[float | None]]
    distances: list[list[float | None]]


@described
class DistanceReply(_Answer):
    costs: list[float | None]
    lower: NotRequired[list[float | None]]
    """Where costs may be inexact, the true ones lie between `lower` and `upper`."""
    upper: NotRequired[list[float | None]]


class SnapReply(_Answer):
    pass


@described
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


@described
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


@described
class Finding(TypedDict):
    found: bool
    route: NotRequired[Route]
    via: NotRequired[Position]
    pruned: NotRequired[bool]
    """For `sketch`: whether the sketch alone proved that there is no route."""


@described
class RoamReply(Finding, _Answer):
    direct_cost: float
    limit: float
    vias: NotRequired[list[Position]]
    """For `through`: a point in each area."""
    candidates: NotRequired[list[Finding]]
    walk: NotRequired[Literal["paths", "straight"]]


@described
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


@described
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


@described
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


@described
class Feed(TypedDict):
    loaded: str
    rows: int
    unmatched: int
    changed: int
    """Roads, each direction counted."""
    closed: int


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
    traffic: dict[str, Feed]
    epsilon: float | None
    places: dict[str, dict[str, int]]
    profiles: list[str]
    limits: dict[str, int | float | None]


class Health(TypedDict):
    status: str


class Readiness(Health):
    """`indexes` gives each profile's generation."""

    indexes: dict[str, str]


class ErrorReply(TypedDict):
    error: Problem
