"""The graph layer as kernels see it.

A *junction* is a position where *edges* meet. A *link* is an edge in one direction:
`2 * edge` runs as the edge is drawn, and `2 * edge + 1` against it. Searches run on *vertices*
and *arcs*, which are copies of junctions and links. Most have one copy. Turn rules and zones add
more, and the first copy is always the unrestricted one.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.runtime.array_types import F32, F64, I32, I64, U8, U16, U32, Const, Rows
from byways.runtime.jit import Array

FORWARD, BACKWARD = 0, 1
DURATION, DISTANCE = 0, 1
"""The first two columns of every metric row."""

LEAVES, ARRIVES = 1, 2
"""Bits for what a trip does at a location."""

MARGIN = 1 + 1e-12
"""A factor on a limit, which admits a tie that rounding would turn away."""

PER_DEGREE = 1e7
"""Stored coordinates are whole multiples of a ten-millionth of a degree."""
EARTH_RADIUS = 6_371_008.8
METRES_PER_UNIT = EARTH_RADIUS * np.pi / 180 / PER_DEGREE
NO_ID = np.iinfo(np.int64).min
"""The id of a shape point or way that had none in the source."""


class Graph(NamedTuple):
    """Topology. Arcs are numbered by their tails."""

    first_out: Const[U32]
    head: Const[U32]
    tail: Const[U32]
    first_in: Const[U32]
    in_arc: Const[U32]
    arc_link: Const[U32]
    first_link_arc: Const[U32]
    link_arc: Const[U32]
    """The arcs of each link. A link that cannot be travelled has none."""
    first_vertex: Const[U32]
    """The vertices of a junction are consecutive."""
    vertex_junction: Const[U32]

    def first_arcs(self, links: Array | int) -> Array:
        """The unrestricted copy of each link, which must be one that can be travelled."""
        return self.link_arc[self.first_link_arc[links]]


class Roads(NamedTuple):
    """Geometry. An edge's points run from its first junction to its second, both included."""

    edge_ends: Const[Rows[U32]]
    first_point: Const[U32]
    point: Const[Rows[I32]]
    point_along: Const[U32]
    """Centimetres from the start of the edge, strictly rising."""
    point_id: Const[I64]
    junction_point: Const[Rows[I32]]
    junction_id: Const[I64]


class RTree(NamedTuple):
    """Boxes (west, south, east, north), level by level. Leaf `i` is edge `i`; the root is last."""

    box: Const[Rows[I32]]
    first_box: Const[I64]


FANOUT = 8


class Locator(NamedTuple):
    """What snapping and stops need beyond the geometry. The last six may be empty."""

    edge_is_main: Const[U8]
    node_id: Const[I64]
    """Sorted."""
    node_spot: Const[I64]
    """For each `node_id`, its junction, or the complement (`~`) of its shape point."""
    edge_component: Const[I32]
    """The same for edges that can be driven between. The main components count up from 1, the
    largest first, and the others down from -1. An edge that lies on no round trip has 0."""
    edge_stray: Const[U8]
    """A bit for each open direction that is neither in the edge's component nor in a main one."""
    edge_penalty: Const[U16]
    """The metres that are added to an edge's distance, since it is no place to stop."""
    edge_bans_u_turn: Const[U8]
    vertex_restart: Const[U32]
    """The copy from which a trip goes on after a stop, which lets it leave a zone again."""
    vertex_role: Const[U8]
    """Whether a trip from the vertex's junction `LEAVES` by it, and one to there `ARRIVES` by it.
    Without zones a trip leaves by the first copy, and arrives by any."""


class RoadGraph(NamedTuple):
    """All of the above, which kernels take as one argument."""

    graph: Graph
    roads: Roads
    tree: RTree
    locator: Locator


class Weighting(NamedTuple):
    """What one request pays for each arc: `sum(factors * rows[arc, columns])`, times the
    factor of each of its classes.

    Of two paths that cost the same, the one with less of the `tie` column is better. Every
    method keeps to that, so they all report the same totals.
    """

    rows: Const[Rows[U32]]
    classes: Const[U32]
    columns: U32
    factors: F64
    padded: F64
    """A factor for every metric, with zeros up to a multiple of `BLOCK`."""
    closed: U8
    """For each arc some of the bits of `closures.py`, or empty if all would be 0."""
    stretches: Rows[F64]
    """Where links are closed in part: a link and two fractions of its edge, sorted by link."""
    avoided_classes: int
    preferred_classes: int
    """A bit for each class whose entry of `class_factors` is not 1."""
    class_factors: F64
    tie: int
    arc_link: Const[U32]
    edge_limits: Const[Rows[F32]]
    size: tuple[float, float, float]
    """The vehicle's height, width and weight, or zeros."""
    is_choosy: bool
    """Whether a class or a size closes any road."""
    link_delay: Const[U32]
    arc_turn: Const[U32]
    """Empty if turns are free."""
    pace: float
    """The least stored duration for a stored unit of distance, or 0 for no top speed."""


BLOCK = 4


SNAP = np.dtype(
    [
        ("lon", "f8"),
        ("lat", "f8"),
        ("gap", "f8"),  # metres from the location as given
        ("fraction", "f8"),  # of the way along `edge`, as it is drawn
        ("node", "i8"),  # the source's node at this very point, or NO_ID
        ("edge", "i4"),
        ("junction", "i4"),  # or -1 for a snap within `edge`
        ("pin", "i4"),  # the one vertex or arc that a trip arrives on, or -1 for any
        ("directions", "i2"),  # bit 0: may travel as `edge` is drawn; bit 1: against it
        ("toward", "i2"),  # the bearing from here to the location as given, or -1
        ("onward", "i4"),  # the vertex that a trip goes on from, or -1 for the usual one
        ("lead", "i4"),  # the turns of a drive off a closed road to `onward`, or -1
    ],
    align=True,
)
"""A location on the graph."""
Snaps = Annotated[Array, SNAP]

PIECE = np.dtype([("arc", "i8"), ("start", "f8"), ("end", "f8"), ("extra", "f8")], align=True)
"""A step of a path: an arc between two fractions of its edge. On a timed route, `extra` is the
stored duration by which it is slower, when it is reached, than the request's weights have it."""
Pieces = Annotated[Array, PIECE]
