"""Snaps at given junctions, vertices and points of the graph."""

import numpy as np

from byways.graph.arrays import (
    ARRIVES,
    LEAVES,
    NO_ID,
    PER_DEGREE,
    SNAP,
    Graph,
    RoadGraph,
    Roads,
    Weighting,
)
from byways.graph.closures import directions_at
from byways.graph.paths import fraction_of, position_at
from byways.graph.ragged import last_at_most
from byways.runtime.array_types import I64
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed


@helper
def at_junction(graph: Graph, roads: Roads, junction: int, snap: Record) -> None:
    """Put `snap` at a junction. Its edge is any that meets there, and only lends its name."""
    snap.junction, snap.node = junction, roads.junction_id[junction]
    snap.lon = roads.junction_point[junction, 0] / PER_DEGREE
    snap.lat = roads.junction_point[junction, 1] / PER_DEGREE
    snap.edge = -1
    snap.fraction = 0.0
    snap.directions = 3
    snap.pin = snap.onward = snap.lead = snap.toward = -1
    first, last = graph.first_vertex[junction], graph.first_vertex[junction + 1]
    if graph.first_out[first] < graph.first_out[last]:
        snap.edge = graph.arc_link[graph.first_out[first]] >> 1
    elif graph.first_in[first] < graph.first_in[last]:
        snap.edge = graph.arc_link[graph.in_arc[graph.first_in[first]]] >> 1


@helper
def within_edge(roads: Roads, edge: int, fraction: float, directions: int, snap: Record) -> None:
    snap.junction = -1
    snap.node = NO_ID
    snap.edge = edge
    snap.fraction = fraction
    snap.directions = directions
    snap.lon, snap.lat = position_at(roads, edge, fraction)
    snap.pin = snap.onward = snap.lead = snap.toward = -1


@kernel
def junction_snaps(road_graph: Held[RoadGraph], junctions: I64) -> Array:
    graph = road_graph.value.graph
    roads = road_graph.value.roads
    snaps = np.empty(len(junctions), SNAP)
    for i in range(len(junctions)):
        snaps[i].gap = 0.0
        at_junction(graph, roads, junctions[i], snaps[i])
    return snaps


def vertex_snaps(road_graph: Held[RoadGraph], vertices: Array) -> Array:
    """Snaps that trips leave from, or arrive at, by just these copies of their junctions."""
    snaps = junction_snaps(
        road_graph, road_graph.owner.graph.vertex_junction[vertices].astype(np.int64)
    )
    snaps["pin"] = snaps["onward"] = vertices
    return snaps


@kernel
def point_snaps(road_graph: Held[RoadGraph], weights: Held[Weighting], points: I64) -> Array:
    graph = road_graph.value.graph
    roads = road_graph.value.roads
    snaps = np.empty(len(points), SNAP)
    for i in range(len(points)):
        snaps[i].gap = 0.0
        at_point(graph, roads, weights.value, points[i], signed(LEAVES | ARRIVES), snaps[i])
    return snaps


@helper
def at_point(
    graph: Graph, roads: Roads, weighting: Weighting, point: int, role: int, snap: Record
) -> None:
    """A snap within an edge gets no directions if closures keep it from its `role`."""
    edge = last_at_most(roads.first_point, point)
    is_last = point == roads.first_point[edge + 1] - 1
    if is_last or point == roads.first_point[edge]:
        at_junction(graph, roads, signed(roads.edge_ends[edge, signed(is_last)]), snap)
    else:
        fraction = fraction_of(roads, edge, point)
        directions = directions_at(graph, weighting, edge, fraction, role)
        within_edge(roads, edge, fraction, directions, snap)
        snap.node = roads.point_id[point]
