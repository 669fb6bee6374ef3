"""The options of each service, and their checks. Values are as a JSON body gives them."""

import math
from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from functools import partial
from typing import Any

from byways.api.checks import placed
from byways.api.moments import as_moment
from byways.api.queries.route import MOST_ALTERNATIVES
from byways.errors import RequestError
from byways.osrm.query import ANNOTATIONS, Options
from byways.queries.resolve.values import choice, flag, items, number, shown, whole

_LATEST = 1e12
_NOW = datetime.min
"""Stands for `now` in options, which may be remembered, until `with_now_resolved`."""
Reader = Callable[[Any, str], Any]
"""Takes a value and its option's name."""


def read_options(service: str, given: Mapping[str, Any]) -> Options:
    readers = _READERS[service]
    for name in given:
        if name not in readers:
            message = f"is not an option of {service}; the options are {', '.join(readers)}"
            raise RequestError(message, field=name[:80] or '""')
    return Options(**{k: readers[k](value, k) for k, value in given.items() if value is not None})


def with_now_resolved(options: Options) -> Options:
    if options.depart_at is _NOW:
        options = options._replace(depart_at=as_moment("now"))
    if options.arrive_by is _NOW:
        options = options._replace(arrive_by=as_moment("now"))
    return options


def _each(read: Reader) -> Reader:
    return lambda value, field: tuple(read(item, field) for item in items(value, field, "values"))


def _among(*choices: str, unsupported: Collection[str] = ()) -> Reader:
    def read(value: Any, field: str) -> str:
        if isinstance(value, str) and value in unsupported:
            message = f"{value} is not supported; use {' or '.join(choices)}"
            raise RequestError(message, field=field, code="NotImplemented")
        return choice(value, field, choices)

    return read


def _within(low: float, high: float, value: Any, field: str) -> float:
    try:
        return number(value, field, low, high)
    except RequestError as error:
        code = "InvalidOptions" if type(value) in (int, float) else None
        raise RequestError(error.message, code=code) from None


def _timestamps(value: Any, field: str) -> tuple[float, ...]:
    times = items(value, field, "values")
    if all(type(time) is float and 0 <= time <= _LATEST for time in times):  # as from a URL
        return tuple(times)
    return tuple(_within(0, _LATEST, time, field) for time in times)


def _text(value: Any, field: str) -> str:
    if value is not None and not isinstance(value, str):
        raise RequestError(f"must be text, not {shown(value)}", field=field)
    return value or ""


def _radius(value: Any, field: str) -> float:
    return math.inf if value in (None, "unlimited") else _within(0, math.inf, value, field)


def _bearing(value: Any, field: str) -> tuple[float, float] | None:
    if value is None:
        return None
    if len(pair := items(value, field, "a bearing and a range")) != 2:
        raise RequestError(f"each must be a bearing and a range, not {shown(value)}", field=field)
    return _within(0, 360, pair[0], field), _within(0, 180, pair[1], field)


def _approach(value: Any, field: str) -> str:
    return choice(value or "unrestricted", field, ("unrestricted", "curb", "opposite"))


def _annotations(known: tuple[str, ...], value: Any, field: str) -> tuple[str, ...]:
    if isinstance(value, bool):
        return known if value else ()
    return tuple(dict.fromkeys(_each(_among(*known))(value, field)))


def _alternatives(value: Any, field: str) -> int:
    """The protocol promises no number of routes, so a large one is not refused."""
    return int(value) if type(value) is bool else min(whole(value, field), MOST_ALTERNATIVES)


def _overview(value: Any, field: str) -> str:
    value = "false" if value is False else value
    return choice(value, field, ("simplified", "full", "false", "by_legs"))


def _indices(value: Any, field: str) -> tuple[int, ...] | None:
    return None if value == "all" else _each(whole)(value, field)


def _moment(value: Any, field: str) -> datetime:
    try:
        return _NOW if value == "now" else as_moment(value)
    except RequestError as error:
        raise placed(error, field) from None


_GENERAL: dict[str, Reader] = {
    "radiuses": _each(_radius),
    "bearings": _each(_bearing),
    "hints": _each(_text),
    "approaches": _each(_approach),
    "exclude": _each(_text),
    "snapping": _among("default", "any"),
    "generate_hints": flag,
    "skip_waypoints": flag,
    "depart_at": _moment,
    "arrive_by": _moment,
    "format": _among("json", unsupported=("flatbuffers",)),
}
_OF_ROUTES: dict[str, Reader] = {
    "steps": flag,
    "annotations": partial(_annotations, ANNOTATIONS),
    "geometries": _among("polyline", "polyline6", "geojson"),
    "overview": _overview,
}
_READERS: dict[str, dict[str, Reader]] = {
    "route": {
        "alternatives": _alternatives,
        **_OF_ROUTES,
        "continue_straight": lambda value, field: (
            None if value == "default" else flag(value, field)
        ),
        "waypoints": _each(whole),
        **_GENERAL,
    },
    "trip": {
        "roundtrip": flag,
        "source": _among("any", "first"),
        "destination": _among("any", "last"),
        **_OF_ROUTES,
        **_GENERAL,
    },
    "match": {
        "timestamps": _timestamps,
        "gaps": _among("split", "ignore"),
        "tidy": flag,
        "waypoints": _each(whole),
        **_OF_ROUTES,
        **_GENERAL,
    },
    "table": {
        "sources": _indices,
        "destinations": _indices,
        "annotations": partial(_annotations, ("duration", "distance")),
        "fallback_speed": partial(_within, 1e-6, 1e6),
        "fallback_coordinate": _among("input", "snapped"),
        "scale_factor": partial(_within, 1e-6, 1e6),
        **_GENERAL,
    },
    "nearest": {
        "number": lambda value, field: whole(_within(1, math.inf, value, field), field),
        **_GENERAL,
    },
}
