"""`/roam/match`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NotRequired, Unpack

from typing_extensions import TypedDict

from byways.api.checks import request_object
from byways.api.columns import Rows
from byways.api.fields import Default, Shape, Sometimes
from byways.api.locations import Location
from byways.api.methods import Task, methods_for
from byways.api.paths import Detour, WalkMetres
from byways.api.preferences import Preferences
from byways.api.query import Examples, Sample, query
from byways.api.replies import Answer, Problem, Reply, WalkManner
from byways.api.steps import LonLat
from byways.api.values import LARGEST, Amount, Count, Flag, Label, Number, Whole, one_of

_MOST_SEATS = 1_000_000
_Seats = Annotated[int, Whole(0, _MOST_SEATS)]
_Time = Annotated[float, Number(-LARGEST, LARGEST)]
Objects = Sequence[Mapping[str, Any]]
Reason = Literal[
    "not_snapped", "no_route", "max_wait", "seats", "driver_detour", "latest", "rider_detour"
]


@request_object()
class Rider(TypedDict):
    """Someone who wants a ride. A limit that is left out is no limit."""

    id: Label
    """A string or a whole number that no other rider has."""
    pickup: Location
    """Where the rider is: `[lon, lat]` in degrees, an object with those, or a node."""
    dropoff: Location
    """Where the rider is going: `[lon, lat]` in degrees, an object with those, or a node."""
    walk: NotRequired[Annotated[WalkMetres, Default(0.0)]]
    """How many metres the rider will walk at each end."""
    seats: NotRequired[Annotated[_Seats, Default(1)]]
    """How many seats the rider takes."""
    max_wait: NotRequired[Amount]
    """The latest pick-up, in seconds from now."""
    max_detour: NotRequired[Detour]
    """How much more than the direct ride this one may cost."""


@request_object()
class Stop(TypedDict):
    """A stop that a driver has promised to make."""

    location: Location
    """`[lon, lat]` in degrees, an object with those, or a node."""
    earliest: NotRequired[_Time]
    """Seconds from now. A driver who comes sooner waits."""
    latest: NotRequired[_Time]
    """Seconds from now, by which the driver must arrive."""
    load: NotRequired[Annotated[int, Whole(-_MOST_SEATS, _MOST_SEATS)]]
    """How many seats are taken here, or if negative, freed."""
    rider: NotRequired[Label]
    """Whose stop it is. It is given back, and not read."""


@request_object()
class Driver(TypedDict):
    """A vehicle and its plan. A limit that is left out is no limit."""

    id: Label
    """A string or a whole number that no other driver has."""
    location: Location
    """Where it is now: `[lon, lat]` in degrees, an object with those and a `heading`, or a node."""
    stops: NotRequired[Annotated[Objects, Rows(Stop, "stops")]]
    """Its stops, which keep this order."""
    destination: NotRequired[Location]
    """The stop that stays last: `[lon, lat]` in degrees, an object with those, or a node."""
    capacity: NotRequired[_Seats]
    """How many seats it has."""
    onboard: NotRequired[_Seats]
    """How many seats are taken now. The default is the fewest that the stops' loads need."""
    max_detour: NotRequired[Detour]
    """How much more than the present plan a new one may cost."""


class MatchOptions(Preferences, total=False):
    top: Annotated[int | None, Shape(Count)]
    """How many matches to list for each rider. The default is all."""
    assign: Annotated[Flag, Default(False)]
    """Whether to add an `assignment` of at most one new rider to each driver."""
    explain: Annotated[Flag, Default(False)]
    """Whether each rider gets the `reasons` for which the other drivers do not match."""
    boarding: Annotated[Amount, Default(0.0)]
    """The seconds spent at each stop. They delay arrivals, and are no part of any cost."""
    walk_speed: Annotated[float | None, Shape(Annotated[float, Number(1e-6, LARGEST)])]
    """Metres a second. With it, a driver who is early waits for a rider who walks."""
    method: Annotated[str, one_of(*methods_for(Task.TABLES)), Default("auto")]
    """The algorithm. All are exact, and `auto` picks the fastest."""


