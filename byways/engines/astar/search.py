"""The steps of A* on the graph itself, and the best trip between two snaps."""

from typing import NamedTuple

import numpy as np

from byways.engines.astar.bounds import Bounds
from byways.engines.astar.potential import Potential, aim, potential_of
from byways.engines.dijkstra.heap import SETTLED, UNSEEN, Search, clear, offer, peek, pop
from byways.engines.dijkstra.steps import tree_path
from byways.graph.arrays import BACKWARD, FORWARD, Graph, RoadGraph, Snaps, Weighting
from byways.graph.paths import Leg, join, make_leg
from byways.graph.seeds import along_edge, seed_snaps
from byways.graph.weights import arc_cost, arc_value, better, is_open
from byways.runtime.array_types import F64, I64
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

_SUSPICIOUS = 1000
"""Settled vertices, after which a search asks whether its goals can be reached at all."""
_POCKET = 200
"""The most vertices that it looks at to find out."""


class Guided(NamedTuple):
    """A search, and what directs it."""

    search: Search
    bounds: Bounds
    potential: Potential


@kernel
def aim_at(held: Held[Bounds], potential: Held[Potential], goals: I64, further: F64) -> None:
    """`aim`, for goals in any order."""
    order = np.empty(len(goals), np.int64)
    for i in range(len(goals)):
        order[i] = goals[i] << 32 | i
    order.sort()
    costs = np.empty(len(goals))
    for i in range(len(goals)):
        costs[i] = further[order[i] & 0xFFFFFFFF]
        order[i] >>= 32
    aim(held.value, potential.value, order, costs)


@helper
def offer_guided(
    guided: Guided, vertex: int, cost: float, tie: float, note: float, arc: int
) -> None:
    """A label's `distance` holds the caller's `note`, which the paths from there inherit."""
    lift = potential_of(guided.bounds, guided.potential, vertex)
    if lift < np.inf:
        offer(guided.search, vertex, cost, tie, note, arc, lift)


@helper
def start_guided(guided: Guided, seeds: Array) -> None:
    clear(guided.search)
    for seed in seeds:
        offer_guided(guided, signed(seed.vertex), seed.cost, seed.tie, 0.0, -2 - seed.arc)


@helper
def settle_guided(graph: Graph, weighting: Weighting, guided: Guided) -> int:
    """No arc lowers the potential by more than it costs, so the best queued vertex is final."""
    search = guided.search
    vertex = pop(search)
    label = search.label[vertex]
    cost = label.cost
    tie = label.tie
    note = label.distance
    for slot in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
        arc = unsigned(slot)
        head = graph.head[arc]
        if search.label[head].state != SETTLED and is_open(weighting, arc):
            onward = cost + arc_cost(weighting, arc)
            tied = tie + arc_value(weighting, arc, weighting.tie)
            offer_guided(guided, signed(head), onward, tied, note, signed(arc))
    return vertex


@helper
def _are_shut_in(graph: Graph, weighting: Weighting, guided: Guided, goals: Array) -> bool:
    """Whether closures leave the goals in a small pocket, which the search has not entered.

    The potential does not know of such closures, so the search would go on over the whole map.
    """
    search = guided.search
    pocket = guided.potential.stack
    size = 0
    for goal in goals:
        if not search.mark[goal]:
            search.mark[goal] = 1
            pocket[size] = goal
            size += 1
    done = 0
    while done < size <= _POCKET and search.label[pocket[done]].state == UNSEEN:
        vertex = pocket[done]
        done += 1
        for slot in range(graph.first_in[vertex], graph.first_in[vertex + 1]):
            arc = graph.in_arc[slot]
            if is_open(weighting, arc) and not search.mark[graph.tail[arc]]:
                search.mark[graph.tail[arc]] = 1
                pocket[size] = graph.tail[arc]
                size += 1
    for i in range(size):
        search.mark[pocket[i]] = 0
    return done == size


@kernel
def best_leg(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    bounds: Held[Bounds],
    potential: Held[Potential],
    memory: Held[Search],
    ends: Snaps,
) -> Leg:
    """Leaves the potential aimed at `ends[1]`."""
    graph = road_graph.value.graph
    weighting = weights.value
    search = memory.value
    targets = seed_snaps(road_graph, weights, ends[1:], signed(BACKWARD)).seed
    goals = np.empty(len(targets), np.int64)
    further = np.empty(len(targets))
    for i in range(len(targets)):
        goals[i] = targets[i].vertex
        further[i] = targets[i].cost
    aim_at(bounds, potential, goals, further)

    guided = Guided(search, bounds.value, potential.value)
    start_guided(guided, seed_snaps(road_graph, weights, ends[:1], signed(FORWARD)).seed)
    within = along_edge(graph, weighting, ends[0], ends[1])[0]
    cost = np.inf
    tie = np.inf
    last = -1
    settled = 0
    while peek(search)[0] <= within and better(peek(search)[0], peek(search)[1], cost, tie):
        settled += 1
        if settled == _SUSPICIOUS and _are_shut_in(graph, weighting, guided, goals):
            break
        vertex = settle_guided(graph, weighting, guided)
        label = search.label[vertex]
        for i in range(len(targets)):
            target = targets[i]
            if goals[i] == vertex and better(
                label.cost + target.cost, label.tie + target.tie, cost, tie
            ):
                cost = label.cost + target.cost
                tie = label.tie + target.tie
                last = i
    arcs = np.empty(0, np.int64)
    if last >= 0:
        arcs = tree_path(road_graph, memory, signed(FORWARD), goals[last])
        arcs = join(arcs, np.full(1, signed(targets[last].arc)))
    return make_leg(road_graph, weights, ends, (cost, tie, arcs))
