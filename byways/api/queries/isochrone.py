"""`/isochrone`."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Unpack

from numpy.typing import NDArray
from typing_extensions import TypedDict

from byways.api.checks import request_object
from byways.api.fields import Default, Shape
from byways.api.locations import Location
from byways.api.methods import Task, methods_for
from byways.api.preferences import Preferences
from byways.api.query import Examples, Sample, Workload, query
from byways.api.replies import Answer, Reply
from byways.api.steps import LonLat
from byways.api.values import Amount, Items, Number, one_of


class IsochroneOptions(Preferences, total=False):
    direction: Annotated[Literal["outward", "inward"], Default("outward")]
    """Whether trips lead from the location, or to it."""
    margin: Annotated[float, Number(0, 10_000), Default(200.0)]
    """How many metres from a road its land goes."""
    method: Annotated[str, one_of(*methods_for(Task.REACH)), Default("auto")]
    """The algorithm. `auto` picks the fastest."""


@request_object()
class IsochroneRequest(IsochroneOptions):
    """A location, some costs, and preferences."""

    location: Location
    """`[lon, lat]` in degrees, an object with those, or a node."""
    costs: Annotated[Sequence[float], Items(Amount, "costs", 1)]
    """Up to 10 costs, each of which gets a shape. Under the default weights they are seconds."""


class Contour(Reply):
    """What a shape stands for."""

    __slots__ = ()
    cost: float
    """The request's cost. Under the default weights it is seconds."""
    tolerance: float
    """Every road in the shape is within so many metres of one that is reached."""


class Land(TypedDict):
    """A shape in GeoJSON."""

    type: Literal["MultiPolygon"]
    """GeoJSON's name for it."""
    coordinates: Annotated[list[list[Any]], Shape(list[list[list[LonLat]]])]
    """For each polygon, its outline and then any holes, each a list of `[lon, lat]` in degrees."""


class Isochrone(Reply):
    """The land within one cost, as a GeoJSON feature."""

    __slots__ = ()
    type: Literal["Feature"]
    """GeoJSON's name for it."""
    properties: Contour
    """Its cost and its accuracy."""
    geometry: Land
    """Its shape, which holds those of lower costs."""


class IsochroneAnswer(Answer):
    """A GeoJSON FeatureCollection."""

    __slots__ = ()
    type: Literal["FeatureCollection"]
    """GeoJSON's name for it."""
    features: list[Isochrone]
    """A feature for each cost, in the request's order."""


def _examples(sample: Sample) -> Examples:
    here = {"location": sample.middle}
    return {
        "Half a minute, and a minute": here | {"costs": [30, 60]},
        "Who can come in 20 seconds": here | {"costs": [20], "direction": "inward", "margin": 50},
        "Within 200 metres by road": here | {"costs": [200], "preset": "shortest", "margin": 50},
    }


@query(
    IsochroneRequest,
    IsochroneAnswer,
    answered_by="byways.queries.isochrone.query.isochrone",
    examples=_examples,
    workload=lambda _: Workload.LARGE,
)
def isochrone(
    location: Location, costs: Sequence[float] | NDArray[Any], **options: Unpack[IsochroneOptions]
) -> None:
    """How far one gets.

    For each cost, it gives a GeoJSON feature of the land that lies within that cost of the
    location by road.
    """
