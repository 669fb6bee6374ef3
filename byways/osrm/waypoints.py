"""From coordinates to snaps, and from snaps to OSRM's waypoints."""

import math
from typing import Any

import numpy as np

from byways.errors import RequestError
from byways.graph.arrays import NO_ID, SNAP, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.snapping import (
    ISLAND_PENALTY,
    Candidates,
    Sought,
    find_candidates,
    pack_location,
    snap_locations,
)
from byways.osrm.query import Coordinates, Options
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array, Held

_ANY_BEARING = 0.0, 180.0


def snap_all(
    layer: GraphLayer, weights: Held[Weighting], coordinates: Coordinates, options: Options
) -> Array:
    """A coordinate with no bearing snaps as it does in every other query."""
    radiuses = options.radiuses or (math.inf,) * len(coordinates)
    rows = [
        pack_location(lon, lat, -1.0, radius, NO_ID)
        for (lon, lat), radius in zip(coordinates, radiuses, strict=True)
    ]
    snaps = np.empty(len(rows), SNAP)
    failed = snap_locations(layer.road_graph, weights, b"".join(rows), snaps)
    if options.bearings or options.snapping == "any":
        penalty = 0.0 if options.snapping == "any" else ISLAND_PENALTY
        for i in in_time(range(failed if failed >= 0 else len(rows))):
            if not penalty or options.bearings[i]:
                snaps[i] = near(layer, weights, coordinates, options, i, penalty).snaps[0]
    if failed >= 0:
        raise _no_segment(failed)
    return snaps


def near(
    layer: GraphLayer,
    weights: Held[Weighting],
    coordinates: Coordinates,
    options: Options,
    index: int,
    penalty: float,
) -> Candidates:
    """The segments nearest to one coordinate, of which there must be some."""
    radius = options.radiuses[index] if options.radiuses else math.inf
    bearing, tolerance = (options.bearings and options.bearings[index]) or _ANY_BEARING
    heading = bearing if tolerance < 180 else -1.0
    sought = Sought(*coordinates[index], radius, heading, tolerance, True, penalty)
    candidates = find_candidates(layer.road_graph, weights, sought, options.number)
    if not len(candidates.snaps):
        raise _no_segment(index)
    return candidates


def _no_segment(index: int) -> RequestError:
    """Clients read the index out of these very words."""
    message = f"Could not find a matching segment for coordinate {index}"
    return RequestError(message, code="NoSegment")


def describe(layer: GraphLayer, snaps: Array, options: Options) -> list[dict[str, Any]]:
    """Snapping is too quick to need hints, but some clients need the field."""
    hint = {"hint": ""} if options.generate_hints else {}
    return [
        {"location": (lon, lat), "name": layer.road_name(edge), "distance": gap, **hint}
        for lon, lat, gap, _, _, edge, _, _, _ in snaps.tolist()
    ]


def node_ids(layer: GraphLayer, points: Array) -> list[Any]:
    """The source's ids of some points, and 0 for those that it gave none."""
    return [node or 0 for node in layer.source_ids(layer.roads.point_id[points])]
