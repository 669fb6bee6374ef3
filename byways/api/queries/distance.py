"""`/distance`."""

from collections.abc import Sequence
from typing import Annotated, Any, Unpack

from numpy.typing import NDArray
from pydantic import SkipValidation

from byways.api.batches import BatchAnswer, BatchOptions
from byways.api.checks import request_object
from byways.api.fields import Default, Sometimes
from byways.api.frames import Frame
from byways.api.locations import AnyLocations, Location, have_radius
from byways.api.methods import Task, methods_for
from byways.api.preferences import Preferences
from byways.api.query import Examples, Sample, Workload, query
from byways.api.quoting import shown
from byways.api.replies import CostList
from byways.api.values import Items, Number, as_list, one_of
from byways.errors import RequestError

Pairs = Sequence[AnyLocations] | NDArray[Any] | Frame
_Pair = Annotated[tuple[Location, Location], SkipValidation]
"""Left for `as_pair`, since a request may have thousands."""


def as_pair(value: object) -> list[Location]:
    pair = as_list("two locations", 0, value)
    if len(pair) != 2:
        raise RequestError(f"must be two locations, not {shown(pair)}")
    return pair


class DistanceOptions(BatchOptions, Preferences, total=False):
    epsilon: Annotated[float, Number(), Default(0.0)]
    """The error allowed, as a share of the true cost. It lets an oracle answer by one look-up."""
    method: Annotated[str, one_of(*methods_for(Task.ROUTES)), Default("auto")]
    """The algorithm. `auto` picks the fastest that honours the request."""


@request_object()
class DistanceRequest(DistanceOptions):
    """Separate trips, and preferences."""

    pairs: Annotated[Sequence[Any], Items(_Pair, "pairs of locations", 1)]
    """Where each trip starts and ends: `[lon, lat]` in degrees, an object with those, or a node."""


class DistanceAnswer(BatchAnswer):
    """A cost for each pair, in the request's order."""

    __slots__ = ()
    costs: CostList
    """The cheapest route's cost, or `null` for none. Under the default weights it is seconds."""
    lower: Sometimes[CostList]
    """Where costs may be inexact, the least that each true cost can be."""
    upper: Sometimes[CostList]
    """Where costs may be inexact, the most that each true cost can be."""


def _examples(sample: Sample) -> Examples:
    pairs = [[sample.first, sample.last]]
    return {
        "One trip": {"pairs": pairs},
        "Within a fifth of the truth": {"pairs": pairs, "epsilon": 0.2},
        "Past a stray point": {"pairs": [*pairs, [sample.first, sample.stray]], "skip": True},
    }


def _workload(request: DistanceRequest) -> Workload:
    looks_far = any(have_radius(pair) for pair in request["pairs"] if isinstance(pair, list))
    return Workload.SMALL if looks_far else Workload.INSTANT


@query(
    DistanceRequest,
    DistanceAnswer,
    answered_by="byways.queries.distance.distance",
    examples=_examples,
    workload=_workload,
)
def distance(pairs: Pairs, **options: Unpack[DistanceOptions]) -> None:
    """Costs of separate pairs.

    It gives no routes, and so is the quickest way to many costs. A pair with no route has `null`
    in JSON, and `inf` in Python.
    """
