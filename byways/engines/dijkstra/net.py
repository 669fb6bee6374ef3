"""Searches over fixed whole-number weights, aimed by landmarks where there are any.

Landmarks are from "Computing the Shortest Path: A* Search Meets Graph Theory", by Goldberg and
Harrelson. A vertex has a *height* for the way to each landmark and one for the way from it. No
arc falls by more than it costs, so no path does.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.dijkstra.heap import SETTLED, UNSEEN, Search, clear, offer, peek, pop
from byways.graph.weights import better
from byways.runtime.array_types import U32, Const, Rows
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

HIGHEST = 1 << 29
"""Heights are cut off here, which keeps them true bounds and their sums within 32 bits."""


class Net(NamedTuple):
    """Arcs by tail. Each has a row that begins with its cost and its tie-breaker."""

    first: Const[U32]
    head: Const[U32]
    rows: Const[Rows[U32]]


class Aim(NamedTuple):
    """A lower bound on the cost from any vertex by way of one of some goals to the finish."""

    heights: Array
    offset: Array
    """For each column, the least of a goal's further cost less its height."""


@helper
def add_goal(aim: Aim, vertex: int, further: float) -> None:
    whole = signed(min(further, float(HIGHEST)))
    for column in range(unsigned(len(aim.offset))):
        aim.offset[column] = min(aim.offset[column], whole - aim.heights[vertex, column])


@helper
def lower_bound(aim: Aim, vertex: int) -> float:
    most = np.int32(0)
    row = aim.heights[unsigned(vertex)]
    for column in range(unsigned(len(aim.offset))):
        most = max(most, np.int32(row[column] + aim.offset[column]))
    return float(most)


@helper
def offer_aimed(search: Search, aim: Aim, vertex: int, cost: float, tie: float, arc: int) -> None:
    """A label's `distance` keeps its lower bound, which is worked out once."""
    label = search.label[unsigned(vertex)]
    if label.state == UNSEEN:
        lift = lower_bound(aim, vertex)
    elif label.state != SETTLED and better(cost, tie, label.cost, label.tie):
        lift = label.distance
    else:
        return
    offer(search, vertex, cost, tie, lift, arc, lift)


@helper
def relax_net(net: Net, search: Search, aim: Aim | None, vertex: int) -> None:
    cost, tie = search.label[vertex].cost, search.label[vertex].tie
    for arc in range(net.first[vertex], net.first[vertex + 1]):
        head = signed(net.head[arc])
        onward = cost + net.rows[arc, 0]
        tied = tie + net.rows[arc, 1]
        if aim is None:
            offer(search, head, onward, tied, 0.0, signed(arc))
        else:
            offer_aimed(search, aim, head, onward, tied, signed(arc))


@kernel
def whole_tree(net: Net, memory: Held[Search], root: int) -> tuple[Array, Array]:
    """The cost to every vertex, and the last arc of its best path or -1."""
    search = memory.value
    costs = np.full(len(net.first) - 1, np.inf)
    arcs = np.full(len(net.first) - 1, -1)
    clear(search)
    offer(search, root, 0.0, 0.0, 0.0, -1)
    while peek(search)[0] < np.inf:
        vertex = pop(search)
        costs[vertex], arcs[vertex] = search.label[vertex].cost, search.label[vertex].arc
        relax_net(net, search, None, vertex)
    return costs, arcs
