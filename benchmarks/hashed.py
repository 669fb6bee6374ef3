"""The path oracle paper's hashed look-up, to set beside the sorted one that Byways uses.

Every pair of blocks is hashed by its key's prefix, down to the records. A binary search over the
prefixes' lengths then finds a record in four probes.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.measure import compiled
from byways.engines.oracle.pairs import Records
from byways.engines.oracle.quadtree import LEVELS, pair_key
from byways.runtime.jit import Array, helper, signed, unsigned

_SPLIT, _ABSENT = -1, -2
_TOGETHER = 32


class Table(NamedTuple):
    slots: Array
    """Rows of a prefix and its record, with linear probing."""


def hashed_table(keys: Array) -> Table:
    """A record goes by the shortest prefix that no other has."""
    shared = LEVELS - (np.frexp(keys[1:] ^ keys[:-1])[1] + 3) // 4
    shared += (keys[1:] ^ keys[:-1]) >> 4 * (
        LEVELS - 1 - shared
    ) == 0  # rounded up to a power of two
    before, after = np.append(-1, shared), np.append(shared, -1)
    levels = np.maximum(before, after) + 1
    slots = np.zeros((1 << int(1.5 * (levels - before).sum()).bit_length(), 2), np.int64)
    _fill(slots, keys, before, levels)
    return Table(slots)


@helper
def _prefix(key: int, level: int) -> int:
    return (key | 1 << 4 * LEVELS) >> 4 * (LEVELS - level)


@helper
def _home(slots: Array, prefix: int) -> int:
    return signed(unsigned(prefix) * unsigned(0x9E3779B97F4A7C15) >> unsigned(33)) & len(slots) - 1


@helper
def _slot(slots: Array, prefix: int) -> int:
    slot = _home(slots, prefix)
    while slots[slot, 0] and slots[slot, 0] != prefix:
        slot = slot + 1 & len(slots) - 1
    return slot


@compiled
def _fill(slots: Array, keys: Array, before: Array, levels: Array) -> None:
    for record in range(len(keys)):
        for level in range(before[record] + 1, levels[record] + 1):
            prefix = _prefix(keys[record], level)
            slot = _slot(slots, prefix)
            slots[slot, 0], slots[slot, 1] = prefix, record if level == levels[record] else _SPLIT


@compiled
def look_up_hashed(records: Records, table: Table, ends: Array) -> Array:
    """Like the sorted look-up, it takes the steps of several searches in turn."""
    slots, bounds = table.slots, np.empty((len(ends), 2))
    low, high = np.empty(_TOGETHER, np.int64), np.empty(_TOGETHER, np.int64)
    found, wanted = np.empty(_TOGETHER, np.int64), np.empty(_TOGETHER, np.int64)
    for first in range(0, len(ends), _TOGETHER):
        count = min(_TOGETHER, len(ends) - first)
        for i in range(count):
            wanted[i] = pair_key(records.vertex_key, ends[first + i, 0], ends[first + i, 1])
            low[i], high[i], found[i] = 0, LEVELS, _ABSENT
        for _ in range(5):
            for i in range(count):
                if found[i] < 0:
                    level = low[i] + high[i] >> 1
                    slot = _slot(slots, _prefix(wanted[i], level))
                    found[i] = slots[slot, 1] if slots[slot, 0] else _ABSENT
                    low[i] = level + 1 if found[i] == _SPLIT else low[i]
                    high[i] = level - 1 if found[i] == _ABSENT else high[i]
        for i in range(count):
            for end in range(2):
                bounds[first + i, end] = records.distance_bounds[found[i], end]
    return bounds
