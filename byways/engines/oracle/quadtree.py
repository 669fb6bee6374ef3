"""The vertices in Morton order, and the quadtree that their keys spell out."""

import math
from typing import NamedTuple

import numpy as np

from byways.runtime.array_types import F32, I32, Const, Rows
from byways.runtime.jit import Array, helper

LEVELS = 15
"""Two-bit digits in a vertex's key. Two keys interleaved fit in a signed 64-bit number."""
DEEPEST_WALK = 4 * LEVELS + 4
"""Nodes that a depth-first walk can have waiting."""


class Quadtree(NamedTuple):
    """A node with one child is merged with it. Nodes are in the order of their parents' levels."""

    rank: Const[I32]
    """Each vertex's position in Morton order."""
    plane: Const[Rows[F32]]
    """By rank, metres east and north."""
    span: Const[Rows[I32]]
    """Each node's first rank, and the one after its last."""
    children: Const[Rows[I32]]
    """Likewise. A leaf has none."""
    box: Const[Rows[F32]]


@helper
def crow(east: float, north: float) -> float:
    """A straight line, plus a metre so that vertices at one position have a ratio too."""
    return math.sqrt(east * east + north * north) + np.float32(1)  # type: ignore[return-value]


@helper
def pair_key(keys: Array, source: int, target: int) -> int:
    """The four-dimensional Morton key. A stored key has two spare bits above each digit."""
    return keys[source] << 2 | keys[target]
