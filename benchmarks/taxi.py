"""Porto's taxi traces, and simulated ones whose true routes are known."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

import byways
from byways.graph.shapes import metres_apart
from byways.runtime.jit import Array

_METRES_A_DEGREE = 111_195
_ON_THE_LINE = 1.0
"""Metres."""


class Trace(NamedTuple):
    points: Array
    times: Array


def taxi_rows(data: Path) -> Array:
    """Each has a trace's number, a time, a longitude and a latitude."""
    return np.loadtxt(data / "trips" / "porto-taxi.csv.gz", delimiter=",", skiprows=1)


def taxi_traces(rows: Array) -> list[Trace]:
    parts = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)
    return [Trace(part[:, 2:], part[:, 1]) for part in parts if len(part) > 1]


def is_direct(trace: Trace) -> bool:
    """Whether a trip went from its start to its end with no errand between."""
    points, times = trace
    steps = metres_apart(points[:-1], points[1:])
    apart = metres_apart(points[:1], points[-1:])[0]
    is_long = times[-1] - times[0] >= 180 and apart > 800
    return bool(is_long and steps.max() <= 700 and steps.sum() < 1.8 * apart)


def drives(index: byways.Index, ends: Array, random: np.random.Generator) -> Iterator[Array]:
    """The lines of trips by way of a stop, each under its own liking for short roads."""
    while True:
        weights = {"duration": 1.0, "distance": random.uniform(0, 0.1)}
        stops = random.choice(ends, 3).tolist()
        try:
            route = index.route(stops, weights=weights, continue_straight=True)
        except (byways.NoRouteError, byways.RequestError):
            continue
        if 2000 < route.distance < 9000:
            yield route.geometry["coordinates"]


def recorded(line: Array, noise: float, seconds: int, random: np.random.Generator) -> Trace:
    """A drive at some 30 km/h with stops, and Gaussian noise on each coordinate of each fix."""
    along = np.append(0, metres_apart(line[:-1], line[1:]).cumsum())
    speeds = random.uniform(5, 14, 500) * (random.random(500) > 0.15)
    reached = np.append(0, np.repeat(speeds, 20).cumsum())
    end = int(reached.searchsorted(along[-1]))
    times = np.append(np.arange(0, end, seconds), end)
    points = np.column_stack([np.interp(reached[times], along, line[:, axis]) for axis in (0, 1)])
    points += random.normal(0, noise, points.shape) / _scale(line)
    return Trace(points.round(6), times + 1.7e9)


def overlap(truth: Array, matched: list[Array]) -> Array:
    """In metres: the true line, its part that was matched, and what was matched beside it."""
    scale = _scale(truth)
    true = shapely.linestrings(truth * scale)
    lines = [shapely.linestrings(line * scale) for line in matched]
    found = shapely.MultiLineString([line for line in lines if line.length])
    return np.array([true.length, true.length - _beside(true, found), _beside(found, true)])


def _beside(lines: shapely.Geometry, others: shapely.Geometry) -> float:
    shapely.prepare(others)
    total = 0.0
    for line in shapely.get_parts(shapely.segmentize(lines, 5)):
        points = shapely.get_coordinates(line)
        is_on = shapely.dwithin(
            others, shapely.points((points[1:] + points[:-1]) / 2), _ON_THE_LINE
        )
        total += np.hypot(*np.diff(points, axis=0).T)[~is_on].sum()
    return total


def _scale(line: Array) -> Array:
    return _METRES_A_DEGREE * np.array([np.cos(np.radians(line[0, 1])), 1])
