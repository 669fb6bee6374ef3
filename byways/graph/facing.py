"""Whether a location's heading agreed with the road that it snapped to."""

import math

import numpy as np

from byways.graph.arrays import PER_DEGREE, RoadGraph, Snaps
from byways.graph.nearest_road import HEADING_TOLERANCE
from byways.graph.segments import nearest_on_segment
from byways.graph.snapping import Locations
from byways.runtime.jit import Array, Held, kernel, signed


@kernel
def flag_facing(road_graph: Held[RoadGraph], rows: Locations, snaps: Snaps) -> Array:
    """The snaps within an edge that can be travelled in their location's heading."""
    roads = road_graph.value.roads
    flags = np.empty(len(snaps), np.bool_)
    for i in range(len(snaps)):
        given = rows[i]
        snap = snaps[i]
        flags[i] = False
        if given.heading < 0 or snap.junction >= 0:
            continue
        x, y = given.lon * PER_DEGREE, given.lat * PER_DEGREE
        squeeze = math.cos(math.radians(given.lat))
        heading = math.radians(given.heading)
        first, last = roads.first_point[snap.edge], roads.first_point[snap.edge + 1]
        for point in range(signed(first), signed(last) - 1):
            _, gap, east, north = nearest_on_segment(roads, point, x, y, squeeze)
            onward = east * math.sin(heading) + north * math.cos(heading)
            least = math.hypot(east, north) * math.cos(math.radians(HEADING_TOLERANCE))
            facing = (onward > least) | (-onward > least) << 1
            flags[i] |= gap <= snap.gap + 1e-6 and facing & snap.directions > 0
    return flags
