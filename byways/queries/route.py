"""The best route through two or more locations: the one pipeline, and `/route` on top of it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeVar

from byways.api import replies
from byways.api.methods import Task
from byways.api.queries.route import RouteRequest
from byways.api.replies import Reply, RouteAnswer
from byways.engines.legs import best_legs, joined_legs
from byways.engines.weights import WeightSet
from byways.errors import NoRouteError
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg
from byways.graph.report import Style, report_path
from byways.graph.snapping import Trips
from byways.guidance.english import instructions
from byways.guidance.steps import Directions, guide
from byways.queries.resolve.locations import describe, locate
from byways.queries.resolve.style import read_style
from byways.queries.road_network import RoadNetwork
from byways.queries.route_steps import report_steps
from byways.queries.timing import SEARCHES, Timing, reported_times
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_Reply_co = TypeVar("_Reply_co", covariant=True)
naming = "locations[{}]".format


class Itinerary(NamedTuple):
    """A route as it was found, before any protocol has put it into words."""

    snaps: Array
    """Where each leg starts, and where the last one ends."""
    legs: list[Leg]
    directions: list[Directions]
    """For each leg, if steps were asked for."""
    method: str
    time_model: str | None = None


class RouteQuery(Protocol[_Reply_co]):
    """A request that one protocol has parsed, and that protocol's way to answer."""

    weight_set: WeightSet
    timing: Timing | None
    """For a request with a time. The `weight_set` is then replaced by the one to report with."""
    method: str
    stops: int
    waypoints: Sequence[int] | None
    """The stops that end legs, if not all do."""
    continue_straight: bool
    steps: bool

    def snap(self) -> Array:
        """A snap for each stop."""

    def unreachable(self, stop: int) -> NoRouteError:
        """The error for a stop that no road leads to from the one before."""

    def serialize(self, itinerary: Itinerary) -> _Reply_co: ...


def find_route(data: RoadNetwork, query: RouteQuery[_Reply_co]) -> _Reply_co:
    """Snap, search, lay out the paths, add guidance, and serialize."""
    layer = data.layer
    if query.timing is not None and query.method in SEARCHES:
        snaps, legs, _, method, time_model = _by_the_clock(data, query, query.timing)
    else:
        snaps, legs, _, method, time_model = _by_fixed_weights(data, query)
    weights = query.weight_set.weights
    if query.waypoints:
        legs = [joined_legs(legs[first:last]) for first, last in pairwise(query.waypoints)]
        snaps = snaps.take(query.waypoints)
    directions = []
    if query.steps:
        for i, (_, _, pieces) in enumerate(in_time(legs)):
            directions.append(guide(layer, weights, data.profile, snaps[i:], pieces))
    return query.serialize(Itinerary(snaps, legs, directions, method, time_model))


def _by_fixed_weights(data: RoadNetwork, query: RouteQuery[object]) -> Itinerary:
    if query.timing is not None:
        query.weight_set = query.timing.snapshot()
    weight_set = query.weight_set
    router = data.engines.choose(Task.ROUTES, query.method, weight_set, query.stops - 1)
    snaps = query.snap()
    road_graph = data.layer.road_graph
    legs = best_legs(road_graph, router, weight_set.weights, snaps, query.continue_straight)
    if len(legs) < query.stops - 1:
        raise query.unreachable(len(legs) + 1)
    return Itinerary(snaps, legs, [], router.name, None if query.timing is None else "departure")


def _by_the_clock(data: RoadNetwork, query: RouteQuery[object], timing: Timing) -> Itinerary:
    """A stop's road may close before it is reached. Stops then take roads that stay open."""
    for for_an_hour in (False, True) if data.layer.conditional.rules else (False,):
        query.weight_set = timing.open_roads(for_an_hour)
        snaps = query.snap()
        legs = timing.legs(query.method, snaps, query.continue_straight)
        if not isinstance(legs, int):
            return Itinerary(snaps, legs, [], timing.method, "exact")
        stop = legs
    raise query.unreachable(stop)


def route(data: RoadNetwork, request: RouteRequest) -> RouteAnswer:
    return find_route(data, NativeQuery(data, request))


class LegWriter(NamedTuple):
    """Puts paths into the native replies' words."""

    layer: GraphLayer
    weight_set: WeightSet
    style: Style

    def leg(self, origin: Array, leg: Leg) -> replies.Leg:
        cost, _, pieces = leg
        route = replies.Leg(cost=self.weight_set.reported(cost))
        route.update(report_path(self.layer, self.weight_set.weights, origin, pieces, self.style))
        return route

    def steps(self, directions: Directions, stop: int | None) -> list[Reply]:
        steps = report_steps(self.layer, self.weight_set, directions, self.style)
        return [
            Reply(
                step,
                maneuver=Reply(step["maneuver"]),
                intersections=list(map(Reply, step["intersections"])),
                text=text,
            )
            for step, text in zip(steps, instructions(directions.steps, stop), strict=True)
        ]


class NativeQuery:
    waypoints: Sequence[int] | None = None

    def __init__(self, data: RoadNetwork, request: RouteRequest) -> None:
        self._data = data
        self._request = request
        self.timing = data.timing(request)
        self.weight_set = self.timing.open_roads() if self.timing else data.weight_set(request)
        self._style = read_style(data.zoom, request)
        self._locations = request["locations"]
        self.stops = len(self._locations)
        data.limits.check("stops", self.stops, "locations", "split the route")
        self.method = request["method"]
        self.continue_straight = request["continue_straight"]
        self.steps = request["steps"]

    def snap(self) -> Array:
        return locate(
            self._data.layer, self.weight_set, self._locations, naming, Trips(self.stops, 1, 1)
        )

    def unreachable(self, stop: int) -> NoRouteError:
        return NoRouteError(f"no road leads here from {naming(stop - 1)}", field=naming(stop))

    def serialize(self, itinerary: Itinerary) -> RouteAnswer:
        snaps, legs, directions, method, time_model = itinerary
        writer = LegWriter(self._data.layer, self.weight_set, self._style)
        if len(legs) == 1:
            parts = [writer.leg(snaps, legs[0])]
            answer = RouteAnswer(parts[0])
        else:
            parts = [writer.leg(snaps[i:], leg) for i, leg in enumerate(in_time(legs))]
            answer = RouteAnswer(writer.leg(snaps, joined_legs(legs)))
        for stop, each in enumerate(directions, 1):
            parts[stop - 1]["steps"] = writer.steps(each, stop if stop < len(legs) else None)
        answer["legs"] = parts
        answer["locations"] = describe(self._data.layer, snaps)
        answer["method"] = method
        answer["index"] = self._data.name
        if self.timing is not None and time_model is not None:
            layer = self._data.layer
            answer.update(reported_times(layer, self._request, answer.duration, time_model))
            if not self.timing.is_proven:
                answer["hint"] = "a search ran out of room, so a slightly cheaper route may exist"
        return answer
