"""The `cch` layer as kernels see it.

Vertices are numbered in the order of contraction, which is a postorder of the elimination
tree. Two facts make the searches quick:

- Every shortcut joins a vertex to one of its ancestors. So the labels of a search that climbs
  from one vertex fit in a short array, indexed by depth in the tree.
- All the seeds of a place lie on one path to the root, because the vertices at the two ends
  of an edge form a clique.
"""

from typing import NamedTuple

import numpy as np

from byways.jit import Array, helper, signed

UNREACHED = (1 << 62) - 1
"""The key of no path. Two keys add up without overflow."""


class Topology(NamedTuple):
    """The chordal supergraph and its elimination tree. No weight has a part in them."""

    parent: Array
    """For a root, the number of vertices."""
    depth: Array
    has_sibling: Array
    first_up: Array
    up_head: Array
    """A vertex's higher neighbours, rising. They separate its subtree from all else."""


class Metric(NamedTuple):
    """The shortcuts that are shortest paths under one set of weights.

    `first_shortcut[FORWARD]` gives those that lead from a vertex up to an ancestor, and
    `[BACKWARD]` those that lead down to it.
    """

    first_shortcut: Array
    head_depth: Array
    """The ancestor's depth. It falls along a vertex's shortcuts."""
    key: Array
    """`cost << shift | tie-breaker`, so that one comparison orders paths by both."""
    halves: Array
    """The two shortcuts that make this one, in driving order; or an arc and -1."""
    shift: int
    """0 where keys have no room for the tie-breaker."""


class Hierarchy(NamedTuple):
    topology: Topology
    metric: Metric
    height: int


@helper
def to_key(shift: int, cost: float, tie: float) -> int:
    return (signed(cost) << shift) + (signed(tie) if shift else 0)


@helper
def from_key(shift: int, key: int) -> tuple[float, float]:
    if key >= UNREACHED:
        return np.inf, np.inf
    return float(key >> shift), float(key & ((1 << shift) - 1))


@helper
def enter(topology: Topology, path: Array, vertex: int) -> int:
    """Make `path[depth]` the ancestors of a vertex, and return the first depth that changed.

    Vertices must be entered in falling order, which never returns to a subtree that it left.
    """
    level = signed(topology.depth[vertex])
    while level >= 0 and path[level] != vertex:
        path[level], vertex = vertex, signed(topology.parent[vertex])
        level -= 1
    return level + 1
