"""`/trace`."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, Unpack

import numpy as np
from numpy.typing import NDArray
from pydantic import SkipValidation, Tag

from byways.api.checks import by_form, request_object
from byways.api.fields import Default, Shape
from byways.api.locations import AnyLocations, Location
from byways.api.moments import Moment
from byways.api.paths import PathStyle
from byways.api.preferences import Preferences
from byways.api.query import Examples, Sample, Workload, query
from byways.api.replies import Answer, Leg, Route, Snapped
from byways.api.values import Flag, Items, Number, one_of

_FEW_FIXES = 100
_Metres = Annotated[float, Number(0, 200)]


def _form(value: object) -> str:
    return "<list>" if isinstance(value, (list, tuple, np.ndarray)) else "<one>"


_Accuracy = Annotated[
    Annotated[_Metres, Tag("<one>")]
    | Annotated[list[float], Items(_Metres, "numbers"), Tag("<list>")],
    by_form(_form, "a number, or one for each fix"),
]


class TraceOptions(PathStyle, Preferences, total=False):
    times: Annotated[
        Sequence[datetime | str | float] | NDArray[Any] | None,
        Items(Annotated[Moment, SkipValidation], "times"),
    ]
    """When each fix was taken: seconds on any clock, or ISO 8601. They rule out what is too fast,
    and break the trace at a long gap."""
    accuracy: Annotated[float | Sequence[float] | NDArray[Any] | None, Shape(_Accuracy)]
    """The standard deviation of a fix in metres: one for all, or one for each. The default
    is estimated from the trace, and is at least 10."""
    method: Annotated[str, one_of("auto", "cch"), Default("auto")]
    """The trips between fixes always come from the `cch`."""
    steps: Annotated[Flag, Default(False)]
    """Whether each route's leg lists its turn-by-turn `steps`."""


@request_object()
class TraceRequest(TraceOptions):
    """A GPS trace, and preferences."""

    locations: Annotated[Sequence[Location], Items(Location, "locations", 2)]
    """The fixes in order. Each is `[lon, lat]` in degrees, or an object with those."""


class MatchedRoute(Route):
    """An unbroken part of a trace."""

    __slots__ = ()
    confidence: float
    """A score from 0 to 1, with no unit. It rises with the number of its fixes and with how near
    they lie to it, and is no probability."""
    legs: list[Leg]
    """One leg, from its first fix to its last."""


class MatchedFix(Snapped):
    """Where on its route a fix was taken."""

    __slots__ = ()
    part: int
    """The position of that route in `routes`."""


class TraceAnswer(Answer):
    """The roads that a trace followed."""

    __slots__ = ()
    routes: list[MatchedRoute]
    """One for each unbroken part, in order. There are none for a trace that is off the roads."""
    locations: list[MatchedFix | None]  # type: ignore[assignment]
    """For each fix, its position and part. An outlier, or one that is off the roads, has `null`."""


def _examples(sample: Sample) -> Examples:
    fixes = {"locations": [sample.first, sample.middle, sample.last]}
    return {
        "Three fixes": fixes,
        "With times, and directions": fixes | {"times": [0, 60, 180], "accuracy": 8, "steps": True},
    }


def _workload(request: Mapping[str, Any]) -> Workload:
    return Workload.LARGE if len(request["locations"]) > _FEW_FIXES else Workload.SMALL


@query(
    TraceRequest,
    TraceAnswer,
    answered_by="byways.queries.trace.query.trace",
    examples=_examples,
    workload=_workload,
)
def trace(locations: AnyLocations, **options: Unpack[TraceOptions]) -> None:
    """The roads that a GPS trace followed.

    It finds the likeliest legal route through noisy fixes. Where none leads on, the trace breaks,
    and each unbroken part gets a route of its own.
    """
