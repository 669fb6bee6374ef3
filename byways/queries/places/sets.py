"""A request's `set` and `tags`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.shapes import metres_apart
from byways.graph.snapping import LOCATION
from byways.graph.texts import Texts
from byways.queries.dataset import Dataset
from byways.queries.places.catalogue import Catalogue, Tag, stored_sets, tag_arrays
from byways.queries.places.targets import Targets
from byways.queries.resolve.locations import given_positions, locate_each, snap_each
from byways.queries.resolve.values import fields, items, shown

_MOST_TAGS = 32
_MOVED = 50
"""Metres."""
_FIELDS = ("id", "location", "lon", "lat", "node", "tags")


class Chosen(NamedTuple):
    """The places of a set that have the tags, and that lie on an open road."""

    catalogue: Catalogue
    targets: Targets


def read_set(
    data: Dataset, weight_set: WeightSet, value: Any, field: str, tags: tuple[Tag, ...] = ()
) -> Chosen:
    if not isinstance(value, str):
        catalogue, targets = _own_set(data, weight_set, value, field)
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

    return data.kept((value, tags, weight_set.key), make) if weight_set.key else make()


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


def _own_set(data: Dataset, weight_set: WeightSet, value: Any, field: str) -> Chosen:
    listed = items(value, field, "places, or the name of a set")
    data.limits.check("locations", len(listed), field, "load it with `byways places`")
    ids, locations, tags = {}, [], []  # type: ignore[var-annotated]
    for number, place in enumerate(listed):
        here = f"{field}[{number}]"
        given = fields(place, here, _FIELDS, ("id",))
        label, own = given.pop("id"), given.pop("tags", {})
        if type(label) not in (str, int) or label in ids:
            message = (
                f"must be a string or a whole number that no other place has, not {shown(label)}"
            )
            raise RequestError(message, field=f"{here}.id")
        if not given or ("location" in given and len(given) > 1):
            raise RequestError(
                'needs just one of "location", "lon" and "lat", or "node"', field=here
            )
        if not isinstance(own, Mapping):
            raise RequestError(f"must be an object, not {shown(own)}", field=f"{here}.tags")
        ids[label] = None
        locations.append(given.get("location", given))
        tags.append({str(k): _text(v, f"{here}.tags") for k, v in own.items() if v is not None})
    snaps, packed, errors = locate_each(data.layer, weight_set, locations, f"{field}[{{}}]".format)
    for error in errors.values():
        if error.code != "in_avoided_area":
            raise error
    points = given_positions(np.frombuffer(packed, LOCATION), snaps)
    arrays = tag_arrays(tags) | {"point": np.column_stack([points["lon"], points["lat"]])}
    numbers = np.delete(np.arange(len(snaps)), list(errors))
    return Chosen(
        Catalogue(arrays, None, list(ids)),
        Targets(data, weight_set, snaps[numbers], numbers),
    )


def read_tags(value: Any, field: str) -> tuple[Tag, ...]:
    """`{"amenity": "fuel"}`, `"amenity=fuel"`, a word, or a list of those."""
    if value is None:
        return ()
    listed = value if isinstance(value, (list, tuple)) else [value]
    tags = [tag for each in listed for tag in _tags(each, field)]
    if len(tags) > _MOST_TAGS:
        raise RequestError(f"has {len(tags):,} tests, and may have {_MOST_TAGS}", field=field)
    return tuple(tags)


def _tags(value: Any, field: str) -> list[Tag]:
    if isinstance(value, str):
        key, equals, wanted = value.partition("=")
        return [Tag(key, None if wanted in ("", "*") else (wanted,), not equals)]
    if not isinstance(value, Mapping):
        forms = '"key=value", a word or {"key": value}'
        raise RequestError(f"must be {forms}, not {shown(value)}", field=field)
    choices = {str(key): each if isinstance(each, list) else [each] for key, each in value.items()}
    return [
        Tag(key, None if "*" in each else tuple(_text(one, field) for one in each))
        for key, each in choices.items()
    ]


def _text(value: Any, field: str) -> str:
    """Tags are text. A number or a truth value stands for its JSON."""
    if not isinstance(value, (str, int, float)):
        raise RequestError(f"values must be strings or numbers, not {shown(value)}", field=field)
    return value if isinstance(value, str) else str(value).lower()
