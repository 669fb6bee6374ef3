"""Most metrics are a road's length times a rate that it shares with all of its *kind*.

So the binary form stores each edge's kind, and only what the rates get wrong.
"""

import numpy as np

from byways.graph.arrays import DISTANCE
from byways.runtime.jit import Array

_BITS = 18
_HIGHEST = (1 << 20) - 1
"""A rate times a distance stays within the 53 bits that every language can count in."""
_MOST_KINDS = 24
_LEAST_EDGES = 4
_SAMPLE = 20_000


def predict(distances: Array, rates: Array) -> Array:
    return (distances * rates + (1 << (_BITS - 1))) >> _BITS


def find_kinds(values: Array) -> tuple[Array, Array]:
    """For rows of metrics: each one's kind, and each kind's rates. Those of kind 0 are zero."""
    distances = values[:, DISTANCE, None]
    some = values[:: len(values) // _SAMPLE + 1]
    some = some[some[:, DISTANCE] > 0]
    ratios = some / some[:, DISTANCE, None]
    rough = np.rint(40 * np.log(ratios + 1e-9))  # in steps of 2.5%
    _, group, sizes = np.unique(rough, return_inverse=True, return_counts=True, axis=0)
    rates = np.zeros((1, values.shape[1]), np.int64)
    kinds = np.zeros(len(values), np.int64)
    least_bits = _bits(values)
    for number in np.argsort(-sizes, kind="stable")[:_MOST_KINDS]:
        if sizes[number] >= _LEAST_EDGES:
            rate = np.rint(np.median(ratios[group.ravel() == number], axis=0) * (1 << _BITS))
            rate = np.minimum(rate, _HIGHEST).astype(np.int64)
            rate[DISTANCE] = 0
            bits = _bits(values - predict(distances, rate))
            kinds[bits < least_bits] = len(rates)
            least_bits = np.minimum(bits, least_bits)
            rates = np.vstack([rates, rate])
    return kinds, rates


def _bits(errors: Array) -> Array:
    """About how many each row takes to store."""
    bits = np.log2(np.abs(errors) + np.float32(1), dtype=np.float32)
    return bits @ np.ones(errors.shape[1], np.float32)
