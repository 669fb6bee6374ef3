"""The outline of a network, and border vertices spread evenly along it."""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import PER_DEGREE, Roads
from byways.graph.ragged import distinct, grouped
from byways.runtime.jit import Array
from indexer.layers.roadpart.crossings import Intersections
from indexer.readers.geometry import segments


class Contour(NamedTuple):
    """A closed walk, which passes a dead end on both sides."""

    points: Array
    junction: Array
    """At each point, or -1 at a shape point or a crossing."""


def find_contour(roads: Roads, crossings: Intersections, is_used: Array) -> Contour:
    """Walk round the outside of the edges that are used, turning at a crossing as at a junction."""
    start, edge, _ = segments(roads)
    start = start[is_used[edge]]
    is_kept = np.isin(crossings.pairs, start).all(axis=1)
    pairs, shares = crossings.pairs[is_kept], crossings.shares[is_kept]
    # Points at one position are one corner, and each crossing is another.
    _, first_use, corner = np.unique(roads.point.view(np.int64).ravel(), True, True)
    steps = (roads.point[1:] - roads.point[:-1].astype(float))[pairs[:, 0]]
    positions = np.vstack(
        [roads.point[first_use], roads.point[pairs[:, 0]] + steps * shares[:, :1]]
    )
    junction = np.full(len(positions), -1)
    for end, points in enumerate((roads.first_point[:-1], roads.first_point[1:] - 1)):
        junction[corner[points[is_used]]] = roads.edge_ends[is_used, end]

    segment = np.concatenate([start, start, pairs.ravel()])
    share = np.concatenate([np.zeros(len(start)), np.ones(len(start)), shares.ravel()])
    stops = [corner[start], corner[start + 1], len(first_use) + np.arange(pairs.size) // 2]
    order = np.lexsort((share, segment))
    segment, stop = segment[order], np.concatenate(stops)[order]
    is_side = (np.diff(segment) == 0) & (np.diff(stop) != 0)
    sides = np.sort(np.column_stack([stop[:-1], stop[1:]])[is_side], axis=1)
    sides = distinct(sides @ [len(positions), 1])
    walk = _outer_face(positions, np.column_stack(np.divmod(sides, len(positions))))
    return Contour(positions[walk], junction[walk])


def _outer_face(positions: Array, sides: Array) -> Array:
    """From the westernmost corner, always take the next way out anticlockwise from the way in."""
    tail, head = sides.ravel(), sides[:, ::-1].ravel()
    if not len(tail):
        return tail
    east, north = (positions[head] - positions[tail]).T
    order = np.lexsort((np.arctan2(north, east), tail))
    first, following = grouped(tail, len(positions))[0], np.arange(1, len(order) + 1)
    has_sides = np.diff(first) > 0
    following[first[1:][has_sides] - 1] = first[:-1][has_sides]
    after = np.empty_like(order)
    after[order ^ 1] = order[following]
    walk = [int(order[first[tail[positions[tail, 0].argmin()]]])]
    while (way := int(after[walk[-1]])) != walk[0]:
        walk.append(way)
    return tail[walk]


def choose_borders(contour: Contour, count: int) -> Array:
    """Up to `count` positions in the contour, rising, that are at different junctions."""
    (at,) = np.nonzero(contour.junction >= 0)
    if not len(at):
        return at
    flat = contour.points * (np.cos(np.radians(contour.points[:, 1].mean() / PER_DEGREE)), 1)
    along = np.cumsum(np.hypot(*(flat - np.roll(flat, 1, axis=0)).T))
    at = at.take(np.searchsorted(along[at], np.arange(count) * along[-1] / count), mode="clip")
    return np.sort(at[np.unique(contour.junction[at], return_index=True)[1]])
