"""The best route through two or more locations: the one pipeline, and `/route` on top of it."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeVar

from byways.api import replies
from byways.api.methods import Task
from byways.api.queries.route import RouteRequest
from byways.api.queries.trip import TripRequest
from byways.api.replies import Alternative, Reply, RouteAnswer
from byways.engines.alternatives.admissible import STRETCH
from byways.engines.alternatives.search import AlternativeSearch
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
_Route = TypeVar("_Route", bound=replies.Route)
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
    alternatives: Sequence["Itinerary"] = ()
    early: float = 0.0
    """The seconds by which it arrives before the request's `arrive_by`."""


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
    alternatives: int
    """How many other routes to look for. Only a route with no stop on the way has any."""

    def snap(self) -> Array:
        """A snap for each stop."""

    def unreachable(self, stop: int) -> NoRouteError:
        """The error for a stop that no road leads to from the one before."""

    def serialize(self, itinerary: Itinerary) -> _Reply_co: ...


def find_route(data: RoadNetwork, query: RouteQuery[_Reply_co]) -> _Reply_co:
    """Snap, search, lay out the paths, add guidance, and serialize."""
    if query.timing is not None and query.method in SEARCHES:
        best = _by_the_clock(data, query, query.timing)
    else:
        best = _by_fixed_weights(data, query)
    itinerary = _guided(data, query, best) if query.waypoints or query.steps else best
    if query.alternatives and query.stops == 2:
        others = (best._replace(legs=[leg], early=0.0) for leg in _alternatives(data, query, best))
        itinerary = itinerary._replace(alternatives=[_guided(data, query, each) for each in others])
    return query.serialize(itinerary)


def _guided(data: RoadNetwork, query: RouteQuery[object], found: Itinerary) -> Itinerary:
    """With the legs that the request wants, and their directions."""
    layer = data.layer
    snaps = found.snaps
    legs = found.legs
    weights = query.weight_set.weights
    if query.waypoints:
        legs = [joined_legs(legs[first:last]) for first, last in pairwise(query.waypoints)]
        snaps = snaps.take(query.waypoints)
    directions = []
    if query.steps:
        for i, (_, _, pieces) in enumerate(in_time(legs)):
            directions.append(guide(layer, weights, data.profile, snaps[i:], pieces))
    return Itinerary(snaps, legs, directions, found.method, found.time_model, early=found.early)


def _alternatives(data: RoadNetwork, query: RouteQuery[object], best: Itinerary) -> list[Leg]:
    """By the clock, they are found at the speeds of the request's moment, and then driven."""
    ((cost, _, pieces),) = best.legs
    weight_set = query.weight_set
    drive = None
    if query.timing is not None and best.time_model == "exact":
        weight_set = query.timing.snapshot()
        drive = partial(_driven_within, query.timing, best.snaps, cost * (1 + STRETCH))
    engines = data.engines
    search = AlternativeSearch(data.layer, engines.dijkstra, weight_set.weights, best.snaps)
    engine = engines.for_alternatives(query.method, weight_set)
    return search.find(engine, pieces, query.alternatives, drive)


def _driven_within(timing: Timing, ends: Array, most: float, pieces: Array) -> Leg | None:
    leg = timing.leg_along(pieces, ends)
    return leg if leg is not None and leg[0] <= most else None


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
    for attempt, for_an_hour in _attempts(data, timing):
        query.timing = attempt
        query.weight_set = attempt.open_roads(for_an_hour)
        snaps = query.snap()
        is_simple = query.method == "auto" and query.stops == 2 and not query.alternatives
        if is_simple and (steady := attempt.steady_leg(snaps)):
            query.weight_set, leg = steady
            return Itinerary(snaps, [leg], [], "cch", "exact")
        trip = query.method, snaps, query.continue_straight
        found = attempt.legs(*trip)
        known = None if isinstance(found, int) else found
        legs, early = attempt.early_legs(*trip, known) or (found, 0.0)
        if not isinstance(legs, int):
            return Itinerary(snaps, legs, [], attempt.method, "exact", early=early)
        stop = legs
    raise query.unreachable(stop)


def _attempts(data: RoadNetwork, timing: Timing) -> Iterator[tuple[Timing, bool]]:
    """Each has the timing, and whether stops must take roads that stay open for an hour.

    A stop may lie behind a road that is only for locals, or on one that closes on the way.
    """
    yield timing, False
    if data.layer.conditional.spares_locals:
        yield timing.as_local(), False
    if data.layer.conditional.rules:
        yield timing, True


def route(data: RoadNetwork, request: RouteRequest) -> RouteAnswer:
    query = NativeQuery(data, request)
    query.alternatives = request.get("alternatives") or 0
    return find_route(data, query)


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
    alternatives = 0

    def __init__(self, data: RoadNetwork, request: RouteRequest | TripRequest) -> None:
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
        answer = self._route(RouteAnswer, itinerary)
        answer["locations"] = describe(self._data.layer, itinerary.snaps)
        answer["method"] = itinerary.method
        answer["index"] = self._data.name
        if "alternatives" in self._request:
            others = itinerary.alternatives
            answer["alternatives"] = [self._route(Alternative, each) for each in others]
            if self.alternatives and self.stops > 2:
                answer["hint"] = "alternatives are found only between two locations"
        if self.timing is not None and not self.timing.is_proven:
            answer["hint"] = "a search ran out of room, so a slightly cheaper route may exist"
        return answer

    def _route(self, kind: type[_Route], itinerary: Itinerary) -> _Route:
        snaps, legs, directions, _, time_model, _, early = itinerary
        layer = self._data.layer
        writer = LegWriter(layer, self.weight_set, self._style)
        if len(legs) == 1:
            parts = [writer.leg(snaps, legs[0])]
            route = kind(parts[0])
        else:
            parts = [writer.leg(snaps[i:], leg) for i, leg in enumerate(in_time(legs))]
            route = kind(writer.leg(snaps, joined_legs(legs)))
        for stop, each in enumerate(directions, 1):
            parts[stop - 1]["steps"] = writer.steps(each, stop if stop < len(legs) else None)
        route["legs"] = parts
        if time_model is not None:
            route.update(reported_times(layer, self._request, route.duration, time_model, early))
        return route
