"""Places at given junctions, vertices and points of the graph."""

import numpy as np

from byways.graph.arrays import (
    NO_ID,
    PER_DEGREE,
    PLACE,
    Atlas,
    Graph,
    Roads,
    Weighting,
)
from byways.graph.paths import fraction_of, position_at
from byways.graph.ragged import last_at_most
from byways.graph.weights import is_open
from byways.jit import Array, Held, Record, helper, kernel, signed


@helper
def at_junction(graph: Graph, roads: Roads, junction: int, place: Record) -> None:
    """Put `place` at a junction. Its edge is any that meets there, and only lends its name."""
    place.junction, place.node = junction, roads.junction_id[junction]
    place.lon = roads.junction_point[junction, 0] / PER_DEGREE
    place.lat = roads.junction_point[junction, 1] / PER_DEGREE
    place.edge, place.fraction, place.directions = -1, 0.0, 3
    first, last = graph.first_vertex[junction], graph.first_vertex[junction + 1]
    if graph.first_out[first] < graph.first_out[last]:
        place.edge = graph.arc_link[graph.first_out[first]] >> 1
    elif graph.first_in[first] < graph.first_in[last]:
        place.edge = graph.arc_link[graph.in_arc[graph.first_in[first]]] >> 1


@helper
def within_edge(roads: Roads, edge: int, fraction: float, directions: int, place: Record) -> None:
    place.junction, place.node = -1, NO_ID
    place.edge, place.fraction, place.directions = edge, fraction, directions
    place.lon, place.lat = position_at(roads, edge, fraction)


@kernel
def junction_places(atlas: Held[Atlas], junctions: Array) -> Array:
    graph, roads = atlas.value.graph, atlas.value.roads
    places = np.empty(len(junctions), PLACE)
    for i in range(len(junctions)):
        places[i].pin, places[i].gap = -1, 0.0
        at_junction(graph, roads, junctions[i], places[i])
    return places


def vertex_places(atlas: Held[Atlas], vertices: Array) -> Array:
    """Places that trips leave from, or arrive at, by just these copies of their junctions."""
    places = junction_places(atlas, atlas.owner.graph.vertex_junction[vertices].astype(np.int64))
    places["pin"] = vertices
    return places


@kernel
def point_places(atlas: Held[Atlas], weights: Held[Weighting], points: Array) -> Array:
    graph, roads = atlas.value.graph, atlas.value.roads
    places = np.empty(len(points), PLACE)
    for i in range(len(points)):
        places[i].pin, places[i].gap = -1, 0.0
        at_point(graph, roads, weights.value, points[i], places[i])
    return places


@helper
def at_point(graph: Graph, roads: Roads, weighting: Weighting, point: int, place: Record) -> None:
    edge = last_at_most(roads.first_point, point)
    is_last = point == roads.first_point[edge + 1] - 1
    if is_last or point == roads.first_point[edge]:
        at_junction(graph, roads, signed(roads.edge_ends[edge, signed(is_last)]), place)
    else:
        directions = open_directions(graph, weighting, edge)
        within_edge(roads, edge, fraction_of(roads, edge, point), directions, place)
        place.node = roads.point_id[point]


@helper
def open_directions(graph: Graph, weighting: Weighting, edge: int) -> int:
    directions = 0
    for direction in range(2):
        slot = graph.first_link_arc[2 * edge + direction]
        exists = slot < graph.first_link_arc[2 * edge + direction + 1]
        if exists and is_open(weighting, signed(graph.link_arc[slot])):
            directions |= 1 << direction
    return directions
