"""The *lead* of a vehicle that stands on a closed road: its drive from there to an open one.

Its snap has the position on the closed road, but the `junction` and the `onward` vertex at which
the lead ends. So searches begin there, with the lead's cost. The field `lead` has a digit for each
vertex on the way, the lowest first, which says by which of its arcs the lead goes on.
"""

from byways.graph.arrays import Graph
from byways.runtime.jit import Record, helper, signed

LARGEST_LEAD = 2**31 - 1


@helper
def first_of_lead(graph: Graph, snap: Record) -> int:
    """The arc that the vehicle is on, or -1 for a snap without a lead."""
    if snap.lead < 0:
        return -1
    return signed(graph.link_arc[graph.first_link_arc[2 * snap.edge + (snap.directions >> 1)]])


@helper
def next_of_lead(graph: Graph, snap: Record, arc: int, digits: int) -> tuple[int, int]:
    """The arc after `arc`, or -1 at the lead's end; and the digits that are then left."""
    vertex = signed(graph.head[arc])
    if vertex == snap.onward:
        return -1, 0
    first = signed(graph.first_out[vertex])
    choices = signed(graph.first_out[vertex + 1]) - first
    return first + digits % choices, digits // choices
