"""`/dps`."""

from collections.abc import Mapping
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Literal,
    NotRequired,
    Protocol,
    TypeVar,
    Unpack,
    overload,
)

import numpy as np
from numpy.typing import NDArray
from pydantic import Tag

from byways.api.areas import Area, CheckedArea
from byways.api.checks import by_form, request_object
from byways.api.fields import Default, Shape, Sometimes
from byways.api.locations import AnyLocations, Location
from byways.api.preferences import Preferences
from byways.api.query import Asker, Awaiting, Examples, Later, Sample, Workload, query
from byways.api.replies import Answer, Download, Numbers, Reply
from byways.api.steps import LineString
from byways.api.values import Count, Flag, Items, Whole
from byways.errors import RequestError

_Binary = TypeVar("_Binary", covariant=True)
_Json = TypeVar("_Json", covariant=True)
_Method = Literal["auto", "minimal", "boundary", "ball", "roadpart", "hull"]
_Positions = Annotated[NDArray[np.int64], Shape(list[int])]
_Seeds = list[list[tuple[int, float]]]


def _side_form(value: object) -> str:
    is_area = isinstance(value, Mapping) or hasattr(value, "__geo_interface__")
    return "<area>" if is_area else "<list>"


AnySide = AnyLocations | Area
_Forms = Annotated[
    Annotated[list[Location], Items(Location, "locations (or an area)", 1), Tag("<list>")]
    | Annotated[Area, Tag("<area>")],
    by_form(_side_form, "a list of locations, or an area"),
]
CheckedSide = Annotated[list[Location] | CheckedArea, Shape(_Forms)]


class _SharedOptions(Preferences, total=False):
    method: Annotated[str, Shape(_Method), Default("auto")]
    """What to keep. `minimal` is one best path for each pair, and the others are quicker for many.
    `auto` picks `minimal` for lists and `boundary` for areas."""
    within: Annotated[str | None, Shape(Literal["roadpart"])]
    """For `hull`: search only the result of `roadpart`, and not the whole graph."""
    geometry: Annotated[Literal["full", "none"], Default("full")]
    """For `geojson` and `binary`: `none` makes every edge straight."""
    names: Annotated[Flag, Default(True)]
    """For `geojson` and `binary`: whether roads keep their names and way ids."""
    steps: Annotated[bool | None, Shape(Flag)]
    """For `binary`: whether it carries the server's directions for each turn. By default it does,
    if it has names, shapes, classes of road and at most 20,000 edges."""
    ids: Annotated[bool | None, Shape(Flag)]
    """For `binary`: whether ways and nodes keep the source's ids, as listed nodes always do. By
    default they do, unless the sources are a corridor."""
    version: Annotated[int | None, Shape(Annotated[int, Whole(1, 2)])]
    """For `binary`: the version of the form. The default is 1, or 2 for an index with turn costs,
    which version 1 cannot hold."""
    max_bytes: Annotated[int | None, Shape(Count)]
    """A reply of more bytes than this is refused, with advice on asking for less."""


class DpsOptions(_SharedOptions, total=False):
    format: Annotated[str, Shape(Literal["json", "geojson", "binary"]), Default("json")]
    """`json` is the bare graph, `geojson` can be drawn, and `binary` is for routing offline."""
    estimate: Annotated[Flag, Default(False)]
    """Whether to give only the subgraph's `counts` and its size in `bytes`, as JSON."""


def _refines_a_hull(request: dict[str, Any]) -> dict[str, Any]:
    if "within" in request and request["method"] != "hull":
        raise RequestError('is for "method": "hull"', field="within")
    return request


@request_object(after=_refines_a_hull)
class DpsRequest(DpsOptions):
    """The trips whose costs a subgraph must keep, and its form."""

    sources: CheckedSide
    """Where trips start: a list of locations, such as `[lon, lat]` in degrees, or an area. An area
    stands for the roads that touch it, or for `minimal` its junctions."""
    targets: NotRequired[CheckedSide]
    """Where trips end: a list of locations, such as `[lon, lat]` in degrees, or an area. The
    default is the sources."""


class Nodes(Reply):
    """A subgraph's nodes, as columns."""

    __slots__ = ()
    id: list[int | str | None]
    """The source's ids. They may repeat, and a location within an edge may have `null`."""
    lon: Numbers
    """Degrees east."""
    lat: Numbers
    """Degrees north."""


class Arcs(Reply):
    """A subgraph's one-way arcs, as columns."""

    __slots__ = ()
    tail: _Positions
    """The position in `nodes` at which each starts."""
    head: _Positions
    """The position in `nodes` at which each ends."""
    cost: Numbers
    """The cost of each. Under the default weights it is seconds."""


