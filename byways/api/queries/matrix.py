"""`/matrix`."""

from collections.abc import Sequence
from typing import Annotated, Literal, NotRequired, Unpack, get_args

from byways.api.batches import BatchAnswer, BatchOptions
from byways.api.checks import request_object
from byways.api.fields import Default, Shape, Sometimes
from byways.api.locations import AnyLocations, Locations
from byways.api.methods import Task, methods_for
from byways.api.preferences import Preferences
from byways.api.query import Examples, Sample, query
from byways.api.replies import CostTable
from byways.api.values import Items, Number, one_of

_Table = Literal["costs", "durations", "distances"]
TABLES: tuple[str, ...] = get_args(_Table)


class MatrixOptions(BatchOptions, Preferences, total=False):
    max_cost: Annotated[float | None, Shape(Annotated[float, Number()])]
    """A pair that costs more has `null` in every table, and the searches end there. Under the
    default weights it is seconds."""
    tables: Annotated[Sequence[str] | None, Items(_Table, "names of tables", 1)]
    """Which of `costs`, `durations` and `distances` to give. The default is all three, and fewer
    take less time."""
    method: Annotated[str, one_of(*methods_for(Task.TABLES)), Default("auto")]
    """The algorithm. All are exact, and `auto` picks the fastest."""


@request_object()
class MatrixRequest(MatrixOptions):
    """Where trips start and end, and preferences."""

    sources: Locations
    """Where trips start. Each is `[lon, lat]` in degrees, an object with those, or a node."""
    targets: NotRequired[Locations]
    """Where trips end: each `[lon, lat]` in degrees, an object with those, or a node. The default
    is the sources."""


class MatrixAnswer(BatchAnswer):
    """Tables with a row for each source and a column for each target."""

    __slots__ = ()
    costs: Sometimes[CostTable]
    """The cheapest route's cost, or `null` for none. Under the default weights it is seconds."""
    durations: Sometimes[CostTable]
    """That route's seconds, or `null`."""
    distances: Sometimes[CostTable]
    """That route's metres, or `null`."""


def _examples(sample: Sample) -> Examples:
    points = [sample.first, sample.middle, sample.last]
    return {
        "From two to two": {"sources": points[:2], "targets": points[1:]},
        "Among some stops, for a truck": {
            "sources": points,
            "vehicle": {"height": 3.8, "weight": 12, "max_speed": 80},
        },
        "The shortest ways from a depot": {
            "sources": points[:1],
            "targets": points[1:],
            "preset": "shortest",
        },
        "Only durations, of up to ten minutes": {
            "sources": points,
            "tables": ["durations"],
            "max_cost": 600,
        },
        "Past a stray point": {
            "sources": [*points[:2], sample.stray],
            "skip": True,
            "snap_distances": True,
        },
    }


@query(MatrixRequest, MatrixAnswer, answered_by="byways.queries.matrix.matrix", examples=_examples)
def matrix(
    sources: AnyLocations, targets: AnyLocations | None = None, **options: Unpack[MatrixOptions]
) -> None:
    """Totals from many to many.

    For each source and target, it gives the cost, duration and distance of the cheapest route. A
    pair with no route, past `max_cost` or with a skipped end has `null` in JSON, and `inf` in
    Python.
    """
