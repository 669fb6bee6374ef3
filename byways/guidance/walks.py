"""The roads at a junction, and short walks along them, whether or not they may be travelled."""

import math

from byways.graph.arrays import PER_DEGREE, Graph, Roads
from byways.runtime.jit import helper, signed


@helper
def can_travel(graph: Graph, link: int) -> bool:
    return graph.first_link_arc[link] < graph.first_link_arc[link + 1]


@helper
def any_arc(graph: Graph, link: int) -> int:
    """One of its edge's arcs, which all have the same classes."""
    return signed(graph.link_arc[graph.first_link_arc[link & ~1]])


@helper
def slots_at(graph: Graph, junction: int) -> int:
    """The number of arcs that leave or enter a junction."""
    low, high = graph.first_vertex[junction], graph.first_vertex[junction + 1]
    leaving = signed(graph.first_out[high]) - signed(graph.first_out[low])
    return leaving + signed(graph.first_in[high]) - signed(graph.first_in[low])


@helper
def link_in_slot(graph: Graph, junction: int, slot: int) -> int:
    """Each link that starts at a junction is in just one of its slots. The rest have -1."""
    low, high = graph.first_vertex[junction], graph.first_vertex[junction + 1]
    arc = signed(graph.first_out[low]) + slot
    beyond = arc - signed(graph.first_out[high])
    if beyond >= 0:
        arc = signed(graph.in_arc[signed(graph.first_in[low]) + beyond])
    link = signed(graph.arc_link[arc])
    if graph.link_arc[graph.first_link_arc[link]] != arc:
        return -1
    if beyond < 0:
        return link
    return -1 if can_travel(graph, link ^ 1) else link ^ 1


@helper
def end_of(shapes: Roads, link: int) -> int:
    """The junction that a link leads to."""
    return signed(shapes.edge_ends[link >> 1, 1 - (link & 1)])


@helper
def length_of(shapes: Roads, link: int) -> float:
    """In metres."""
    return shapes.point_along[signed(shapes.first_point[(link >> 1) + 1]) - 1] / 100


@helper
def points_of(shapes: Roads, link: int) -> tuple[int, int, int]:
    """A link's first point, its last, and the step from each to the next."""
    first = signed(shapes.first_point[link >> 1])
    last = signed(shapes.first_point[(link >> 1) + 1]) - 1
    return (last, first, -1) if link & 1 else (first, last, 1)


@helper
def metres_along(shapes: Roads, start: int, point: int) -> float:
    """Between two points of one edge."""
    return abs(signed(shapes.point_along[point]) - signed(shapes.point_along[start])) / 100


@helper
def point_past(shapes: Roads, link: int, metres: float) -> int:
    """A link's first point that is so far along it, or else its last."""
    start, end, step = points_of(shapes, link)
    point = start + step
    while point != end and metres_along(shapes, start, point) < metres:
        point += step
    return point


@helper
def squeeze_at(shapes: Roads, junction: int) -> float:
    """How much shorter a stored unit is eastwards than northwards."""
    return math.cos(math.radians(shapes.junction_point[junction, 1] / PER_DEGREE))


@helper
def offset(shapes: Roads, start: int, point: int, squeeze: float) -> tuple[float, float]:
    """East and north, in stored units of latitude."""
    east = signed(shapes.point[point, 0]) - shapes.point[start, 0]
    return east * squeeze, float(signed(shapes.point[point, 1]) - shapes.point[start, 1])
