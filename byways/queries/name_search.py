"""Streets and places by name. It needs no layer of its own, so it serves any stored index."""

from collections.abc import Iterator, Mapping

import numpy as np

from byways.api.queries.search import Named, SearchAnswer, SearchRequest
from byways.graph.arrays import PER_DEGREE, Roads
from byways.graph.names import NO_MATCH, Names, words_of
from byways.graph.shapes import metres_apart
from byways.graph.texts import Texts
from byways.queries.dataset import Dataset
from byways.queries.places.catalogue import stored_sets
from byways.queries.resolve.values import choice
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_EDGES_AT_ONCE = 1 << 18
_ROUND_THE_WORLD = 4e7
"""Metres."""
_Graded = tuple[int, Named]


def search(data: Dataset, request: SearchRequest) -> SearchAnswer:
    choice(request.get("profile", data.profile), "profile", data.profiles)
    middle = np.reshape(data.layer.facts["bounds"], (2, 2)).mean(axis=0)
    near = np.array(request.get("near", middle))
    words = words_of(request["text"])
    k = request["k"]
    found = list(_streets(data, words, near, k))
    for name, arrays in stored_sets(data.generation.layers.get("places")).items():
        found += _places(data, name, arrays, words, near, k)
    found.sort(key=lambda each: (each[0], each[1].distance))
    return SearchAnswer(results=[named for _, named in found[:k]], method="scan", index=data.name)


def _streets(data: Dataset, words: list[bytes], near: Array, k: int) -> Iterator[_Graded]:
    arrays = data.layer.arrays
    grades = _names(data, None, arrays["names_first"], arrays["names_utf8"]).grades(words)
    positions, distances = _nearest_middles(data, grades < NO_MATCH, near)
    names = Texts(arrays, "names")
    for number in _best(grades, distances, k):
        where = {"position": positions[number].tolist(), "distance": float(distances[number])}
        yield grades[number], Named(name=names[number], kind="street", **where)


def _nearest_middles(data: Dataset, is_wanted: Array, near: Array) -> tuple[Array, Array]:
    """For each name, the nearest middle of an edge that has it, and how far that is."""
    arrays = data.layer.arrays
    positions = np.zeros((len(is_wanted), 2))
    distances = np.full(len(is_wanted), np.inf)
    if not is_wanted.any():
        return positions, distances
    for labels in (arrays["edge_name"], arrays["edge_ref"]):
        for start in in_time(range(0, len(labels), _EDGES_AT_ONCE)):
            edges = start + np.flatnonzero(is_wanted.take(labels[start : start + _EDGES_AT_ONCE]))
            names = labels[edges]
            middles = _middles(data.layer.roads, edges)
            metres = metres_apart(near, middles)
            np.minimum.at(distances, names, metres)
            is_nearest = metres == distances[names]
            positions[names[is_nearest]] = middles[is_nearest]
    return positions, distances


def _middles(roads: Roads, edges: Array) -> Array:
    """Each edge's middle point, or the middle of its middle segment."""
    twice = roads.first_point[edges].astype(np.int64) + roads.first_point[edges + 1] - 1
    one, other = (roads.point.take(points // 2, axis=0) for points in (twice, twice + 1))
    return (one.astype(np.int64) + other) // 2 / PER_DEGREE


def _places(
    data: Dataset, name: str, arrays: Mapping[str, Array], words: list[bytes], near: Array, k: int
) -> Iterator[_Graded]:
    keys = Texts(arrays, "keys")
    key = next((i for i in in_time(range(len(keys))) if keys[i].lower() == "name"), None)
    if key is None:
        return
    low, high = arrays["first_value"][key : key + 2]
    values = Texts(arrays, "values")
    names = _names(data, name, arrays["values_first"][low : high + 1], arrays["values_utf8"])
    value_grades = np.full(len(values), NO_MATCH, np.uint8)
    value_grades[low:high] = names.grades(words)
    tags = np.flatnonzero(value_grades.take(arrays["tag"]) < NO_MATCH)
    places = np.searchsorted(arrays["first_tag"], tags, "right") - 1
    grades = value_grades[arrays["tag"][tags]]
    positions = arrays["point"][places]
    distances = metres_apart(near, positions)
    ids = Texts(arrays, "ids")
    for i in _best(grades, distances, k):
        where = {"position": positions[i].tolist(), "distance": float(distances[i])}
        place = Named(name=values[arrays["tag"][tags[i]]], kind="place", **where)
        place.update(set=name, id=ids[places[i]])
        yield grades[i], place


def _names(data: Dataset, place_set: str | None, first: Array, utf8: Array) -> Names:
    key = Names, place_set
    names: Names = data.kept.get(key) or Names(first, utf8)
    data.kept.put(key, names, names.bytes)
    return names


def _best(grades: Array, distances: Array, k: int) -> list[int]:
    """The positions of the first `k` by grade and then by distance, in no order."""
    found = np.flatnonzero(np.isfinite(distances))
    order = grades[found] * _ROUND_THE_WORLD + distances[found]
    return found[np.argpartition(order, k)[:k] if len(found) > k else slice(None)].tolist()
