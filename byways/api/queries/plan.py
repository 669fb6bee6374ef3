"""`/roam/plan`."""

from collections.abc import Mapping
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
from byways.api.query import Examples, Sample, Workload, query
from byways.api.replies import Reply
from byways.api.values import Amount, Count

_Amounts = Annotated[list[float], Shape(list[float | None])]


class PlanOptions(FleetOptions, total=False):
    seconds: Annotated[float | None, Shape(Amount)]
    """The most seconds to search for. The default is 1, unless `rounds` is given."""
    rounds: Annotated[int | None, Shape(Count)]
    """How many rounds to search for. The default is about as many as take half of `seconds`."""
    seed: Annotated[Count, Default(0)]
    """With the same seed and rounds, the same request gets the same plans."""
    late: Annotated[Late, Default("no_later")]
    """Whether a plan that is already late takes nobody, or any rider who makes it `no_later`."""


@request_object()
class PlanRequest(RidersAndDrivers, PlanOptions):
    """Riders, and the whole fleet, since the server keeps no state."""


class Plan(Reply):
    """What one driver is to do."""

    __slots__ = ()
    driver: int | str
    """The driver's id."""
    stops: Annotated[list[dict[str, Any]], Shape(list[Stop])]
    """Its old stops and its new ones, fit to send in the next request."""
    arrivals: _Amounts
    """The time at each of them, and last at any destination, in seconds on the clock of `now`.
    It is null where no road leads."""
    breaks: Sometimes[_Amounts]
    """If the driver has breaks to come, when each starts, in seconds on the clock of `now`."""
    lateness: _Amounts
    """For each stop, the seconds by which it passes its `latest` or its `max_ride`."""
    late: Annotated[float, Shape(float | None)]
    """The most seconds by which a stop, a break or the end of the shift is late, or else 0."""
    cost: Annotated[float, Shape(float | None)]
    """Of the whole drive. Under the default weights it is seconds."""


class Unserved(Reply):
    """A rider whom no plan has room for."""

    __slots__ = ()
    rider: int | str
    """The rider's id."""
    reason: Reason
    """The furthest check at which a way to fit the rider into any of the new plans failed."""


class PlanAnswer(FleetAnswer):
    """A plan for each driver."""

    __slots__ = ()
    plans: list[Plan]
    """An entry for each driver, in the request's order."""
    unserved: list[Unserved]
    """The riders who are in no plan."""
    rounds: int
    """How many rounds were searched."""


def _examples(sample: Sample) -> Examples:
    ada = {"id": "ada", "pickup": sample.first, "dropoff": sample.last}
    bo = {"id": "bo", "pickup": sample.middle, "dropoff": sample.last}
    van = {"id": "van", "location": sample.first, "capacity": {"seats": 4, "wheelchair": 1}}
    promised = {"location": sample.last, "latest": 10, "load": -1}
    return {
        "Two riders share a van": {"riders": [ada, bo], "drivers": [van], "seconds": 0.1},
        "A booking with a wheelchair, within a shift": {
            "now": 28_800,
            "riders": [bo | {"earliest": 30_600, "needs": {"wheelchair": 1}, "service": 120}],
            "drivers": [van | {"available_until": 57_600}],
            "rounds": 100,
        },
        "How late a plan is": {"riders": [], "drivers": [van | {"stops": [promised]}]},
    }


def _workload(request: Mapping[str, Any]) -> Workload:
    return Workload.LARGE if request["riders"] else Workload.SMALL


@query(
    PlanRequest,
    PlanAnswer,
    answered_by="byways.queries.dispatch.plan.plan",
    examples=_examples,
    workload=_workload,
)
def roam_plan(riders: Objects, drivers: Objects, **options: Unpack[PlanOptions]) -> None:
    """Plans for a whole fleet.

    It fits many riders into each vehicle and keeps every promise. It serves the most riders by
    priority, and then at the least cost. With no riders, it reports the present plans' arrivals
    and lateness.
    """
