"""The land around some stretches of road: what is near them, and no nearer to another road.

It is worked out on a grid, since widening each road and uniting them takes seconds for a city.
"""

import math

import numpy as np
import shapely

from byways.graph.areas import edges_near
from byways.graph.arrays import METRES_PER_UNIT, PER_DEGREE, Roads
from byways.graph.assembly.network import CENTIMETRES
from byways.graph.layer import GraphLayer
from byways.graph.ragged import firsts, ranges
from byways.graph.shapes import polygon
from byways.queries.isochrone.reach import Stretches
from byways.runtime.deadline import check_time
from byways.runtime.jit import Array

_CELLS = 400
"""Along the longer side of the grid."""
_LEAST_CELL = 2.0
"""Metres."""
_ROUGH_STEP = 500.0
"""Metres between the points that the size of a cell is judged by."""
_TOLERANCE = 6
"""Cells by which a shape may pass its roads: sampling, the grid and smoothing each add some."""
_WORLD = shapely.box(-180, -90, 180, 90)


def outline(
    layer: GraphLayer, stretches: Stretches, centre: Array, margin: float
) -> tuple[shapely.Geometry, float]:
    """A shape in degrees that holds `centre` and the stretches; and its tolerance in metres."""
    from scipy.ndimage import distance_transform_edt  # slow to load, and few requests need it

    squeeze = max(math.cos(math.radians(centre[1])), 0.01)
    metres_per_degree = np.array([squeeze, 1]) * METRES_PER_UNIT * PER_DEGREE
    rough = np.vstack([centre, _points(layer.roads, stretches, _ROUGH_STEP)])
    longer_side = (np.ptp(rough, axis=0) * metres_per_degree).max() + 2 * margin
    cell = max(longer_side / _CELLS, _LEAST_CELL)
    reached = np.vstack([centre, _points(layer.roads, stretches, cell / 2)])
    cell_degrees = cell / metres_per_degree
    padding = (margin + cell) / metres_per_degree
    low = reached.min(axis=0) - padding
    high = reached.max(axis=0) + padding

    def marked(points: Array) -> Array:
        grid = np.zeros(((high - low) / cell_degrees).astype(int) + 1, bool)
        points = points[((low <= points) & (points <= high)).all(axis=1)]
        grid[tuple(((points - low) / cell_degrees).astype(int).T)] = True
        return grid

    is_reached = marked(reached)
    is_road = is_reached | marked(_points(layer.roads, _roads_in(layer, low, high), cell / 2))
    gap, nearest = distance_transform_edt(~is_road, return_indices=True)
    check_time()
    cells = _united(is_reached[tuple(nearest)] & (gap * cell <= margin))
    check_time()
    # Smoothing cuts up to a cell off the corners, and widening gives that back.
    smooth = cells.simplify(1).buffer(1.3, quad_segs=2).simplify(0.05)
    in_degrees = shapely.transform(smooth, lambda points: low + points * cell_degrees)
    return in_degrees & _WORLD, _TOLERANCE * cell


def _roads_in(layer: GraphLayer, low: Array, high: Array) -> Stretches:
    (west, south), (east, north) = np.clip([low, high], [-180, -90], [180, 90])
    box = polygon([np.array([[west, south], [east, south], [east, north], [west, north]])])
    edges = edges_near(layer.road_graph, box).astype(np.int64)
    return Stretches(edges, np.zeros(len(edges)), np.ones(len(edges)))


def _points(roads: Roads, stretches: Stretches, step: float) -> Array:
    """In degrees: both ends of each stretch, and points at most `step` metres apart between."""
    edges, begin, end = stretches
    if not len(edges):
        return np.empty((0, 2))
    first = roads.first_point[edges].astype(np.int64)
    last = roads.first_point[edges + 1].astype(np.int64)
    points = ranges(first, last)
    lengths = roads.point_along[last - 1] / CENTIMETRES
    # With the edges laid end to end, a metre apart, one interpolation serves them all.
    offsets = np.cumsum(lengths + 1) - lengths
    along = np.repeat(offsets, last - first) + roads.point_along[points] / CENTIMETRES
    spans = (end - begin) * lengths
    counts = (np.abs(spans) // step).astype(np.int64) + 2
    steps = np.arange(counts.sum()) - np.repeat(firsts(counts)[:-1], counts)
    wanted = np.repeat(offsets + begin * lengths, counts)
    wanted += steps * np.repeat(spans / (counts - 1), counts)
    axes = roads.point[points].T / PER_DEGREE
    return np.column_stack([np.interp(wanted, along, axis) for axis in axes])


def _united(grid: Array) -> shapely.Geometry:
    """The cells that are set, as one shape. Each run of them in a column is a box."""
    x, y = np.nonzero(np.diff(grid, axis=1, prepend=False, append=False))
    return shapely.union_all(shapely.box(x[::2], y[::2], x[::2] + 1, y[1::2]))
