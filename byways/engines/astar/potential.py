"""A potential: for each vertex, a lower bound on the cost from there to the nearest goal.

The goals climb the hierarchy once. A vertex's potential then follows from those of its higher
neighbours, and is worked out only when a search asks for it: lazy RPHAST.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.engines.astar.bounds import Bounds
from byways.engines.cch.lanes import LANES
from byways.engines.vectors import dot
from byways.graph.arrays import BACKWARD, FORWARD
from byways.runtime.array_types import F64, I64, U32
from byways.runtime.jit import Array, helper, signed, unsigned

_ENTRY = np.dtype([("value", "f8"), ("stamp", "i8")])
_CLIMBED, _FINAL = 0, 1


class Potential(NamedTuple):
    entry: Annotated[Array, _ENTRY]
    """For each vertex. Its value counts if its stamp is `epoch` plus `_CLIMBED` or `_FINAL`."""
    epoch: I64
    """One number, which rises so that nothing need be cleared."""
    factors: F64
    """For each lane of the bounds."""
    stack: U32
    """Room for every vertex."""


def new_potential(vertices: int) -> Potential:
    return Potential(
        np.zeros(vertices, _ENTRY),
        np.zeros(1, np.int64),
        np.zeros(LANES),
        np.empty(vertices, np.uint32),
    )


@helper
def aim(bounds: Bounds, potential: Potential, goals: Array, further: Array) -> None:
    """Forget the last goals, and take these vertices, each with a further cost to the finish.

    The goals must be in rising order, so that a vertex's label is final once they have passed it.
    """
    potential.epoch[0] += 2
    entry = potential.entry
    climbed = potential.epoch[0] + _CLIMBED
    for i in range(len(goals)):
        vertex = goals[i]
        while vertex < len(entry) and entry[vertex].stamp != climbed:
            entry[vertex].stamp = climbed
            entry[vertex].value = np.inf
            vertex = signed(bounds.parent[vertex])
        entry[goals[i]].value = min(entry[goals[i]].value, further[i])
    first = bounds.first[BACKWARD]
    for i in range(len(goals)):
        vertex = goals[i]
        until = goals[i + 1] if i + 1 < len(goals) else len(entry)
        while vertex < until:
            so_far = entry[vertex].value
            for shortcut in range(first[vertex], first[vertex + 1]):
                above = entry[bounds.head[shortcut]]
                if so_far < above.value:
                    step = dot(bounds.lanes, shortcut, potential.factors)
                    above.value = min(above.value, so_far + step)
            vertex = signed(bounds.parent[vertex])


@helper
def potential_of(bounds: Bounds, potential: Potential, vertex: int) -> float:
    """Infinite if no goal can be reached."""
    entry = potential.entry
    final = potential.epoch[0] + _FINAL
    size = 0
    above = vertex
    while above < len(entry) and entry[unsigned(above)].stamp != final:
        potential.stack[size] = above
        size += 1
        above = signed(bounds.parent[unsigned(above)])
    first = bounds.first[FORWARD]
    for i in range(size - 1, -1, -1):
        at = potential.stack[unsigned(i)]
        is_climbed = entry[at].stamp == potential.epoch[0] + _CLIMBED
        best = entry[at].value if is_climbed else np.inf
        for shortcut in range(first[at], first[at + 1]):
            onward = entry[bounds.head[shortcut]].value
            if onward < best:
                best = min(best, onward + dot(bounds.lanes, shortcut, potential.factors))
        entry[at].value = best
        entry[at].stamp = final
    return entry[unsigned(vertex)].value
