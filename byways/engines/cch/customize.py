"""Customization: give every shortcut its key, and keep those that best paths may use.

From "Customizable Contraction Hierarchies", by Dibbelt, Strasser and Wagner. *Basic*
customization gives each shortcut the best path through lower vertices. *Partial* customization
repeats that only above the arcs that changed. *Perfect* customization then drops the shortcuts
that another path beats, which takes longer and makes every query quicker.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Metric, Topology
from byways.engines.cch.keys import UNREACHED, KeyFormat, fits, key_formats, to_keys, whole_keys
from byways.engines.cch.shortcuts import Shortcuts, find_shortcuts, higher_end
from byways.graph.arrays import DISTANCE, DURATION, FORWARD, Graph
from byways.runtime.array_types import I32, I64, U16, U32, Const, Flags, Rows, Tables
from byways.runtime.jit import Array, frozen, helper, kernel, signed, unsigned


class Basic(NamedTuple):
    """A basic customization, with an entry for each of the `Shortcuts`."""

    arc_key: I64
    key: I64
    halves: Rows[I32]
    keys: KeyFormat


class Customizer:
    """Customizes one topology, for any number of weight sets."""

    def __init__(self, topology: Topology, graph: Graph) -> None:
        self.topology = frozen(topology)
        self.graph = frozen(graph)
        self.shortcuts = find_shortcuts(self.topology, self.graph)
        self.height = int(topology.depth.max(initial=0)) + 1

    def on(self, topology: Topology, graph: Graph) -> "Customizer":
        """The same on another mapping of the same arrays, so that the old one can be let go."""
        customizer = copy(self)
        customizer.topology = frozen(topology)
        customizer.graph = frozen(graph)
        return customizer

    def customize(
        self, costs: Array, ties: Array, scale: int | None, near: Basic | None = None
    ) -> Basic | None:
        """For arc costs that are infinite where closed, and whole when multiplied by any `scale`.

        Only what differs from a customization that is `near` is worked out. `None` means that
        no format of keys can hold these costs.
        """
        if near is not None and (basic := self._if_fitting(costs, ties, near.keys, near)):
            return basic
        for keys, is_sure in key_formats(costs, ties, scale):
            basic = (
                self._basic(costs, ties, keys) if is_sure else self._if_fitting(costs, ties, keys)
            )
            if basic is not None:
                return basic
        return None

    def whole(self, costs: Array, ties: Array) -> Metric:
        """The perfect metric for whole costs, in a format that its `shift` alone describes."""
        basic = self.customize(costs, ties, 1)
        if basic is None or basic.keys != whole_keys(basic.keys.shift):
            basic = self._basic(costs, ties, whole_keys(0))
        return self.perfect(basic)

    def usable(self, basic: Basic) -> Metric:
        """The metric of every shortcut that has a path."""
        return self._metric(basic, basic.key < UNREACHED)

    def perfect(self, basic: Basic) -> Metric:
        """The metric of the shortcuts that no path beats. Ties all stay."""
        between = np.empty((2, self.height, self.height), np.int64)
        return self._metric(basic, _unbeaten(self.topology, self.shortcuts, basic.key, between))

    def _metric(self, basic: Basic, is_kept: Array) -> Metric:
        arrays = _keep(self.shortcuts, basic, is_kept, int(np.count_nonzero(is_kept)))
        return frozen(Metric(*arrays, basic.keys))

    def _basic(
        self, costs: Array, ties: Array, keys: KeyFormat, near: Basic | None = None
    ) -> Basic:
        arc_key = to_keys(keys, costs, ties)
        is_stale = np.full(len(self.topology.parent), near is None)
        if near is None:
            count = len(self.shortcuts.head_depth)
            basic = Basic(arc_key, np.empty(count, np.int64), np.empty((count, 2), np.int32), keys)
        else:
            basic = Basic(arc_key, near.key.copy(), near.halves.copy(), keys)
            changed = np.flatnonzero(arc_key != near.arc_key)
            is_stale[np.minimum(self.graph.tail[changed], self.graph.head[changed])] = True
        rows = np.full((2, self.height), UNREACHED)
        _relax_triangles(
            self.topology, self.graph, self.shortcuts, basic, is_stale, near is None, rows
        )
        return basic

    def _if_fitting(
        self, costs: Array, ties: Array, keys: KeyFormat, near: Basic | None = None
    ) -> Basic | None:
        """The first sum to overflow a field would be of two keys that are final, and too large.

        So all is well if the longest climb and descent fit, with an arc at each end.
        """
        largest_cost = float(costs.max(initial=0, where=costs < np.inf)) * keys.scale
        largest_tie = float(ties.max(initial=0))
        if not fits(keys.shift, largest_cost, largest_tie):
            return None
        basic = self._basic(costs, ties, keys, near)
        first, head_depth = frozen(self.shortcuts[:2])
        cost, tie = longest_path(self.topology, first, head_depth, frozen(basic.key), keys.shift)
        return basic if fits(keys.shift, cost / 2 + largest_cost, tie / 2 + largest_tie) else None


def default_costs(rows: Array, closed: Array | None) -> tuple[Array, Array]:
    """The costs and tie-breakers of the arcs for a request with no preferences."""
    costs = rows[:, DURATION].astype(float)
    if closed is not None:
        costs[closed > 0] = np.inf
    return costs, rows[:, DISTANCE].astype(float)


@kernel
def _relax_triangles(
    topology: Topology,
    graph: Graph,
    shortcuts: Shortcuts,
    basic: Basic,
    is_stale: Flags,
    are_all_stale: bool,
    rows: Rows[I64],
) -> None:
    """Work out the shortcuts of each stale vertex, from the bottom up.

    Where one changes, the vertex's higher neighbours go stale. `rows` has the best key to each
    depth, and the halves that give it.
    """
    best = rows[0]
    halves = rows[1]
    for vertex in range(len(topology.parent)):
        if not is_stale[vertex]:
            continue
        has_changed = False
        for side in range(2):
            _offer_arcs(topology, graph, basic.arc_key, side, vertex, best, halves)
            _offer_triangles(shortcuts, basic.key, side, vertex, best, halves)
            for shortcut in range(shortcuts.first[side, vertex], shortcuts.first[side, vertex + 1]):
                above = shortcuts.head_depth[shortcut]
                has_changed |= basic.key[shortcut] != best[above]
                basic.key[shortcut] = best[above]
                best[above] = UNREACHED
                near = halves[above] >> 32
                far = np.int32(halves[above])
                is_reversed = side != FORWARD and far >= 0
                basic.halves[shortcut, 0] = far if is_reversed else near
                basic.halves[shortcut, 1] = near if is_reversed else far
        if has_changed and not are_all_stale:
            for pair in range(topology.first_up[vertex], topology.first_up[vertex + 1]):
                is_stale[topology.up_head[pair]] = True


@helper
def _offer_arcs(
    topology: Topology,
    graph: Graph,
    arc_key: Array,
    side: int,
    vertex: int,
    best: Array,
    halves: Array,
) -> None:
    first = graph.first_out if side == FORWARD else graph.first_in
    for slot in range(first[vertex], first[vertex + 1]):
        arc, end = higher_end(graph, side, vertex, signed(slot))
        if end >= 0 and arc_key[arc] < best[topology.depth[end]]:
            best[topology.depth[end]] = arc_key[arc]
            halves[topology.depth[end]] = arc << 32 | 0xFFFFFFFF


@helper
def _offer_triangles(
    shortcuts: Shortcuts, key: Array, side: int, vertex: int, best: Array, halves: Array
) -> None:
    for row in range(shortcuts.first_fan[side, vertex], shortcuts.first_fan[side, vertex + 1]):
        fan = shortcuts.fan[unsigned(row)]
        so_far = key[fan[0]]
        near = signed(fan[0]) << 32
        for far in range(unsigned(fan[1]), unsigned(fan[2])):
            above = shortcuts.head_depth[far]
            offered = so_far + key[far]
            if offered < best[above]:
                best[above] = offered
                halves[above] = near | signed(far)


@kernel
def _unbeaten(topology: Topology, shortcuts: Shortcuts, key: I64, between: Tables[I64]) -> Array:
    """Flag the shortcuts that are best paths, from the top down.

    `between[FORWARD, a, b]` is the true key from the present vertex's ancestor at depth `a` to
    that at depth `b`, if they are neighbours, and `between[BACKWARD]` is its transpose.
    """
    is_kept = np.empty(len(key), np.bool_)
    depths = np.empty(between.shape[1], np.uint16)
    best = np.empty(between.shape[1], np.int64)
    for vertex in range(len(topology.parent) - 1, -1, -1):
        level = topology.depth[vertex]
        first_pair = signed(topology.first_up[vertex])
        count = unsigned(signed(topology.first_up[vertex + 1]) - first_pair)
        for i in range(count):
            depths[i] = topology.depth[topology.up_head[first_pair + signed(i)]]
        for side in range(2):
            own = range(shortcuts.first[side, vertex], shortcuts.first[side, vertex + 1])
            true = between[side, level]
            true[level] = 0
            for i in range(count):
                best[i] = UNREACHED
            at = 0
            for shortcut in own:
                above = shortcuts.head_depth[shortcut]
                while depths[unsigned(at)] != above:
                    at += 1
                if key[shortcut] < best[at]:  # or else an earlier one is as good a start
                    onward = between[side, above]
                    so_far = key[shortcut]
                    for i in range(count):
                        best[i] = min(best[i], so_far + onward[depths[i]])
            for i in range(count):
                true[depths[i]] = best[i]
                between[1 - side, depths[i], level] = best[i]
            for shortcut in own:
                is_best = key[shortcut] == true[shortcuts.head_depth[shortcut]]
                is_kept[shortcut] = is_best & (key[shortcut] < UNREACHED)
    return is_kept


@kernel
def _keep(
    shortcuts: Shortcuts, basic: Basic, is_kept: Flags, count: int
) -> tuple[Array, Array, Array, Array]:
    """The arrays of a `Metric`. The halves of a shortcut that is kept must be kept too."""
    number = np.empty(len(is_kept) + 1, np.uint32)
    number[0] = 0
    for shortcut in range(len(is_kept)):
        number[shortcut + 1] = number[shortcut] + is_kept[shortcut]
    first = np.empty_like(shortcuts.first)
    for side in range(2):
        for vertex in range(first.shape[1]):
            first[side, vertex] = number[shortcuts.first[side, vertex]]
    head_depth = np.empty(count, np.uint16)
    key = np.empty(count, np.int64)
    halves = np.empty((count, 2), np.int32)
    for shortcut in range(unsigned(len(is_kept))):
        if is_kept[shortcut]:
            at = number[shortcut]
            head_depth[at] = shortcuts.head_depth[shortcut]
            key[at] = basic.key[shortcut]
            is_joined = basic.halves[shortcut, 1] >= 0
            for i in range(2):
                half = basic.halves[shortcut, i]
                halves[at, i] = np.int32(number[unsigned(half)]) if is_joined else half
    return first, head_depth, key, halves


@kernel
def longest_path(
    topology: Topology, first: Const[Rows[U32]], head_depth: Const[U16], key: Const[I64], shift: int
) -> tuple[float, float]:
    """Upper bounds on both fields of the keys of any climb followed by any descent."""
    total_high = total_low = 0.0
    highs = np.zeros(1 << 16, np.int64)
    lows = np.zeros(1 << 16, np.int64)
    for side in range(2):
        most_high = most_low = 0
        for vertex in range(len(topology.parent) - 1, -1, -1):
            high = low = 0
            for shortcut in range(first[side, vertex], first[side, vertex + 1]):
                if key[shortcut] < UNREACHED:
                    above = head_depth[shortcut]
                    high = max(high, highs[above] + (key[shortcut] >> shift))
                    low = max(low, lows[above] + (key[shortcut] & (1 << shift) - 1))
            highs[topology.depth[vertex]] = min(high, UNREACHED)
            lows[topology.depth[vertex]] = min(low, UNREACHED)
            most_high = max(most_high, high)
            most_low = max(most_low, low)
        total_high += most_high
        total_low += most_low
    return total_high, total_low
