"""`boundary` and `hull`: all the roads among some junctions, and the best paths between their rims.

A set's *rim* is its exits, or its entries.

Take a best path from one set to another. If it last enters the second after it first leaves the
first, the part between is a best path from rim to rim. If not, it never leaves the two.
"""

import numpy as np

from byways.graph.areas import junctions_within
from byways.graph.arrays import PER_DEGREE
from byways.graph.shapes import polygon
from byways.queries.dps.paths import Paths
from byways.runtime.jit import Array


def boundary(paths: Paths, sources: Array, targets: Array) -> list[Array]:
    sides = [sources] if targets is sources else [sources, targets]
    inner = [paths.among(side) for side in sides]
    return [*inner, paths.union(paths.exits(sources), paths.entries(targets))]


def hull(paths: Paths, sources: Array, targets: Array) -> list[Array]:
    """From "Finding Distance-Preserving Subgraphs in Large Road Networks", by Yan and others.

    Its border is where edges cross the hull. Ours is the rim, which asks nothing of their shape.
    """
    source_hull = _within_hull(paths, sources)
    target_hull = source_hull if targets is sources else _within_hull(paths, targets)
    return boundary(paths, source_hull, target_hull)


def _within_hull(paths: Paths, junctions: Array) -> Array:
    import shapely  # slow to load, and few requests need it

    layer = paths.data.layer
    points = layer.roads.junction_point[junctions]
    # A line through the points has the same hull. The first is repeated, since a line needs two.
    outline = shapely.convex_hull(shapely.linestrings(np.vstack([points[:1], points])))
    shape = polygon([shapely.get_coordinates(outline) / PER_DEGREE])
    return junctions | paths.flags(junctions_within(layer.road_graph, [shape], []))
