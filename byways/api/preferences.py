"""What a trip minimises, and which roads it may take. Every query that searches has these."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any

from pydantic import Tag
from typing_extensions import TypedDict

from byways.api.areas import Area
from byways.api.checks import Checker, by_form, request_object
from byways.api.fields import Default, Shape
from byways.api.moments import Moment
from byways.api.values import Entries, Flag, Items, Number, Text

_MOST_NAMES = 1000
"""Far more than any index has, so that only a list of repeats is refused."""
_Size = Annotated[float, Number(0, 1000)]
_Names = Annotated[list[str], Items(Text, "names", most=_MOST_NAMES)]


@request_object()
class Avoid(TypedDict, total=False):
    """Roads that are closed to this request."""

    classes: Annotated[Sequence[str], Items(Text, "road classes", most=_MOST_NAMES)]
    """Classes of road, of those that `/info` lists, such as `toll` or `ferry`."""
    areas: Annotated[Sequence[Area], Items(Area, "areas")]
    """Circles, boxes or GeoJSON polygons. No trip passes through one."""


@request_object()
class Vehicle(TypedDict, total=False):
    """The size and top speed of what travels."""

    height: _Size
    """Metres. A road with a lower limit is closed."""
    width: _Size
    """Metres. A road with a lower limit is closed."""
    weight: _Size
    """Tonnes. A road with a lower limit, on actual or on rated weight, is closed."""
    length: _Size
    """Metres. A road with a lower limit is closed."""
    axle_load: _Size
    """Tonnes on its heaviest axle. A road with a lower limit is closed."""
    hgv: Flag
    """Whether bans and limits for heavy goods vehicles bind it. The default is true for a `weight`
    above 3.5 tonnes."""
    hazmat: Flag
    """Whether it carries dangerous goods, and so keeps off the roads that ban those."""
    hov: Flag
    """Whether it has enough people aboard for car-pool lanes."""
    max_speed: Annotated[float, Number(1, 1000)]
    """Kilometres an hour. It lengthens `duration` on faster roads, and no other metric."""


def _preset_form(value: object) -> str:
    return "<list>" if isinstance(value, (list, tuple)) else "<one>"


_Presets = Annotated[
    Annotated[Text, Tag("<one>")] | Annotated[_Names, Tag("<list>")],
    by_form(_preset_form, "a name or a list of names"),
]


class Costs(TypedDict, total=False):
    weights: Annotated[
        Mapping[str, float] | None,
        Entries(Annotated[float, Number(0, 1e30)], "metrics to numbers"),
    ]
    """What one unit of each metric costs, such as `{"duration": 1, "toll": 0.05}`. `/info` lists
    the metrics and their units. With neither `weights` nor `preset`, cost is duration in seconds.
    """
    preset: Annotated[str | Sequence[str] | None, Shape(_Presets)]
    """Named weights that `/info` lists, or a list of such names. Presets that share a metric count
    it once, and `weights` then add to them."""
    prefer: Annotated[
        Mapping[str, float] | None,
        Entries(Annotated[float, Number(0.01, 100)], "road classes to factors"),
    ]
    """A factor on the cost of each class of road that is named, such as `{"primary": 0.8}`. Below
    1 it draws trips, and above 1 it deters them. A road in several gets the product."""


class Closures(TypedDict, total=False):
    avoid: Annotated[Avoid | Mapping[str, Any] | None, Shape(Avoid)]
    """Classes of road, and areas, to keep out of."""
    vehicle: Annotated[Vehicle | Mapping[str, Any] | None, Shape(Vehicle)]
    """Its sizes in metres, its weights in tonnes, its load, and a top speed in km/h."""


class Profiled(TypedDict, total=False):
    profile: Annotated[str | None, Shape(Text)]
    """The name of a served index or of prepared preferences, of the `profiles` that `/info` lists.
    The default is the first index."""


class OpenRoads(Closures, Profiled, total=False):
    """The preferences that decide where a location snaps."""

    traffic: Annotated[Flag, Default(True)]
    """Whether live speeds and closures count, where the index has any."""
    depart_at: Annotated[datetime | str | float | None, Shape(Moment)]
    """When the trip leaves, for the usual speeds and the restrictions of that time. It is ISO 8601,
    local to the map if it has no offset; or Unix seconds; or `now`."""
    arrive_by: Annotated[datetime | str | float | None, Shape(Moment)]
    """When the trip is to arrive, in place of `depart_at`: ISO 8601, Unix seconds or `now`."""


class Preferences(Costs, OpenRoads):
    """Every preference."""


@request_object()
class Prepared(Costs, Closures):
    """Preferences that are kept in an index under a name."""


_PREPARED = Checker[dict[str, Any]](Prepared)


def check_preferences(preferences: object) -> dict[str, Any]:
    """Preferences without `profile` and `traffic`, as plain values, or `RequestError`.

    Only an index can tell whether it has the metrics, presets and classes that they name.
    """
    return _PREPARED.check(preferences, "" if isinstance(preferences, Mapping) else "preferences")
