"""Checks on plain values. Each names the field at fault."""

import math
import reprlib
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from byways.errors import RequestError
from byways.runtime.jit import Array

Location = Sequence[float] | Mapping[str, Any] | Array
Locations = Sequence[Location] | Array
Options = Mapping[str, Any]
PlaceSet = str | Sequence[Options]
Tags = str | Options | Sequence[str | Options]

LARGEST = 1e15
"""Of an amount that has no bound of its own."""
shown = reprlib.Repr().repr
"""A value as an error message quotes it: cut short, whatever its size."""


def number(value: Any, field: str, low: float = 0.0, high: float = math.inf) -> float:
    is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if is_number and low <= value <= high and value < 1e300:
        return float(value)
    span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
    raise RequestError(f"must be a finite number {span}, not {shown(value)}", field=field)


def whole(value: Any, field: str) -> int:
    if number(value, field, 0, LARGEST) % 1:
        raise RequestError(f"must be a whole number, not {shown(value)}", field=field)
    return int(value)


def flag(value: Any, field: str) -> bool:
    if value is True or value is False or isinstance(value, np.bool_):
        return bool(value)
    raise RequestError(f"must be true or false, not {shown(value)}", field=field)


def choice(value: Any, field: str, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    listed = ", ".join(choices) or "(there are none)"
    raise RequestError(f"must be one of {listed}; not {shown(value)}", field=field)


def items(value: Any, field: str, what: str, least: int = 0) -> list[Any] | tuple[Any, ...]:
    """A list of at least `least` things."""
    if type(value) is not list:
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(value, (list, tuple)):
            raise RequestError(f"must be a list of {what}, not {shown(value)}", field=field)
    if len(value) < least:
        raise RequestError(f"needs {least} or more {what}, and has {len(value)}", field=field)
    return value


def fields(
    value: Any, field: str, allowed: Collection[str], required: Collection[str] = ()
) -> dict[str, Any]:
    """An object's fields, less those that are null. A misspelt one is never passed over."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise RequestError(
            f"must be an object with the fields {', '.join(allowed)}; not {shown(value)}",
            field=field or "body",
        )
    prefix = f"{field}." if field else ""
    for key in value:
        if key not in allowed:
            message = f"is not a field here; the fields are {', '.join(allowed)}"
            raise RequestError(message, field=f"{prefix}{key!s:.80}")
    for key in required:
        if value.get(key) is None:
            raise RequestError("is required", field=prefix + key)
    return {key: item for key, item in value.items() if item is not None}


def detour(value: Any, field: str) -> tuple[float, float]:
    """A detour limit's ratio and extra cost."""
    given = fields(value, field, ("ratio", "extra"))
    if not given:
        raise RequestError('needs "ratio", "extra" or both', field=field)
    ratio = number(given["ratio"], f"{field}.ratio", 0, LARGEST) if "ratio" in given else 0.0
    return ratio, number(given["extra"], f"{field}.extra", 0, LARGEST) if "extra" in given else 0.0


def position(value: Any, field: str) -> tuple[float, float]:
    """A longitude and a latitude."""
    if type(value) is list and len(value) == 2:
        lon, lat = value
        if type(lon) is float is type(lat) and -180 <= lon <= 180 and -90 <= lat <= 90:
            return lon, lat
    pair = items(value, field, "two numbers, [lon, lat]")
    if len(pair) != 2:
        raise RequestError(f"must be [lon, lat], not {shown(value)}", field=field)
    try:
        return number(pair[0], field, -180, 180), number(pair[1], field, -90, 90)
    except RequestError:
        swapped = (
            all(isinstance(x, Real) for x in pair) and abs(pair[0]) <= 90 < abs(pair[1]) <= 180
        )
        raise RequestError(
            f"needs a longitude from -180 to 180 and a latitude from -90 to 90, not {shown(value)}"
            + (". They look swapped: the order is [lon, lat]" if swapped else ""),
            field=field,
        ) from None
