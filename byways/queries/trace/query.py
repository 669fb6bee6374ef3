"""`/trace`: each matched part, reported as `/route` reports its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from byways.api.checks import placed
from byways.api.locations import Location
from byways.api.moments import as_moment
from byways.api.queries.trace import MatchedFix, MatchedRoute, TraceAnswer, TraceRequest
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.arrays import NO_ID
from byways.graph.layer import GraphLayer
from byways.graph.paths import mended
from byways.graph.snapping import LOCATION
from byways.guidance.steps import guide
from byways.queries.resolve.locations import describe, locate, pack_locations
from byways.queries.resolve.style import read_style
from byways.queries.road_network import RoadNetwork
from byways.queries.route import LegWriter, naming
from byways.queries.timing import unix_seconds
from byways.queries.trace.fixes import make_fixes
from byways.queries.trace.matcher import Matcher
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array


def trace(data: RoadNetwork, request: TraceRequest) -> TraceAnswer:
    layer = data.layer
    count = len(request["locations"])
    data.limits.check("locations", count, "locations", "split the trace")
    weight_set = data.weight_set(request)
    writer = LegWriter(layer, weight_set, read_style(data.zoom, request))
    points = _points(layer, weight_set, request["locations"])
    accuracy = request.get("accuracy", np.nan)
    for field, given in (("times", request.get("times")), ("accuracy", accuracy)):
        if isinstance(given, list) and len(given) != count:
            raise RequestError(f"has {len(given)} entries for {count} locations", field=field)
    times = request.get("times")
    seconds = None if times is None else _seconds(layer, times)

    matcher = Matcher(data, weight_set)
    routes = []
    locations: list[MatchedFix | None] = [None] * count
    parts = matcher.match(make_fixes(points, seconds, np.array(accuracy)))
    for number, part in enumerate(in_time(parts)):
        pieces = mended(layer.road_graph, part.pieces)
        leg = writer.leg(part.snaps, matcher.leg(pieces))
        routes.append(MatchedRoute(leg, confidence=part.confidence, legs=[leg]))
        if request["steps"]:
            directions = guide(layer, weight_set.weights, data.profile, part.snaps, pieces)
            leg["steps"] = writer.steps(directions, None)
        for fix, snapped in zip(part.fixes.tolist(), describe(layer, part.snaps), strict=True):
            locations[fix] = MatchedFix(snapped, part=number)
    return TraceAnswer(routes=routes, locations=locations, method="cch", index=data.name)


def _points(layer: GraphLayer, weight_set: WeightSet, locations: Sequence[Location]) -> Array:
    """Each fix's longitude and latitude. Those of a node are looked up."""
    rows = np.frombuffer(pack_locations(layer, locations, naming), LOCATION)
    points = np.column_stack([rows["lon"], rows["lat"]])
    if nodes := np.flatnonzero(rows["node"] != NO_ID).tolist():
        snaps = locate(layer, weight_set, [locations[i] for i in nodes], lambda i: naming(nodes[i]))
        points[nodes] = np.column_stack([snaps["lon"], snaps["lat"]])
    return points


def _seconds(layer: GraphLayer, times: Sequence[Any] | Array) -> Array:
    if set(map(type, times)) <= {int, float} and all(-1e15 < time < 1e15 for time in times):
        seconds = np.array(times, float)
    else:
        seconds = np.array([_moment(layer, time, i) for i, time in enumerate(in_time(times))])
    if (falls := np.diff(seconds) < 0).any():
        raise RequestError("is before the time before it", field=f"times[{falls.argmax() + 1}]")
    return seconds


def _moment(layer: GraphLayer, time: object, number: int) -> float:
    try:
        return unix_seconds(layer, as_moment(time))
    except RequestError as error:
        raise placed(error, f"times[{number}]") from None
