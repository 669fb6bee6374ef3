"""Where locations meet the road network."""

from functools import partial

import numpy as np

from byways.api.queries.snap import SnapAnswer, SnapRequest
from byways.errors import RequestError
from byways.graph.arrays import FORWARD, SNAP
from byways.graph.snapping import APART
from byways.queries.resolve.batches import report_batch
from byways.queries.resolve.locations import each_alone, locate_batch
from byways.queries.road_network import RoadNetwork


def snap(data: RoadNetwork, request: SnapRequest) -> SnapAnswer:
    """A location with a heading is a vehicle's, which stays on its road even if that is closed."""
    weight_set = data.weight_set(request)
    locations = request["locations"]
    data.limits.check("locations", len(locations), "locations", "split the request")
    vehicles = [
        i for i, each in enumerate(locations) if isinstance(each, dict) and "heading" in each
    ]
    snaps = np.empty(len(locations), SNAP)
    errors: dict[int, RequestError] = {}
    for numbers, trips in (
        (np.delete(np.arange(len(locations)), vehicles).tolist(), APART),
        (vehicles, each_alone(FORWARD)),
    ):
        if numbers:
            chosen = [locations[i] for i in numbers]
            naming = partial(_naming, numbers)
            found, _, lost = locate_batch(
                data.layer, weight_set, chosen, naming, trips, request["skip"]
            )
            snaps.put(numbers, found)
            errors |= {numbers[i]: error for i, error in lost.items()}
    causes = [errors[number] for number in sorted(errors)]
    fields = report_batch(data.layer, request, snaps, causes, most_described=np.inf)
    return SnapAnswer(fields, method="rtree", index=data.name)


def _naming(numbers: list[int], position: int) -> str:
    return f"locations[{numbers[position]}]"
