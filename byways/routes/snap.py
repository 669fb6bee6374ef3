"""Where locations meet the road network."""

from typing import Any

from byways.replies import SnapAnswer
from byways.request.locations import describe, locate
from byways.request.preferences import Preferences
from byways.request.values import items
from byways.roadmap import Roadmap


def snap(data: Roadmap, locations: Any, preferences: Preferences) -> SnapAnswer:
    locations = items(locations, "locations", "locations", 1)
    data.limits.check("locations", len(locations), "locations", "split the request")
    places = locate(data.layer, preferences, locations, "locations[{}]".format)
    return SnapAnswer(locations=describe(data.layer, places), method="rtree", index=data.name)
