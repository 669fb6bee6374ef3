"""`/places/nearest` and `/places/within`, for one location or for a batch."""

from typing import Any, NamedTuple

import numpy as np

from byways.api.replies import PlacesAnswer
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.queries.dataset import Dataset
from byways.queries.places.paging import read_bound, read_k, read_page, read_side
from byways.queries.places.ranking import choose, ranked
from byways.queries.places.sets import read_set, read_tags
from byways.queries.resolve.locations import FEW, describe, locate
from byways.queries.resolve.values import items


class Asked(NamedTuple):
    """The request's own values."""

    set: Any
    tags: Any
    k: Any
    max_cost: Any
    direction: Any
    cursor: Any
    method: Any


def nearest_places(
    data: Dataset, location: Any, locations: Any, asked: Asked, weight_set: WeightSet
) -> PlacesAnswer:
    if (location is None) == (locations is None):
        raise RequestError('give just one of "location" and "locations"', field="location")
    if locations is None:
        return _of_one(data, location, asked, weight_set)
    return _of_each(data, locations, asked, weight_set)


def _of_one(data: Dataset, location: Any, asked: Asked, weight_set: WeightSet) -> PlacesAnswer:
    side, bound = read_side(asked.direction), read_bound(weight_set, asked.max_cost)
    finder, tags = (
        choose(data, asked.method, weight_set, 1, "location"),
        read_tags(asked.tags, "tags"),
    )
    catalogue, targets = read_set(data, weight_set, asked.set, "set", tags)
    origin = locate(data.layer, weight_set, [location], lambda _: "location")
    question = origin.tolist(), asked.set, tags, side, weight_set.key
    page = read_page(data, asked.k, asked.cursor, *question)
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


def _of_each(data: Dataset, locations: Any, asked: Asked, weight_set: WeightSet) -> PlacesAnswer:
    """Tables with a row for each location, padded where it reaches fewer places than another."""
    if asked.cursor is not None:
        raise RequestError('goes with "location", and not with "locations"', field="cursor")
    locations, k = items(locations, "locations", "locations", 1), read_k(data, asked.k)
    side, bound = read_side(asked.direction), read_bound(weight_set, asked.max_cost)
    data.limits.check("locations", len(locations), "locations", "split the request")
    finder = choose(data, asked.method, weight_set, len(locations), "locations")
    catalogue, targets = read_set(data, weight_set, asked.set, "set", read_tags(asked.tags, "tags"))
    shape = len(locations), min(k, len(targets))
    data.limits.check("matrix_cells", shape[0] * shape[1], "locations", "split the request")
    origins = locate(data.layer, weight_set, locations, "locations[{}]".format)
    found = ranked(finder, origins, targets, side, k, bound)
    numbers, costs, cells = (
        np.full(shape, -1),
        np.full(shape, np.inf),
        (found.origin, found.ranks()),
    )
    numbers[cells], costs[cells] = targets.numbers[found.target], weight_set.reported(found.cost)
    answer = PlacesAnswer(
        ids=catalogue.ids(numbers), costs=costs, method=finder.name, index=data.name
    )
    if len(origins) <= FEW:
        answer["locations"] = describe(data.layer, origins)
    return answer
