"""Checks on single values: names that only an index knows, and OSRM's options."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from byways.api.quoting import shown as shown
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.arrays import MARGIN

LARGEST = 1e15
"""Of an amount that has no bound of its own."""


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


def read_bound(weight_set: WeightSet, max_cost: float | None) -> float:
    """In search units."""
    if max_cost is None:
        return np.inf
    return min(weight_set.in_search_units(max_cost), 1e300) * MARGIN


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
