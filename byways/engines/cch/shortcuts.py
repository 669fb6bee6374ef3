"""Every shortcut that some weights could use, and the triangles that customization visits.

The topology pairs vertices whichever way their roads run. Only the directions that a path can
take are kept here, which with turn costs leaves a fifth of the triangles. No weight has a part
in this, so it is worked out once for all weight sets.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Topology
from byways.graph.arrays import BACKWARD, FORWARD, Graph
from byways.runtime.array_types import I64, U8, U16, U32, Rows
from byways.runtime.jit import Array, helper, kernel, signed, unsigned


class Shortcuts(NamedTuple):
    first: Rows[U32]
    """By side and lower vertex, as in a `Metric`."""
    head_depth: U16
    first_fan: Rows[I64]
    """By side and vertex, its rows of `fan`."""
    fan: Rows[U32]
    """A *fan* is all the lower triangles of a vertex by way of one lower neighbour. Its row has
    the shortcut between the two, and the range of the neighbour's shortcuts that go on higher."""


def find_shortcuts(topology: Topology, graph: Graph) -> Shortcuts:
    height = int(topology.depth.max(initial=0)) + 1
    first, head_depth, head = _directed(topology, graph, np.zeros((height, height), np.uint8))
    return Shortcuts(first, head_depth, *_fans(first, head_depth, head))


@helper
def higher_end(graph: Graph, side: int, vertex: int, slot: int) -> tuple[int, int]:
    """The arc in a slot of `first_out` or `first_in`, and its far end if that is higher, or -1."""
    arc = slot if side == FORWARD else signed(graph.in_arc[slot])
    end = signed(graph.head[arc] if side == FORWARD else graph.tail[arc])
    return arc, end if end > vertex else -1


@kernel
def _directed(topology: Topology, graph: Graph, leads: Rows[U8]) -> tuple[Array, Array, Array]:
    """Contract in order. `leads[a, b]` says if a path joins the ancestors at two depths."""
    vertices = len(topology.parent)
    pairs = len(topology.up_head)
    first = np.zeros((2, vertices + 1), np.uint32)
    head_depth = np.empty(2 * pairs, np.uint16)
    head = np.empty(2 * pairs, np.uint32)
    first[BACKWARD, 0] = pairs
    for vertex in range(vertices):
        level = topology.depth[vertex]
        for side in range(2):
            first_arc = graph.first_out if side == FORWARD else graph.first_in
            own = leads[level] if side == FORWARD else leads[:, level]
            for slot in range(first_arc[vertex], first_arc[vertex + 1]):
                end = higher_end(graph, side, vertex, signed(slot))[1]
                if end >= 0:
                    own[topology.depth[end]] = 1
            at = signed(first[side, vertex])
            for pair in range(topology.first_up[vertex], topology.first_up[vertex + 1]):
                above = topology.depth[topology.up_head[pair]]
                if own[above]:
                    own[above] = 0
                    head_depth[at] = above
                    head[at] = topology.up_head[pair]
                    at += 1
            first[side, vertex + 1] = at
        for down in range(first[BACKWARD, vertex], first[BACKWARD, vertex + 1]):
            row = leads[head_depth[down]]
            for up in range(first[FORWARD, vertex], first[FORWARD, vertex + 1]):
                row[head_depth[up]] = 1

    gap = pairs - signed(first[FORWARD, vertices])
    count = signed(first[BACKWARD, vertices]) - gap
    for shortcut in range(pairs - gap, count):
        head_depth[shortcut] = head_depth[shortcut + gap]
        head[shortcut] = head[shortcut + gap]
    for vertex in range(vertices + 1):
        first[BACKWARD, vertex] = signed(first[BACKWARD, vertex]) - gap
    return first, head_depth[:count], head[:count]


def _fans(first: Array, head_depth: Array, head: Array) -> tuple[Array, Array]:
    """A counting sort, by side and higher vertex."""
    counts = np.zeros(first.shape, np.int64)
    _place_fans(first, head_depth, head, counts, np.empty((0, 3), np.uint32))
    first_fan = np.cumsum(-counts).reshape(first.shape)
    fan = np.empty((first_fan[-1, -1], 3), np.uint32)
    _place_fans(first, head_depth, head, first_fan, fan)
    return first_fan, fan


@kernel
def _place_fans(
    first: Rows[U32], head_depth: U16, head: U32, cursor: Rows[I64], fan: Rows[U32]
) -> None:
    """Step a vertex's `cursor` back for each of its fans, and put the fan there if given room."""
    for side in range(2):
        for low in range(first.shape[1] - 2, -1, -1):
            onward = signed(first[side, low])
            last = signed(first[side, low + 1])
            for between in range(first[1 - side, low], first[1 - side, low + 1]):
                while onward < last and head_depth[unsigned(onward)] >= head_depth[between]:
                    onward += 1
                if onward == last:
                    break
                cursor[side, head[between]] -= 1
                if len(fan):
                    row = fan[cursor[side, head[between]]]
                    row[0], row[1], row[2] = between, onward, last
