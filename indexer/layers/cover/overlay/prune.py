"""Drop the paths between two vertices that no request could prefer to the others.

A path has a row of metrics and four *marks*: its road classes, and its least height, width and
weight limits. The limits are the bits of positive `float32`s, which compare as the numbers do.
"""

from typing import NamedTuple

import numpy as np

from byways.runtime.array_types import F64, I64, U32, Rows
from byways.runtime.jit import Array, helper, kernel, unsigned

_MOST_PIVOTS = 24
_SLACK = 1e-11


class Paths(NamedTuple):
    rows: Rows[F64]
    marks: Rows[U32]
    origin: Rows[I64]
    """Two numbers that the caller knows the path by."""


class Simplex(NamedTuple):
    """Working memory for `is_mixture`."""

    floor: Array
    scale: Array
    price: Array
    step: Array
    amount: Array
    basic: Array
    inverse: Array
    rivals: Array


@kernel
def new_paths(count: int, width: int) -> Paths:
    return Paths(
        np.empty((count, width)), np.empty((count, 4), np.uint32), np.empty((count, 2), np.int64)
    )


@kernel
def new_simplex(count: int, width: int) -> Simplex:
    floor, scale, price, step, amount = np.empty((5, width))
    basic, rivals = np.empty(width, np.int64), np.empty(count, np.int64)
    return Simplex(floor, scale, price, step, amount, basic, np.empty((width, width)), rivals)


@helper
def copy_path(paths: Paths, number: int, into: Paths, slot: int) -> None:
    for column in range(unsigned(paths.rows.shape[1])):
        into.rows[slot, column] = paths.rows[number, column]
    for column in range(4):
        into.marks[slot, column] = paths.marks[number, column]
    into.origin[slot, 0], into.origin[slot, 1] = paths.origin[number, 0], paths.origin[number, 1]


@helper
def _as_open(marks: Array, one: int, other: int) -> bool:
    """Whether every request that may use `other` may use `one`."""
    is_open = marks[one, 0] & ~marks[other, 0] == 0
    for column in range(1, 4):
        is_open &= marks[one, column] >= marks[other, column]
    return is_open


@helper
def admit(paths: Paths, count: int) -> int:
    """Set path `count` against those before it, of which none dominates another.

    Returns how many there are once the dominated have gone.
    """
    rows, new, rival = paths.rows, unsigned(count), count - 1
    while rival >= 0:
        most = least = 0.0
        for column in range(unsigned(rows.shape[1])):
            gap = rows[unsigned(rival), column] - rows[new, column]
            most, least = max(most, gap), min(least, gap)
        if most == 0 and _as_open(paths.marks, rival, new):
            return count
        if least == 0 and _as_open(paths.marks, new, rival):
            count -= 1
            copy_path(paths, count, paths, rival)
        rival -= 1
    copy_path(paths, new, paths, count)
    return count + 1


@helper
def keep_hull(paths: Paths, count: int, simplex: Simplex, only_new: bool) -> int:
    """Drop each path that a mixture of the others matches. Returns how many are left."""
    for column in range(paths.rows.shape[1]):
        simplex.floor[column] = np.inf
        for number in range(count):
            simplex.floor[column] = min(simplex.floor[column], paths.rows[number, column])
    for number in range(count - 1, -1, -1):
        is_due = count > 2 and (paths.origin[number, 1] >= 0 or not only_new)
        if is_due and is_mixture(paths, count, number, simplex):
            count -= 1
            copy_path(paths, count, paths, number)
    return count


@helper
def is_mixture(paths: Paths, count: int, number: int, simplex: Simplex) -> bool:
    """Whether a convex combination of other paths is no worse than this one in every metric.

    Then under any weights one of them is no worse. With rows measured from their floor, and
    this one's scaled to ones, that is a packing program: do amounts that fit add up to 1?
    The simplex method stops as soon as they do, and its answer is checked.
    """
    rows, width = paths.rows, paths.rows.shape[1]
    floor, scale, price, step, amount, basic, inverse, _ = simplex
    rival_count = _list_rivals(paths, count, number, simplex)
    for row in range(width):
        room = rows[number, row] - floor[row]
        scale[row], price[row], amount[row], basic[row] = 1 / room if room else 0.0, 0.0, 1.0, -1
        for column in range(width):
            inverse[row, column] = row == column
    total = 0.0
    for _ in range(_MOST_PIVOTS):
        entering, gain = _best_column(rows, rival_count, simplex)
        if gain < 1e-9:
            return False
        leaving, ratio = -1, np.inf
        for row in range(width):
            step[row] = inverse[row, ~entering] if entering < 0 else 0.0
            for column in range(width if entering >= 0 else 0):
                step[row] += (
                    inverse[row, column] * (rows[entering, column] - floor[column]) * scale[column]
                )
            if step[row] > 1e-9 and amount[row] < ratio * step[row]:
                leaving, ratio = row, amount[row] / step[row]
        if leaving < 0:
            return False
        for column in range(width):
            inverse[leaving, column] /= step[leaving]
            price[column] += gain * inverse[leaving, column]
        for row in range(width):
            if row != leaving:
                amount[row] = max(amount[row] - ratio * step[row], 0.0)
                for column in range(width):
                    inverse[row, column] -= step[row] * inverse[leaving, column]
        amount[leaving], basic[leaving] = ratio, entering
        total += gain * ratio
        if total >= 1 - _SLACK:
            return _holds(rows, number, simplex)
    return False


@helper
def _list_rivals(paths: Paths, count: int, number: int, simplex: Simplex) -> int:
    """Those that are as open, and are at the floor in every metric in which this path is."""
    found = 0
    for rival in range(count):
        simplex.rivals[found] = rival
        found += rival != number and _as_open(paths.marks, rival, number)
    for column in range(paths.rows.shape[1]):
        if paths.rows[number, column] == simplex.floor[column]:
            listed, found = found, 0
            for rival in simplex.rivals[:listed]:
                simplex.rivals[found] = rival
                found += paths.rows[rival, column] == simplex.floor[column]
    return found


@helper
def _best_column(rows: Array, rival_count: int, simplex: Simplex) -> tuple[int, float]:
    """The rival, or the complement of the slack, that adds most to the total; and that gain."""
    best, gain, base = 0, 0.0, 1.0
    for column in range(rows.shape[1]):
        simplex.step[column] = simplex.price[column] * simplex.scale[column]
        base += simplex.step[column] * simplex.floor[column]
        if -simplex.price[column] > gain:
            best, gain = ~column, -simplex.price[column]
    for rival in simplex.rivals[:rival_count]:
        worth = base
        for column in range(unsigned(rows.shape[1])):
            worth -= simplex.step[column] * rows[unsigned(rival), column]
        if worth > gain:
            best, gain = rival, worth
    return best, gain


@helper
def _holds(rows: Array, number: int, simplex: Simplex) -> bool:
    for column in range(rows.shape[1]):
        excess = total = 0.0
        for row in range(rows.shape[1]):
            if simplex.basic[row] >= 0:
                excess += simplex.amount[row] * (
                    rows[simplex.basic[row], column] - rows[number, column]
                )
                total += simplex.amount[row]
        if total <= 0 or excess > _SLACK * total * rows[number, column]:
            return False
    return True
