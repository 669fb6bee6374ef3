"""For each of some costs, the land that a location reaches or is reached from."""

from typing import Any

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from byways.api.methods import Task
from byways.api.replies import IsochroneAnswer, Reply
from byways.engines.weights import WeightSet
from byways.errors import LimitError
from byways.graph.arrays import BACKWARD, FORWARD, PER_DEGREE
from byways.queries.isochrone.outline import outline
from byways.queries.isochrone.reach import Reach
from byways.queries.resolve.locations import describe, locate
from byways.queries.resolve.values import LARGEST, choice, items, number
from byways.queries.road_network import RoadNetwork
from byways.runtime.deadline import in_time

MOST_COSTS = 10
WIDEST_MARGIN = 10_000
_SIDES = {"outward": FORWARD, "inward": BACKWARD}


def isochrone(
    data: RoadNetwork,
    location: Any,
    costs: Any,
    direction: Any,
    margin: Any,
    method: Any,
    weight_set: WeightSet,
) -> IsochroneAnswer:
    layer, costs = data.layer, _read_costs(costs)
    side = _SIDES[choice(direction, "direction", _SIDES)]
    margin = number(margin, "margin", 0, WIDEST_MARGIN)
    engine = data.engines.choose(Task.REACH, method, weight_set)
    snap = locate(layer, weight_set, [location], lambda _: "location")
    bounds = {cost: min(weight_set.in_search_units(cost), 1e300) for cost in sorted(costs)}
    with engine.memory() as memory:
        reach = Reach(
            layer.road_graph, weight_set.weights, memory[0], snap, side, bounds[max(costs)]
        )
    edges, first = np.unique(reach.within(bounds[max(costs)]).edge), layer.roads.first_point
    segments = int((first[edges + 1] - first[edges] - 1).sum())
    data.limits.check("map_segments", segments, "costs", "ask for a lower cost")

    centre = np.array([snap["lon"][0], snap["lat"][0]])
    features, shape, tolerance = {}, shapely.Polygon(), 0.0
    for cost, bound in in_time(bounds.items()):
        own, blur = outline(layer, reach.within(bound), centre, margin)
        # Each cost has a grid of its own, so only this makes the shapes nest.
        shape = shapely.union(shape, own, grid_size=1 / PER_DEGREE)
        tolerance = max(tolerance, float(blur))
        properties = Reply(cost=cost, tolerance=tolerance)
        features[cost] = Reply(type="Feature", properties=properties, geometry=_geometry(shape))
    return IsochroneAnswer(
        type="FeatureCollection",
        features=[features[cost] for cost in costs],
        locations=describe(layer, snap),
        method=engine.name,
        index=data.name,
    )


def _read_costs(value: Any) -> list[float]:
    costs = items(value, "costs", "costs", 1)
    if len(costs) > MOST_COSTS:
        message = f"{len(costs):,} is past the limit of {MOST_COSTS} costs; split the request"
        raise LimitError(message, field="costs")
    return [number(cost, f"costs[{i}]", 0, LARGEST) for i, cost in enumerate(costs)]


def _geometry(shape: Any) -> dict[str, Any]:
    """Always a MultiPolygon, with its rings turning as GeoJSON asks."""
    parts = [orient(part) for part in shapely.get_parts(shape) if part.area]
    rings = [[shapely.get_coordinates(ring) for ring in shapely.get_rings(part)] for part in parts]
    return {"type": "MultiPolygon", "coordinates": rings}
