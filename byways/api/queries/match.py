"""`/roam/match`."""

from typing import Annotated, Any, Unpack

from byways.api.checks import request_object
from byways.api.fields import Default, Shape, Sometimes
from byways.api.queries.fleet import (
    FleetAnswer,
    FleetOptions,
    Late,
    Objects,
    Reason,
    RidersAndDrivers,
    Stop,
)
from byways.api.query import Examples, Sample, query
from byways.api.replies import Problem, Reply
from byways.api.steps import LonLat
from byways.api.values import Count, Flag


class MatchOptions(FleetOptions, total=False):
    top: Annotated[int | None, Shape(Count)]
    """How many matches to list for each rider. The default is all."""
    assign: Annotated[Flag, Default(False)]
    """Whether to add an `assignment` of at most one new rider to each driver."""
    explain: Annotated[Flag, Default(False)]
    """Whether each rider gets the `reasons` for which the other drivers do not match."""
    late: Annotated[Late, Default("refuse")]
    """Whether a plan that is already late takes nobody, or any rider who makes it `no_later`."""


@request_object()
class MatchRequest(RidersAndDrivers, MatchOptions):
    """Riders, and the whole fleet, since the server keeps no state."""


class Match(Reply):
    """The cheapest way for one driver to serve one rider."""

    __slots__ = ()
    driver: int | str
    """The driver's id."""
    added: float
    """The growth in the driver's cost. Under the default weights it is seconds."""
    wait: float
    """Seconds until the pick-up, from `now` or from the rider's `earliest`."""
    ride: float
    """Seconds from having boarded to the drop-off."""
    pickup: LonLat
    """Where the rider boards: `[lon, lat]`, in degrees."""
    dropoff: LonLat
    """Where the rider alights: `[lon, lat]`, in degrees."""
    walk: Annotated[list[float], Shape(tuple[float, float])]
    """The metres that the rider walks to the pick-up, and from the drop-off."""
    stops: Annotated[list[dict[str, Any]], Shape(list[Stop])]
    """The driver's new stops, fit to send in the next request."""
    arrivals: list[float]
    """The time at each of them, and last at any destination, in seconds on the clock of `now`."""
    breaks: Sometimes[list[float]]
    """If the driver has breaks to come, when each starts, in seconds on the clock of `now`."""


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
    """The drivers who can, by `added` and the cost of the `wait`, the least first."""
    feasible: int
    """How many drivers can, listed or not."""
    rejected: dict[str, int]
    """How many cannot, by their reason."""
    reasons: Sometimes[list[Rejection]]
    """For `explain`: each driver who cannot."""
    error: Sometimes[Problem]
    """Why the rider was skipped."""


class MatchAnswer(FleetAnswer):
    """The drivers for each rider."""

    __slots__ = ()
    riders: list[RiderAnswer]
    """An entry for each rider, in the request's order."""
    assignment: Sometimes[list[Assigned]]
    """For `assign`: the matches that serve the most riders by priority, and then cost the least."""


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
    MatchRequest, MatchAnswer, answered_by="byways.queries.dispatch.match.match", examples=_examples
)
def roam_match(riders: Objects, drivers: Objects, **options: Unpack[MatchOptions]) -> None:
    """Drivers for riders.

    For each rider, it lists the drivers who can fit the ride into their plan and keep every
    promise, best first. It can also assign the riders to the drivers.
    """
