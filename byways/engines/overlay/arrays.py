"""An overlay as kernels see it: some vertices, and the paths between them that pass no other.

The paths from one such vertex to another form a *bundle*. Under any weights, classes and vehicle,
a bundle holds a path as good as any that was dropped from it.
"""

from typing import NamedTuple

from byways.runtime.array_types import F32, F64, I32, U16, U32, Const, Rows, Tables
from byways.runtime.jit import helper

GROUP = 32
"""Slots whose potentials are worked out together: one cache line of each table."""


class Overlay(NamedTuple):
    slot: Const[U32]
    """A new number for each vertex, with the overlay's first so that their labels lie together."""
    vertex: Const[U32]
    """The reverse."""
    first_bundle: Const[Rows[U32]]
    """By side and slot. A bundle is listed under its tail, and may be under its head too."""
    beyond: Const[U32]
    """The slot at a bundle's other end."""
    floor: Const[Rows[U16]]
    """A row that no path of a bundle is below, in multiples of `floor_unit`. May be empty."""
    floor_unit: Const[F64]
    span: Const[Rows[U32]]
    """A bundle's first path, and the one after its last."""
    rows: Const[Rows[I32]] | Const[Rows[F64]]
    """Each path's metrics, padded with zeros to a multiple of `BLOCK`."""
    kind: Const[U32]
    """Each path's row of the next two. Empty if they have only one."""
    kind_classes: Const[U32]
    kind_limits: Const[Rows[F32]]
    halves: Const[Rows[I32]]
    """For the paths and then their parts: the two parts that make each, or an arc and -1."""


class Landmarks(NamedTuple):
    """Lower bounds under a few fixed weightings, the *mixes*. An overlay may have none."""

    mix: Const[Rows[F64]]
    """A row of factors for each. The mixes that bound most tightly come first."""
    height: Const[Tables[U16]]
    """By mix, table and slot. Along any path, it falls by no more than the path's cost."""


@helper
def is_member(overlay: Overlay, slot: int) -> bool:
    return slot < overlay.first_bundle.shape[1] - 1
