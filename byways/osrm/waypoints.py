"""From coordinates to places, and from places to OSRM's waypoints."""

import math
from typing import Any

import numpy as np

from byways.deadline import in_time
from byways.errors import RequestError
from byways.graph.arrays import NO_ID, PLACE, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.snap import SCRAP_HANDICAP, pack_location, snap
from byways.jit import Array, Held, unchecked
from byways.osrm.query import Coordinates, Options
from byways.osrm.segments import ANY_BEARING, Sought, nearest_segments

_snap = unchecked(snap)


def snap_all(
    layer: GraphLayer, weights: Held[Weighting], coordinates: Coordinates, options: Options
) -> Array:
    """A coordinate with no bearing snaps as it does in every other query."""
    radiuses = options.radiuses or (math.inf,) * len(coordinates)
    rows = [
        pack_location(lon, lat, -1.0, radius, NO_ID)
        for (lon, lat), radius in zip(coordinates, radiuses, strict=True)
    ]
    places = np.empty(len(rows), PLACE)
    failed = _snap(layer.atlas, weights, b"".join(rows), places)
    if options.bearings or options.snapping == "any":
        handicap = 0.0 if options.snapping == "any" else SCRAP_HANDICAP
        for i in in_time(range(failed if failed >= 0 else len(rows))):
            if not handicap or options.bearings[i]:
                places[i] = near(layer, weights, coordinates, options, i, handicap)[0][0]
    if failed >= 0:
        raise _no_segment(failed)
    return places


def near(
    layer: GraphLayer,
    weights: Held[Weighting],
    coordinates: Coordinates,
    options: Options,
    index: int,
    handicap: float,
) -> tuple[Array, Array]:
    """The `nearest_segments` of one coordinate, of which there must be some."""
    radius = options.radiuses[index] if options.radiuses else math.inf
    bearing = (options.bearings and options.bearings[index]) or ANY_BEARING
    sought = Sought(*coordinates[index], radius, *bearing, handicap)
    places, points = nearest_segments(layer.atlas, weights, sought, options.number)
    if not len(places):
        raise _no_segment(index)
    return places, points


def _no_segment(index: int) -> RequestError:
    """Clients read the index out of these very words."""
    message = f"Could not find a matching segment for coordinate {index}"
    return RequestError(message, code="NoSegment")


def describe(layer: GraphLayer, places: Array, options: Options) -> list[dict[str, Any]]:
    """Snapping is too quick to need hints, but some clients need the field."""
    hint = {"hint": ""} if options.generate_hints else {}
    return [
        {"location": (lon, lat), "name": layer.road_name(edge), "distance": gap, **hint}
        for lon, lat, gap, _, _, edge, _, _, _ in places.tolist()
    ]


def node_ids(layer: GraphLayer, points: Array) -> list[Any]:
    """The source's ids of some points, and 0 for those that it gave none."""
    return [node or 0 for node in layer.source_ids(layer.roads.point_id[points])]
