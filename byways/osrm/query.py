"""A request in OSRM's terms, once each of its values has been read."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.queries.dataset import Dataset

Coordinates = Sequence[tuple[float, float]]
ANNOTATIONS = ("duration", "distance", "speed", "weight", "nodes", "datasources")
_PER_COORDINATE = ("radiuses", "bearings", "hints", "approaches", "timestamps")


class Options(NamedTuple):
    """Those of all the services, by OSRM's names."""

    radiuses: tuple[float, ...] = ()
    bearings: tuple[tuple[float, float] | None, ...] = ()
    hints: tuple[str | None, ...] = ()
    approaches: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    snapping: str = "default"
    generate_hints: bool = True
    skip_waypoints: bool = False
    format: str = "json"
    annotations: tuple[str, ...] = ()
    depart_at: datetime | None = None
    arrive_by: datetime | None = None

    alternatives: int = 0
    steps: bool = False
    geometries: str = "polyline"
    overview: str = "simplified"
    continue_straight: bool | None = None
    waypoints: tuple[int, ...] | None = None

    sources: tuple[int, ...] | None = None
    destinations: tuple[int, ...] | None = None
    fallback_speed: float | None = None
    fallback_coordinate: str = "input"
    scale_factor: float = 1.0

    number: int = 1

    roundtrip: bool = True
    source: str = "any"
    destination: str = "any"

    timestamps: tuple[float, ...] = ()
    gaps: str = "split"
    tidy: bool = False

    @property
    def times(self) -> dict[str, datetime]:
        """As the fields of a native request."""
        given = {"depart_at": self.depart_at, "arrive_by": self.arrive_by}
        return {name: moment for name, moment in given.items() if moment is not None}

    def of_coordinates(self, indices: Sequence[int]) -> "Options":
        """The same, for another list that is made of these coordinates."""
        lists = {name: values for name in _PER_COORDINATE if (values := getattr(self, name))}
        chosen: dict[str, Any] = {
            name: tuple(values[i] for i in indices) for name, values in lists.items()
        }
        return self._replace(**chosen)


def check_counts(coordinates: Coordinates, options: Options, least: int) -> None:
    if len(coordinates) < least:
        raise RequestError(f"needs {least} or more", field="coordinates", code="InvalidOptions")
    for name in _PER_COORDINATE:
        if (values := getattr(options, name)) and len(values) != len(coordinates):
            message = f"has {len(values)} elements for {len(coordinates)} coordinates"
            raise RequestError(message, field=name, code="InvalidOptions")


def check_indices(indices: Sequence[int], count: int, field: str) -> None:
    if not indices or max(indices) >= count:
        message = f"needs one or more indices, each below {count}"
        raise RequestError(message, field=field, code="InvalidOptions")


def weight_set_for(data: Dataset, profile: str | None, options: Options) -> WeightSet:
    """`profile` is one of the dataset's names, or `None` for its plain weights."""
    request = {"profile": profile, **options.times}
    if not options.exclude:
        return data.weight_set(request)
    if unknown := set(options.exclude).difference(data.layer.classes):
        known = ", ".join(data.layer.classes) or "none"
        message = f"{min(unknown):.40} is not a class here; the classes are {known}"
        raise RequestError(message, field="exclude", code="InvalidValue")
    return data.weight_set({**request, "avoid": {"classes": sorted(set(options.exclude))}})


def weighs_duration(weight_set: WeightSet) -> bool:
    """Whether a reply's `weight` is its duration, and so is rounded as that is."""
    return weight_set.by_duration and weight_set.weight == 1
