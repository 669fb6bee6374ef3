"""OSRM's services. These types only describe: `app/osrm/` reads the requests."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from app.explorer.operation import Example, Operation, Refusal
from byways.api.query import Sample
from byways.api.steps import LineString, LonLat, OsrmStep

_Table = list[list[float | None]]
_Annotation = Literal["duration", "distance", "speed", "weight", "nodes", "datasources"]


class OsrmProfile(TypedDict):
    profile: str
    """`driving`, `cycling` or `walking`, or any of the `profiles` that `/info` lists, prepared
    ones too. Any other word means the first index."""


class _InUrl(OsrmProfile):
    coordinates: str
    """`lon,lat;lon,lat..` in degrees, or `polyline(..)` or `polyline6(..)`."""


class _InBody(TypedDict):
    coordinates: list[LonLat] | str
    """Each `[lon, lat]` in degrees, or all as a URL has them."""


class _General(TypedDict, total=False):
    radiuses: list[float | Literal["unlimited"] | None]
    """For each coordinate, how many metres to look for a road. The default is `unlimited`. In a
    URL, semicolons part them."""
    bearings: list[tuple[float, float] | None]
    """For each coordinate, a bearing and a range in degrees clockwise from north. No road outside
    the range is snapped to. In a URL: `90,20;270,20`."""
    approaches: list[Literal["unrestricted", "curb", "opposite"] | None]
    """For each coordinate, whether it must be on the kerb side of a two-way road, or across it."""
    exclude: list[str]
    """Classes of road to avoid, of those that `/info` lists. In a URL, commas part them."""
    snapping: Literal["default", "any"]
    """`default` snaps as every other query does, and `any` takes the nearest road of all."""
    hints: list[str | None]
    """Accepted, and not read."""
    generate_hints: bool
    """Whether waypoints have a `hint`, which is always empty. The default is `true`."""
    skip_waypoints: bool
    """Whether to leave the waypoints out of the reply. The default is `false`."""
    depart_at: str | float
    """When the trip leaves: ISO 8601, Unix seconds or `now`. This option is Byways' own."""
    arrive_by: str | float
    """When the trip is to arrive, in place of `depart_at`: ISO 8601, Unix seconds or `now`."""
    format: Literal["json"]
    """The reply's encoding. Only `json` is offered."""


class _PathOptions(_General, total=False):
    steps: bool
    """Whether each leg lists its turn-by-turn steps. The default is `false`."""
    geometries: Literal["polyline", "polyline6", "geojson"]
    """The form of every line. The default is `polyline`."""
    overview: Literal["simplified", "full", "false", "by_legs"]
    """How much of the route's line to give. The default is `simplified`."""
    annotations: bool | list[_Annotation]
    """Whether each leg has its totals from point to point, or which of them. In a URL, commas part
    them."""


class _RouteOptions(_PathOptions, total=False):
    waypoints: list[int]
    """The positions of the coordinates that end legs, from the first to the last. In a URL,
    semicolons part them."""
    continue_straight: bool | Literal["default"]
    """Whether to forbid turning round at a stop within a road. By default it is so for cars."""
    alternatives: bool | int
    """How many other routes are wanted. `true` is one, and there may be fewer."""


class _TripOptions(_PathOptions, total=False):
    roundtrip: bool
    """Whether the trip returns to its start. The default is `true`."""
    source: Literal["any", "first"]
    """Whether it must start at the first coordinate. The default is `any`."""
    destination: Literal["any", "last"]
    """Whether the last coordinate must be the last to be visited. The default is `any`."""


class _MatchOptions(_PathOptions, total=False):
    timestamps: list[float]
    """For each coordinate, its Unix seconds. In a URL, semicolons part them."""
    gaps: Literal["split", "ignore"]
    """Whether a long gap between timestamps breaks the trace. The default is `split`."""
    tidy: bool
    """Accepted, and not read, since dense fixes are always thinned."""
    waypoints: list[int]
    """The positions of the coordinates that end legs. The default is all of them."""


class _TableOptions(_General, total=False):
    sources: list[int] | Literal["all"]
    """The positions of the coordinates that are rows. The default is `all`. In a URL, semicolons
    part them."""
    destinations: list[int] | Literal["all"]
    """The positions of the coordinates that are columns, in the same forms."""
    annotations: list[Literal["duration", "distance"]]
    """Which tables to give. The default is `duration`. In a URL, a comma parts them."""
    fallback_speed: float
    """Metres a second, at which a pair with no route is taken to go in a straight line."""
    fallback_coordinate: Literal["input", "snapped"]
    """Where that straight line starts and ends. The default is `input`."""
    scale_factor: float
    """A factor on every duration. The default is 1."""


class _NearestOptions(_General, total=False):
    number: int
    """How many segments to list. The default is 1."""


