"""Goal direction for weights that nobody has seen before.

A request's weights are split into a sum of the prepared mixes. Each mix's landmarks give a
potential that falls by no more than that mix's cost along any path, so their sum does the same for
the request's cost. The search from the source adds it to its keys, and the other subtracts it.
"""

import math
from typing import NamedTuple

import numpy as np

from byways.engines.overlay.arrays import GROUP, Landmarks
from byways.runtime.array_types import F64
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

_TABLES = 4
"""Those of each mix that bound the trip best."""
_STEPS = 2**13
"""The shares of the mixes add up to less, so sums of 17-bit differences fit in 32 bits."""


class Potential(NamedTuple):
    """It is `unit * value`, where `unit` is a power of two: whole costs stay exact."""

    height: Array
    terms: Array
    """For each mix in use and each of its chosen tables: the table, and its heights at the ends."""
    share: Array
    unit: float
    value: Array
    is_ready: Array
    """By group of slots."""
    bounds: Array
    """Working memory."""


@kernel
def aim(held: Held[Landmarks], factors: F64, source: int, target: int) -> Potential:
    """The potential for a trip between the neighbourhoods of two slots. Without both, it is 0."""
    mixes, height = held.value
    tables = height.shape[1]
    amounts = np.zeros(len(mixes))
    left = factors.copy()
    for number in range(len(mixes) if min(source, target) >= 0 else 0):
        amounts[number] = _take(mixes[number], left)
    unit = 2.0 ** math.ceil(math.log2(max(amounts.sum(), 1e-200) / _STEPS))
    terms = np.empty((len(factors), _TABLES, 3), np.int64)
    share = np.empty(len(factors), np.int32)
    gains = np.empty(tables, np.int64)
    count = 0
    for number in range(len(mixes)):
        if amounts[number] < unit:
            continue
        share[count] = amounts[number] / unit
        for table in range(tables):
            gains[table] = signed(height[number, table, source]) - height[number, table, target]
        for term in terms[count]:
            table = signed(gains.argmax())
            term[0] = number * tables + table
            gains[table] = -(1 << 20)
            term[1], term[2] = height[number, table, source], height[number, table, target]
        count += 1
    slots = height.shape[2]
    flat = height.reshape((len(mixes) * tables, slots))
    ready = np.zeros(slots // GROUP, np.bool_)
    return Potential(
        flat,
        terms[:count],
        share[:count],
        unit / 2,
        np.empty(slots, np.int32),
        ready,
        np.empty((2, GROUP), np.int32),
    )


@helper
def _take(mix: Array, left: Array) -> float:
    """Take as much of a mix as fits out of what is `left` of the weights, which uses one up."""
    amount = np.inf
    scarcest = 0
    for column in range(len(mix)):
        if mix[column] and left[column] / mix[column] < amount:
            amount = left[column] / mix[column]
            scarcest = column
    for column in range(len(mix)):
        left[column] = max(left[column] - amount * mix[column], 0.0)
    left[scarcest] = 0.0
    return amount


@helper
def potential_at(potential: Potential, slot: int) -> float:
    if not len(potential.share):
        return 0.0
    group = unsigned(slot) // unsigned(GROUP)
    if not potential.is_ready[group]:
        potential.is_ready[group] = True
        _fill(potential, signed(group) * GROUP)
    return potential.unit * potential.value[unsigned(slot)]


@helper
def _fill(potential: Potential, first: int) -> None:
    """Half of: the bound on what is left to the target, less the bound on what came before."""
    value = potential.value[first : first + GROUP]
    ahead = potential.bounds[0]
    behind = potential.bounds[1]
    for i in range(GROUP):
        value[i] = 0
    for mix in range(len(potential.share)):
        terms = potential.terms[mix]
        share = potential.share[mix]
        for i in range(GROUP):
            ahead[i] = behind[i] = 0
        for term in range(_TABLES):
            heights = potential.height[terms[term, 0], first : first + GROUP]
            at_source = np.int32(terms[term, 1])
            at_target = np.int32(terms[term, 2])
            for i in range(unsigned(len(heights))):
                ahead[i] = max(ahead[i], np.int32(heights[i] - at_target))
                behind[i] = max(behind[i], np.int32(at_source - heights[i]))
        for i in range(unsigned(len(value))):
            value[i] += share * (ahead[i] - behind[i])
