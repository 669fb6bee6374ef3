"""Customization: give every shortcut its weight, and keep those that are shortest paths.

Working arrays have two slots for each pair of neighbours in the topology: `2 * pair` for the
way up, and `2 * pair + 1` for the way down.
"""

import math

import numpy as np

from byways.cch.arrays import UNREACHED, Metric, Topology
from byways.graph.arrays import Graph
from byways.jit import Array, helper, kernel, signed, unsigned

_KEY_BITS = 61


def customize(
    topology: Topology, graph: Graph, costs: Array, ties: Array | None, is_open: Array
) -> Metric:
    """The metric for whole-number arc costs, with ties broken by `ties` if keys can hold both."""
    costs = costs.astype(np.int64)
    metric = (
        None if ties is None else _with_ties(topology, graph, costs, ties.astype(np.int64), is_open)
    )
    return metric or _customize(topology, graph, np.where(is_open, costs, UNREACHED), 0)[0]


def _with_ties(
    topology: Topology, graph: Graph, costs: Array, ties: Array, is_open: Array
) -> Metric | None:
    lean = math.log2(ties.sum() + 1) - math.log2(costs.sum() + 1)
    shift = min(max(round((_KEY_BITS + lean) / 2), 2), _KEY_BITS - 2)
    largest = int(costs.max(initial=0)), int(ties.max(initial=0))
    if _fits(shift, *largest):
        metric, workings = _customize(
            topology, graph, np.where(is_open, costs << shift | ties, UNREACHED), shift
        )
        # If no two keys overflow a field, every comparison so far was right. If the longest
        # climb and descent do not either, with an arc at each end, so is every query's.
        longest = longest_path(topology, metric)
        if all(_fits(shift, *_largest(keys, shift)) for keys in workings) and _fits(
            shift, longest[0] / 2 + largest[0], longest[1] / 2 + largest[1]
        ):
            return metric
    return None


def _fits(shift: int, cost: float, tie: float) -> bool:
    """Whether twice these amounts fit in a key."""
    return 2 * cost < 1 << _KEY_BITS - shift and 2 * tie < 1 << shift


@kernel
def _largest(keys: Array, shift: int) -> tuple[int, int]:
    cost = tie = 0
    for key in keys:
        if key < UNREACHED:
            cost, tie = max(cost, key >> shift), max(tie, key & (1 << shift) - 1)
    return cost, tie


def _customize(
    topology: Topology, graph: Graph, arc_keys: Array, shift: int
) -> tuple[Metric, tuple[Array, Array]]:
    keys = np.full(2 * len(topology.up_head), UNREACHED)
    halves = np.full((len(keys), 2), -1, np.int32)
    _enter_arcs(topology, graph.tail, graph.head, arc_keys, keys, halves)
    _relax_lower_triangles(topology, keys, halves)
    true_keys = keys.copy()
    _relax_upper_triangles(topology, true_keys)

    first, depths, kept_keys, kept_halves = _keep_shortest(topology, keys, true_keys, halves)
    return Metric(first, depths, kept_keys, kept_halves, shift), (keys, true_keys)


@kernel
def _keep_shortest(
    topology: Topology, keys: Array, true_keys: Array, halves: Array
) -> tuple[Array, Array, Array, Array]:
    """A shortest path in the hierarchy uses only shortcuts that no path beats. Ties all stay."""
    rank, count = np.empty(len(keys), np.int32), 0
    first = np.empty((2, len(topology.first_up)), np.uint32)
    for side in range(2):
        for vertex in range(len(topology.parent)):
            first[side, vertex] = count
            for pair in range(topology.first_up[vertex], topology.first_up[vertex + 1]):
                slot = 2 * signed(pair) + side
                is_kept = keys[slot] == true_keys[slot] and keys[slot] < UNREACHED
                rank[slot] = count if is_kept else -1
                count += is_kept
        first[side, len(topology.parent)] = count
    depths, kept_keys = np.empty(count, np.uint16), np.empty(count, np.int64)
    kept_halves = np.empty((count, 2), np.int32)
    for slot in range(len(keys)):
        if rank[slot] >= 0:
            at, is_joined = rank[slot], halves[slot, 1] >= 0
            depths[at], kept_keys[at] = topology.depth[topology.up_head[slot >> 1]], keys[slot]
            for half in range(2):
                kept_halves[at, half] = (
                    rank[halves[slot, half]] if is_joined else halves[slot, half]
                )
    return first, depths, kept_keys, kept_halves