class OsrmRouteUrl(_InUrl, _RouteOptions):
    """A request for a route, in a URL."""


class OsrmRouteRequest(_InBody, _RouteOptions):
    """Two or more coordinates to route through, and options."""


class OsrmTripUrl(_InUrl, _TripOptions):
    """A request for a trip, in a URL."""


class OsrmTripRequest(_InBody, _TripOptions):
    """Two or more coordinates to put in order, and options."""


class OsrmMatchUrl(_InUrl, _MatchOptions):
    """A request to match a trace, in a URL."""


class OsrmMatchRequest(_InBody, _MatchOptions):
    """The fixes of a trace, and options. Here `radiuses` are their standard deviations."""


class OsrmTableUrl(_InUrl, _TableOptions):
    """A request for a table, in a URL."""


class OsrmTableRequest(_InBody, _TableOptions):
    """The coordinates of a table, and options."""


class OsrmNearestUrl(_InUrl, _NearestOptions):
    """A request for the nearest roads, in a URL."""


class OsrmNearestRequest(_InBody, _NearestOptions):
    """One or more coordinates, and options."""


class _Snapped(TypedDict):
    location: LonLat
    """The point of the road: `[lon, lat]`, in degrees."""
    name: str
    """The road's name, or empty."""
    distance: float
    """Metres from the coordinate as it was given."""
    hint: NotRequired[str]
    """Always empty."""


class OsrmTracepoint(_Snapped):
    """Where on its matching a fix was taken."""

    matchings_index: int
    """The position of that matching."""
    waypoint_index: int | None
    """Its position among the ends of the matching's legs, or `null` if it ends none."""
    alternatives_count: int
    """Always 0."""


class OsrmWaypoint(_Snapped):
    """Where a coordinate met a road."""

    nodes: NotRequired[list[int | str]]
    """From `nearest`: the source's ids of the segment's two ends, or 0 for one that has none."""
    waypoint_index: NotRequired[int]
    """From `trip`: its position in the order of the drive."""
    trips_index: NotRequired[int]
    """From `trip`: always 0."""


class OsrmAnnotation(TypedDict, total=False):
    """A leg's totals from each point of its line to the next."""

    duration: list[float]
    """Seconds, without the charges for turns."""
    distance: list[float]
    """Metres."""
    speed: list[float]
    """Metres a second."""
    weight: list[float]
    """OSRM's weights, which are the durations in seconds."""
    nodes: list[int | str]
    """The source's id of each point."""
    datasources: list[int]
    """Positions in `metadata.datasource_names`."""
    metadata: dict[str, list[str]]
    """The `datasource_names`, of which there is one."""


class _Totals(TypedDict):
    duration: float
    """Seconds."""
    distance: float
    """Metres."""
    weight: float
    """OSRM's weight, which is the duration in seconds."""
    geometry: NotRequired[LineString | str]
    """Its line, if `overview` asks for it, in the form of `geometries`."""


class OsrmLeg(_Totals):
    """The route from one waypoint to the next."""

    summary: str
    """With `steps`, the two roads that it follows farthest."""
    steps: list[OsrmStep]
    """With `steps`, its turn-by-turn directions."""
    annotation: NotRequired[OsrmAnnotation]
    """With `annotations`, its totals from point to point."""


class OsrmRoute(_Totals):
    """A route through all the waypoints."""

    weight_name: str
    """What `weight` measures."""
    legs: list[OsrmLeg]
    """The route from each waypoint to the next."""


class OsrmMatching(OsrmRoute):
    """An unbroken part of a trace."""

    confidence: float
    """A score from 0 to 1 with no unit, as on `/trace`."""


class _Answered(TypedDict):
    code: Literal["Ok"]
    """Always `Ok`."""
    data_version: str
    """The generation of the index that answered."""


class OsrmRouteReply(_Answered):
    """The best route."""

    routes: list[OsrmRoute]
    """A list of one."""
    waypoints: NotRequired[list[OsrmWaypoint]]
    """Where each coordinate that ends a leg snapped."""


class OsrmTripReply(_Answered):
    """A route through all the coordinates, in their best order."""

    trips: list[OsrmRoute]
    """A list of one."""
    waypoints: NotRequired[list[OsrmWaypoint]]
    """Where each coordinate snapped, in the request's order."""


class OsrmMatchReply(_Answered):
    """The roads that a trace followed."""

    matchings: list[OsrmMatching]
    """One for each unbroken part, in order."""
    tracepoints: NotRequired[list[OsrmTracepoint | None]]
    """One for each coordinate. An outlier has `null`."""


