"""Riders and drivers, as `/roam/match` and `/roam/plan` both take them."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NotRequired

from typing_extensions import TypedDict

from byways.api.checks import request_object
from byways.api.columns import Rows
from byways.api.fields import Default, Shape, Sometimes
from byways.api.locations import Location
from byways.api.methods import Task, methods_for
from byways.api.paths import Detour, WalkMetres
from byways.api.preferences import Preferences, Vehicle
from byways.api.replies import Answer, Problem, Reply, WalkManner
from byways.api.steps import LonLat
from byways.api.values import LARGEST, Amount, ByKind, Flag, Items, Label, Number, Whole, one_of

_MOST = 1_000_000
_Counts = Annotated[int | Mapping[str, int], ByKind(0, _MOST)]
_Time = Annotated[float, Number(-LARGEST, LARGEST)]
_Skills = Annotated[Sequence[int | str], Items(Label, "skills")]
Objects = Sequence[Mapping[str, Any]]
Late = Literal["refuse", "no_later"]
Reason = Literal[
    "not_snapped",
    "not_with",
    "skills",
    "no_route",
    "max_wait",
    "seats",
    "driver_detour",
    "already_late",
    "latest",
    "shift",
    "rider_detour",
    "max_ride",
    "break",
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
    seats: NotRequired[Annotated[int, Whole(0, _MOST)]]
    """How many seats the rider takes. The default is 1, or 0 for a rider who `needs` anything."""
    needs: NotRequired[_Counts]
    """How much of each kind of capacity the rider takes, such as `{"wheelchair": 1}`."""
    earliest: NotRequired[_Time]
    """The earliest pick-up, in seconds on the clock of `now`."""
    max_wait: NotRequired[Amount]
    """The most seconds until the pick-up, from `earliest` or from `now`, whichever is later."""
    latest: NotRequired[_Time]
    """The latest drop-off, in seconds on the clock of `now`."""
    max_ride: NotRequired[Amount]
    """The most seconds aboard, from having boarded to the drop-off."""
    max_detour: NotRequired[Detour]
    """How much more than the direct ride this one may cost. Time at a standstill counts too."""
    service: NotRequired[Amount]
    """The seconds spent at each of the rider's stops. The default is the request's `boarding`."""
    skills: NotRequired[_Skills]
    """The driver must have all of these."""
    not_with: NotRequired[Annotated[Sequence[int | str], Items(Label, "ids")]]
    """The ids of drivers who must not take this rider."""
    priority: NotRequired[Annotated[int, Whole(0, _MOST), Default(0)]]
    """Where not all can be served, the riders with the greatest sum of priorities are."""


@request_object()
class Stop(TypedDict):
    """A stop that a driver has promised to make."""

    location: Location
    """`[lon, lat]` in degrees, an object with those, or a node."""
    earliest: NotRequired[_Time]
    """Seconds on the clock of `now`. A driver who comes sooner waits."""
    latest: NotRequired[_Time]
    """Seconds on the clock of `now`, by which the driver must arrive."""
    service: NotRequired[Amount]
    """The seconds spent here. The default is the request's `boarding`."""
    load: NotRequired[Annotated[int | Mapping[str, int], ByKind(-_MOST, _MOST)]]
    """How many seats, or how much of each kind, is taken here, or if negative, freed."""
    rider: NotRequired[Label]
    """Whose stop it is, which ties a drop-off to its pick-up."""
    max_ride: NotRequired[Amount]
    """The most seconds since the rider boarded, or since `now` if the plan has no pick-up."""
    max_cost: NotRequired[Annotated[float, Number()]]
    """The most that the drive may cost, from the rider's pick-up or the driver's location."""


@request_object()
class Break(TypedDict):
    """A rest, which a driver takes between stops and with nobody aboard."""

    earliest: NotRequired[_Time]
    """Its earliest start, in seconds on the clock of `now`."""
    latest: NotRequired[_Time]
    """Its latest start, in seconds on the clock of `now`. Once that is past, it counts as taken."""
    duration: Amount
    """Seconds."""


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
    capacity: NotRequired[_Counts]
    """How many seats it has, or how much of each kind. It has none of a kind that is left out."""
    onboard: NotRequired[_Counts]
    """How much of that is taken now. The default is the least that the stops' loads need."""
    max_detour: NotRequired[Detour]
    """How much more than the present plan a new one may cost."""
    available_from: NotRequired[_Time]
    """When it can leave its location, in seconds on the clock of `now`."""
    available_until: NotRequired[_Time]
    """When its plan must be over, in seconds on the clock of `now`."""
    breaks: NotRequired[Annotated[Objects, Rows(Break, "breaks")]]
    """The rests that it has yet to take."""
    skills: NotRequired[_Skills]
    """What it can do for riders, such as `"ramp"`."""
    vehicle: NotRequired[Vehicle]
    """Its sizes in metres, weights in tonnes and top speed in km/h, over those of the request."""


class FleetOptions(Preferences, total=False):
    now: Annotated[_Time, Default(0.0)]
    """The present, in seconds on any clock, such as Unix time. All other times are on it too."""
    boarding: Annotated[Amount, Default(0.0)]
    """The seconds spent at a stop that has no `service`. They delay arrivals, and cost nothing."""
    walk_speed: Annotated[float | None, Shape(Annotated[float, Number(1e-6, LARGEST)])]
    """Metres a second. With it, a driver who is early waits for a rider who walks."""
    wait_cost: Annotated[Amount, Default(0.0)]
    """What a second of a new rider's wait for the pick-up counts for, beside the driving cost."""
    turn_round: Annotated[Flag, Default(True)]
    """Whether a driver may turn round at a stop. False is `continue_straight` on `/route`."""
    method: Annotated[str, one_of(*methods_for(Task.TABLES)), Default("auto")]
    """The algorithm for the legs. All are exact, and `auto` picks the fastest."""


class RidersAndDrivers(TypedDict):
    riders: Annotated[Objects, Rows(Rider, "riders")]
    """Those who want a ride."""
    drivers: Annotated[Objects, Rows(Driver, "drivers")]
    """The vehicles, each with its present plan."""


class Whereabouts(Reply):
    """Where a driver's location met the road network."""

    __slots__ = ()
    id: int | str
    """The driver's id."""
    position: LonLat | None
    """The point of the road: `[lon, lat]`, in degrees. It is null for a driver who was skipped."""
    distance: float | None
    """Metres from the location as it was given."""


class Skipped(Reply):
    """A rider or a driver who could not be put on a road."""

    __slots__ = ()
    rider: Sometimes[int | str]
    """The id, if it is a rider."""
    driver: Sometimes[int | str]
    """The id, if it is a driver."""
    error: Problem
    """Why."""


class FleetAnswer(Answer):
    __slots__ = ()
    drivers: list[Whereabouts]
    """An entry for each driver, in the request's order."""
    skipped: list[Skipped]
    """The riders and drivers that were left out."""
    walk: Sometimes[WalkManner]
    """If anyone walks, how that was measured: along `paths`, or in a `straight` line."""
