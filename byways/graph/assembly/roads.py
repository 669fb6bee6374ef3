"""Roads from their points."""

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import EARTH_RADIUS, PER_DEGREE, Roads
from byways.graph.assembly.network import CENTIMETRES, LARGEST_VALUE
from byways.graph.ragged import firsts
from byways.runtime.jit import Array


def make_roads(
    junction_point: Array,
    junction_id: Array,
    edge_ends: Array,
    first_point: Array,
    point: Array,
    point_id: Array,
) -> Roads:
    """Measure the edges, and give every array its stored type."""
    leaps = np.abs(np.diff(point[:, 0] / PER_DEGREE)) > 180
    leaps[first_point[1:-1] - 1] = False
    if leaps.any():
        where = (point[leaps.argmax()] / PER_DEGREE).tolist()
        raise SourceError(f"the road at {where} crosses the 180th meridian, which Byways cannot")
    lon, lat = np.radians(point.T / PER_DEGREE)
    across = np.cos(lat[:-1]) * np.cos(lat[1:]) * np.sin(np.diff(lon) / 2) ** 2
    angles = 2 * np.arcsin(np.sqrt(np.minimum(np.sin(np.diff(lat) / 2) ** 2 + across, 1)))
    # No step is zero, so that each point of an edge has a fraction of its own.
    steps = np.maximum(np.rint(angles * EARTH_RADIUS * CENTIMETRES), 1).astype(np.int64)
    along = firsts(steps)[: len(point)]
    along -= np.repeat(along[first_point[:-1]], np.diff(first_point))
    if along.max(initial=0) > LARGEST_VALUE:
        raise SourceError("a road is longer than the equator; check the coordinates")
    return Roads(
        edge_ends.astype(np.uint32),
        first_point.astype(np.uint32),
        point.astype(np.int32),
        along.astype(np.uint32),
        point_id.astype(np.int64),
        junction_point.astype(np.int32),
        junction_id.astype(np.int64),
    )
