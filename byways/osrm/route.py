"""OSRM's `route` service."""

from itertools import pairwise
from typing import Any

import numpy as np

from byways.api.methods import Task
from byways.engines.legs import best_legs
from byways.errors import NoRouteError, RequestError
from byways.graph.arrays import DISTANCE, DURATION, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import path_line, path_totals
from byways.guidance.steps import steps, summary
from byways.guidance.track import follow, joined
from byways.osrm.annotations import annotation
from byways.osrm.lines import geometry, simplified
from byways.osrm.query import Coordinates, Options, check_counts, check_indices, preferences_for
from byways.osrm.waypoints import describe, snap_all
from byways.queries.dataset import Dataset
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array, Held, unchecked

_path_line, _path_totals = unchecked(path_line), unchecked(path_totals)


def route(data: Dataset, coordinates: Coordinates, options: Options) -> dict[str, Any]:
    """The one best route: the protocol never promises an alternative."""
    check_counts(coordinates, options, 2)
    data.limits.check("stops", len(coordinates), "coordinates", "split the route")
    _check_waypoints(options.waypoints, len(coordinates))
    layer, weight_set = data.layer, preferences_for(data, options)
    weights, router = weight_set.weights, data.engines.choose(Task.ROUTES, "auto", weight_set)
    snaps = snap_all(layer, weights, coordinates, options)
    straight = options.continue_straight
    if straight is None:
        straight = data.profile == "car"
    paths = [leg[2] for leg in best_legs(layer.graph, router, weights, snaps, straight)]
    if (stop := len(paths) + 1) < len(snaps):
        raise NoRouteError(f"no road leads from coordinate {stop - 1} to coordinate {stop}")
    if options.waypoints:
        paths = [joined(layer.graph, paths[a:b]) for a, b in pairwise(options.waypoints)]
        snaps = snaps.take(options.waypoints)

    whole = paths[0] if len(paths) == 1 else np.concatenate(paths)
    totals = _totals(layer, weights, whole)
    legs = [
        (totals if pieces is whole else _totals(layer, weights, pieces))
        | _details(data, weights, snaps[i:], pieces, options)
        for i, pieces in enumerate(in_time(paths))
    ]
    found: dict[str, Any] = {"legs": legs, "weight_name": "duration", **totals}
    if options.overview in ("simplified", "full"):
        line = _path_line(layer.road_graph, snaps, whole)[0]
        line = line if options.overview == "full" else simplified(line)
        found["geometry"] = geometry(line, options.geometries)
    if options.skip_waypoints:
        return {"routes": [found]}
    return {"routes": [found], "waypoints": describe(layer, snaps, options)}


def _check_waypoints(waypoints: tuple[int, ...] | None, count: int) -> None:
    if waypoints is not None:
        check_indices(waypoints, count, "waypoints")
        rises = all(one < other for one, other in pairwise(waypoints))
        if not rises or (waypoints[0], waypoints[-1]) != (0, count - 1):
            message = "must rise from the first coordinate to the last"
            raise RequestError(message, field="waypoints", code="InvalidValue")


def _totals(layer: GraphLayer, weights: Held[Weighting], pieces: Array) -> dict[str, Any]:
    stored, divisors = _path_totals(weights, pieces).tolist(), layer.divisors
    duration = round(stored[DURATION] * (10 / divisors[DURATION])) / 10
    distance = round(stored[DISTANCE] * (10 / divisors[DISTANCE])) / 10
    return {"duration": duration, "weight": duration, "distance": distance}


def _details(
    data: Dataset, weights: Held[Weighting], origin: Array, pieces: Array, options: Options
) -> dict[str, Any]:
    leg: dict[str, Any] = {"steps": [], "summary": ""}
    if options.steps or options.annotations or options.overview == "by_legs":
        track = follow(data.layer, weights, origin, pieces)
        if options.steps:
            leg["steps"] = steps(data, weights, track, origin, options.geometries)
            leg["summary"] = summary(leg["steps"])
        if options.annotations:
            leg["annotation"] = annotation(data.layer, track, origin, options.annotations)
        if options.overview == "by_legs":
            leg["geometry"] = geometry(track.line, options.geometries)
    return leg
