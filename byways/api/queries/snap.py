"""`/snap`."""

from typing import Unpack

from byways.api.batches import BatchAnswer, BatchOptions
from byways.api.checks import request_object
from byways.api.locations import AnyLocations, Locations, have_radius
from byways.api.preferences import OpenRoads
from byways.api.query import Examples, Sample, Workload, query
from byways.api.replies import Snapped


class SnapOptions(BatchOptions, OpenRoads):
    pass


@request_object()
class SnapRequest(SnapOptions):
    """Locations, and which roads are open to them."""

    locations: Locations
    """Each is `[lon, lat]` in degrees, an object with those, or a node."""


class SnapAnswer(BatchAnswer):
    """Where some locations meet the roads."""

    __slots__ = ()
    locations: list[Snapped | None]
    """Where each location snapped, in the request's order, or `null` for one that was skipped."""


def _examples(sample: Sample) -> Examples:
    lon, lat = sample.middle
    return {
        "The nearest road": {"locations": [sample.middle]},
        "A vehicle that is heading east": {
            "locations": [{"lon": lon, "lat": lat, "heading": 90, "radius": 200}]
        },
        "Past a stray point": {"locations": [sample.stray, sample.middle], "skip": True},
    }


def _workload(request: SnapRequest) -> Workload:
    return Workload.SMALL if have_radius(request["locations"]) else Workload.INSTANT


@query(
    SnapRequest,
    SnapAnswer,
    answered_by="byways.queries.snap.snap",
    examples=_examples,
    workload=_workload,
)
def snap(locations: AnyLocations, **options: Unpack[SnapOptions]) -> None:
    """The nearest roads.

    It gives the point of an open road at which every other query takes each location to be.
    """
