"""`/places/nearest` and `/places/within`, for one location or for a batch."""

from typing import cast

import numpy as np

from byways.api.locations import Location
from byways.api.queries.places import NearestRequest, PlacesAnswer, WithinRequest
from byways.queries.dataset import Dataset
from byways.queries.places.counts import count_within
from byways.queries.places.paging import page_size, read_page, read_side
from byways.queries.places.ranking import choose, ranked
from byways.queries.places.sets import read_set, read_tags, skipping
from byways.queries.resolve.batches import are_found, found_only, report_batch
from byways.queries.resolve.locations import each_alone, locate, locate_batch
from byways.queries.resolve.values import read_bound


def nearest(data: Dataset, request: NearestRequest) -> PlacesAnswer:
    return _of_each(data, request) if "locations" in request else _of_one(data, request)


def within(data: Dataset, request: WithinRequest) -> PlacesAnswer:
    if "locations" in request:
        return count_within(data, request, cast(list[Location], request["locations"]))
    return _of_one(data, request)


def _of_one(data: Dataset, request: NearestRequest | WithinRequest) -> PlacesAnswer:
    """A page of the places near one location."""
    weight_set = data.weight_set(request)
    side = read_side(request["direction"])
    bound = read_bound(weight_set, request.get("max_cost"))
    finder = choose(data, request["method"], weight_set, 1, "location")
    tags = read_tags(request.get("tags"), "tags")
    left_out = skipping(request)
    catalogue, targets = read_set(data, weight_set, request["set"], "set", tags, left_out)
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
        **report_batch(data.layer, request, origin, left_out or ()),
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
    left_out = skipping(request)
    catalogue, targets = read_set(data, weight_set, request["set"], "set", tags, left_out)
    shape = len(locations), min(k, len(targets))
    data.limits.check("matrix_cells", shape[0] * shape[1], "locations", "split the request")
    if data.limits.reply_bytes is not None:
        most_bytes = shape[0] * catalogue.most_id_bytes(shape[1])
        data.limits.check("reply_bytes", most_bytes, "locations", "split the request")
    origins, _, errors = locate_batch(
        data.layer, weight_set, locations, "locations[{}]".format, each_alone(side), request["skip"]
    )
    found = ranked(finder, found_only(origins), targets, side, k, bound)
    cells = np.flatnonzero(are_found(origins))[found.origin], found.ranks()
    numbers = np.full(shape, -1)
    numbers[cells] = targets.numbers[found.target]
    costs = np.full(shape, np.inf)
    costs[cells] = weight_set.reported(found.cost)
    return PlacesAnswer(
        ids=catalogue.ids(numbers),
        costs=costs,
        method=finder.name,
        index=data.name,
        **report_batch(data.layer, request, origins, [*errors.values(), *(left_out or ())]),
    )
