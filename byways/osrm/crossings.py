"""What a traveller sees at each junction of a leg."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import Graph, Weighting
from byways.graph.bearings import bearings_between, leaving_bearings
from byways.graph.layer import GraphLayer
from byways.graph.ragged import distinct, ranges
from byways.graph.weights import arc_costs
from byways.jit import Array, Held
from byways.osrm.track import Track


class Road(NamedTuple):
    """A link, seen from where it starts. One that is closed is seen too."""

    bearing: int
    link: int
    may_enter: bool
    name: int
    ref: int
    """Both are numbers of texts, and 0 is the empty one."""
    classes: frozenset[str]


class Crossing(NamedTuple):
    roads: list[Road]
    """Clockwise from north."""
    back: Road
    """The one that the leg came by."""
    on: Road


def ends(layer: GraphLayer, track: Track) -> list[Road]:
    """The road ahead at a leg's start, and the road behind at its end."""
    links = np.array([track.links[0], track.links[-1] ^ 1])
    bearings = bearings_between(track.line[[0, -1]], track.line[[1, -2]])
    return _roads(layer, links, bearings, np.ones(2, bool))


def crossings(layer: GraphLayer, weights: Held[Weighting], track: Track) -> list[Crossing]:
    """One for each piece but the first."""
    span, count = 2 * len(layer.roads.edge_ends), len(track.pieces) - 1
    keys, may_enter = _links_around(layer.graph, weights, track.pieces["arc"][1:], span)
    links = keys % span
    roads = _roads(layer, links, leaving_bearings(layer.roads, links), may_enter)
    bounds = np.searchsorted(keys, np.arange(count + 1) * span).tolist()
    driven, found = track.links.tolist(), []
    is_midway = (track.pieces["start"] != track.links & 1).tolist()
    for piece, (first, last) in enumerate(pairwise(bounds), 1):
        around = {road.link: road for road in roads[first:last]}
        if is_midway[piece]:
            found.append(_turning_back(track, piece, around[driven[piece]]))
        else:
            back, on = around[driven[piece - 1] ^ 1], around[driven[piece]]
            found.append(Crossing(sorted(around.values()), back, on))
    return found


def _turning_back(track: Track, piece: int, road: Road) -> Crossing:
    at = track.starts[piece : piece + 1]
    bearing = round(bearings_between(track.line[at], track.line[at + 1])[0]) % 360
    road = road._replace(bearing=bearing)
    return Crossing([road], road, road)


def _links_around(
    graph: Graph, weights: Held[Weighting], arcs: Array, span: int
) -> tuple[Array, Array]:
    """`i * span + link` for the links that start where `arcs[i]` does; and which may be taken."""

    def listed(first: Array, last: Array) -> tuple[Array, Array]:
        return np.repeat(np.arange(len(arcs)) * span, last - first), ranges(first, last)

    vertex = graph.tail[arcs]
    junction = graph.vertex_junction[vertex]
    low, high = graph.first_vertex[junction], graph.first_vertex[junction + 1]
    owner, out = listed(graph.first_out[low], graph.first_out[low + 1])
    other, slots = listed(graph.first_in[low], graph.first_in[high])
    keys = distinct(owner + graph.arc_link[out], other + (graph.arc_link[graph.in_arc[slots]] ^ 1))
    owner, legal = listed(graph.first_out[vertex], graph.first_out[vertex + 1])
    may_enter = np.zeros(len(keys), bool)
    may_enter[np.searchsorted(keys, owner + graph.arc_link[legal])] = np.isfinite(
        arc_costs(weights, legal)[0]
    )
    return keys, may_enter


def _roads(layer: GraphLayer, links: Array, bearings: Array, may_enter: Array) -> list[Road]:
    graph, arrays, edges = layer.graph, layer.arrays, links >> 1
    flags = arrays["arc_classes"][graph.link_arc[graph.first_link_arc[2 * edges]]].tolist()
    classes = {
        bits: frozenset(name for bit, name in enumerate(layer.classes) if bits >> bit & 1)
        for bits in set(flags)
    }
    degrees = np.rint(bearings).astype(np.int64) % 360
    columns = degrees, links, may_enter, arrays["edge_name"][edges], arrays["edge_ref"][edges]
    return list(map(Road, *(column.tolist() for column in columns), map(classes.get, flags)))
