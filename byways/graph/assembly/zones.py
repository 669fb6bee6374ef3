"""Build zones into the graph: roads that serve a trip's ends, and carry no through traffic.

Each link has a *level*: 0 on the public network, and more the deeper it lies behind such roads.
Along a trip the levels may first fall and then rise, but never fall again. So a trip's *state* is
its latest level, negated until the levels have risen, and the rule is that the state never falls.
A vertex gets a copy for each state that it can be reached in.

A junction has the least level of its links, which counts where a trip starts or ends there.
"""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import ARRIVES, LEAVES
from byways.graph.assembly.turns import Arcs
from byways.graph.ragged import distinct, grouped, owners, ranges
from byways.runtime.jit import Array

FREE = -1
"""The level of a link that lies on no round trip. It may always be driven, and after it any."""
DEEPEST = 15


class Zoned(NamedTuple):
    """Arcs, with what `Locator` says of their vertices."""

    arcs: Arcs
    restart: Array
    role: Array
    copied: Array
    """For each arc, the one that it was before any zone."""
    is_through: Array
    """For each arc, whether it breaks the rule of the latest kind of zone."""


def without_zones(arcs: Arcs) -> Zoned:
    role = np.full(arcs.first_vertex[-1], ARRIVES)
    role[arcs.first_vertex[:-1]] |= LEAVES
    count = len(arcs.link)
    return Zoned(arcs, np.arange(len(role)), role, np.arange(count), np.zeros(count, bool))


def end_levels(edge_ends: Array, levels: Array) -> Array:
    """By edge and direction, as the `levels` are: that of the junction where a link starts."""
    least = np.full(edge_ends.max() + 1, DEEPEST)
    for ends in (edge_ends, edge_ends[:, ::-1]):
        np.minimum.at(least, ends[levels != FREE], levels[levels != FREE])
    return least[edge_ends]


def split_by_zone(
    before: Zoned, levels: Array, junction_levels: Array, keeps_through: bool
) -> Zoned:
    """With `keeps_through`, the arcs that break the rule stay, for those whom it does not bind."""
    first_vertex, tail, head, link = (part.astype(np.int64) for part in before.arcs)
    level = levels[link].astype(np.int64)
    lowest = -DEEPEST
    span = 2 * DEEPEST + 1
    deepest = np.zeros(first_vertex[-1], np.int64)
    np.maximum.at(deepest, tail, level)
    own_level = junction_levels[owners(first_vertex)]

    def copy(vertex: Array, state: Array) -> Array:
        """States that allow every way on are one with the lowest."""
        return vertex * span + np.where(state <= -deepest[vertex], 0, state - lowest)

    def restarted(copies: Array) -> Array:
        return copy(before.restart[copies // span], -np.abs(copies % span + lowest))

    falling = np.where(level == FREE, lowest, -level)
    rising = np.where(level == FREE, lowest, level)
    leaving = np.flatnonzero(before.role & LEAVES)
    starts = copy(leaving, -own_level[leaving])
    copies = distinct(first_vertex[:-1] * span, starts, copy(head, falling), copy(head, rising))
    copies = distinct(copies, restarted(copies))
    vertex = copies // span
    state = copies % span + lowest
    role = np.where(state <= own_level[vertex], before.role[vertex] & ARRIVES, 0)
    role[copies.searchsorted(starts)] |= LEAVES

    first_out, order = grouped(tail, len(deepest))
    first, last = first_out[vertex], first_out[vertex + 1]
    old = order[ranges(first, last)]
    new_tail = np.repeat(np.arange(len(copies)), last - first)
    is_through = (level[old] != FREE) & (level[old] < state[new_tail])
    falls = is_through | (falling[old] >= state[new_tail])
    new_head = copies.searchsorted(copy(head[old], np.where(falls, falling[old], rising[old])))
    kept = np.flatnonzero(keeps_through | ~is_through)
    return Zoned(
        Arcs(
            copies.searchsorted(first_vertex * span),
            new_tail[kept],
            new_head[kept],
            link[old[kept]],
        ),
        copies.searchsorted(restarted(copies)),
        role,
        before.copied[old[kept]],
        is_through[kept],
    )
