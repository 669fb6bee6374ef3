"""OSRM's `table` service."""

from typing import Any

import numpy as np

from byways.api.methods import Task
from byways.engines.abilities import costs_between, totals_between
from byways.engines.weights import WeightSet
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.shapes import metres_apart
from byways.graph.snapping import Trips
from byways.osrm.query import Coordinates, Options, check_counts, check_indices
from byways.osrm.waypoints import describe, free_origins, snap_all
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array


def table(
    data: RoadNetwork, weight_set: WeightSet, coordinates: Coordinates, options: Options
) -> dict[str, Any]:
    """The totals of the cheapest routes. A pair with no route is infinite in the matrices."""
    check_counts(coordinates, options, 1)
    layer = data.layer
    data.limits.check("locations", len(coordinates), "coordinates", "split the table")
    rows = _side(data, options.sources, len(coordinates), "sources")
    columns = _side(data, options.destinations, len(coordinates), "destinations")
    data.limits.check("matrix_cells", len(rows) * len(columns), "coordinates", "split the table")
    snaps = snap_all(layer, weight_set, coordinates, options, Trips(len(coordinates)))
    starts = snaps.take(rows)
    free_origins(layer, weight_set, coordinates, options, starts, rows.tolist())
    searches = min(len(rows), len(columns))
    engine = data.engines.choose(Task.TABLES, "auto", weight_set, searches, "sources")
    batch = engine, layer.road_graph, weight_set.weights, starts, snaps.take(columns)
    wanted = options.annotations or ("duration",)
    if weight_set.by_duration and "distance" not in wanted:
        stored = {"duration": costs_between(*batch)}
    else:
        _, durations, distances = totals_between(*batch)
        stored = {"duration": durations, "distance": distances}

    reply: dict[str, Any] = {}
    if options.fallback_speed:
        points = np.array(coordinates)
        if options.fallback_coordinate == "snapped":
            points = np.column_stack([snaps["lon"], snaps["lat"]])
        reply["fallback_speed_cells"] = _fall_back(
            stored, points[rows], points[columns], options.fallback_speed, layer.divisors
        )
    if "duration" in wanted:
        scale = 10 / layer.divisors[DURATION] * options.scale_factor
        reply["durations"] = _to_tenths(stored["duration"], scale)
    if "distance" in wanted:
        reply["distances"] = _to_tenths(stored["distance"], 10 / layer.divisors[DISTANCE])
    if not options.skip_waypoints:
        waypoints = describe(layer, snaps, options)
        for name, side in (("sources", rows), ("destinations", columns)):
            reply[name] = [waypoints[i] for i in side.tolist()]
        if options.bearings:  # a vehicle may have stayed on a closed road
            reply["sources"] = describe(layer, starts, options)
    return reply


def _side(data: RoadNetwork, indices: tuple[int, ...] | None, count: int, field: str) -> Array:
    if indices is None:
        return np.arange(count)
    data.limits.check("locations", len(indices), field, "split the table")
    check_indices(indices, count, field)
    return np.array(indices)


def _fall_back(
    stored: dict[str, Array], starts: Array, ends: Array, speed: float, divisors: list[float]
) -> Array:
    """Give the pairs that have no route a straight line, and return their rows and columns."""
    cells = np.argwhere(np.isinf(stored["duration"]))
    row, column = cells.T
    metres = metres_apart(starts[row], ends[column])
    stored["duration"][row, column] = metres / speed * divisors[DURATION]
    if "distance" in stored:
        stored["distance"][row, column] = metres * divisors[DISTANCE]
    return np.ascontiguousarray(cells)


def _to_tenths(stored: Array, scale: float) -> Array:
    """Rounds in place, just as a route's totals are rounded."""
    stored *= scale
    np.rint(stored, out=stored)
    stored /= 10
    return stored
