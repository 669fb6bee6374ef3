"""`/places/nearest`, `/places/within`, `/places/join` and `/places/along`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NotRequired, Unpack

from numpy.typing import NDArray
from pydantic import BeforeValidator, SkipValidation
from typing_extensions import TypedDict

from byways.api.batches import BatchAnswer, BatchOptions, NumbersWithGaps, Skipping, SkippingAnswer
from byways.api.checks import request_object
from byways.api.fields import Default, Shape, Sometimes
from byways.api.locations import AnyLocations, Location, Locations
from byways.api.methods import Task, methods_for
from byways.api.paths import Detour, PathStyle
from byways.api.place_sets import AnySet, PlaceSet, Tags
from byways.api.preferences import Preferences
from byways.api.query import Examples, Sample, Workload, query
from byways.api.replies import CostTable, Place, Reply, Route
from byways.api.values import LARGEST, Flag, Id, Items, Number, Text, Whole, one_of
from byways.errors import RequestError

_ERRORS = ("unknown_set", "stale_cursor")
_PageSize = Annotated[int, Whole(1, LARGEST)]
_Cost = Annotated[float, Number()]


class _Paged(Preferences, total=False):
    cursor: Annotated[str | None, Shape(Text)]
    """From the reply to this same request, for its next page."""


class _Ranked(_Paged, total=False):
    direction: Annotated[Literal["to", "from"], Default("to")]
    """Whether trips lead `to` the places or `from` them. For a join, `to` is left to right."""
    method: Annotated[str, one_of(*methods_for(Task.NEAREST)), Default("auto")]
    """The algorithm. All are exact, and `auto` picks the fastest that honours the request."""


class _Tagged(TypedDict, total=False):
    tags: Tags
    """Which places count: `{"amenity": "fuel"}`, `"amenity=fuel"`, or a word that is a key or a
    value. In a list of these, all must hold."""


class _OfOneSet(TypedDict):
    set: PlaceSet
    """The name of a set that `/info` lists, or the request's own places."""


class NearestOptions(_Tagged, BatchOptions, _Ranked, total=False):
    locations: Annotated[AnyLocations | None, Shape(Locations)]
    """In place of `location`: a batch, which is answered with tables of `ids` and `costs`."""
    max_cost: Annotated[float | None, Shape(_Cost)]
    """Places that cost more are left out. Under the default weights it is seconds."""


def _has_one_origin(request: dict[str, Any]) -> dict[str, Any]:
    if ("location" in request) == ("locations" in request):
        raise RequestError('give just one of "location" and "locations"', field="location")
    if "locations" in request and "cursor" in request:
        raise RequestError('goes with "location", and not with "locations"', field="cursor")
    return request


@request_object(after=_has_one_origin)
class NearestRequest(_OfOneSet, NearestOptions):
    """A location or a batch of them, and the places to choose among."""

    location: NotRequired[Location]
    """`[lon, lat]` in degrees, an object with those, or a node."""
    k: NotRequired[Annotated[_PageSize, Default(10)]]
    """How many places to list."""


class WithinOptions(_Tagged, BatchOptions, _Ranked, total=False):
    locations: Annotated[AnyLocations | None, Shape(Locations)]
    """In place of `location`: a batch, which is answered with the `counts` of their places."""
    sum: Annotated[str | None, Shape(Text)]
    """For `locations`: a tag, such as `jobs`, whose values are added up in `sums`. A place without
    it adds nothing. A value that is no number is an error, or with `skip` leaves its place out."""
    k: Annotated[int | None, Shape(_PageSize)]
    """How many places to list on a page. The default is as many as the server's limit allows."""


def _lists_or_counts(request: dict[str, Any]) -> dict[str, Any]:
    _has_one_origin(request)
    if "locations" in request and "k" in request:
        raise RequestError('goes with "location"; a batch counts every place', field="k")
    if "location" in request and "sum" in request:
        raise RequestError('goes with "locations", which may be a list of one', field="sum")
    return request


@request_object(after=_lists_or_counts)
class WithinRequest(_OfOneSet, WithinOptions):
    """A location or a batch of them, a cost, and the places to choose among."""

    location: NotRequired[Location]
    """`[lon, lat]` in degrees, an object with those, or a node."""
    max_cost: _Cost
    """The most that a place may cost. Under the default weights it is seconds."""


class JoinOptions(Skipping, _Ranked, total=False):
    max_cost: Annotated[float | None, Shape(_Cost)]
    """Pairs that cost more are left out. Under the default weights it is seconds."""
    semi: Annotated[Flag, Default(False)]
    """Whether to list only the cheapest pair of each left place."""
    left_tags: Tags
    """Which of the left places count, such as `{"amenity": "school"}`."""
    right_tags: Tags
    """Which of the right places count, such as `"amenity=fuel"`."""


