"""The order of the junctions, both in memory and for contraction."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from byways.runtime.array_types import I64
from byways.runtime.jit import Array, kernel
from indexer.layers.graph.dissection import nested_dissection


def dissection_order(points: Array, edge_ends: Array, workers: int = 1) -> Array:
    """The junctions in a postorder of the elimination tree of a nested dissection."""
    junctions = len(points)
    loops = np.arange(junctions)
    tails = np.concatenate([edge_ends[:, 0], edge_ends[:, 1], loops], dtype=np.int32)
    heads = np.concatenate([edge_ends[:, 1], edge_ends[:, 0], loops], dtype=np.int32)
    graph = sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), (junctions, junctions))
    with ThreadPoolExecutor(workers) as threads:
        order = nested_dissection(graph, points, threads)
    rank = np.empty(junctions, np.int64)
    rank[order] = loops
    first = graph.indptr.astype(np.int64)
    adjacent = graph.indices.astype(np.int64)
    result = np.empty(junctions, np.int64)
    result[_postorder(_elimination_tree(first, adjacent, order, rank))] = order
    return result


@kernel
def _elimination_tree(first: I64, adjacent: I64, order: I64, rank: I64) -> Array:
    """Each rank's parent, or the number of ranks: Liu's algorithm, with path compression."""
    size = len(order)
    parent, ancestor = np.full(size, size), np.full(size, size)
    for high in range(size):
        for slot in range(first[order[high]], first[order[high] + 1]):
            low = rank[adjacent[slot]]
            while low < high:
                above, ancestor[low] = ancestor[low], high
                if above == size:
                    parent[low] = high
                low = above
    return parent


@kernel
def _postorder(parent: I64) -> Array:
    """New numbers, under which every subtree is a range that ends with its top."""
    size = len(parent)
    weight = np.full(size + 1, 1)
    for child in range(size):
        weight[parent[child]] += weight[child]
    number, free = np.empty(size, np.int64), np.full(size + 1, size - 1)
    for child in range(size - 1, -1, -1):
        number[child] = free[parent[child]]
        free[parent[child]] -= weight[child]
        free[child] = number[child] - 1
    return number
