"""`/places/nearest` and `/places/within`, for one location or for a batch."""

from typing import Any, NamedTuple

import numpy as np

from byways.dataset import Dataset
from byways.errors import RequestError
from byways.places.paging import read_bound, read_k, read_page, read_side
from byways.places.ranking import choose, ranked
from byways.places.sets import read_set, read_tags
from byways.replies import PlacesAnswer
from byways.request.locations import FEW, describe, locate
from byways.request.preferences import Preferences
from byways.request.values import items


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
    data: Dataset, location: Any, locations: Any, asked: Asked, preferences: Preferences
) -> PlacesAnswer:
    if (location is None) == (locations is None):
        raise RequestError('give just one of "location" and "locations"', field="location")
    if locations is None:
        return _of_one(data, location, asked, preferences)
    return _of_each(data, locations, asked, preferences)


def _of_one(data: Dataset, location: Any, asked: Asked, preferences: Preferences) -> PlacesAnswer:
    side, bound = read_side(asked.direction), read_bound(preferences, asked.max_cost)
    finder, tags = (
        choose(data, asked.method, preferences, 1, "location"),
        read_tags(asked.tags, "tags"),
    )
    catalogue, targets = read_set(data, preferences, asked.set, "set", tags)
    origin = locate(data.layer, preferences, [location], lambda _: "location")
    question = origin.tolist(), asked.set, tags, side, preferences.key
    page = read_page(data, asked.k, asked.cursor, *question)
    found = ranked(finder, origin, targets, side, page.needed, bound)
    listed = found.take(slice(page.first, page.last))
    costs = preferences.reported(listed.cost).tolist()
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


def _of_each(data: Dataset, locations: Any, asked: Asked, preferences: Preferences) -> PlacesAnswer:
    """Tables with a row for each location, padded where it reaches fewer places than another."""
    if asked.cursor is not None:
        raise RequestError('goes with "location", and not with "locations"', field="cursor")
    locations, k = items(locations, "locations", "locations", 1), read_k(data, asked.k)
    side, bound = read_side(asked.direction), read_bound(preferences, asked.max_cost)
    data.limits.check("locations", len(locations), "locations", "split the request")
    finder = choose(data, asked.method, preferences, len(locations), "locations")
    catalogue, targets = read_set(
        data, preferences, asked.set, "set", read_tags(asked.tags, "tags")
    )
    shape = len(locations), min(k, len(targets))
    data.limits.check("matrix_cells", shape[0] * shape[1], "locations", "split the request")
    origins = locate(data.layer, preferences, locations, "locations[{}]".format)
    found = ranked(finder, origins, targets, side, k, bound)
    numbers, costs, cells = (
        np.full(shape, -1),
        np.full(shape, np.inf),
        (found.origin, found.places_in_line()),
    )
    numbers[cells], costs[cells] = targets.numbers[found.target], preferences.reported(found.cost)
    answer = PlacesAnswer(
        ids=catalogue.ids(numbers), costs=costs, method=finder.name, index=data.name
    )
    if len(origins) <= FEW:
        answer["locations"] = describe(data.layer, origins)
    return answer
