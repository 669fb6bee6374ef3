"""Short walks off the route, to see where a road leads."""

from byways.graph.arrays import Graph, Roads
from byways.runtime.jit import helper, signed


@helper
def end_of(shapes: Roads, link: int) -> int:
    """The junction that a link leads to."""
    return signed(shapes.edge_ends[link >> 1, 1 - (link & 1)])


@helper
def arcs_from(graph: Graph, junction: int) -> tuple[int, int]:
    """The range of the arcs by which a trip may start there."""
    vertex = signed(graph.first_vertex[junction])
    return signed(graph.first_out[vertex]), signed(graph.first_out[vertex + 1])
