"""`/route`. Its reply is in `replies.py`, since other queries give routes too."""

from collections.abc import Sequence
from typing import Annotated, Unpack

from byways.api.checks import request_object
from byways.api.fields import Default, Shape
from byways.api.locations import AnyLocations, Location, have_radius
from byways.api.methods import Task, methods_for
from byways.api.paths import PathStyle
from byways.api.preferences import Preferences
from byways.api.query import Examples, Sample, Workload, query
from byways.api.replies import RouteAnswer
from byways.api.values import Flag, Items, Whole, one_of

MOST_ALTERNATIVES = 10
_FEW_STOPS = 8


class DriveOptions(PathStyle, Preferences, total=False):
    steps: Annotated[Flag, Default(False)]
    """Whether each leg lists its turn-by-turn `steps`."""
    continue_straight: Annotated[Flag, Default(False)]
    """Whether to forbid turning round at a stop that lies within a road."""


class RouteOptions(DriveOptions, total=False):
    method: Annotated[str, one_of(*methods_for(Task.ROUTES)), Default("auto")]
    """The algorithm. All are exact, and `auto` picks the fastest that honours the request."""
    alternatives: Annotated[int | None, Shape(Annotated[int, Whole(0, MOST_ALTERNATIVES)])]
    """How many other good routes to look for, between two locations. Each costs at most a quarter
    more than the best, and shares at most 80% with those before it."""


@request_object()
class RouteRequest(RouteOptions):
    """Stops to route through, and preferences."""

    locations: Annotated[Sequence[Location], Items(Location, "locations", 2)]
    """The stops in order. Each is `[lon, lat]` in degrees, an object with those, or a node."""


def _examples(sample: Sample) -> Examples:
    trip = {"locations": [sample.first, sample.last]}
    return {
        "The fastest route": trip,
        "Directions for a van": trip
        | {"vehicle": {"height": 3.2, "max_speed": 80}, "steps": True, "geometry": "polyline"},
        "With alternatives": trip | {"alternatives": 2, "geometry": "polyline"},
        "The roads along it": trip | {"details": ["class", "name"]},
        "Your own weights": trip | {"weights": {"duration": 1, "distance": 0.05}},
        "In the morning's rush": trip | {"depart_at": "2030-01-07T08:00", "geometry": "none"},
        "By way of a stop": {
            "locations": [sample.first, sample.middle, sample.last],
            "geometry": "none",
        },
        "A dislike of one class of road": trip | {"prefer": {sample.road_class: 3}},
    }


def _workload(request: RouteRequest) -> Workload:
    is_detailed = request["steps"] or "sample" in request or "details" in request
    is_long = len(request["locations"]) > _FEW_STOPS or have_radius(request["locations"])
    is_quick = not (is_detailed or is_long or request.get("alternatives"))
    return Workload.INSTANT if is_quick else Workload.SMALL


@query(
    RouteRequest,
    RouteAnswer,
    answered_by="byways.queries.route.route",
    examples=_examples,
    workload=_workload,
    errors=("no_route",),
)
def route(locations: AnyLocations, **options: Unpack[RouteOptions]) -> None:
    """The cheapest route.

    It passes the locations in order, and has a leg from each to the next. Its cost follows the
    preferences, and its duration and distance are the true totals. If no road leads from one
    location to the next, the error is `no_route`.
    """
