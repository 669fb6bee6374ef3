"""The `cch` layer as kernels see it.

Vertices are numbered in the order of contraction, which is a postorder of the elimination
tree. Two facts make the searches quick:

- Every shortcut joins a vertex to one of its ancestors. So the labels of a search that climbs
  from one vertex fit in a short array, indexed by depth in the tree.
- All the seeds of a snap lie on one path to the root, because the vertices at the two ends
  of an edge form a clique.
"""

from collections.abc import Mapping
from typing import NamedTuple

from byways.engines.cch.keys import KeyFormat
from byways.runtime.array_types import I32, I64, U8, U16, U32, Const, Rows
from byways.runtime.jit import Array, helper, signed


class Topology(NamedTuple):
    """The chordal supergraph and its elimination tree. No weight has a part in them."""

    parent: Const[U32]
    """For a root, the number of vertices."""
    depth: Const[U16]
    has_sibling: Const[U8]
    first_up: Const[U32]
    up_head: Const[U32]
    """A vertex's higher neighbours, rising. They separate its subtree from all else."""


class Metric(NamedTuple):
    """The shortcuts that best paths may use under one weight set.

    `first_shortcut[FORWARD]` gives those that lead from a vertex up to an ancestor, and
    `[BACKWARD]` those that lead down to it.
    """

    first_shortcut: Const[Rows[U32]]
    head_depth: Const[U16]
    """The ancestor's depth. It falls along a vertex's shortcuts."""
    key: Const[I64]
    halves: Const[Rows[I32]]
    """The two shortcuts that make this one, in driving order; or an arc and -1."""
    keys: KeyFormat


STORED = ("first_shortcut", "head_depth", "key", "halves")
"""The arrays of a `Metric`, which are also the names of its files."""


def stored_metric(arrays: Mapping[str, Array], keys: KeyFormat, prefix: str = "") -> Metric:
    return Metric._make([*(arrays[prefix + name] for name in STORED), keys])


def metric_arrays(metric: Metric, prefix: str = "") -> dict[str, Array]:
    return {prefix + name: getattr(metric, name) for name in STORED}


class Hierarchy(NamedTuple):
    topology: Topology
    metric: Metric
    height: int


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
