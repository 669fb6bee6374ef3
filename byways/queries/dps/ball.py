"""`ball`: the paper's BL-E, with costs both to and from the centre.

A vertex on a best path from `s` to `t` is on a round trip from the centre by way of `s` and `t`.
That costs no more than going to `s` and back, and to `t` and back. Where costs are symmetric,
this is the paper's radius of twice the farthest location.
"""

import math

import numpy as np

from byways.graph.arrays import PER_DEGREE
from byways.graph.snapping import snap_near
from byways.queries.dps.paths import Paths
from byways.runtime.jit import Array

ROUNDING = 1 + 1e-6
"""A factor on sums of costs that may be rounded. It can only add to a subgraph."""


def ball(paths: Paths, sources: Array, targets: Array) -> list[Array]:
    """A location that has no round trip with the centre gets its own best paths."""
    graph = paths.graph
    starts = paths.vertices(sources)
    ends = paths.vertices(targets)
    trips = round_trips(paths, sources | targets, np.arange(len(graph.vertex_junction)))
    radius = _largest_finite(trips[starts]) + _largest_finite(trips[ends])
    within = paths.flags(graph.vertex_junction[trips <= radius * ROUNDING])
    return [
        paths.among(within),
        paths.union(starts[np.isinf(trips[starts])], ends),
        paths.union(starts, ends[np.isinf(trips[ends])]),
    ]


def _largest_finite(costs: Array) -> float:
    return costs.max(initial=0, where=np.isfinite(costs))


def round_trips(paths: Paths, junctions: Array, vertices: Array) -> Array:
    """The cost to each vertex and back, from one near the middle of some junctions' box."""
    layer = paths.data.layer
    graph = paths.graph
    points = layer.roads.junction_point[junctions] / PER_DEGREE
    lon, lat = ((points.min(axis=0) + points.max(axis=0)) / 2).tolist()
    snaps = snap_near(layer.road_graph, paths.weight_set.weights, lon, lat, math.inf)
    if len(snaps):
        # An arc's head can be reached, which a junction's unrestricted copy may not be.
        arcs = graph.first_arcs(2 * snaps["edge"])
        centre = graph.head[arcs]
    else:
        centre = paths.vertices(junctions)[:1]
    return paths.costs(centre, vertices)[0] + paths.costs(vertices, centre)[:, 0]
