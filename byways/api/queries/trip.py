"""`/trip`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Unpack

from byways.api.checks import request_object
from byways.api.fields import Default
from byways.api.locations import AnyLocations, Location
from byways.api.methods import Task, methods_for
from byways.api.queries.route import DriveOptions
from byways.api.query import Examples, Sample, Workload, query
from byways.api.replies import RouteAnswer
from byways.api.values import Flag, Items, one_of

_FEW_STOPS = 50


class TripOptions(DriveOptions, total=False):
    roundtrip: Annotated[Flag, Default(True)]
    """Whether the trip returns to its start."""
    start: Annotated[Literal["first", "any"], Default("first")]
    """Whether it starts at the first location, or wherever is best."""
    end: Annotated[Literal["any", "last"], Default("any")]
    """Whether the last location is the last to be visited, before any return to the start."""
    method: Annotated[str, one_of(*methods_for(Task.TABLES)), Default("auto")]
    """The algorithm for the legs. All are exact, and `auto` picks the fastest."""


@request_object()
class TripRequest(TripOptions):
    """Stops to put in order, and preferences."""

    locations: Annotated[Sequence[Location], Items(Location, "locations", 2)]
    """The stops. Each is `[lon, lat]` in degrees, an object with those, or a node."""


class TripAnswer(RouteAnswer):
    """A route through all the stops. Its `legs` and `locations` are in the order of the drive."""

    __slots__ = ()
    order: list[int]
    """Positions in the request's `locations`, each once, in the order of the drive."""


def _examples(sample: Sample) -> Examples:
    stops = {"locations": [sample.first, sample.last, sample.middle], "geometry": "none"}
    return {
        "From a depot, ending anywhere": stops | {"roundtrip": False},
        "The shortest way to a fixed end": {
            "locations": [sample.first, sample.middle, sample.last],
            "roundtrip": False,
            "end": "last",
            "preset": "shortest",
        },
    }


def _workload(request: Mapping[str, Any]) -> Workload:
    return Workload.LARGE if len(request["locations"]) > _FEW_STOPS else Workload.SMALL


@query(
    TripRequest,
    TripAnswer,
    answered_by="byways.queries.trip.query.trip",
    examples=_examples,
    workload=_workload,
    errors=("no_route",),
)
def trip(locations: AnyLocations, **options: Unpack[TripOptions]) -> None:
    """The best order of one vehicle's stops.

    The order is the cheapest of all for up to 12 locations, and for more it is the best that a
    search finds. If no order has a road for every leg, the error is `no_route`.
    """