class ArcFeature(Reply):
    """An arc as a GeoJSON feature."""

    __slots__ = ()
    type: Literal["Feature"]
    """GeoJSON's name for it."""
    geometry: LineString
    """Its line, as it is driven."""
    properties: dict[str, Any]
    """Its `tail`, `head` and `cost`; `from` and `to`, which are node ids; its `name`; and each
    metric, in the unit that `/info` gives."""


class Counts(Reply):
    """The size of a subgraph."""

    __slots__ = ()
    nodes: int
    """How many nodes it has."""
    arcs: int
    """How many arcs it has."""


class DpsAnswer(Answer):
    """A subgraph as `json` or `geojson`, or an estimate of its size."""

    __slots__ = ()
    guarantee: str
    """In words, which costs the subgraph keeps."""
    nodes: Sometimes[Nodes]
    """For `json`: the nodes."""
    arcs: Sometimes[Arcs]
    """For `json`: the arcs."""
    sources: Sometimes[_Seeds]
    """For each source, where its trips may start: a position in `nodes`, and the cost to get
    there."""
    targets: Sometimes[_Seeds]
    """For each target, where its trips may end: a position in `nodes`, and the cost from there."""
    type: Sometimes[Literal["FeatureCollection"]]
    """For `geojson`: GeoJSON's name for it."""
    features: Sometimes[list[ArcFeature]]
    """For `geojson`: a feature for each arc."""
    counts: Sometimes[Counts]
    """For `estimate`: how many nodes and arcs there would be."""
    bytes: Sometimes[int]
    """For `estimate`: how many bytes the reply would have, before any gzip."""
    regions: Sometimes[int]
    """Where `roadpart` ran: how many regions it kept."""
    bridges_examined: Sometimes[int]
    """Where `roadpart` ran: how many bridges between regions it examined."""
    bridges_valid: Sometimes[int]
    """Where `roadpart` ran: how many of those a best path may take."""


def _examples(sample: Sample) -> Examples:
    area = {"center": sample.middle, "radius": 150}
    line = {"type": "LineString", "coordinates": [sample.first, sample.middle, sample.last]}
    return {
        "Among three stops": {"sources": [sample.first, sample.middle, sample.last]},
        "A download for routing offline": {"sources": area, "format": "binary"},
        "A corridor, for re-routing to a destination": {
            "sources": {"line": line, "radius": 300},
            "targets": [sample.last],
            "format": "binary",
        },
        "The size of a download": {"sources": area, "format": "binary", "estimate": True},
        "From a depot, as GeoJSON": {
            "sources": [sample.first],
            "targets": [sample.middle],
            "format": "geojson",
        },
    }


def _workload(request: DpsRequest) -> Workload:
    has_area = dict in (type(request["sources"]), type(request.get("targets")))
    is_wide = has_area or request["method"] in ("ball", "roadpart", "hull")
    return Workload.LARGE if is_wide else Workload.SMALL


@query(
    DpsRequest,
    DpsAnswer,
    answered_by="byways.queries.dps.query.dps",
    examples=_examples,
    workload=_workload,
    errors=("empty_area", "unsupported_format"),
    is_download=True,
)
def dps(sources: AnySide, targets: AnySide | None = None, **options: Unpack[DpsOptions]) -> None:
    """A distance-preserving subgraph.

    It is a small piece of the network that keeps the cost from each source to each target, so
    that a phone or a batch job can route on its own. The `binary` format is bytes, which
    `byways.load_subgraph` opens.
    """


class _Overloads(Protocol[_Binary, _Json]):
    @overload
    def __call__(
        self,
        sources: AnySide,
        targets: AnySide | None = None,
        *,
        format: Literal["binary"],
        estimate: Literal[False] = False,
        **options: Unpack[_SharedOptions],
    ) -> _Binary: ...
    @overload
    def __call__(
        self, sources: AnySide, targets: AnySide | None = None, **options: Unpack[DpsOptions]
    ) -> _Json: ...


if TYPE_CHECKING:

    class _ByFormat:
        """The reply's type depends on `format`, which a `Query` cannot tell type checkers."""

        @overload
        def __get__(
            self, asker: Awaiting, owner: type
        ) -> _Overloads[Later[Download], Later[DpsAnswer]]: ...
        @overload
        def __get__(self, asker: Asker, owner: type) -> _Overloads[Download, DpsAnswer]: ...
        def __get__(self, asker: Any, owner: type) -> Any: ...

    by_format: _ByFormat
else:
    by_format = dps