def _is_bounded(request: dict[str, Any]) -> dict[str, Any]:
    if "k" not in request and "max_cost" not in request and not request["semi"]:
        raise RequestError('is required; give "k", "max_cost" or both', field="k")
    return request


@request_object(after=_is_bounded)
class JoinRequest(JoinOptions):
    """Two sets of places. It needs `k`, `max_cost` or `semi`."""

    left: PlaceSet
    """The name of a set that `/info` lists, or the request's own places."""
    right: PlaceSet
    """The other set, in the same forms."""
    k: NotRequired[_PageSize]
    """How many pairs to list on a page."""


class RouteByNodes(TypedDict):
    """A reply of `/route` that lists its nodes. Its other fields are not read."""

    nodes: list[Id]
    """The source's ids of the nodes that it passes."""


def _nodes_of(route: object) -> object:
    return route.get("nodes") if isinstance(route, Mapping) else route


_NodeIds = Annotated[list[Id], Items(Annotated[Id, SkipValidation], "node ids", 1)]
_GivenRoute = Annotated[
    _NodeIds, BeforeValidator(_nodes_of, json_schema_input_type=_NodeIds | RouteByNodes)
]


class AlongOptions(_Tagged, Skipping, PathStyle, _Paged, total=False):
    route: Annotated[Sequence[int | str] | Mapping[str, Any] | None, Shape(_GivenRoute)]
    """In place of `origin` and `destination`: a route's node ids, or a reply of `/route` that has
    `nodes`. A detour then leaves it at a junction, and is back on it by the next."""
    visit: Annotated[Sequence[Tags] | None, Items(Tags | None, "tags", 1)]
    """Up to 8 tags. It asks for the cheapest route that passes a place with each, in any order."""
    k: Annotated[int | None, Shape(_PageSize)]
    """How many places to list on a page. The default is as many as the server's limit allows."""
    method: Annotated[str, one_of(*methods_for(Task.NEAREST), "cover"), Default("auto")]
    """The algorithm. `auto` picks the fastest that honours the request."""


def _has_one_trip(request: dict[str, Any]) -> dict[str, Any]:
    for field in ("origin", "destination"):
        if "route" not in request and field not in request:
            raise RequestError('is required, unless a "route" is given', field=field)
    for field in ("origin", "destination", "visit"):
        if "route" in request and field in request:
            raise RequestError('does not go with a "route"', field=field)
    if "visit" in request:  # whose reply has no pages
        return {key: value for key, value in request.items() if key not in ("k", "cursor")}
    return request


@request_object(before=_has_one_trip)
class AlongRequest(_OfOneSet, AlongOptions):
    """A trip or a route, a limit on its detour, and the places to choose among."""

    origin: NotRequired[Location]
    """Where the trip starts: `[lon, lat]` in degrees, an object with those, or a node."""
    destination: NotRequired[Location]
    """Where it ends: `[lon, lat]` in degrees, an object with those, or a node."""
    max_detour: Detour
    """How much more than the direct route one with a stop may cost."""


class PlacesAnswer(BatchAnswer):
    """One location gets `places` and `cursor`. A batch gets `ids` and `costs` from `nearest`, and
    `counts` and `sums` from `within`."""

    __slots__ = ()
    places: Sometimes[list[Place]]
    """The places, cheapest first."""
    cursor: Sometimes[str | None]
    """What to send for the next page, or `null` on the last."""
    ids: Sometimes[list[list[str | int | None]]]
    """A row of places for each location, cheapest first and padded with `null`."""
    costs: Sometimes[CostTable]
    """The cost of each of those, or `null`. Under the default weights it is seconds."""
    counts: Sometimes[Annotated[NDArray[Any], Shape(list[float | None])]]
    """How many places each location has within `max_cost`. One that was skipped has `null`, which
    in Python is NaN. The rest are then floats, as `6.0`, in JSON too."""
    sums: Sometimes[NumbersWithGaps]
    """For `sum`: the total of that tag over those places, in the tag's own unit, or `null`."""


class Pair(Reply):
    """A place of each set."""

    __slots__ = ()
    left: int | str
    """The left place's id."""
    right: int | str
    """The right place's id."""
    cost: float
    """The cost of the trip between them. Under the default weights it is seconds."""


class JoinAnswer(SkippingAnswer):
    """The closest pairs of two sets."""

    __slots__ = ()
    pairs: list[Pair]
    """The pairs, cheapest first. A place is no pair with itself."""
    cursor: str | None
    """What to send for the next page, or `null` on the last."""


