"""From coordinates to snaps, and from snaps to OSRM's waypoints."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.arrays import NO_ID
from byways.graph.layer import GraphLayer
from byways.graph.nearest_road import EITHER, Candidates, Sought, find_candidates
from byways.graph.snapping import LOCATION, Trips, pack_location
from byways.osrm.query import Coordinates, Options
from byways.queries.resolve.departures import free_vehicles
from byways.queries.resolve.locations import side_for, snap_packed
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_ANY_BEARING = 0.0, 180.0


def snap_all(
    layer: GraphLayer,
    weight_set: WeightSet,
    coordinates: Coordinates,
    options: Options,
    trips: Trips,
) -> Array:
    """A coordinate with no bearing snaps as it does in every other query."""
    radiuses = options.radiuses or (math.inf,) * len(coordinates)
    sides = [side_for(layer, each) for each in options.approaches] or [EITHER] * len(coordinates)
    packed = b"".join(
        pack_location(lon, lat, -1.0, radius, side, NO_ID)
        for (lon, lat), radius, side in zip(coordinates, radiuses, sides, strict=True)
    )
    snaps, is_whole = snap_packed(layer, weight_set, packed, trips)
    found = len(snaps) if is_whole else int(np.isinf(snaps["gap"]).argmax())
    takes_any = options.snapping == "any"
    if options.bearings or takes_any:
        for i in in_time(range(found)):
            if takes_any or options.bearings[i]:
                snaps[i] = near(layer, weight_set, coordinates, options, i, takes_any).snaps[0]
    if not is_whole:
        raise _no_segment(found)
    return snaps


def free_origins(
    layer: GraphLayer,
    weight_set: WeightSet,
    coordinates: Coordinates,
    options: Options,
    snaps: Array,
    origins: Sequence[int],
) -> None:
    """Let the vehicles that a closure has caught get away. `snaps` are those of the `origins`."""
    if options.bearings and weight_set.has_closures:
        each = (_sought(layer, coordinates, options, i) for i in in_time(origins))
        rows = np.array(
            [(s.lon, s.lat, s.heading, s.radius, s.side, NO_ID) for s in each], LOCATION
        )
        free_vehicles(layer, weight_set, rows, snaps, np.flatnonzero(rows["heading"] >= 0))


def near(
    layer: GraphLayer,
    weight_set: WeightSet,
    coordinates: Coordinates,
    options: Options,
    index: int,
    takes_any: bool,
) -> Candidates:
    """The segments nearest to one coordinate, of which there must be some."""
    sought = _sought(layer, coordinates, options, index)
    if takes_any:
        sought = sought._replace(island_penalty=0.0, is_stop=False)
    candidates = find_candidates(layer.road_graph, weight_set.weights, sought, options.number)
    if not len(candidates.snaps):
        raise _no_segment(index)
    return candidates


def _sought(layer: GraphLayer, coordinates: Coordinates, options: Options, index: int) -> Sought:
    bearing, tolerance = (options.bearings and options.bearings[index]) or _ANY_BEARING
    return Sought(
        *coordinates[index],
        radius=options.radiuses[index] if options.radiuses else math.inf,
        heading=bearing if tolerance < 180 else -1.0,
        side=side_for(layer, options.approaches[index]) if options.approaches else EITHER,
        tolerance=tolerance,
        is_strict=True,
    )


def _no_segment(index: int) -> RequestError:
    """Clients read the index out of these very words."""
    message = f"Could not find a matching segment for coordinate {index}"
    return RequestError(message, code="NoSegment")


def describe(layer: GraphLayer, snaps: Array, options: Options) -> list[dict[str, Any]]:
    """Snapping is too quick to need hints, but some clients need the field."""
    hint = {"hint": ""} if options.generate_hints else {}
    return [
        {"location": (lon, lat), "name": layer.road_name(edge), "distance": gap, **hint}
        for lon, lat, gap, _, _, edge, *_ in snaps.tolist()
    ]


def node_ids(layer: GraphLayer, points: Array) -> list[Any]:
    """The source's ids of some points, and 0 for those that it gave none."""
    return [node or 0 for node in layer.source_ids(layer.roads.point_id[points])]
