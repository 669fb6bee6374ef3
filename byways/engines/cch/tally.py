"""Counts and sums of what lies within a cost, with no table of the costs themselves."""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.bounded import Bounded, run_bounded
from byways.engines.cch.lanes import LANES
from byways.graph.many_to_many import EdgeTrips
from byways.graph.ragged import firsts
from byways.runtime.array_types import F64, I64, U16, Rows, Tables
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, helper, kernel

_BYTE = 256
"""The sixteen lanes are tallied as two bytes, each by a table with a row for each of its values."""


class _Near(NamedTuple):
    """For each root, the leaves that are within the bound along its own edge."""

    first: I64
    leaf: I64
    lanes: U16
    """For each leaf, the present batch's roots that have it so."""


def tally(
    held: Held[Hierarchy],
    bounded: Bounded,
    trips: EdgeTrips,
    bound: float,
    values: Array,
    of_roots: bool,
) -> Array:
    """Rows of a count and a sum: for each root of its leaves' `values`, or the other way round."""
    roots, leaves = len(bounded.sweep.order), len(bounded.reached)
    is_near = trips.totals[:, 0] <= bound
    first = firsts(np.bincount(trips.root[is_near], minlength=roots))
    near = _Near(first, trips.leaf[is_near], np.zeros(leaves, np.uint16))
    totals = np.zeros((roots if of_roots else leaves, 2))
    _tally(held, bounded, near, values, of_roots, totals)
    return totals


@stoppable
@kernel
def _tally(
    held: Held[Hierarchy],
    bounded: Bounded,
    near: _Near,
    values: F64,
    of_roots: bool,
    totals: Rows[F64],
    stop: I64,
) -> None:
    order = bounded.sweep.order
    by_byte = np.zeros((2, _BYTE, 2))
    for first in range(0, len(order), LANES):
        if stop[0]:
            break
        roots = order[first : first + LANES]
        count = run_bounded(held, bounded, roots)
        count = _add_near(bounded, near, roots, count)
        if of_roots:
            _add_to_roots(bounded, roots, count, values, by_byte, totals)
        else:
            _add_to_leaves(bounded, roots, count, values, by_byte, totals)


@helper
def _add_near(bounded: Bounded, near: _Near, roots: Array, count: int) -> int:
    """Merge the trips within one edge into the list of reached leaves, and return its length."""
    has_any = False
    for lane in range(len(roots)):
        for trip in range(near.first[roots[lane]], near.first[roots[lane] + 1]):
            near.lanes[near.leaf[trip]] |= 1 << lane
            has_any = True
    for i in range(count if has_any else 0):
        bounded.lanes[i] |= near.lanes[bounded.reached[i]]
        near.lanes[bounded.reached[i]] = 0
    for root in roots:
        for trip in range(near.first[root], near.first[root + 1]):
            leaf = near.leaf[trip]
            if near.lanes[leaf]:
                bounded.reached[count] = leaf
                bounded.lanes[count] = near.lanes[leaf]
                near.lanes[leaf] = 0
                count += 1
    return count


@helper
def _add_to_roots(
    bounded: Bounded, roots: Array, count: int, values: Array, by_byte: Tables[F64], totals: Array
) -> None:
    for i in range(count):
        value = values[bounded.reached[i]]
        for half in range(2):
            byte = bounded.lanes[i] >> 8 * half & _BYTE - 1
            by_byte[half, byte, 0] += 1.0
            by_byte[half, byte, 1] += value
    for half in range(2):
        for byte in range(_BYTE):
            for bit in range(8 if by_byte[half, byte, 0] else 0):
                if byte >> bit & 1:
                    totals[roots[8 * half + bit], 0] += by_byte[half, byte, 0]
                    totals[roots[8 * half + bit], 1] += by_byte[half, byte, 1]
            by_byte[half, byte, 0] = by_byte[half, byte, 1] = 0.0


@helper
def _add_to_leaves(
    bounded: Bounded, roots: Array, count: int, values: Array, by_byte: Tables[F64], totals: Array
) -> None:
    for lane in range(len(roots)):
        half, bit = divmod(lane, 8)
        for byte in range(1 << bit):
            by_byte[half, 1 << bit | byte, 0] = by_byte[half, byte, 0] + 1.0
            by_byte[half, 1 << bit | byte, 1] = by_byte[half, byte, 1] + values[roots[lane]]
    for i in range(count):
        leaf = bounded.reached[i]
        low, high = bounded.lanes[i] & _BYTE - 1, bounded.lanes[i] >> 8
        totals[leaf, 0] += by_byte[0, low, 0] + by_byte[1, high, 0]
        totals[leaf, 1] += by_byte[0, low, 1] + by_byte[1, high, 1]
