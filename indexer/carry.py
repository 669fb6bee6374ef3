"""What users stored in an index, taken over to the roads of a new build."""

from typing import Any

from byways.dataset import Dataset
from byways.errors import BadIndexError
from byways.places.catalogue import stored_sets
from byways.store.layout import Layer
from byways.store.read import Generation
from indexer.layers.places import places_layer, with_lists
from indexer.lookup.trees import frozen


def carried_over(
    before: Generation, layers: dict[str, Layer], header: dict[str, Any], notes: list[str]
) -> dict[str, Layer]:
    if "places" not in before.layers:
        return {}
    try:
        before.verify_checksums(("places",))
    except BadIndexError:
        notes.append("The places were damaged, and must be loaded again.")
        return {}
    data, sets = _unpublished(before, layers, header), {}
    for name, arrays in stored_sets(before.layers["places"]).items():
        sets[name], far = with_lists(data, arrays)
        notes.append(
            f"The set {name} was kept"
            + (f"; {far:,} of its places are near no road." if far else ".")
        )
    return {"places": places_layer(sets)}


def _unpublished(before: Generation, layers: dict[str, Layer], header: dict[str, Any]) -> Dataset:
    mapped: dict[str, Layer] = {
        name: Layer(
            {key: frozen(array) for key, array in layers[name].arrays.items()}, layers[name].facts
        )
        for name in ("graph", "cch", "cover")
        if name in layers
    }
    return Dataset(Generation(before.root, "", header, mapped))
