"""`byways places`: add, replace or remove a set, in a new generation."""

from pathlib import Path
from typing import Any

import numpy as np

from byways.errors import SourceError
from byways.graph.snapping import LOCATION
from byways.queries.dataset import Dataset
from byways.queries.places.catalogue import stored_sets
from byways.queries.resolve.locations import given_positions, locate_each
from byways.runtime.jit import Array
from byways.store.named import check_name
from byways.store.write import amending
from indexer.layers.places.layer import places_layer, set_arrays, with_lists
from indexer.readers.places import Listing


def load_places(
    index: Path, name: str, listing: Listing, skip_far: bool = False
) -> tuple[int, int]:
    """Returns how many places were loaded, and how many were left out as near no road."""
    check_name(name)
    with amending(index, ("graph", "cch", "cover", "places")) as (before, replace):
        data = Dataset(before)
        kept, points = _near_roads(data, listing, skip_far)
        arrays = with_lists(data, set_arrays(kept, points))[0]
        replace(places=places_layer(stored_sets(before.layers.get("places")) | {name: arrays}))
    return len(kept.ids), len(listing.ids) - len(kept.ids)


def remove_places(index: Path, name: str) -> None:
    with amending(index, ("places",)) as (before, replace):
        sets = stored_sets(before.layers.get("places"))
        if sets.pop(name, None) is None:
            raise SourceError(f"{index} has no set {name!r}; it has {', '.join(sets) or 'none'}")
        replace(places=places_layer(sets) if sets else None)


def _near_roads(data: Dataset, listing: Listing, skip_far: bool) -> tuple[Listing, Array]:
    lines = listing.lines or listing.ids
    places, packed, errors = locate_each(
        data.layer, data.default, listing.locations, lines.__getitem__
    )
    if errors and (len(errors) == len(places) or (listing.lines and not skip_far)):
        advice = (
            "No place is near a road"
            if len(errors) == len(places)
            else (f"--skip-far leaves out such places, of which there are {len(errors):,}")
        )
        cause = next(iter(errors.values())).message.partition('; a larger "radius"')[0]
        raise SourceError(f"{cause}. {advice}.")
    kept = [number for number in range(len(places)) if number not in errors]
    points = given_positions(np.frombuffer(packed, LOCATION), places)[kept]
    columns: list[Any] = [[column[number] for number in kept] for column in listing[:3]]
    return Listing._make([*columns, None]), np.column_stack([points["lon"], points["lat"]])
