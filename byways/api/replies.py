"""What queries return: dictionaries shaped like the JSON replies, with typed attributes."""

from functools import partial
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from byways.api.geo import geo_interface


class Reply(dict[str, Any]):
    """A dictionary whose keys also read as attributes. Long runs of numbers are NumPy arrays."""

    __slots__ = ()

    def __init_subclass__(cls) -> None:
        """Spare the declared keys the failed look-up that comes before `__getattr__`."""
        for name in cls.__annotations__:
            setattr(cls, name, property(partial(_look_up, name)))

    def __getattr__(self, name: str) -> Any:
        return _look_up(name, self)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """Plain GeoJSON. A reply that has no geometry has no such attribute."""
        return geo_interface(self) or _look_up("__geo_interface__", self)

    def to_json(self) -> bytes:
        """Encode as the server does. An infinite cost becomes `null`."""
        has_table = "costs" in self or "durations" in self or "distances" in self
        return _dumps({k: _by_rows(v) for k, v in self.items()} if has_table else self)


def _look_up(name: str, reply: Reply) -> Any:
    try:
        return reply[name]
    except KeyError:
        raise AttributeError(f"this reply has no {name!r}; it has {', '.join(reply)}") from None


_dumps = partial(orjson.dumps, option=orjson.OPT_SERIALIZE_NUMPY)


def _by_rows(value: Any) -> Any:
    """Encode a matrix a row at a time, since the encoder holds up other threads while it runs.

    A list of pairs is quicker in one piece.
    """
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.shape[1] > 2:
        return [orjson.Fragment(_dumps(row)) for row in value]
    return value


class Snapped(Reply):
    """Where a location met the road network."""

    __slots__ = ()
    position: list[float]
    distance: float
    name: str


class Route(Reply):
    """A path with its weighted cost and its true totals."""

    __slots__ = ()
    cost: float
    duration: float
    distance: float
    metrics: dict[str, float]
    geometry: Any
    nodes: list[int] | list[str]
    samples: Reply
    steps: list[Reply]


class Answer(Reply):
    """What every query says of itself."""

    __slots__ = ()
    method: str
    index: str
    locations: list[Snapped]


class RouteAnswer(Route, Answer):
    __slots__ = ()
    legs: list[Route]


class SnapAnswer(Answer):
    __slots__ = ()


class MatrixAnswer(Answer):
    __slots__ = ()
    costs: NDArray[np.float64]
    durations: NDArray[np.float64]
    distances: NDArray[np.float64]


class DistanceAnswer(Answer):
    __slots__ = ()
    costs: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


class IsochroneAnswer(Answer):
    __slots__ = ()
    features: list[Reply]


class DpsAnswer(Answer):
    __slots__ = ()
    nodes: Reply
    arcs: Reply
    sources: list[list[tuple[int, float]]]
    targets: list[list[tuple[int, float]]]
    guarantee: str


class Download(bytes):
    """A subgraph in its binary form."""

    method: str
    index: str  # type: ignore[assignment]


class RoamAnswer(Answer):
    __slots__ = ()
    found: bool
    direct_cost: float
    limit: float
    route: Route
    via: list[float]
    vias: list[list[float]]
    candidates: list[Reply]


class MatchAnswer(Answer):
    __slots__ = ()
    riders: list[Reply]
    assignment: list[Reply]
    skipped: list[Reply]


class Place(Reply):
    """One of a set, as it was given."""

    __slots__ = ()
    id: str | int
    cost: float
    detour: float
    position: list[float]
    tags: dict[str, str]


class PlacesAnswer(Answer):
    """For a batch of locations it has `ids` and `costs`, and else the other two."""

    __slots__ = ()
    places: list[Place]
    cursor: str | None
    ids: list[list[str | int | None]]
    costs: NDArray[np.float64]


class JoinAnswer(Answer):
    __slots__ = ()
    pairs: list[Reply]
    cursor: str | None


class AlongAnswer(Answer):
    __slots__ = ()
    places: list[Place]
    cursor: str | None
    direct_cost: float
    limit: float
    found: bool
    route: Route
