"""A leg point by point, which both its steps and its annotation are read from."""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import DISTANCE, DURATION, Pieces, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import mended
from byways.graph.report import line_of
from byways.graph.weights import duration_rate, part_cost, part_value
from byways.runtime.array_types import I64
from byways.runtime.jit import Array, Held, kernel, unchecked


class Track(NamedTuple):
    pieces: Array
    """None is empty, and each ends at a junction, a turn back, or the leg's end."""
    starts: Array
    """Where each piece starts in `line`; and last, where the leg ends."""
    line: Array
    points: Array
    """For each position of `line`, its stored point or -1."""
    numbers: Array
    """Likewise, the piece that leads to it, or -1."""


_mended = unchecked(mended)


def follow(layer: GraphLayer, origin: Array, pieces: Array) -> Track:
    pieces = _mended(layer.road_graph, pieces)
    line, points, numbers = line_of(layer.road_graph, origin, pieces)
    starts = numbers.searchsorted(np.arange(len(pieces) + 1)) - 1
    return Track(pieces, starts, line, points, numbers)


@kernel
def piece_costs(weights: Held[Weighting], pieces: Pieces) -> Array:
    """Each piece's share of a path's cost, in search units."""
    costs = np.empty(len(pieces))
    for i, piece in enumerate(pieces):
        costs[i], _ = part_cost(weights.value, piece.arc, piece.start, piece.end)
        costs[i] += piece.extra * duration_rate(weights.value, piece.arc)
    return costs


@kernel
def totals_before(weights: Held[Weighting], pieces: Pieces, cuts: I64) -> Array:
    """The stored duration and distance, and the cost, before each of some rising piece numbers."""
    costs = piece_costs(weights, pieces)
    sums = np.empty((len(cuts), 3))
    duration = distance = cost = 0.0
    done = 0
    for row in range(len(cuts)):
        for i in range(done, cuts[row]):
            arc = pieces[i].arc
            start = pieces[i].start
            end = pieces[i].end
            duration += part_value(weights.value, arc, DURATION, start, end) + pieces[i].extra
            distance += part_value(weights.value, arc, DISTANCE, start, end)
            cost += costs[i]
        done = cuts[row]
        sums[row, 0] = duration
        sums[row, 1] = distance
        sums[row, 2] = cost
    return sums
