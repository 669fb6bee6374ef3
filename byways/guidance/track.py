"""A leg point by point, which both its steps and its annotation are read from."""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import DISTANCE, Graph, Pieces, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import path_line, running_totals
from byways.graph.weights import part_cost
from byways.runtime.jit import Array, Held, kernel


class Track(NamedTuple):
    pieces: Array
    """None is empty, and each ends at a junction, a turn back, or the leg's end."""
    links: Array
    starts: Array
    """Where each piece starts in `line`; and last, where the leg ends."""
    line: Array
    points: Array
    """For each position of `line`, its stored point or -1."""
    totals: Array
    """For each position of `line`, the stored duration and distance so far."""


def follow(layer: GraphLayer, weights: Held[Weighting], origin: Array, pieces: Array) -> Track:
    pieces = _mended(layer.graph, pieces)
    line, points, numbers = path_line(layer.road_graph, origin, pieces)
    totals = running_totals(layer.road_graph, weights, pieces, points, numbers)[:, : DISTANCE + 1]
    starts = np.searchsorted(numbers, np.arange(len(pieces) + 1)) - 1
    links = layer.graph.arc_link[pieces["arc"]].astype(np.int64)
    return Track(pieces, links, starts, line, points, totals)


@kernel
def piece_costs(weights: Held[Weighting], pieces: Pieces) -> Array:
    """Each piece's share of a path's cost, in search units."""
    costs = np.empty(len(pieces))
    for i, piece in enumerate(pieces):
        costs[i], _ = part_cost(weights.value, piece.arc, piece.start, piece.end)
    return costs


def _mended(graph: Graph, pieces: Array) -> Array:
    """A path without empty pieces, or the cuts that stops have made within edges."""
    pieces = pieces[pieces["start"] != pieces["end"]]
    links = graph.arc_link[pieces["arc"]]
    goes_on = (links[1:] == links[:-1]) & (pieces["start"][1:] == pieces["end"][:-1])
    if not goes_on.any():
        return pieces
    mended = pieces[np.append(True, ~goes_on)]
    mended["end"] = pieces["end"][np.append(~goes_on, True)]
    return mended