@helper
def _find_pair(topology: Topology, pair: int, head: int) -> int:
    """The first pair from `pair` on that leads to `head`. The graph is chordal, so there is one."""
    while topology.up_head[unsigned(pair)] != head:
        pair += 1
    return pair


@kernel
def _enter_arcs(
    topology: Topology, tails: Array, heads: Array, arc_keys: Array, keys: Array, halves: Array
) -> None:
    for arc in range(len(tails)):
        low, high = min(tails[arc], heads[arc]), max(tails[arc], heads[arc])
        if low != high:
            pair = _find_pair(topology, signed(topology.first_up[low]), high)
            slot = 2 * pair + (tails[arc] == high)
            if arc_keys[arc] < keys[slot]:
                keys[slot], halves[slot, 0] = arc_keys[arc], arc


@kernel
def _relax_lower_triangles(topology: Topology, keys: Array, halves: Array) -> None:
    """Give each shortcut the best path through lower vertices. A vertex's own are final by then."""
    for vertex in range(len(topology.parent)):
        last = signed(topology.first_up[vertex + 1])
        for low in range(signed(topology.first_up[vertex]), last):
            across = signed(topology.first_up[topology.up_head[low]])
            for high in range(low + 1, last):
                across = _find_pair(topology, across, topology.up_head[high])
                _offer(keys, halves, 2 * across, 2 * low + 1, 2 * high)
                _offer(keys, halves, 2 * across + 1, 2 * high + 1, 2 * low)


@helper
def _offer(keys: Array, halves: Array, slot: int, first: int, second: int) -> None:
    key = keys[unsigned(first)] + keys[unsigned(second)]
    if key < keys[unsigned(slot)]:
        keys[slot], halves[slot, 0], halves[slot, 1] = key, first, second


@kernel
def _relax_upper_triangles(topology: Topology, keys: Array) -> None:
    """Lower each key to the true distance, from the top down: perfect customization."""
    for vertex in range(len(topology.parent) - 1, -1, -1):
        last = signed(topology.first_up[vertex + 1])
        for low in range(signed(topology.first_up[vertex]), last):
            across = signed(topology.first_up[topology.up_head[low]])
            for high in range(low + 1, last):
                across = _find_pair(topology, across, topology.up_head[high])
                for side in range(2):
                    to_low, to_high = unsigned(2 * low + side), unsigned(2 * high + side)
                    onward = keys[unsigned(2 * across + side)]
                    back = keys[unsigned(2 * across + 1 - side)]
                    keys[to_high] = min(keys[to_high], keys[to_low] + onward)
                    keys[to_low] = min(keys[to_low], keys[to_high] + back)


@kernel
def longest_path(topology: Topology, metric: Metric) -> tuple[float, float]:
    """Upper bounds on the cost and the tie-breaker of any climb followed by any descent."""
    total_cost = total_tie = 0.0
    costs, ties = np.zeros(1 << 16), np.zeros(1 << 16)
    for first in metric.first_shortcut:
        most_cost = most_tie = 0.0
        for vertex in range(len(topology.parent) - 1, -1, -1):
            cost = tie = 0.0
            for shortcut in range(first[vertex], first[vertex + 1]):
                key, above = metric.key[shortcut], metric.head_depth[shortcut]
                cost = max(cost, costs[above] + (key >> metric.shift))
                tie = max(tie, ties[above] + (key & (1 << metric.shift) - 1))
            costs[topology.depth[vertex]], ties[topology.depth[vertex]] = cost, tie
            most_cost, most_tie = max(most_cost, cost), max(most_tie, tie)
        total_cost, total_tie = total_cost + most_cost, total_tie + most_tie
    return total_cost, total_tie
