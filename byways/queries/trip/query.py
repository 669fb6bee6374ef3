"""`/trip`: the route of `queries/route.py`, through the stops in their best order."""

from byways.api.queries.trip import TripAnswer, TripRequest
from byways.errors import NoRouteError
from byways.queries.resolve.locations import locate
from byways.queries.road_network import RoadNetwork
from byways.queries.route import NativeQuery, find_route, naming
from byways.queries.trip.order import Shape, best_tour
from byways.runtime.jit import Array


def trip(data: RoadNetwork, request: TripRequest) -> TripAnswer:
    query = _TripQuery(data, request)
    return TripAnswer(find_route(data, query), order=query.order)


class _TripQuery(NativeQuery):
    def __init__(self, data: RoadNetwork, request: TripRequest) -> None:
        super().__init__(data, request)
        self.weight_set = data.weight_set(request)
        shape = Shape(request["roundtrip"], request["start"] == "first", request["end"] == "last")
        numbers, trips = shape.to_snap(self.stops)
        locations = [request["locations"][number] for number in numbers]
        snaps = locate(data.layer, self.weight_set, locations, lambda i: naming(numbers[i]), trips)
        self.order, self._snaps = best_tour(
            data, self.weight_set, self.method, snaps, shape, self.continue_straight, "locations"
        )
        self.stops = len(self._snaps)

    def snap(self) -> Array:
        return self._snaps

    def unreachable(self, stop: int) -> NoRouteError:
        before = self.order[stop - 1]
        here = self.order[stop % len(self.order)]
        message = (
            f"no order was found with a road for every leg; none leads here from {naming(before)}"
        )
        return NoRouteError(message, field=naming(here))
