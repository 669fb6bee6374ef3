"""OSRM's `match` service: a trace's parts, each written as its `route` is."""

import math
from itertools import chain, count, pairwise
from typing import Any

import numpy as np

from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.guidance.steps import guide
from byways.osrm.query import Coordinates, Options, check_counts
from byways.osrm.route import RouteWriter, check_waypoints
from byways.osrm.waypoints import describe
from byways.queries.road_network import RoadNetwork
from byways.queries.trace.fixes import make_fixes
from byways.queries.trace.matcher import Matcher, Part
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_Json = dict[str, Any]
_WORST_ACCURACY = 200.0


def match(
    data: RoadNetwork, weight_set: WeightSet, coordinates: Coordinates, options: Options
) -> _Json:
    check_counts(coordinates, options, 2)
    data.limits.check("locations", len(coordinates), "coordinates", "split the trace")
    if options.waypoints is not None:
        check_waypoints(options.waypoints, len(coordinates))
    parts = Matcher(data, weight_set).match(_fixes(coordinates, options))
    if not parts:
        raise RequestError("Could not match the trace.", code="NoMatch")

    writer = RouteWriter(data.layer, weight_set, options)
    matchings = []
    tracepoints: list[_Json | None] = [None] * len(coordinates)
    for number, part in enumerate(in_time(parts)):
        ends = _ends_of_legs(part, options)
        snaps = part.snaps.take(ends)
        cuts = part.passed[ends]
        directions = []
        for i, (first, last) in enumerate(in_time(pairwise(cuts) if options.steps else ())):
            pieces = part.pieces[first:last]
            directions.append(
                guide(data.layer, weight_set.weights, data.profile, snaps[i:], pieces)
            )
        matching = writer.cut_route(snaps, part.pieces, cuts, directions)
        matching["confidence"] = part.confidence
        matchings.append(matching)
        legs = dict(zip(ends.tolist(), count()))
        points = describe(data.layer, part.snaps, options)
        for i, fix, point in zip(count(), part.fixes.tolist(), points):
            point["matchings_index"] = number
            point["waypoint_index"] = legs.get(i)
            point["alternatives_count"] = 0
            tracepoints[fix] = point
    if options.skip_waypoints:
        return {"matchings": matchings}
    return {"matchings": matchings, "tracepoints": tracepoints}


def _fixes(coordinates: Coordinates, options: Options) -> Array:
    """OSRM's `radiuses` are the fixes' standard deviations."""
    times = np.array(options.timestamps) if options.timestamps else None
    if times is not None and (times[1:] < times[:-1]).any():
        raise RequestError(
            "need to be monotonically increasing", field="timestamps", code="InvalidValue"
        )
    given = [math.nan if radius == math.inf else radius for radius in options.radiuses]
    accuracy = np.minimum(given or math.nan, _WORST_ACCURACY)
    points = np.fromiter(chain.from_iterable(coordinates), float).reshape(-1, 2)
    return make_fixes(points, times, accuracy, options.gaps == "split")


def _ends_of_legs(part: Part, options: Options) -> Array:
    """Positions among the part's fixes. Its own two ends are always among them."""
    if options.waypoints is None:
        return np.arange(len(part.fixes))
    listed = np.flatnonzero(np.isin(part.fixes, options.waypoints))
    return np.union1d(listed, [0, len(part.fixes) - 1])
