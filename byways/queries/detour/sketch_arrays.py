"""The `sketch` layer as kernels see it.

A grid lies over the network. A cell's *region* is the five by five cells around it. The cell's
*cover nodes* lie in the three by three, and some best path from any of its vertices to anywhere
outside the region passes one (`FORWARD`); as does some best path the other way (`BACKWARD`).
"""

from typing import Annotated, NamedTuple

from byways.runtime.array_types import I32, I64, U32, Axes, Const, Rows, Tables
from byways.runtime.jit import helper, signed

REGION = 2
"""How many cells a region reaches from its middle."""
NO_BRIDGE = 2**32 - 1


class Sketch(NamedTuple):
    cell: Const[U32]
    """Each vertex's `row << 16 | column`."""
    rank: Const[U32]
    """Its position among the vertices of its cell."""
    first_cover: Const[Annotated[I64, Axes(4)]]
    """By side, row and column: where the cell's cover nodes begin and end."""
    cover: Const[U32]
    first_bridge: Const[Tables[I64]]
    """By side, row and column: where its table of bridge edges begins."""
    bridge: Const[U32]
    """In each table, a row for each rank and a cost for each cover node."""
    first_edge: Const[U32]
    """The sketch edges, by tail. They keep the cost between any two sketch nodes."""
    edge_head: Const[U32]
    edge_rows: Const[Rows[U32]]
    """Cost and number of arcs."""
    heights: Const[Rows[I32]]
    """By vertex: the cost to each landmark, and the negative of the cost from it."""


@helper
def grid_distance(cell: int, other: int) -> int:
    cell = signed(cell)
    other = signed(other)
    return max(abs((cell >> 16) - (other >> 16)), abs((cell & 0xFFFF) - (other & 0xFFFF)))


@helper
def cover_range(sketch: Sketch, side: int, cell: int) -> tuple[int, int]:
    row = cell >> 16
    column = cell & 0xFFFF
    return sketch.first_cover[side, row, column, 0], sketch.first_cover[side, row, column, 1]
