"""From a table's decimal amounts to a metric's whole numbers."""

import math
import re
from pathlib import Path

import numpy as np

from byways.errors import SourceError
from byways.graph.assembly.network import LARGEST_VALUE, Metric
from byways.runtime.jit import Array
from indexer.profiles import units
from indexer.readers.tables import Table
from indexer.readers.warn import warn

_MOST_LOSS = 1e-3
"""The share of a typical value that rounding may take."""


def read_amounts(table: Table, column: str) -> Array:
    """A column's numbers, with NaN for a blank."""
    values = table.numbers(column)
    if (wrong := (values < 0) | (values > 1e15)).any():
        raise table.refuse(int(wrong.argmax()), column, "but must be from 0 to 1e15")
    return values


def read_limits(table: Table) -> Array:
    """`maxspeed` in km/h. It is OpenStreetMap's, where 0, `signals` and the like mean unknown."""
    cells = table.columns["maxspeed"]
    limits = {}
    for cell in dict.fromkeys(cells):
        is_number = re.fullmatch(r"\+?\d+([.,]\d*)?([eE][-+]?\d\d?)?", cell)
        plain = f"{float(cell.replace(',', '.')):f}" if is_number else cell
        limits[cell] = units.speed(plain) or np.nan
    unread = [cell for cell, kmh in limits.items() if np.isnan(kmh) and re.search("[1-9]", cell)]
    if unread:
        cause = "which is no limit such as 50 or 30 mph, and was ignored. Correct or clear it."
        warn(str(table.refuse(cells.index(unread[0]), "maxspeed", cause)))
    return np.array([limits[cell] for cell in cells])


def stored_metric(
    path: Path, name: str, unit: str | None, values: Array, usual: float | None = None
) -> Metric:
    """Store as many decimals as the values have, and at least three, as far as there is room.

    `values` are by edge, or by edge and direction. Duration and distance share one key in the
    CCH, so past their `usual` precision they get only what leaves room for a long route's total.
    """
    room = LARGEST_VALUE / max(values.max(), 1e-6)
    if usual is not None:
        longest = 8 * math.sqrt(len(values)) * values.mean() + 2 * values.max()
        room = min(room, max(usual, 2**29 / max(longest, 1e-6)))
    most = math.floor(math.log10(room))
    for decimals in range(min(3, most), most + 1):
        scaled = values * 10.0**decimals
        if np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0):
            break
    positive = scaled[scaled > 0]
    is_cramped = usual is None or room < usual
    if (
        is_cramped
        and len(positive)
        and np.median(np.abs(np.rint(positive) / positive - 1)) > _MOST_LOSS
    ):
        raise SourceError(
            f"{path}: the {name} {values.max():.12g} is too large to store beside such as "
            f"{np.median(values[values > 0]):g}. To close a road, delete its row or give it a class"
        )
    by_link = np.rint(scaled).reshape(len(values), -1) * np.ones(2)
    return Metric(name, unit, 10.0**decimals, by_link)
