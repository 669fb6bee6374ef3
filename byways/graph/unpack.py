"""From shortcuts back to the arcs that they stand for."""

import numpy as np

from byways.graph.paths import join
from byways.runtime.array_types import I32, I64, U8, Const, Rows
from byways.runtime.jit import Array, kernel


@kernel
def unpack(halves: Const[Rows[I32]], shortcuts: I64) -> Array:
    """The arcs of a path in order, with one free slot before them and one after.

    An arc may be given too, as its complement.
    All shortcuts are split together, round by round, so that the memory reads of a round
    overlap where a recursion would wait for each.
    """
    path = join(shortcuts, shortcuts[:0])
    count = len(path)
    unfinished = len(path) if len(halves) else 0
    while unfinished:
        split = np.empty(count + unfinished, np.int64)
        size = unfinished = 0
        for item in path[:count]:
            first, second = halves[max(item, 0), 0], halves[max(item, 0), 1]
            joined = (item >= 0) & (second >= 0)
            split[size + joined] = second
            split[size] = first if joined else ~first if item >= 0 else item
            size += 1 + joined
            unfinished += 2 * joined
        path = split
        count = size
    arcs = np.empty(count + 2, np.int64)
    for i in range(count):
        arcs[i + 1] = ~path[i]
    return arcs


@kernel
def unpack_set(halves: Const[Rows[I32]], shortcuts: I64, seen: U8) -> Array:
    """The arcs of any of some distinct shortcuts. `seen` has a clear flag for every shortcut."""
    queue = np.empty(len(seen), np.int32)
    size = 0
    for shortcut in shortcuts:
        queue[size] = shortcut
        seen[shortcut] = 1
        size += 1
    done = arcs = 0
    while done < size:
        parts = halves[queue[done]]
        done += 1
        if parts[1] < 0:
            queue[arcs] = parts[0]  # the front of the queue is spent, and takes the result
            arcs += 1
            continue
        for half in parts:
            if not seen[half]:
                queue[size] = half
                seen[half] = 1
                size += 1
    return queue[:arcs]
