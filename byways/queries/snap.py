"""Where locations meet the road network."""

from byways.api.queries.snap import SnapAnswer, SnapRequest
from byways.queries.resolve.locations import describe, locate
from byways.queries.road_network import RoadNetwork


def snap(data: RoadNetwork, request: SnapRequest) -> SnapAnswer:
    weight_set = data.weight_set(request)
    locations = request["locations"]
    data.limits.check("locations", len(locations), "locations", "split the request")
    snaps = locate(data.layer, weight_set, locations, "locations[{}]".format)
    return SnapAnswer(locations=describe(data.layer, snaps), method="rtree", index=data.name)
