"""OSRM's `nearest` service."""

from typing import Any

from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.osrm.query import Coordinates, Options, check_counts
from byways.osrm.waypoints import describe, near, node_ids
from byways.queries.road_network import RoadNetwork


def nearest(
    data: RoadNetwork, weight_set: WeightSet, coordinates: Coordinates, options: Options
) -> dict[str, Any]:
    if len(coordinates) != 1:
        raise RequestError("nearest takes just one", field="coordinates", code="InvalidOptions")
    check_counts(coordinates, options, 1)
    data.limits.check("candidates", options.number, "number", "ask for fewer")
    layer = data.layer
    snaps, points = near(layer, weight_set, coordinates, options, 0, True)
    if options.skip_waypoints:
        return {}
    waypoints = describe(layer, snaps, options)
    for waypoint, directions, *nodes in zip(
        waypoints,
        snaps["directions"].tolist(),
        node_ids(layer, points),
        node_ids(layer, points + 1),
        strict=True,
    ):
        waypoint["nodes"] = nodes[::-1] if directions == 2 else nodes
    return {"waypoints": waypoints}
