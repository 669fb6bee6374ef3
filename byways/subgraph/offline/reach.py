"""How far from a location a road that the subgraph lacks could be, and yet be preferred."""

import numpy as np

from byways.graph.arrays import NO_ID
from byways.graph.facing import flag_facing
from byways.graph.layer import GraphLayer
from byways.graph.nearest_road import HEADING_PENALTY, ISLAND_PENALTY
from byways.graph.snapping import Trips
from byways.runtime.jit import Array


def reach_of(layer: GraphLayer, rows: Array, snaps: Array, trips: Trips) -> Array:
    """In metres: each snap's distance, plus any penalties that its road has."""
    arrays = layer.arrays
    by_position = np.flatnonzero(rows["node"] == NO_ID)
    edges = snaps["edge"][by_position]
    penalties = HEADING_PENALTY * (rows["heading"][by_position] >= 0)
    if "edge_penalty" in arrays:
        penalties += arrays["edge_penalty"][edges]
    penalties *= ~flag_facing(layer.road_graph, rows, snaps)[by_position]
    is_main = arrays["edge_is_main"][edges] > 0
    components = arrays["edge_component"][edges] if "edge_component" in arrays else edges[:0]
    if len(np.unique(components)) > 1:
        # A location that is cut off from its trip moves to any main road within its radius.
        if trips.origins == trips.destinations == 1 and is_main.any():
            is_main = components == components[is_main].min()
        penalties += np.where(is_main, 0, rows["radius"][by_position])
    else:
        penalties += np.where(is_main, 0, ISLAND_PENALTY)
    reach = snaps["gap"].copy()
    reach[by_position] += penalties
    return reach
