"""OSRM's `trip` service: its `route`, through the coordinates in their best order."""

from typing import Any

import numpy as np

from byways.engines.weights import WeightSet
from byways.errors import NoRouteError, RequestError
from byways.osrm.query import Coordinates, Options
from byways.osrm.route import OsrmQuery
from byways.osrm.waypoints import free_origins, snap_all
from byways.queries.road_network import RoadNetwork
from byways.queries.route import find_route
from byways.queries.trip.order import Shape, best_tour
from byways.runtime.jit import Array


def trip(
    data: RoadNetwork, weight_set: WeightSet, coordinates: Coordinates, options: Options
) -> dict[str, Any]:
    """One trip through all the coordinates, or `NoTrips`."""
    query = _TripQuery(data, weight_set, coordinates, options._replace(continue_straight=False))
    try:
        found = find_route(data, query)
    except NoRouteError:
        raise RequestError("no trip leads through all the coordinates", code="NoTrips") from None
    if options.skip_waypoints:
        return {"trips": found["routes"]}
    waypoints = [
        found["waypoints"][place] | {"waypoint_index": place, "trips_index": 0}
        for place in np.argsort(query.order).tolist()
    ]
    return {"trips": found["routes"], "waypoints": waypoints}


class _TripQuery(OsrmQuery):
    def __init__(
        self, data: RoadNetwork, weight_set: WeightSet, coordinates: Coordinates, options: Options
    ) -> None:
        super().__init__(data, weight_set, coordinates, options)
        shape = Shape(options.roundtrip, options.source == "first", options.destination == "last")
        numbers, trips = shape.to_snap(self.stops)
        listed = [coordinates[number] for number in numbers]
        asked = data.layer, weight_set, listed, options.of_coordinates(numbers)
        snaps = snap_all(*asked, trips)
        free_origins(*asked, snaps, range(trips.origins))
        self.order, self._snaps = best_tour(
            data, weight_set, self.method, snaps, shape, False, "coordinates"
        )
        self.stops = len(self._snaps)

    def snap(self) -> Array:
        return self._snaps
