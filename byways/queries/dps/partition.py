"""The `roadpart` layer, and the window that it gives a set of junctions.

The cuts from each border vertex part the network into zones. A junction's *label* for that
*dimension* is its lowest and highest zone: they differ if it is on a cut. A *region* is the
junctions that have all their labels in common.
"""

from typing import NamedTuple

import numpy as np

from byways.runtime.jit import Array

WITHIN = np.iinfo(np.int64).max


class Partition(NamedTuple):
    region: Array
    """Of each junction."""
    labels: Array
    """By region and dimension."""
    is_sound: Array
    """By dimension and cut: whether it is the best way along itself in both directions."""
    bridge: Array
    """The edges that cross another, and any others that change zones but not on a cut."""
    border: Array
    contour: Array


class Window(NamedTuple):
    beyond: Array
    """For each region, the first of the window's cuts that it lies beyond, or `WITHIN`.

    The two cuts of a dimension are numbered together, and those that fewer bridges cross first.
    """
    is_sound: bool
    """Whether all of those cuts are sound, as in `Partition.is_sound`."""


def find_window(partition: Partition, junctions: Array, bridge_ends: Array) -> Window:
    """In each dimension, the fewest zones in a row that meet every junction's label."""
    labels = partition.labels
    own = labels[np.flatnonzero(np.bincount(partition.region[junctions]))]
    high = own[..., 0].max(axis=0)
    low = np.minimum(own[..., 1].min(axis=0), high)
    # By region and dimension: 1 above the window, -1 below it, and 0 within.
    side = (labels[..., 0] > high).astype(np.int8) - (labels[..., 1] < low)
    ends = side[partition.region[bridge_ends]]
    crossings = (ends[:, 0] != ends[:, 1]).sum(axis=0)
    order = np.argsort(crossings, kind="stable")
    outside = np.flatnonzero(side.any(axis=1))
    beyond = np.full(len(labels), WITHIN)
    if not len(outside):
        return Window(beyond, True)
    rank = (side[outside][:, order] != 0).argmax(axis=1)
    dimension = order[rank]
    is_above = side[outside, dimension] > 0
    beyond[outside] = 2 * rank + is_above
    cut = np.where(is_above, high[dimension], low[dimension].astype(int) - 1)
    return Window(beyond, bool(partition.is_sound[dimension, cut].all()))
