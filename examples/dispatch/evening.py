"""The evening that is replayed: who calls when, and who drives. Only the trips' ends are real."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from byways.runtime.jit import Array
from indexer.readers.tables import read_table

HOUR = 3600
_ENDS = {"pickup_lon": 180, "pickup_lat": 90, "dropoff_lon": 180, "dropoff_lat": 90}
_FIXES = {"lon": 180, "lat": 90}
_BOOKED, _CANCELLED = 0.2, 0.05
"""Shares of the riders."""
_NOTICE = 900
"""Seconds by which the dispatcher knows of a booking."""


@dataclass
class Call:
    """Times are seconds from the start of the hour."""

    pickup: list[float]
    dropoff: list[float]
    known: float
    wanted: float
    """The earliest pick-up."""
    cancels: float
    """When the rider calls it off, unless aboard by then."""
    boarded: float = math.nan
    alighted: float = math.nan
    promised: float = math.inf
    """The latest drop-off, once aboard."""


def read_trips(path: Path, hour: int) -> Array:
    """The ends of each trace; or the trips of one hour of the day, or all if there are no hours."""
    table = read_table(
        path,
        lambda names: names >= _ENDS.keys() or names >= {"trace", *_FIXES},
        f"{', '.join(_ENDS)}; or trace, lon, lat",
    )
    bounds = _FIXES if "trace" in table.columns else _ENDS
    columns = [table.numbers(name) for name in bounds]
    for (name, most), column in zip(bounds.items(), columns, strict=True):
        if (wrong := ~(np.abs(column) <= most)).any():
            raise table.refuse(int(wrong.argmax()), name, f"but must be from -{most} to {most}")
    rows = np.column_stack(columns)
    if bounds is _FIXES:
        traces = np.array(table.columns["trace"])
        first = np.flatnonzero(np.append(True, traces[1:] != traces[:-1]))
        return rows[np.column_stack([first, np.append(first[1:], len(rows)) - 1])]
    trips = rows.reshape(-1, 2, 2)
    return trips[table.numbers("hour") == hour] if "hour" in table.columns else trips


def make_calls(trips: Array, random: np.random.Generator) -> list[Call]:
    calls = []
    for pickup, dropoff in trips.tolist():
        wanted = random.uniform(0, HOUR)
        known = wanted - _NOTICE if random.random() < _BOOKED else wanted
        cancels = known + random.uniform(30, 240) if random.random() < _CANCELLED else math.inf
        calls.append(Call(pickup, dropoff, known, wanted, cancels))
    return calls


def make_shift(taxi: int) -> tuple[float, float]:
    """Of five taxis, one starts a third of an hour late and one goes home before the hour's end."""
    start = HOUR / 3 if taxi % 5 == 3 else 0
    end = 0.9 * HOUR if taxi % 5 == 4 else 2 * HOUR
    return start, end
