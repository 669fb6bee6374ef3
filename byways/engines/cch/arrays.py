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
from byways.runtime.jit import Array, helper, signed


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
    """The shortcuts that best paths may use under one weight set.

    `first_shortcut[FORWARD]` gives those that lead from a vertex up to an ancestor, and
    `[BACKWARD]` those that lead down to it.
    """

    first_shortcut: Array
    head_depth: Array
    """The ancestor's depth. It falls along a vertex's shortcuts."""
    key: Array
    halves: Array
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
