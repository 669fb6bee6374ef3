"""`/places/nearest` and `/places/within`, for one location or for a batch."""

from typing import cast

import numpy as np

from byways.api.locations import Location
from byways.api.queries.places import NearestRequest, PlacesAnswer, WithinRequest
from byways.queries.dataset import Dataset
from byways.queries.places.paging import page_size, read_bound, read_page, read_side
from byways.queries.places.ranking import choose, ranked
from byways.queries.places.sets import read_set, read_tags
from byways.queries.resolve.locations import FEW, describe, each_alone, locate


def nearest(data: Dataset, request: NearestRequest) -> PlacesAnswer:
    return _of_each(data, request) if "locations" in request else within(data, request)


def within(data: Dataset, request: NearestRequest | WithinRequest) -> PlacesAnswer:
    """A page of the places near one location."""
    weight_set = data.weight_set(request)
    side = read_side(request["direction"])
    bound = read_bound(weight_set, request.get("max_cost"))
    finder = choose(data, request["method"], weight_set, 1, "location")
    tags = read_tags(request.get("tags"), "tags")
    catalogue, targets = read_set(data, weight_set, request["set"], "set", tags)
    origin = locate(
        data.layer, weight_set, [request["location"]], lambda _: "location", each_alone(side)
    )
    page = read_page(data, request, origin.tolist(), request["set"], tags, side, weight_set.key)
    found = ranked(finder, origin, targets, side, page.needed, bound)
    listed = found.take(slice(page.first, page.last))
    costs = weight_set.reported(listed.cost).tolist()
    return PlacesAnswer(
        places=[
            catalogue.describe(number, cost=cost)
            for number, cost in zip(targets.numbers[listed.target].tolist(), costs, strict=True)
        ],
        cursor=page.cursor(len(found.cost)),
        locations=describe(data.layer, origin),
        method=finder.name,
        index=data.name,
    )


def _of_each(data: Dataset, request: NearestRequest) -> PlacesAnswer:
    """Tables with a row for each location, padded where it reaches fewer places than another."""
    weight_set = data.weight_set(request)
    locations = cast(list[Location], request["locations"])
    k = page_size(data, request.get("k"))
    side = read_side(request["direction"])
    bound = read_bound(weight_set, request.get("max_cost"))
    data.limits.check("locations", len(locations), "locations", "split the request")
    finder = choose(data, request["method"], weight_set, len(locations), "locations")
    tags = read_tags(request.get("tags"), "tags")
    catalogue, targets = read_set(data, weight_set, request["set"], "set", tags)
    shape = len(locations), min(k, len(targets))
    data.limits.check("matrix_cells", shape[0] * shape[1], "locations", "split the request")
    if data.limits.reply_bytes is not None:
        most_bytes = shape[0] * catalogue.most_id_bytes(shape[1])
        data.limits.check("reply_bytes", most_bytes, "locations", "split the request")
    origins = locate(data.layer, weight_set, locations, "locations[{}]".format, each_alone(side))
    found = ranked(finder, origins, targets, side, k, bound)
    cells = found.origin, found.ranks()
    numbers = np.full(shape, -1)
    numbers[cells] = targets.numbers[found.target]
    costs = np.full(shape, np.inf)
    costs[cells] = weight_set.reported(found.cost)
    answer = PlacesAnswer(
        ids=catalogue.ids(numbers), costs=costs, method=finder.name, index=data.name
    )
    if len(origins) <= FEW:
        answer["locations"] = describe(data.layer, origins)
    return answer
