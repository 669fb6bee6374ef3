"""What the sketch keeps for one cell: cover nodes, bridge edges and sketch edges.

Searches settle the vertices just outside the region, and go no farther. A best path that leaves
the region is matched as far as the first of those, whatever it does later. So they find a cover
node for it even if it comes back, or jumps out on one long arc. Ties go to fewer arcs, so that
each part of a best path is strictly better than the whole.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.dijkstra.heap import Search, clear, label_of, offer, peek, pop
from byways.engines.dijkstra.net import Net, relax_net
from byways.queries.detour.sketch_arrays import REGION, grid_distance
from byways.runtime.array_types import I64, U32, Flags
from byways.runtime.jit import Array, Held, helper, kernel, signed


class Way(NamedTuple):
    """The graph as one side's searches see it."""

    net: Net
    tail: U32
    against: Net
    cell: U32


@helper
def _begin(search: Search, vertex: int) -> None:
    clear(search)
    offer(search, vertex, 0.0, 0.0, 0.0, -1)


@kernel
def cover_cell(held: Held[Way], memory: Held[Search], members: I64) -> tuple[Array, Array]:
    """A cell's cover nodes, and the cost from each of its `members` to each.

    A path from the cell first leaves it at some *exit*, so only those need a regional search.
    A cost is infinite, or too high, only where no best path out of the region needs it.
    """
    way, search = held.value, memory.value
    home, count = way.cell[members[0]], 0
    nodes, bridges = np.empty(16, np.int64), np.full((16, len(members)), np.inf)
    found, costs = np.empty(len(way.cell), np.int64), np.empty(len(way.cell))
    for leaving in members:
        is_exit = False
        for arc in range(way.net.first[leaving], way.net.first[leaving + 1]):
            is_exit |= way.cell[way.net.head[arc]] != home
        needed = _find_covers(way, search, signed(leaving), found, costs) if is_exit else 0
        if not needed:
            continue
        _begin(search, signed(leaving))
        while peek(search)[0] < np.inf:
            vertex = pop(search)
            if way.cell[vertex] == home:
                relax_net(way.against, search, None, vertex)
        for number in range(needed):
            column = 0
            while column < count and nodes[column] != found[number]:
                column += 1
            if column == len(nodes):
                nodes = np.concatenate((nodes, nodes))
                bridges = np.concatenate((bridges, np.full(bridges.shape, np.inf)))
            nodes[column], count = found[number], max(count, column + 1)
            for rank in range(len(members)):
                cost = label_of(search, signed(members[rank]))[0] + costs[number]
                bridges[column, rank] = min(bridges[column, rank], cost)
    return nodes[:count], bridges[:count]


@helper
def _find_covers(way: Way, search: Search, start: int, found: Array, costs: Array) -> int:
    """List the tails of the cover edges on the best paths from `start` out of its region.

    A cover edge is a path's first arc to leave the three by three cells. A label's `distance`
    carries its tail down the tree.
    """
    home, count = way.cell[start], 0
    _begin(search, start)
    while peek(search)[0] < np.inf:
        vertex = pop(search)
        label, away = search.label[vertex], grid_distance(home, way.cell[vertex])
        parent = signed(way.tail[label.arc]) if vertex != start else -1
        cover = signed(search.label[parent].distance) if parent >= 0 else -1
        if cover < 0 and away >= REGION:
            cover = parent
        label.distance = cover
        if away <= REGION:
            relax_net(way.net, search, None, vertex)
        elif not search.mark[cover]:
            search.mark[cover], found[count], costs[count] = 1, cover, search.label[cover].cost
            count += 1
    for cover in found[:count]:
        search.mark[cover] = 0
    return count


@kernel
def sketch_edges(held: Held[Way], memory: Held[Search], members: I64, is_node: Flags) -> Array:
    """Rows of tail, head, cost and arcs: the best paths from a cell's sketch nodes to the next.

    A label's `distance` says whether its path has passed a sketch node. The search ends at its
    `horizon`, beyond which all have.
    """
    way, search = held.value, memory.value
    home, edges, count = way.cell[members[0]], np.empty((64, 4), np.int64), 0
    for start in members:
        if not is_node[start]:
            continue
        _begin(search, signed(start))
        horizon = 0.0
        while peek(search)[0] <= horizon:
            vertex = pop(search)
            label = search.label[vertex]
            has_passed = vertex != start and search.label[way.tail[label.arc]].distance > 0
            if vertex != start and is_node[vertex] and not has_passed:
                if count == len(edges):
                    edges = np.concatenate((edges, edges))
                edges[count, 0], edges[count, 1] = start, vertex
                edges[count, 2], edges[count, 3] = label.cost, label.tie
                count, has_passed = count + 1, True
            label.distance = has_passed
            if grid_distance(home, way.cell[vertex]) <= REGION:
                relax_net(way.net, search, None, vertex)
                for arc in range(way.net.first[vertex], way.net.first[vertex + (not has_passed)]):
                    horizon = max(horizon, label.cost + way.net.rows[arc, 0])
    return edges[:count]
