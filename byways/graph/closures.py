"""Closed roads.

Searches know only closed arcs. But a trip may start or end on a link that is closed *in part*,
as long as it keeps off the closed *stretches*.
"""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import ARRIVES, LEAVES, Graph, Weighting
from byways.graph.ragged import last_at_most, ranges
from byways.graph.weights import admits, is_open
from byways.runtime.jit import Array, helper, signed

WHOLLY, IN_PART, CAR_POOL, LORRIES, BY_RULE = 1, 2, 4, 8, 16
"""Bits of `Weighting.closed`. `CAR_POOL` and `LORRIES` close an arc to all but vehicles with `hov`
or `hgv`. `BY_RULE` is for a conditional rule, which a request with a time judges afresh."""
NO_STRETCHES = np.empty((0, 3))
_MOST_FORCED_ARCS = 30


class Closures(NamedTuple):
    """As the fields of a `Weighting`."""

    closed: Array
    stretches: Array

    def adding(self, graph: Graph, arcs: Array, stretches: Array) -> "Closures":
        """A copy in which some more arcs are closed wholly, and some more stretches."""
        closed = self.closed.copy() if len(self.closed) else np.zeros(len(graph.head), np.uint8)
        closed[arcs] |= WHOLLY
        if not len(stretches):
            return Closures(closed, self.stretches)
        links = stretches[:, 0].astype(np.int64)
        first = graph.first_link_arc
        closed[graph.link_arc[ranges(first[links].astype(np.int64), first[links + 1])]] |= IN_PART
        return Closures(closed, by_link(np.concatenate([self.stretches, stretches])))


def by_link(stretches: Array) -> Array:
    return stretches[stretches[:, 0].argsort(kind="stable")]


@helper
def is_passable(weighting: Weighting, arc: int, start: float, end: float) -> bool:
    """Whether an arc is open between two fractions of its edge. A stretch's own ends are."""
    if not len(weighting.closed) or weighting.closed[arc] != IN_PART:
        return is_open(weighting, arc)
    link = signed(weighting.arc_link[arc])
    if not admits(weighting, weighting.classes[arc], weighting.edge_limits, link >> 1):
        return False
    stretches = weighting.stretches
    row = last_at_most(stretches[:, 0], link)
    while row >= 0 and stretches[row, 0] == link:
        if min(start, end) < stretches[row, 2] and max(start, end) > stretches[row, 1]:
            return False
        row -= 1
    return True


@helper
def open_directions(graph: Graph, weighting: Weighting, edge: int) -> tuple[int, int]:
    """A bit for each direction that is open throughout, and for each that is closed in part."""
    throughout = in_part = 0
    for direction in range(2):
        slot = graph.first_link_arc[2 * edge + direction]
        if slot < graph.first_link_arc[2 * edge + direction + 1]:
            arc = signed(graph.link_arc[slot])
            if is_open(weighting, arc):
                throughout |= 1 << direction
            elif len(weighting.stretches) and weighting.closed[arc] == IN_PART:
                in_part |= 1 << direction
    return throughout, in_part


@helper
def directions_at(graph: Graph, weighting: Weighting, edge: int, fraction: float, role: int) -> int:
    """The directions that are open at a point, or none if they do not allow for its `role`."""
    directions, in_part = open_directions(graph, weighting, edge)
    allowed = LEAVES | ARRIVES if directions else 0
    for direction in range(2):
        if in_part >> direction & 1:
            arc = signed(graph.link_arc[graph.first_link_arc[2 * edge + direction]])
            directions |= is_passable(weighting, arc, fraction, fraction) << direction
            allowed |= LEAVES * is_passable(weighting, arc, fraction, 1.0 - direction)
            allowed |= ARRIVES * is_passable(weighting, arc, float(direction), fraction)
    return directions if allowed & role == role else 0


@helper
def ends_at_closure(graph: Graph, weighting: Weighting, arc: int) -> bool:
    """Whether the road goes on from an arc with no choice, until every way on is closed."""
    for _ in range(_MOST_FORCED_ARCS):
        vertex = graph.head[arc]
        first, last = signed(graph.first_out[vertex]), signed(graph.first_out[vertex + 1])
        choices = 0
        for onward in range(first, last):
            if is_open(weighting, onward):
                arc = onward
                choices += 1
        if choices != 1:
            return choices == 0 and first < last
    return False


@helper
def is_dead_end(graph: Graph, weighting: Weighting, edge: int) -> bool:
    """Whether a closure ends a two-way edge's road on one side, before there is a place to turn."""
    for direction in range(2 if len(weighting.closed) or weighting.is_choosy else 0):
        arc = signed(graph.link_arc[graph.first_link_arc[2 * edge + direction]])
        if not is_open(weighting, arc) or ends_at_closure(graph, weighting, arc):
            return True
    return False