@request_object()
class MatchRequest(MatchOptions):
    """Riders, and the whole fleet, since the server keeps no state."""

    riders: Annotated[Objects, Rows(Rider, "riders")]
    """Those who want a ride."""
    drivers: Annotated[Objects, Rows(Driver, "drivers")]
    """The vehicles, each with its present plan."""


class Match(Reply):
    """The cheapest way for one driver to serve one rider."""

    __slots__ = ()
    driver: int | str
    """The driver's id."""
    added: float
    """The growth in the driver's cost. Under the default weights it is seconds."""
    wait: float
    """Seconds until the pick-up."""
    ride: float
    """Seconds from leaving the pick-up to the drop-off."""
    pickup: LonLat
    """Where the rider boards: `[lon, lat]`, in degrees."""
    dropoff: LonLat
    """Where the rider alights: `[lon, lat]`, in degrees."""
    walk: Annotated[list[float], Shape(tuple[float, float])]
    """The metres that the rider walks to the pick-up, and from the drop-off."""
    stops: Annotated[list[dict[str, Any]], Shape(list[Stop])]
    """The driver's new stops, fit to send in the next request."""
    arrivals: list[float]
    """Seconds from now until each of them, and last until any destination."""


class Assigned(Match):
    """A match that was chosen."""

    __slots__ = ()
    rider: int | str
    """The rider's id."""


class Rejection(Reply):
    """Why one driver cannot serve a rider."""

    __slots__ = ()
    driver: int | str
    """The driver's id."""
    reason: Reason
    """The furthest check at which a way to fit the rider in failed."""


class RiderAnswer(Reply):
    """Who can serve one rider."""

    __slots__ = ()
    id: int | str
    """The rider's id."""
    matches: list[Match]
    """The drivers who can, least `added` first."""
    feasible: int
    """How many drivers can, listed or not."""
    rejected: dict[str, int]
    """How many cannot, by their reason."""
    reasons: Sometimes[list[Rejection]]
    """For `explain`: each driver who cannot."""
    error: Sometimes[Problem]
    """Why the rider was skipped."""


class Skipped(Reply):
    """A rider or a driver who could not be put on a road."""

    __slots__ = ()
    rider: Sometimes[int | str]
    """The id, if it is a rider."""
    driver: Sometimes[int | str]
    """The id, if it is a driver."""
    error: Problem
    """Why."""


class MatchAnswer(Answer):
    """The drivers for each rider."""

    __slots__ = ()
    riders: list[RiderAnswer]
    """An entry for each rider, in the request's order."""
    assignment: Sometimes[list[Assigned]]
    """For `assign`: the matches that serve the most riders, and then add the least cost."""
    skipped: list[Skipped]
    """The riders and drivers that were left out."""
    walk: Sometimes[WalkManner]
    """If anyone walks, how that was measured: along `paths`, or in a `straight` line."""


def _examples(sample: Sample) -> Examples:
    rider = {"id": "ada", "pickup": sample.middle, "dropoff": sample.last}
    idle = {"id": "idle", "location": sample.first, "capacity": 4}
    busy = {
        "id": "busy",
        "location": sample.first,
        "stops": [{"location": sample.last, "load": -1}],
    }
    return {
        "Assign a rider who will walk": {
            "riders": [rider | {"walk": 100}],
            "drivers": [idle, busy],
            "assign": True,
        },
        "The best driver for a rider": {"riders": [rider], "drivers": [idle, busy], "top": 1},
        "Why no driver can take a party of six": {
            "riders": [rider | {"seats": 6, "max_detour": {"ratio": 0.5}}],
            "drivers": [idle],
            "boarding": 20,
            "explain": True,
        },
    }


@query(
    MatchRequest, MatchAnswer, answered_by="byways.queries.dispatch.query.match", examples=_examples
)
def roam_match(riders: Objects, drivers: Objects, **options: Unpack[MatchOptions]) -> None:
    """Drivers for riders.

    For each rider, it lists the drivers who can fit the ride into their plan and keep every
    promise, best first. It can also assign the riders to the drivers.
    """
