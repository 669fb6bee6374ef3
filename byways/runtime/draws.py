"""Random numbers for kernels, from a state that the caller keeps, so that a search repeats.

The generator is Steele, Lea and Flood's SplitMix64.
"""

import numpy as np

from byways.runtime.jit import Array, helper, signed, unsigned


def seeded(seed: int) -> Array:
    return np.array([seed], np.int64)


@helper
def uniform(state: Array) -> float:
    """From 0, and below 1."""
    bits = unsigned(state[0]) + unsigned(0x9E3779B97F4A7C15)
    state[0] = signed(bits)
    bits = (bits ^ bits >> unsigned(30)) * unsigned(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> unsigned(27)) * unsigned(0x94D049BB133111EB)
    return ((bits ^ bits >> unsigned(31)) >> unsigned(11)) * 2.0**-53


@helper
def below(state: Array, count: int) -> int:
    """One of `range(count)`."""
    return signed(uniform(state) * count)


@helper
def shuffle(state: Array, items: Array) -> None:
    for i in range(len(items) - 1, 0, -1):
        other = below(state, i + 1)
        items[i], items[other] = items[other], items[i]
