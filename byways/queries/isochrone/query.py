"""For each of some costs, the land that a location reaches or is reached from."""

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from byways.api.methods import Task
from byways.api.queries.isochrone import Contour, Isochrone, IsochroneAnswer, IsochroneRequest, Land
from byways.errors import LimitError
from byways.graph.arrays import BACKWARD, FORWARD, PER_DEGREE
from byways.queries.isochrone.outline import outline
from byways.queries.isochrone.reach import Reach
from byways.queries.resolve.locations import describe, each_alone, locate
from byways.queries.road_network import RoadNetwork
from byways.runtime.deadline import check_time, in_time

_MOST_COSTS = 10
_LARGEST_BOUND = 1e300
"""The search needs a finite one."""
_SIDES = {"outward": FORWARD, "inward": BACKWARD}


def isochrone(data: RoadNetwork, request: IsochroneRequest) -> IsochroneAnswer:
    layer = data.layer
    weight_set = data.weight_set(request)
    costs = request["costs"]
    if len(costs) > _MOST_COSTS:
        message = f"{len(costs):,} is past the limit of {_MOST_COSTS} costs; split the request"
        raise LimitError(message, field="costs")
    side = _SIDES[request["direction"]]
    engine = data.engines.choose(Task.REACH, request["method"], weight_set)
    snap = locate(layer, weight_set, [request["location"]], lambda _: "location", each_alone(side))
    bounds = {cost: min(weight_set.in_search_units(cost), _LARGEST_BOUND) for cost in sorted(costs)}
    most = bounds[max(costs)]
    with engine.memory() as memory:
        reach = Reach(layer.road_graph, weight_set.weights, memory[0], snap, side, most)
    edges = np.unique(reach.within(most).edge)
    first = layer.roads.first_point
    segments = int((first[edges + 1] - first[edges] - 1).sum())
    data.limits.check("map_segments", segments, "costs", "ask for a lower cost")

    centre = np.array([snap["lon"][0], snap["lat"][0]])
    features = {}
    shape = shapely.Polygon()
    tolerance = 0.0
    for cost, bound in in_time(bounds.items()):
        own, own_tolerance = outline(layer, reach.within(bound), centre, request["margin"])
        check_time()
        # Each cost has a grid of its own, so only this makes the shapes nest.
        shape = shapely.union(shape, own, grid_size=1 / PER_DEGREE)
        tolerance = max(tolerance, float(own_tolerance))
        properties = Contour(cost=cost, tolerance=tolerance)
        features[cost] = Isochrone(type="Feature", properties=properties, geometry=_geometry(shape))
    return IsochroneAnswer(
        type="FeatureCollection",
        features=[features[cost] for cost in costs],
        locations=describe(layer, snap),
        method=engine.name,
        index=data.name,
    )


def _geometry(shape: shapely.Geometry) -> Land:
    """Always a MultiPolygon, with its rings turning as GeoJSON asks."""
    parts = [orient(part) for part in shapely.get_parts(shape) if part.area]
    rings = [[shapely.get_coordinates(ring) for ring in shapely.get_rings(part)] for part in parts]
    return {"type": "MultiPolygon", "coordinates": rings}
