"""OSRM's `nearest` service."""

from typing import Any

from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.layer import GraphLayer
from byways.osrm.query import Coordinates, Options, check_counts
from byways.osrm.waypoints import describe, near, node_ids
from byways.queries.road_network import RoadNetwork
from byways.runtime.deadline import in_time


def nearest(
    data: RoadNetwork, weight_set: WeightSet, coordinates: Coordinates, options: Options
) -> dict[str, Any]:
    """Several coordinates get a list of waypoints each, or in its place why there is none."""
    check_counts(coordinates, options, 1)
    data.limits.check("candidates", options.number * len(coordinates), "number", "ask for fewer")
    lists: list[Any] = []
    for index in in_time(range(len(coordinates))):
        try:
            lists.append(_waypoints(data.layer, weight_set, coordinates, options, index))
        except RequestError as error:
            if len(coordinates) == 1:
                raise
            lists.append({"code": error.code, "message": error.message})
    if options.skip_waypoints:
        return {}
    return {"waypoints": lists if len(coordinates) > 1 else lists[0]}


def _waypoints(
    layer: GraphLayer, weight_set: WeightSet, coordinates: Coordinates, options: Options, index: int
) -> list[dict[str, Any]]:
    snaps, points = near(layer, weight_set, coordinates, options, index, True)
    waypoints = describe(layer, snaps, options)
    for waypoint, directions, *nodes in zip(
        waypoints,
        snaps["directions"].tolist(),
        node_ids(layer, points),
        node_ids(layer, points + 1),
        strict=True,
    ):
        waypoint["nodes"] = nodes[::-1] if directions == 2 else nodes
    return waypoints
