"""Short trips among a few snaps, by climbs that stop at a given length.

A *climb* lists the ancestors that a snap reaches within that length, by falling depth. Two meet by
a merge of their lists, so `n` snaps to `m` take `n + m` climbs and little more.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.keys import UNREACHED, to_key
from byways.graph.seeds import Seeds
from byways.runtime.array_types import I64, Const
from byways.runtime.jit import Array, helper, signed, unsigned

REACHED = np.dtype(
    [
        ("key", "i8"),
        ("length", "i8"),
        ("vertex", "i4"),
        ("below", "i4"),  # the entry that it was reached from, or -1 at a seed
        ("shortcut", "i4"),  # by which that was, or the seed's `arc`
    ],
    align=True,
)


class Climber(NamedTuple):
    hierarchy: Hierarchy
    lengths: Const[I64]
    """The stored distance of each shortcut."""
    by_depth: Annotated[Array, REACHED]
    """Scratch memory, whose keys are all `UNREACHED` between climbs."""


@helper
def climb(climber: Climber, side: int, seeds: Seeds, snap: int, longest: float, out: Array) -> int:
    """List a snap's climb in `out`, which has room for the tree's height. Returns its size."""
    topology, metric, height = climber.hierarchy
    by_depth = climber.by_depth
    vertex = len(topology.depth)
    highest = height
    for slot in range(seeds.first[snap], seeds.first[snap + 1]):
        seed = seeds.seed[slot]
        key = to_key(metric.keys, seed.cost, seed.tie)
        entry = by_depth[topology.depth[seed.vertex]]
        if seed.distance <= longest and key < entry.key:
            entry.key = key
            entry.length = signed(seed.distance)
            entry.below = -1
            entry.shortcut = seed.arc
            vertex = min(vertex, signed(seed.vertex))
            highest = min(highest, signed(topology.depth[seed.vertex]))
    if highest == height:
        return 0
    first = metric.first_shortcut[side]
    size = 0
    for depth in range(signed(topology.depth[vertex]), -1, -1):
        if depth < highest:
            break
        here = by_depth[unsigned(depth)]
        key = here.key
        length = here.length
        if key < UNREACHED:
            here.vertex = vertex
            out[unsigned(size)] = here
            here.key = UNREACHED
            for shortcut in range(first[unsigned(vertex)], first[unsigned(vertex + 1)]):
                farther = length + climber.lengths[shortcut]
                if farther <= longest:
                    above = by_depth[metric.head_depth[shortcut]]
                    if key + metric.key[shortcut] < above.key:
                        above.key = key + metric.key[shortcut]
                        above.length = farther
                        above.below = size
                        above.shortcut = shortcut
                        highest = min(highest, signed(metric.head_depth[shortcut]))
            size += 1
        vertex = signed(topology.parent[unsigned(vertex)])
    return size


@helper
def meet(up: Array, down: Array) -> tuple[int, int, int]:
    """The key of the best path by two climbs, and the entries of its peak in each, or -1."""
    best = UNREACHED
    peak_up = -1
    peak_down = -1
    i = j = 0
    while i < len(up) and j < len(down):
        one, other = up[unsigned(i)], down[unsigned(j)]
        if one.vertex == other.vertex and one.key + other.key < best:
            best = one.key + other.key
            peak_up = i
            peak_down = j
        i += one.vertex <= other.vertex
        j += other.vertex <= one.vertex
    return best, peak_up, peak_down


@helper
def descend(climbed: Array, entry: int, shortcuts: Array) -> tuple[int, int]:
    """List the shortcuts from an entry down to its seed. Returns their count, and its `arc`."""
    count = 0
    while climbed[entry].below >= 0:
        shortcuts[count] = climbed[entry].shortcut
        entry = signed(climbed[entry].below)
        count += 1
    return count, signed(climbed[entry].shortcut)
