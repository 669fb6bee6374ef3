"""Small, balanced vertex separators, by maximum flow between the two ends of a line.

This is inertial flow (Schild and Sommer, "On Balanced Separators in Road Networks"), with unit
capacities on vertices. As in InertialFlowCutter (Gottesbüren, Hamann, Uhl and Wagner), the ends
grow while the flow is kept, and the cut with the least expansion wins.
"""

from concurrent.futures import Executor

import numpy as np
from scipy import sparse

from byways.runtime.array_types import F64, I32, I64, U32, Flags
from byways.runtime.jit import Array, kernel, signed, unsigned

_SHARES = np.array([0.2, 0.3, 0.4])
"""The parts of a cell that are sources, and likewise sinks, in turn."""
_SOURCE = -1
_TASK_VERTICES = 20_000
_MOST_TASKS = 8


def separators(
    graph: sparse.csr_array, first_vertex: Array, lines: list[Array], threads: Executor
) -> Array:
    """Flag a separator in each cell, which is a component of a graph that has every loop.

    A line lists the vertices cell by cell, from `first_vertex`, and within each in some direction.
    """
    size = graph.shape[0]
    first = graph.indptr.astype(np.uint32)
    adjacent = graph.indices.astype(np.uint32)
    is_cut = np.zeros(size, bool)

    def cut(cells: Array) -> None:
        """Cells share no vertex, and so threads may share `is_cut`."""
        bounds = first_vertex[cells[0] : cells[-1] + 2]
        least_expansion = np.full(len(cells), np.inf)
        for line in lines:
            feeder = np.arange(size, dtype=np.int32)
            search = tuple(np.zeros((5, size), np.int32))
            _improve_cuts(
                first, adjacent, bounds, line, _SHARES, feeder, search, least_expansion, is_cut
            )

    share = first_vertex[:-1] * min(_MOST_TASKS, 1 + size // _TASK_VERTICES) // size
    tasks = np.split(np.arange(len(share)), np.flatnonzero(np.diff(share)) + 1)
    list(threads.map(cut, tasks))
    return is_cut


@kernel
def _improve_cuts(
    first: U32,
    adjacent: U32,
    first_vertex: I64,
    line: I64,
    shares: F64,
    feeder: I32,
    search: tuple[I32, I32, I32, I32, I32],
    least_expansion: F64,
    is_cut: Flags,
) -> None:
    """Replace each cell's cut by any better one across `line`.

    Flow runs from a vertex's entry to its exit, and from there to a neighbour's entry. `feeder`
    names the exit whose flow each entry takes, which is its own if no flow passes. So the flow
    is a bipartite matching, and the residual graph leads from an entry only to its feeder.
    """
    queue, seen, parent, root, is_sink = search
    for cell in range(len(least_expansion)):
        start = first_vertex[cell]
        stop = first_vertex[cell + 1]
        size = stop - start
        flow = 0
        phase = 0
        for share in shares:
            ends = int(share * size) + 1
            for i in range(stop - ends, stop):
                is_sink[line[i]] = 1
            paths = 1
            # Even a perfect balance cannot make up for a larger flow.
            while paths and flow < least_expansion[cell] * (size / 2 + 1):
                phase += 1
                # A search grows from every source at once, and each tree may find one path.
                for i in range(ends):
                    source = line[start + i]
                    queue[i] = root[source] = source
                    seen[source] = phase
                paths = 0
                done = 0
                reached = ends
                while done < reached:
                    entry = unsigned(queue[unsigned(done)])
                    done += 1
                    tree = root[entry]
                    vertex = feeder[entry]
                    if vertex == _SOURCE or feeder[unsigned(tree)] == _SOURCE:
                        continue
                    if is_sink[unsigned(vertex)]:
                        step = signed(entry)
                        while step != tree:
                            feeder[step] = feeder[parent[step]]
                            step = signed(parent[step])
                        feeder[tree] = _SOURCE
                        paths += 1
                        continue
                    for slot in range(first[unsigned(vertex)], first[unsigned(vertex + 1)]):
                        neighbour = adjacent[slot]
                        if seen[neighbour] != phase:
                            seen[neighbour] = phase
                            parent[neighbour] = entry
                            root[neighbour] = tree
                            queue[unsigned(reached)] = neighbour
                            reached += 1
                flow += paths
            if paths:
                break
            behind = reached - flow
            ahead = size - reached
            expansion = flow / (1 + (behind if behind < ahead else ahead))
            if expansion < least_expansion[cell]:
                least_expansion[cell] = expansion
                # The cut has the vertices whose entry the last search reached, but not their exit.
                for i in range(start, stop):
                    is_cut[line[i]] = seen[line[i]] == phase
                for i in range(reached):
                    if feeder[queue[i]] != _SOURCE:
                        is_cut[feeder[queue[i]]] = False
