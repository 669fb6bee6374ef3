"""What an index says of itself."""

from typing import Any, NotRequired

from typing_extensions import TypedDict

from byways.api.fields import Sometimes
from byways.api.replies import Reply


class Feed(TypedDict):
    """A file of live traffic that has been loaded."""

    loaded: str
    """When, in ISO 8601."""
    rows: int
    """How many rows or features it has."""
    unmatched: int
    """How many of those match no road."""
    changed: int
    """How many roads it changes, each direction counted."""
    closed: int
    """How many of those it closes."""
    expires: NotRequired[str]
    """When it ceases to count, in ISO 8601."""


class UsualSpeeds(TypedDict):
    """The speeds by weekday and time that have been loaded or learned."""

    loaded: str
    """When, in ISO 8601."""
    rows: int
    """How many rows they have."""
    unmatched: int
    """How many of those match no road."""
    changed: int
    """How many roads they change, each direction counted."""
    patterns: int
    """How many different weeks of speeds those roads share."""


class Info(Reply):
    """What one generation of an index holds. Only a server gives `profiles` and `limits`."""

    __slots__ = ()
    index: str
    """The generation's name, which every reply repeats."""
    format_version: int
    """The version of the format on disk."""
    created: str
    """When it was built, in ISO 8601."""
    profile: str
    """Whom its roads are for: `car`, `bike` or `foot`."""
    source: dict[str, Any]
    """The `name` and `format` of the file that it was built from, and the `credit` that is due.
    The demo's has a `note` on which of its data is made up."""
    bounds: list[float]
    """`[west, south, east, north]` of its roads, in degrees."""
    counts: dict[str, int]
    """How many `junctions`, `edges`, `vertices`, `arcs` and `restrictions` it has."""
    metrics: list[str]
    """The names that `weights` may have."""
    units: dict[str, str | None]
    """The unit of each metric, or `null` if its source gave none."""
    presets: dict[str, dict[str, float]]
    """The names that `preset` may have, each with its weights: the cost of one unit of a metric."""
    classes: list[str]
    """The classes of road that `avoid` and `prefer` may name."""
    turn_model: str
    """`costs` if turns take time, and else `restrictions`."""
    driving_side: str
    """`right` or `left`."""
    layers: dict[str, dict[str, int]]
    """The layers that were built, each with its size in `bytes`."""
    traffic: dict[str, Feed]
    """The feeds of live traffic, by name."""
    speeds: Sometimes[UsualSpeeds]
    """The usual speeds, if there are any."""
    timezone: Sometimes[str]
    """The zone of a time that has no offset. An older index uses the one that it lies in."""
    epsilon: float | None
    """The error of the distance oracle as a share of the true cost, or `null` without one."""
    places: dict[str, dict[str, int]]
    """The stored sets of places, each with its `count`."""
    prepared: Sometimes[dict[str, dict[str, Any]]]
    """The preferences that `byways prepare` keeps customized, by the name of their profile."""
    profiles: Sometimes[list[str]]
    """The names that `profile` may have: those of the served indexes, and the prepared ones."""
    limits: Sometimes[dict[str, float | None]]
    """The server's bounds on a request, by name. They are counts, unless the name gives a unit."""
