"""The `places` layer: named sets as they were given, and their lists at the cover's vertices."""

from collections.abc import Mapping

import numpy as np

from byways.graph.texts import text_arrays
from byways.queries.dataset import Dataset
from byways.queries.places.catalogue import tag_arrays
from byways.queries.places.near_route import cover_lists
from byways.queries.places.sets import snap_stored
from byways.runtime.jit import Array
from byways.store.layout import Layer
from byways.store.named import joined_parts
from indexer.readers.places import Listing

Sets = Mapping[str, Mapping[str, Array]]


def set_arrays(listing: Listing, points: Array) -> dict[str, Array]:
    """Nothing here depends on the roads, so a set outlives a rebuild."""
    nodes = [each["node"] if isinstance(each, dict) else "" for each in listing.locations]
    return {
        "point": np.ascontiguousarray(points, float),
        **text_arrays("ids", listing.ids),
        **text_arrays("nodes", nodes if any(nodes) else []),
        **tag_arrays(listing.tags),
    }


def with_lists(data: Dataset, arrays: Mapping[str, Array]) -> tuple[dict[str, Array], int]:
    """A set's arrays for these roads, and how many of its places are near none."""
    own = {name: array for name, array in arrays.items() if not name.startswith("near_")}
    catalogue, targets = snap_stored(data, data.default, "", own)
    lists = cover_lists(data, targets) if "cover" in data.generation.layers else {}
    return own | lists, len(catalogue) - len(targets)


def places_layer(sets: Sets) -> Layer:
    arrays, named = joined_parts(
        {name: (own, {"count": len(own["point"])}) for name, own in sets.items()}
    )
    return Layer(arrays, {"sets": named})
