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


def _largest(keys: Array, shift: int) -> tuple[int, int]:
    keys = keys[keys < UNREACHED]
    return int(keys.max(initial=0)) >> shift, int((keys & (1 << shift) - 1).max(initial=0))


def _customize(
    topology: Topology, graph: Graph, arc_keys: Array, shift: int
) -> tuple[Metric, tuple[Array, Array]]:
    keys = np.full(2 * len(topology.up_head), UNREACHED)
    halves = np.full((len(keys), 2), -1, np.int32)
    _enter_arcs(topology, graph.tail, graph.head, arc_keys, keys, halves)
    _relax_lower_triangles(topology, keys, halves)
    true_keys = keys.copy()
    _relax_upper_triangles(topology, true_keys)

    # A shortest path in the hierarchy uses only shortcuts that no path beats. Ties all stay.
    kept = ((keys == true_keys) & (keys < UNREACHED)).reshape(-1, 2).T
    rank = np.concatenate([[0], np.cumsum(kept)])
    pairs = kept.shape[1]
    side, pair = np.nonzero(kept)
    slots = 2 * pair + side
    halves = halves[slots]
    joined = halves[:, 1] >= 0
    halves[joined] = rank[(halves[joined] & 1) * pairs + (halves[joined] >> 1)]
    metric = Metric(
        np.stack([rank[topology.first_up], rank[pairs:][topology.first_up]]).astype(np.uint32),
        topology.depth[topology.up_head[pair]],
        keys[slots],
        halves,
        shift,
    )
    return metric, (keys, true_keys)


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
