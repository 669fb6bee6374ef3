"""The `cch` layer: contract the vertices in the order of their numbers, and customize."""

import numpy as np

from byways.engines.cch.arrays import Topology, metric_arrays
from byways.engines.cch.customize import Customizer, default_costs
from byways.errors import SourceError
from byways.graph.arrays import Graph
from byways.graph.layer import bundle
from byways.graph.ragged import grouped, ranges
from byways.runtime.array_types import I64
from byways.runtime.jit import Array, kernel
from byways.store.layout import Layer, checksum

_MOST_PAIRS = 2**30
_GREATEST_DEPTH = 2**16 - 1


def cch_layer(graph_layer: Layer) -> Layer:
    graph, rows = bundle(Graph, graph_layer.arrays), graph_layer.arrays["arc_metrics"]
    vertices = len(graph.vertex_junction)
    low, high = _neighbours(graph, graph_layer.arrays["edge_ends"])
    first, order = grouped(low, vertices)
    parent, depth, first_up, up_head = _contract(first, high[order])
    if first_up[-1] > _MOST_PAIRS or depth.max() > _GREATEST_DEPTH:
        raise SourceError("this graph is too tangled for a contraction hierarchy: is it of roads?")
    topology = Topology(
        parent.astype(np.uint32),
        depth.astype(np.uint16),
        (np.bincount(parent)[parent] > 1).astype(np.uint8),
        first_up.astype(np.uint32),
        up_head,
    )
    metric = Customizer(topology, graph).whole(
        *default_costs(rows, graph_layer.arrays.get("closed"))
    )
    facts = {
        "height": int(depth.max()) + 1,
        "shift": metric.keys.shift,
        "weights_sha256": checksum(rows),
    }
    return Layer(topology._asdict() | metric_arrays(metric), facts)


def _neighbours(graph: Graph, edge_ends: Array) -> tuple[Array, Array]:
    """Pair each vertex with its junction's next copy, and with every copy across an edge."""
    first = graph.first_vertex.astype(np.int64)
    near, far = edge_ends.T.astype(np.int64)
    one = ranges(first[near], first[near + 1])
    far = np.repeat(far, np.diff(first)[near])
    one, other = np.repeat(one, np.diff(first)[far]), ranges(first[far], first[far + 1])
    twins = np.flatnonzero(np.diff(graph.vertex_junction) == 0)
    one, other = np.concatenate([one, twins]), np.concatenate([other, twins + 1])
    return np.minimum(one, other), np.maximum(one, other)


@kernel
def _contract(first: I64, higher: I64) -> tuple[Array, Array, Array, Array]:
    """A vertex's higher neighbours are its own and its children's. The lowest is its parent."""
    size = len(first) - 1
    parent, depth = np.full(size, size), np.full(size + 1, -1)
    child, sibling, taken = np.full(size + 1, -1), np.full(size, -1), np.full(size, -1)
    first_up, up_head = np.zeros(size + 1, np.int64), np.empty(4 * size, np.uint32)
    end = 0
    for vertex in range(size):
        if end + size > len(up_head):
            up_head = np.concatenate((up_head, up_head))
        taken[vertex] = vertex
        below, heads = child[vertex], higher[first[vertex] : first[vertex + 1]].astype(np.uint32)
        while end <= _MOST_PAIRS:
            for head in heads:
                if taken[head] != vertex:
                    taken[head], slot = vertex, end
                    while slot > first_up[vertex] and up_head[slot - 1] > head:
                        up_head[slot] = up_head[slot - 1]
                        slot -= 1
                    up_head[slot] = head
                    end += 1
            if below < 0:
                break
            below, heads = sibling[below], up_head[first_up[below] : first_up[below + 1]]
        first_up[vertex + 1] = end
        if end > first_up[vertex]:
            parent[vertex] = up_head[first_up[vertex]]
        sibling[vertex], child[parent[vertex]] = child[parent[vertex]], vertex
    for vertex in range(size - 1, -1, -1):
        depth[vertex] = depth[parent[vertex]] + 1
    return parent, depth[:size], first_up, up_head[:end].copy()