class OsrmTableReply(_Answered):
    """Tables with a row for each source and a column for each destination."""

    durations: NotRequired[_Table]
    """Seconds, or `null` for no route."""
    distances: NotRequired[_Table]
    """Metres, or `null` for no route."""
    sources: NotRequired[list[OsrmWaypoint]]
    """Where each row's coordinate snapped."""
    destinations: NotRequired[list[OsrmWaypoint]]
    """Where each column's coordinate snapped."""
    fallback_speed_cells: NotRequired[list[tuple[int, int]]]
    """The row and column of each pair that went by `fallback_speed`."""


class OsrmError(TypedDict):
    """A refusal, as OSRM words them."""

    code: str
    """The kind of fault."""
    message: str
    """The cause, in words for people."""


class OsrmNearestReply(_Answered):
    """The nearest segments of road."""

    waypoints: NotRequired[list[OsrmWaypoint | list[OsrmWaypoint] | OsrmError]]
    """The nearest point of each, nearest first. Several coordinates get such a list each, or a
    refusal in its place."""


_FAULTS = {
    "InvalidUrl": "There are no coordinates, or there are some in both the URL and the body.",
    "InvalidQuery": "An option is unknown, or a value or the body cannot be read.",
    "InvalidOptions": "A number is out of range, or a list has the wrong length.",
    "InvalidValue": "A coordinate is off the globe, or a class or a position is unknown.",
    "NotImplemented": "An option has a value that Byways does not offer.",
    "NoSegment": "No road is near a coordinate.",
    "TooBig": "The request is past one of the limits that `/info` lists.",
}
_NO_ROUTE = {"NoRoute": "No road leads from one coordinate to the next."}
_NO_SEGMENT = {"code": "NoSegment", "message": "Could not find a matching segment for coordinate 0"}
_BUSY = Refusal(
    {
        "Overloaded": "The server has too much to do. `Retry-After` says when to try again.",
        "Unavailable": "The server could not do the work now.",
    },
    OsrmError,
    {"code": "Overloaded", "message": "too many requests at once; try again"},
)


def osrm_operations(sample: Sample) -> list[Operation]:
    points = [sample.first, sample.middle, sample.last]
    return [
        *_service(
            "route",
            "OSRM's route service.\n\nIt gives the fastest route through some coordinates.",
            (OsrmRouteUrl, OsrmRouteRequest, OsrmRouteReply),
            _FAULTS | _NO_ROUTE,
            {"coordinates": points[::2], "steps": True},
        ),
        *_service(
            "table",
            "OSRM's table service.\n\nIt gives durations and distances among some coordinates.",
            (OsrmTableUrl, OsrmTableRequest, OsrmTableReply),
            _FAULTS,
            {"coordinates": points, "annotations": ["duration", "distance"]},
        ),
        *_service(
            "nearest",
            "OSRM's nearest service.\n\nIt gives the segments of road nearest to a coordinate.",
            (OsrmNearestUrl, OsrmNearestRequest, OsrmNearestReply),
            _FAULTS,
            {"coordinates": points[1:2], "number": 2},
        ),
        *_service(
            "trip",
            "OSRM's trip service.\n\nIt gives the best route by coordinates in any order.",
            (OsrmTripUrl, OsrmTripRequest, OsrmTripReply),
            _FAULTS | {"NoTrips": "No order of the coordinates has a road for every leg."},
            {"coordinates": points, "roundtrip": False},
        ),
        *_service(
            "match",
            "OSRM's match service.\n\nIt gives the roads that a GPS trace followed.",
            (OsrmMatchUrl, OsrmMatchRequest, OsrmMatchReply),
            _FAULTS | {"NoMatch": "No two fixes of the trace lie along the roads."},
            {"coordinates": points, "steps": True},
        ),
    ]


def _service(
    name: str,
    docstring: str,
    declarations: tuple[type, type, type],
    faults: dict[str, str],
    request: dict[str, Any],
) -> tuple[Operation, Operation]:
    """Its GET, with all in the URL, and its POST."""
    in_url, in_body, reply = declarations
    profile = {"profile": "driving"}
    coordinates = ";".join(f"{lon},{lat}" for lon, lat in request["coordinates"])
    get = Operation(
        "GET",
        f"/{name}/v1/{{profile}}/{{coordinates}}",
        f"osrm_{name}",
        "OSRM",
        docstring,
        {"application/json": reply},
        parameters=in_url,
        refusals={400: Refusal(faults, OsrmError, _NO_SEGMENT), 503: _BUSY},
        examples={"In a URL": Example(profile | request | {"coordinates": coordinates})},
    )
    post = get._replace(
        verb="POST",
        path=f"/{name}/v1/{{profile}}",
        name=f"osrm_{name}_post",
        docstring=f"{docstring} A JSON body has room for more than a URL.",
        parameters=OsrmProfile,
        body=in_body,
        examples={"In a body": Example(profile, request)},
    )
    return get, post
