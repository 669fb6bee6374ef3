"""Keys: a path's cost and its tie-breaker in one whole number, so one comparison orders both."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import Weighting
from byways.runtime.array_types import F64
from byways.runtime.jit import Array, helper, kernel, signed

UNREACHED = (1 << 62) - 1
"""The key of no path. Two keys add up without overflow."""
KEY_BITS = 61
_FINE_STEPS = 2**21
"""In a cheap arc's cost, so that rounding stays below a part in a million of it."""
_COARSE_STEPS = 2**10
"""In the very cheapest arc's."""
_CHEAP = 0.01
"""The share of the arcs with a cost that are cheaper than a cheap one."""
_SAMPLE = 10_000
_MANY_ARCS = 1000
_LONGEST_SHARE = 1 / 32
"""Of all arcs' tie-breakers, in a long path. More would add a few steps to its cost."""


class KeyFormat(NamedTuple):
    """A key is `cost * scale << shift | tie * tie_scale`, with both products rounded."""

    shift: int
    scale: float = 1.0
    tie_scale: float = 1.0


def whole_keys(shift: int) -> KeyFormat:
    """For costs that are whole numbers. With a `shift` of 0, there is no room for ties."""
    return KeyFormat(shift, 1.0, 1.0 if shift else 0.0)


@helper
def to_key(keys: KeyFormat, cost: float, tie: float) -> int:
    whole_cost = signed(np.rint(cost * keys.scale))
    return (whole_cost << keys.shift) + signed(np.rint(tie * keys.tie_scale))


@helper
def from_key(keys: KeyFormat, key: int) -> tuple[float, float]:
    if key >= UNREACHED:
        return np.inf, np.inf
    cost = float(key >> keys.shift) * (1 / keys.scale)
    tie = float(key & ((1 << keys.shift) - 1))
    return cost, tie * (1 / keys.tie_scale if keys.tie_scale else 0.0)


@kernel
def to_keys(keys: KeyFormat, costs: F64, ties: F64) -> Array:
    """An infinite cost is `UNREACHED`."""
    packed = np.empty(len(costs), np.int64)
    for i in range(len(costs)):
        packed[i] = to_key(keys, costs[i], ties[i]) if costs[i] < np.inf else UNREACHED
    return packed


def fits(shift: int, cost: float, tie: float) -> bool:
    """Whether twice these amounts, already scaled, fit in a key."""
    return 2 * cost < 1 << KEY_BITS - shift and 2 * tie < 1 << shift


def balanced_shift(costs: float, ties: float) -> int:
    """The shift that leaves as much to spare for two sums."""
    lean = math.log2(ties + 1) - math.log2(costs + 1)
    return min(max(round((KEY_BITS + lean) / 2), 2), KEY_BITS - 2)


def whole_scale(weighting: Weighting) -> int | None:
    """The least multiple of the costs that is whole, if the weights are simple fractions."""
    scale = 1
    for factors in (
        weighting.factors,
        *weighting.class_factors[weighting.class_factors != 1, None],
    ):
        denominators = []
        for factor in factors.tolist():
            fraction = Fraction(factor).limit_denominator(10**7)
            if not math.isclose(fraction, factor, rel_tol=1e-15):
                return None
            denominators.append(fraction.denominator)
        scale *= math.lcm(*denominators)
    return scale if scale < 2**40 else None


def key_formats(costs: Array, ties: Array, scale: int | None) -> Iterator[tuple[KeyFormat, bool]]:
    """The formats to try for some arcs, the best first, each with whether it is sure to fit.

    The first is exact in both parts, and only the hierarchy can tell if its paths are short
    enough for it. The second has room for all the arcs together, and rounds what it must.
    There is no second if the costs lie too far apart for that.
    """
    is_open = costs < np.inf
    total = float(costs.sum(where=is_open))
    total_tie = float(ties.sum(where=is_open))
    if scale is not None:
        shift = balanced_shift(total * scale, total_tie)
        is_sure = fits(shift, total * scale, total_tie)
        if is_sure or fits(shift, total * scale / 2**8, total_tie / 2**8):
            yield KeyFormat(shift, float(scale)), is_sure

    finest = 2.0 ** (KEY_BITS - 2 - math.ceil(math.log2(max(total, 1.0))))
    is_whole = scale is not None and scale <= finest
    coarsest = scale if scale is not None and is_whole else _coarsest_scale(costs[is_open])
    if coarsest > finest:
        return
    if not is_whole and not ties[costs == 0].any():
        # Such costs hardly ever tie, unless some roads are free and might be wandered on.
        yield KeyFormat(0, finest, 0.0), True
        return
    long_tie = max(total_tie * _LONGEST_SHARE, min(total_tie, _MANY_ARCS * float(ties.max())))
    tie_bits = math.ceil(math.log2(long_tie + 1)) + 1
    shift = min(math.floor(math.log2(finest / coarsest)), tie_bits)
    # Halved at least, since only ties that are sure to fit may pass for exact.
    tie_scale = 2.0 ** min(shift - tie_bits, -1)
    yield KeyFormat(shift, float(coarsest) if is_whole else finest / 2**shift, tie_scale), True


def _coarsest_scale(costs: Array) -> float:
    """The least scale at which these costs may be rounded."""
    paid = costs[costs > 0]
    if not len(paid):
        return 1.0
    cheap = np.quantile(paid[:: len(paid) // _SAMPLE + 1], _CHEAP)
    return float(max(_FINE_STEPS / cheap, _COARSE_STEPS / paid.min()))
