"""Where locations meet the road network."""

from typing import Any

from byways.api.replies import SnapAnswer
from byways.engines.weights import WeightSet
from byways.queries.resolve.locations import describe, locate
from byways.queries.resolve.values import items
from byways.queries.road_network import RoadNetwork


def snap(data: RoadNetwork, locations: Any, weight_set: WeightSet) -> SnapAnswer:
    locations = items(locations, "locations", "locations", 1)
    data.limits.check("locations", len(locations), "locations", "split the request")
    snaps = locate(data.layer, weight_set, locations, "locations[{}]".format)
    return SnapAnswer(locations=describe(data.layer, snaps), method="rtree", index=data.name)
