"""OSRM's `route` service: its options and its reply, on the pipeline of `queries/route.py`."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from byways.engines.legs import joined_legs
from byways.engines.weights import WeightSet
from byways.errors import NoRouteError, RequestError
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.graph.report import encode_line, line_of, totals_of
from byways.graph.snapping import Trips
from byways.guidance.steps import Directions
from byways.guidance.track import follow, totals_before
from byways.osrm.annotations import annotation
from byways.osrm.overview import simplified
from byways.osrm.query import Coordinates, Options, check_counts, check_indices, weighs_duration
from byways.osrm.waypoints import describe, free_origins, snap_all
from byways.queries.road_network import RoadNetwork
from byways.queries.route import Itinerary, find_route
from byways.queries.route_steps import steps_as_json
from byways.queries.timing import reported_times
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_Json = dict[str, Any]


def route(
    data: RoadNetwork, weight_set: WeightSet, coordinates: Coordinates, options: Options
) -> _Json:
    """The best route, and any alternatives after it."""
    return find_route(data, OsrmQuery(data, weight_set, coordinates, options))


class OsrmQuery:
    method = "auto"

    def __init__(
        self, data: RoadNetwork, weight_set: WeightSet, coordinates: Coordinates, options: Options
    ) -> None:
        self._layer = data.layer
        self._coordinates = coordinates
        self._options = options
        self.weight_set = weight_set
        self.timing = (
            data.timing({**weight_set.preferences, **options.times}) if options.times else None
        )
        self.stops = len(coordinates)
        self.waypoints: Sequence[int] | None = options.waypoints
        self.steps = options.steps
        self.alternatives = options.alternatives
        straight = options.continue_straight
        self.continue_straight = data.profile == "car" if straight is None else straight
        check_counts(coordinates, options, 2)
        data.limits.check("stops", self.stops, "coordinates", "split the route")
        if self.waypoints is not None:
            check_waypoints(self.waypoints, self.stops)

    def snap(self) -> Array:
        asked = self._layer, self.weight_set, self._coordinates, self._options
        snaps = snap_all(*asked, Trips(self.stops, 1, 1))
        free_origins(*asked, snaps, [0])
        return snaps

    def unreachable(self, stop: int) -> NoRouteError:
        return NoRouteError(f"no road leads from coordinate {stop - 1} to coordinate {stop}")

    def serialize(self, itinerary: Itinerary) -> _Json:
        routes = [self._route(each) for each in (itinerary, *itinerary.alternatives)]
        if self._options.skip_waypoints:
            return {"routes": routes}
        waypoints = describe(self._layer, itinerary.snaps, self._options)
        return {"routes": routes, "waypoints": waypoints}

    def _route(self, itinerary: Itinerary) -> _Json:
        snaps, legs, directions, _, time_model, _, early = itinerary
        options = self._options
        writer = RouteWriter(self._layer, self.weight_set, options)
        found = writer.route(snaps, legs, directions)
        if time_model is not None:
            found |= reported_times(
                self._layer, options.times, found["duration"], time_model, early
            )
        return found


class RouteWriter:
    """Puts paths into OSRM's words."""

    def __init__(self, layer: GraphLayer, weight_set: WeightSet, options: Options) -> None:
        self._layer = layer
        self.weight_set = weight_set
        self._options = options

    def route(self, snaps: Array, legs: list[Leg], directions: list[Directions]) -> _Json:
        paths = [pieces for _, _, pieces in legs]
        totals = [self._totals(leg) for leg in legs]
        whole = legs[0] if len(legs) == 1 else joined_legs(legs)
        overall = totals[0] if len(legs) == 1 else self._totals(whole)
        return self._described(snaps, whole[2], overall, paths, totals, directions)

    def cut_route(
        self, snaps: Array, pieces: Array, cuts: Array, directions: list[Directions]
    ) -> _Json:
        """For one path that is cut into many short legs, before the pieces that `cuts` number."""
        sums = totals_before(self.weight_set.weights, pieces, cuts)
        tenths = np.rint(sums[:, :2] * (10 / np.array(self._layer.divisors[:2])))
        spans = np.vstack([np.diff(tenths, axis=0), tenths[-1]]) / 10
        costs = self.weight_set.reported(np.append(np.diff(sums[:, 2]), sums[-1, 2]))
        weights = spans[:, DURATION] if weighs_duration(self.weight_set) else costs
        *totals, overall = (
            {"duration": duration, "weight": weight, "distance": distance}
            for (duration, distance), weight in zip(spans.tolist(), weights.tolist(), strict=True)
        )
        paths = (pieces[first:last] for first, last in pairwise(cuts))
        return self._described(snaps, pieces, overall, paths, totals, directions)

    def _described(
        self,
        snaps: Array,
        pieces: Array,
        overall: _Json,
        paths: Iterable[Array],
        totals: list[_Json],
        directions: list[Directions],
    ) -> _Json:
        """`paths` and `totals` are those of the legs."""
        options = self._options
        legs = [{**each, "steps": [], "summary": ""} for each in totals]
        if options.steps or options.annotations or options.overview == "by_legs":
            for i, path in enumerate(in_time(paths)):
                legs[i] |= self._details(snaps[i:], path, directions[i] if directions else None)
        weight_name = "duration" if weighs_duration(self.weight_set) else "cost"
        found = {"legs": legs, "weight_name": weight_name, **overall}
        if options.overview in ("simplified", "full"):
            line = line_of(self._layer.road_graph, snaps, pieces)[0]
            line = line if options.overview == "full" else simplified(line)
            found["geometry"] = encode_line(line, options.geometries)
        return found

    def _totals(self, leg: Leg) -> _Json:
        cost, _, pieces = leg
        stored = totals_of(self.weight_set.weights, pieces).tolist()
        divisors = self._layer.divisors
        duration = round(stored[DURATION] * (10 / divisors[DURATION])) / 10
        distance = round(stored[DISTANCE] * (10 / divisors[DISTANCE])) / 10
        weight = duration if weighs_duration(self.weight_set) else self.weight_set.reported(cost)
        return {"duration": duration, "weight": weight, "distance": distance}

    def _details(self, origin: Array, pieces: Array, directions: Directions | None) -> _Json:
        options = self._options
        details: _Json = {}
        if directions is None:
            track = follow(self._layer, origin, pieces)
        else:
            track = directions.track
            details["steps"] = self._steps(directions)
            details["summary"] = _summary(directions)
        if options.annotations:
            details["annotation"] = annotation(
                self._layer, self.weight_set, track, origin, options.annotations
            )
        if options.overview == "by_legs":
            details["geometry"] = encode_line(track.line, options.geometries)
        return details

    def _steps(self, directions: Directions) -> orjson.Fragment:
        weights = None
        if not weighs_duration(self.weight_set):
            weights = self.weight_set.reported(directions.moves["cost"])
        form = self._options.geometries
        return orjson.Fragment(steps_as_json(self._layer, directions, form, weights))


def check_waypoints(waypoints: Sequence[int], count: int) -> None:
    check_indices(waypoints, count, "waypoints")
    rises = all(one < other for one, other in pairwise(waypoints))
    if not rises or (waypoints[0], waypoints[-1]) != (0, count - 1):
        message = "must rise from the first coordinate to the last"
        raise RequestError(message, field="waypoints", code="InvalidValue")


def _summary(directions: Directions) -> str:
    """The two roads that a leg follows farthest, in the order that it takes them."""
    moves = directions.moves
    lengths: dict[int, float] = {}
    for label, distance in zip(moves["label"].tolist(), moves["distance"].tolist(), strict=True):
        if label:
            lengths[label] = lengths.get(label, 0.0) + distance
    longest = sorted(lengths, key=lengths.__getitem__, reverse=True)[:2]
    return ", ".join(directions.labels.names[label] for label in lengths if label in longest)