class AlongAnswer(SkippingAnswer):
    """The places on the way."""

    __slots__ = ()
    places: list[Place]
    """The places, least `detour` first, or for `visit` in the order of the route."""
    cursor: str | None
    """What to send for the next page, or `null` on the last."""
    direct_cost: float
    """The cost of the trip with no detour. Under the default weights it is seconds."""
    limit: float
    """The most that a route may cost, in the same unit."""
    found: Sometimes[bool]
    """For `visit`: whether a route is within the limit."""
    route: Sometimes[Route]
    """For `visit`: that route."""


def _own_places(sample: Sample) -> list[dict[str, Any]]:
    return [
        {"id": "middle", "location": sample.middle, "tags": {"amenity": "fuel", "jobs": 12}},
        {"id": "last", "location": sample.last},
    ]


def _nearest_examples(sample: Sample) -> Examples:
    own = _own_places(sample)
    examples: Examples = {
        "Among your own places": {"location": sample.first, "set": own, "k": 5},
        "The nearest with a tag": {"location": sample.first, "set": own, "tags": "amenity=fuel"},
        "For several locations": {"locations": [sample.first, sample.middle], "set": own, "k": 2},
    }
    if sample.stored_set is not None:
        examples["In a stored set"] = {"location": sample.first, "set": sample.stored_set, "k": 3}
    return examples


def _within_examples(sample: Sample) -> Examples:
    near = {"location": sample.first, "set": _own_places(sample)}
    batch = {"locations": [sample.first, sample.middle], "set": near["set"], "max_cost": 900}
    return {
        "Within ten minutes": near | {"max_cost": 600},
        "Within two kilometres by road": near | {"max_cost": 2000, "preset": "shortest"},
        "The jobs within reach of several homes": batch | {"sum": "jobs"},
        "Past a stray point": batch | {"locations": [sample.first, sample.stray], "skip": True},
    }


def _join_examples(sample: Sample) -> Examples:
    sets = {"left": [{"id": "first", "location": sample.first}], "right": _own_places(sample)}
    return {"The closest pairs": sets | {"k": 5}, "Each one's nearest": sets | {"semi": True}}


def _along_examples(sample: Sample) -> Examples:
    trip = {"origin": sample.first, "destination": sample.last, "set": _own_places(sample)}
    return {
        "Places on the way": trip | {"max_detour": {"ratio": 0.5}},
        "A route that stops for fuel": trip
        | {"max_detour": {"extra": 600}, "visit": ["amenity=fuel"], "geometry": "polyline"},
    }


@query(
    NearestRequest,
    PlacesAnswer,
    answered_by="byways.queries.places.nearest.nearest",
    examples=_nearest_examples,
    errors=_ERRORS,
)
def places_nearest(
    location: Location | None = None,
    set: AnySet | None = None,
    k: int | None = 10,
    **options: Unpack[NearestOptions],
) -> None:
    """The nearest places.

    It lists the `k` places that cost least to reach by road, or to come from. For a batch of
    `locations`, it gives tables of `ids` and `costs`.
    """


@query(
    WithinRequest,
    PlacesAnswer,
    answered_by="byways.queries.places.nearest.within",
    examples=_within_examples,
    errors=_ERRORS,
    also_needs=(("location", "locations"), ("set",), ("max_cost",)),
)
def places_within(
    location: Location | None = None,
    set: AnySet | None = None,
    max_cost: float | None = None,
    **options: Unpack[WithinOptions],
) -> None:
    """Places within a cost.

    It lists the places that cost at most `max_cost` by road, cheapest first and `k` to a page.
    For a batch of `locations`, it gives the `counts` of those places, and the `sums` of a tag.
    """


@query(
    JoinRequest,
    JoinAnswer,
    answered_by="byways.queries.places.join.join",
    examples=_join_examples,
    workload=lambda _: Workload.LARGE,
    errors=_ERRORS,
)
def places_join(
    left: AnySet, right: AnySet, k: int | None = None, **options: Unpack[JoinOptions]
) -> None:
    """The closest pairs.

    It lists the cheapest trips from a place of one set to a place of another. With `semi`, it
    lists only each left place's cheapest.
    """


@query(
    AlongRequest,
    AlongAnswer,
    answered_by="byways.queries.places.along.along",
    examples=_along_examples,
    errors=("no_route", *_ERRORS),
)
def places_along(
    origin: Location | None = None,
    destination: Location | None = None,
    set: AnySet | None = None,
    max_detour: Detour | Mapping[str, float] | None = None,
    **options: Unpack[AlongOptions],
) -> None:
    """Places on the way.

    It lists the places within a detour of a trip, or of a `route` that is given by its nodes. With
    `visit`, it gives the best route that passes a place with each of those tags.
    """
