"""The `sketch` layer as kernels see it.

A grid lies over the network. A cell's *region* is the five by five cells around it. The cell's
*cover nodes* lie in the three by three, and some best path from any of its vertices to anywhere
outside the region passes one (`FORWARD`); as does some best path the other way (`BACKWARD`).
"""

from typing import NamedTuple

from byways.runtime.jit import Array, helper, signed

REGION = 2
"""How many cells a region reaches from its middle."""
NO_BRIDGE = 2**32 - 1


class Sketch(NamedTuple):
    cell: Array
    """Each vertex's `row << 16 | column`."""
    rank: Array
    """Its snap among the vertices of its cell."""
    first_cover: Array
    """By side, row and column: where the cell's cover nodes begin and end."""
    cover: Array
    first_bridge: Array
    """By side, row and column: where its table of bridge edges begins."""
    bridge: Array
    """In each table, a row for each rank and a cost for each cover node."""
    first_edge: Array
    """The sketch edges, by tail. They keep the cost between any two sketch nodes."""
    edge_head: Array
    edge_rows: Array
    """Cost and number of arcs."""
    heights: Array
    """By vertex: the cost to each landmark, and less the cost from it."""


@helper
def grid_distance(cell: int, other: int) -> int:
    cell, other = signed(cell), signed(other)
    return max(abs((cell >> 16) - (other >> 16)), abs((cell & 0xFFFF) - (other & 0xFFFF)))


@helper
def cover_range(sketch: Sketch, side: int, cell: int) -> tuple[int, int]:
    row, column = cell >> 16, cell & 0xFFFF
    return sketch.first_cover[side, row, column, 0], sketch.first_cover[side, row, column, 1]
