"""The goal-directed search of the `sketch` method, which runs on the sketch and on the graph."""

from typing import Annotated

import numpy as np

from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.heap import Search, clear, peek, pop
from byways.engines.dijkstra.net import (
    HIGHEST,
    Aim,
    Net,
    add_goal,
    lower_bound,
    offer_aimed,
    relax_net,
)
from byways.graph.seeds import SEED
from byways.graph.weights import better
from byways.queries.detour.gates import AFTER, BEFORE, Gates
from byways.runtime.array_types import I32, Const, Rows
from byways.runtime.jit import Array, Record, helper, kernel, signed


@kernel
def guided(
    net: Net,
    heights: Const[Rows[I32]],
    memory: Searches,
    sources: Annotated[Array, SEED],
    gates: Gates,
    targets: Annotated[Array, SEED],
    limit: float,
) -> tuple[float, int]:
    """The least cost from a seed through a gate to a seed, if it is within `limit`.

    One A* search runs `BEFORE` the gate and another `AFTER` it, and the one with the lower key
    goes next. Every route left costs at least that key, so they stop when it passes the limit:
    the paper's stop rule. Also returns how the route ends: at the target with that number, or, if
    it is negative, within the gate `~number`.
    """
    before, after = memory[BEFORE].value, memory[AFTER].value
    offsets = np.full((2, heights.shape[1]), 2 * HIGHEST, np.int32)
    to_gate = Aim(heights, offsets[BEFORE])
    to_finish = Aim(heights, offsets[AFTER])
    clear(before)
    clear(after)
    for target in targets:
        add_goal(to_finish, signed(target.vertex), target.cost)
        after.mark[target.vertex] = 1
    cost = limit
    tie = np.inf
    last = len(targets)
    has_goals = False
    next_gate = np.empty(len(gates), np.int64)  # chains the gates that share a tail
    for number in range(len(gates)):
        gate = gates[number]
        if gate.tail >= 0:
            rest = lower_bound(to_finish, gate.head) if gate.head >= 0 else 0.0
            if gate.cost + rest > limit:
                continue
            add_goal(to_gate, gate.tail, gate.cost + rest)
            next_gate[number] = before.mark[gate.tail]
            before.mark[gate.tail] = number + 1
            has_goals = True
        elif _pass_gate(after, to_finish, gate, 0.0, 0.0, cost, tie):
            cost = gate.cost
            tie = gate.tie
            last = ~number
    if has_goals:
        for source in sources:
            offer_aimed(
                before, to_gate, signed(source.vertex), source.cost, source.tie, -2 - source.arc
            )

    while True:
        before_key, before_tie = peek(before)
        after_key, after_tie = peek(after)
        side = BEFORE if better(before_key, before_tie, after_key, after_tie) else AFTER
        may_improve = better(before_key, before_tie, cost, tie)
        if not (may_improve or better(after_key, after_tie, cost, tie)):
            break
        search, aim = (after, to_finish) if side else (before, to_gate)
        vertex = pop(search)
        relax_net(net, search, aim, vertex)
        so_far = search.label[vertex].cost
        tie_so_far = search.label[vertex].tie
        mark = search.mark[vertex]
        while mark and side == BEFORE:
            gate = gates[mark - 1]
            if _pass_gate(after, to_finish, gate, so_far, tie_so_far, cost, tie):
                cost = so_far + gate.cost
                tie = tie_so_far + gate.tie
                last = ~(mark - 1)
            mark = next_gate[mark - 1]
        if not mark:
            continue
        for number in range(len(targets)):
            target = targets[number]
            total = so_far + target.cost
            total_tie = tie_so_far + target.tie
            if target.vertex == vertex and better(total, total_tie, cost, tie):
                cost = total
                tie = total_tie
                last = number

    for target in targets:
        after.mark[target.vertex] = 0
    if has_goals:
        for gate in gates:
            before.mark[max(gate.tail, 0)] = 0
    return cost if last < len(targets) else np.inf, last


@helper
def _pass_gate(
    after: Search, aim: Aim, gate: Record, cost: float, tie: float, best: float, best_tie: float
) -> bool:
    """Go through a gate. Says whether that finishes a route better than the best."""
    if gate.head < 0:
        return better(cost + gate.cost, tie + gate.tie, best, best_tie)
    offer_aimed(after, aim, gate.head, cost + gate.cost, tie + gate.tie, -2 - gate.arc)
    return False
