"""`/roam`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NotRequired, Unpack

from pydantic import BeforeValidator, Tag
from typing_extensions import TypedDict

from byways.api.areas import Area, CheckedArea
from byways.api.checks import by_form, given_fields, request_object
from byways.api.fields import Default, Shape, Sometimes
from byways.api.locations import Location, Position
from byways.api.methods import Task, methods_for
from byways.api.paths import Detour, PathStyle, WalkMetres
from byways.api.preferences import Preferences
from byways.api.query import Examples, Sample, query
from byways.api.replies import Answer, Reply, Route, WalkManner
from byways.api.steps import LonLat
from byways.api.values import Flag, Items, one_of
from byways.errors import RequestError

KINDS = ("area", "through", "candidates")


@request_object()
class Walk(TypedDict):
    """All that someone can walk to."""

    center: Position
    """Where the walk starts: `[lon, lat]`, in degrees."""
    walk: WalkMetres
    """Metres, along paths if a foot index is served, and else in a straight line."""


def _without_nulls(value: object) -> object:
    """The fields of the other forms may be there beside `walk`, if they are null."""
    if isinstance(value, Mapping) and "walk" in value and "type" not in value:
        return given_fields(("center", "walk", "radius", "bbox"), False, value)
    return value


def _form(value: object) -> str:
    return "<walk>" if type(value) is dict and "walk" in value and "type" not in value else "<area>"


_Forms = Annotated[
    Annotated[Area, Tag("<area>")] | Annotated[Walk, Tag("<walk>")],
    by_form(_form, "an area or a walk"),
    BeforeValidator(_without_nulls),
]
_Areas = Annotated[Sequence[Any] | None, Items(_Forms, "areas", 1)]
Visited = CheckedArea | Walk


class RoamOptions(PathStyle, Preferences, total=False):
    through: _Areas
    """In place of `area`: several, to be visited in this order."""
    candidates: _Areas
    """In place of `area`: several, each to be tried on its own."""
    best: Annotated[Flag, Default(True)]
    """Whether only the cheapest route will do, and not the first that is within the limit."""
    touch: Annotated[str | None, Shape(Literal["junction", "road"])]
    """What of the route must lie in the area. The default is `junction` for a DIMACS index, and
    else any point of a `road`."""
    method: Annotated[str, one_of(*methods_for(Task.DETOURS)), Default("auto")]
    """The algorithm. All are exact, and `auto` picks the fastest that honours the request."""


def _has_one_kind(request: dict[str, Any]) -> dict[str, Any]:
    kinds = [kind for kind in KINDS if kind in request]
    if len(kinds) == 1:
        return request
    advice = 'give just one of "area", "through" and "candidates"'
    if kinds:
        raise RequestError(advice, field=kinds[1])
    raise RequestError(f"is required; {advice}", field="area")


@request_object(after=_has_one_kind)
class RoamRequest(RoamOptions):
    """A trip, a limit on its detour, and one of `area`, `through` and `candidates`."""

    origin: Location
    """Where the trip starts: `[lon, lat]` in degrees, an object with those, or a node."""
    destination: Location
    """Where it ends: `[lon, lat]` in degrees, an object with those, or a node."""
    area: NotRequired[Annotated[Visited, Shape(_Forms)]]
    """The circle, box, GeoJSON polygon or walk that the route must visit."""
    max_detour: Detour
    """How much more than the direct route it may cost."""


class Finding(Reply):
    """Whether a route visits an area within the limit."""

    __slots__ = ()
    found: bool
    """Whether a route is within the limit. For `candidates`, whether any is."""
    route: Sometimes[Route]
    """The route, if one was found."""
    via: Sometimes[LonLat]
    """A point of the route in the area: `[lon, lat]`, in degrees."""
    pruned: Sometimes[bool]
    """For `sketch`: whether the sketch alone proved that there is no route."""


class RoamAnswer(Finding, Answer):
    """Whether a trip can make its detour, and by which route."""

    __slots__ = ()
    direct_cost: float
    """The cost of the trip with no detour. Under the default weights it is seconds."""
    limit: float
    """The most that a route may cost, in the same unit."""
    vias: Sometimes[list[LonLat]]
    """For `through`: a point of the route in each area, `[lon, lat]` in degrees."""
    candidates: Sometimes[list[Finding]]
    """For `candidates`: what was found for each, in the request's order."""
    walk: Sometimes[WalkManner]
    """If an area is a walk, how it was measured: along `paths`, or in a `straight` line."""


def _examples(sample: Sample) -> Examples:
    trip = {"origin": sample.first, "destination": sample.last}
    near, far = ({"center": point, "radius": 100} for point in (sample.middle, sample.last))
    return {
        "Through a circle": trip | {"area": near, "max_detour": {"ratio": 0.5}},
        "To someone who walks 300 metres": trip
        | {"area": {"center": sample.middle, "walk": 300}, "max_detour": {"extra": 300}},
        "Two areas in order": trip | {"through": [near, far], "max_detour": {"extra": 600}},
        "Which of some areas are on the way": trip
        | {"candidates": [near, far], "max_detour": {"ratio": 0.2}, "geometry": "none"},
    }


@query(
    RoamRequest,
    RoamAnswer,
    answered_by="byways.queries.detour.query.roam",
    examples=_examples,
    errors=("no_route",),
)
def roam(
    origin: Location,
    destination: Location,
    area: Area | None = None,
    max_detour: Detour | Mapping[str, float] | None = None,
    **options: Unpack[RoamOptions],
) -> None:
    """A detour through an area.

    It says whether a route is `found` that visits the area within the detour limit, and gives the
    cheapest. In place of one area, a trip may go `through` several in order, or try `candidates`
    one by one.
    """
