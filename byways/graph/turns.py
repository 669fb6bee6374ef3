"""Where the way that a trip came by decides how it may go on."""

import numpy as np

from byways.graph.arrays import Graph
from byways.graph.ragged import ranges
from byways.runtime.jit import Array


def is_within_ban(graph: Graph, edges: Array) -> Array:
    """For each edge, whether the arcs of one of its links lead to different vertices."""
    links = (2 * edges[:, None].astype(np.int64) + (0, 1)).ravel()
    first, last = graph.first_link_arc[links].astype(np.int64), graph.first_link_arc[links + 1]
    owner = np.repeat(np.arange(len(links)), last - first)
    heads = graph.head[graph.link_arc[ranges(first, last)]]
    differs = heads != graph.head[graph.link_arc[first[owner]]]
    return np.bincount(owner[differs] >> 1, minlength=len(edges)) > 0
