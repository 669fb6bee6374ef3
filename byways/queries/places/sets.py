"""A request's `set` and `tags`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from byways.api.place_sets import ONE_LOCATION, OwnPlace, PlaceSet, Tags, TagTest, TagValue
from byways.api.quoting import shown
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.shapes import metres_apart
from byways.graph.snapping import LOCATION
from byways.graph.texts import Texts
from byways.queries.dataset import Dataset
from byways.queries.places.catalogue import Catalogue, Tag, stored_sets, tag_arrays
from byways.queries.places.targets import Targets
from byways.queries.resolve.locations import given_positions, locate_each, snap_each
from byways.store.layout import checksum

_MOST_TAGS = 32
_MOVED = 50
"""Metres."""
_BYTES_OF_A_SET = 1 << 20
"""A generous guess at what a catalogue keeps in Python's own objects."""


class Chosen(NamedTuple):
    """The places of a set that have the tags, and that lie on an open road."""

    catalogue: Catalogue
    targets: Targets


def read_set(
    data: Dataset,
    weight_set: WeightSet,
    value: PlaceSet,
    field: str,
    tags: tuple[Tag, ...] = (),
    left_out: list[RequestError] | None = None,
) -> Chosen:
    """Given `left_out`, it skips the request's own places that are bad, and adds their errors."""
    if not isinstance(value, str):
        catalogue, targets = _own_set(data, weight_set, value, field, left_out)
        return Chosen(catalogue, targets.some(catalogue.having(tags)[targets.numbers]))
    layer = data.generation.layers.get("places")
    if not layer or value not in layer.facts["sets"]:
        known = ", ".join(layer.facts["sets"]) if layer else "none"
        message = (
            f"this index has no set {shown(value)}; it has {known}. "
            "Add one with: byways places INDEX FILE --name NAME"
        )
        raise RequestError(message, field=field, code="unknown_set")

    def make() -> Chosen:
        if not tags:
            return snap_stored(data, weight_set, value, stored_sets(layer)[value])
        catalogue, everything = read_set(data, weight_set, value, field)
        targets = everything.some(catalogue.having(tags)[everything.numbers])
        targets.is_kept = everything.is_kept
        return Chosen(catalogue, targets)

    if weight_set.key is None:
        return make()
    key = value, checksum(repr(tags).encode()) if tags else None, weight_set.key
    chosen: Chosen = data.kept.get(key) or make()
    # Targets grow as methods lay them out, so each use counts them anew.
    data.kept.put(key, chosen, chosen.targets.bytes + weight_set.bytes + _BYTES_OF_A_SET)
    return chosen


def snap_stored(
    data: Dataset, weight_set: WeightSet, name: str, arrays: Mapping[str, Any]
) -> Chosen:
    """A place whose node a rebuild has dropped or moved is taken by its position."""
    points, nodes, layer = arrays["point"].tolist(), Texts(arrays, "nodes"), data.layer
    locations = [{"node": nodes[i]} if nodes[i] else points[i] for i in range(len(nodes))]
    snaps, is_lost = snap_each(layer, weight_set, locations or points)
    is_in_place = np.isfinite(snaps["gap"])
    spots = np.column_stack([snaps["lon"], snaps["lat"]])[is_in_place]
    is_in_place[is_in_place] = metres_apart(spots, arrays["point"][is_in_place]) <= _MOVED
    if locations and (gone := np.flatnonzero(~is_in_place)).size:
        snaps[gone], is_lost[gone] = snap_each(layer, weight_set, [points[i] for i in gone])
    numbers = np.flatnonzero(~is_lost)
    targets = Targets(data, weight_set, snaps[numbers], numbers, weight_set.key is not None)
    return Chosen(Catalogue(arrays, name, Texts(arrays, "ids")), targets)


def _own_set(
    data: Dataset,
    weight_set: WeightSet,
    places: list[OwnPlace],
    field: str,
    left_out: list[RequestError] | None,
) -> Chosen:
    data.limits.check("locations", len(places), field, "load it with `byways places`")
    ids: dict[int | str, None] = {}
    nowhere = {}
    for number, place in enumerate(places):
        if place.keys() <= {"id", "tags"}:
            nowhere[number] = RequestError(ONE_LOCATION, field=f"{field}[{number}]")
            if left_out is None:
                raise nowhere[number]
        if place["id"] in ids:
            message = f"{shown(place['id'])} is the id of an earlier place too"
            raise RequestError(message, field=f"{field}[{number}].id")
        ids[place["id"]] = None
    locations = list(map(_location_of, places))
    tags = [
        {key: _text(value) for key, value in place.get("tags", {}).items() if value is not None}
        for place in places
    ]
    naming = f"{field}[{{}}]".format
    snaps, packed, errors = locate_each(
        data.layer, weight_set, locations, naming, skips_malformed=left_out is not None
    )
    for error in (errors | nowhere).values():
        if left_out is not None:
            left_out.append(error)
        elif error.code != "in_avoided_area":
            raise error
    points = given_positions(np.frombuffer(packed, LOCATION), snaps)
    arrays = tag_arrays(tags) | {"point": np.column_stack([points["lon"], points["lat"]])}
    numbers = np.delete(np.arange(len(snaps)), list(errors))
    return Chosen(
        Catalogue(arrays, None, list(ids)),
        Targets(data, weight_set, snaps[numbers], numbers),
    )


def skipping(request: Mapping[str, Any]) -> list[RequestError] | None:
    """The `left_out` of `read_set`, for a request."""
    return [] if request["skip"] else None


def _location_of(place: OwnPlace) -> object:
    if "location" in place:
        return place["location"]
    return {key: value for key, value in place.items() if key not in ("id", "tags")}


def read_tags(given: Tags, field: str) -> tuple[Tag, ...]:
    """`{"amenity": "fuel"}`, `"amenity=fuel"`, a word, or a list of those."""
    if given is None:
        return ()
    listed = [given] if isinstance(given, (str, Mapping)) else given
    tags = [tag for each in listed for tag in _tags(each)]
    if len(tags) > _MOST_TAGS:
        raise RequestError(f"has {len(tags):,} tests, and may have {_MOST_TAGS}", field=field)
    return tuple(tags)


def _tags(test: TagTest) -> list[Tag]:
    if isinstance(test, str):
        key, equals, wanted = test.partition("=")
        return [Tag(key, None if wanted in ("", "*") else (wanted,), not equals)]
    choices = {key: each if isinstance(each, list) else [each] for key, each in test.items()}
    return [
        Tag(key, None if "*" in each else tuple(map(_text, each))) for key, each in choices.items()
    ]


def _text(value: TagValue) -> str:
    """Tags are text. A number or a truth value stands for its JSON."""
    return value if isinstance(value, str) else str(value).lower()
