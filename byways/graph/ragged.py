"""Lists of lists, kept flat: list `i` is `items[first[i]:first[i + 1]]`."""

import numpy as np

from byways.runtime.jit import Array, helper


def ranges(first: Array, last: Array) -> Array:
    """`range(first[i], last[i])` for every `i`, end to end."""
    counts = last.astype(np.int64) - first
    return np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def firsts(counts: Array) -> Array:
    """The `first` of lists with these lengths."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def owners(first: Array) -> Array:
    """For each item, the number of its list."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def grouped(keys: Array, count: int) -> tuple[Array, Array]:
    """Sort positions into `count` lists by their keys. Returns `first` and the positions."""
    return firsts(np.bincount(keys, minlength=count)), np.argsort(keys, kind="stable")


def link_points(first_point: Array, links: Array) -> tuple[Array, Array]:
    """The points of some links as they are driven, end to end; and how many each has."""
    first, last = first_point[(links >> 1) + np.array([[0], [1]])].astype(np.int64)
    points = ranges(first, last)
    sizes = last - first
    mirrored = np.repeat(first + last - 1, sizes) - points
    return np.where(np.repeat(links & 1, sizes), mirrored, points), sizes


def distinct(*parts: Array) -> Array:
    """The values that are not negative, sorted and once each. `np.unique` hashes, and is slower."""
    values = np.sort(np.concatenate([[-1], *parts], dtype=np.int64))
    values = values[1:][np.diff(values) > 0]
    return values[np.searchsorted(values, 0) :]


@helper
def last_at_most(values: Array, wanted: int) -> int:
    """The last position in sorted `values` that holds at most `wanted`, or else 0."""
    low, high = 0, len(values)
    while high - low > 1:
        middle = (low + high) >> 1
        if values[middle] <= wanted:
            low = middle
        else:
            high = middle
    return low
