"""OSRM's `table` service."""

from typing import Any

import numpy as np

from byways.api.methods import Task
from byways.engines.abilities import Totals, totals_between
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.shapes import metres_apart
from byways.osrm.query import Coordinates, Options, check_counts, check_indices, preferences_for
from byways.osrm.waypoints import describe, snap_all
from byways.queries.dataset import Dataset
from byways.runtime.jit import Array


def table(data: Dataset, coordinates: Coordinates, options: Options) -> dict[str, Any]:
    """A pair with no route is infinite in the matrices."""
    check_counts(coordinates, options, 1)
    layer, limits = data.layer, data.limits
    limits.check("locations", len(coordinates), "coordinates", "split the table")
    rows = _side(data, options.sources, len(coordinates), "sources")
    columns = _side(data, options.destinations, len(coordinates), "destinations")
    limits.check("matrix_cells", len(rows) * len(columns), "coordinates", "split the table")
    weight_set, searches = preferences_for(data, options), min(len(rows), len(columns))
    snaps = snap_all(layer, weight_set.weights, coordinates, options)
    engine = data.engines.choose(Task.TABLES, "auto", weight_set, searches, "sources")
    ends = snaps.take(rows), snaps.take(columns)
    totals = totals_between(engine, layer.road_graph, weight_set.weights, *ends)

    reply: dict[str, Any] = {}
    if options.fallback_speed:
        points = np.array(coordinates)
        if options.fallback_coordinate == "snapped":
            points = np.column_stack([snaps["lon"], snaps["lat"]])
        reply["fallback_speed_cells"] = _fall_back(
            totals, points[rows], points[columns], options.fallback_speed, layer.divisors
        )
    wanted = options.annotations or ("duration",)
    if "duration" in wanted:
        scale = 10 / layer.divisors[DURATION] * options.scale_factor
        reply["durations"] = _to_tenths(totals.durations, scale)
    if "distance" in wanted:
        reply["distances"] = _to_tenths(totals.distances, 10 / layer.divisors[DISTANCE])
    if not options.skip_waypoints:
        waypoints = describe(layer, snaps, options)
        for name, side in (("sources", rows), ("destinations", columns)):
            reply[name] = [waypoints[i] for i in side.tolist()]
    return reply


def _side(data: Dataset, indices: tuple[int, ...] | None, count: int, field: str) -> Array:
    if indices is None:
        return np.arange(count)
    data.limits.check("locations", len(indices), field, "split the table")
    check_indices(indices, count, field)
    return np.array(indices)


def _fall_back(
    totals: Totals, starts: Array, ends: Array, speed: float, divisors: list[float]
) -> Array:
    """Give the pairs that have no route a straight line, and return their rows and columns."""
    cells = np.argwhere(np.isinf(totals.costs))
    row, column = cells.T
    metres = metres_apart(starts[row], ends[column])
    totals.durations[row, column] = metres / speed * divisors[DURATION]
    totals.distances[row, column] = metres * divisors[DISTANCE]
    return np.ascontiguousarray(cells)


def _to_tenths(stored: Array, scale: float) -> Array:
    """Rounds in place, just as a route's totals are rounded."""
    stored *= scale
    np.rint(stored, out=stored)
    stored /= 10
    return stored
