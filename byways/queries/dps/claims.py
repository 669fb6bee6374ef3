"""What a download claims for its sources or its targets, so that a reader can judge its answers."""

import numpy as np

from byways.engines.weights import WeightSet
from byways.graph.areas import edge_arcs, edges_within
from byways.graph.arrays import RoadGraph, Weighting
from byways.graph.closures import is_dead_end
from byways.graph.layer import GraphLayer
from byways.graph.ragged import distinct, ranges
from byways.graph.shapes import corridor, widened
from byways.queries.dps.paths import Paths
from byways.queries.dps.sides import Side, only_open
from byways.queries.road_network import RoadNetwork
from byways.runtime.array_types import I64
from byways.runtime.jit import Array, Held, kernel
from byways.subgraph.download.extract import ON_A_ROAD, Claim


def claim_of(side: Side) -> Claim:
    """Without its surroundings, which a subgraph does not know when it is refined."""
    snaps = side.snaps[side.snaps["lead"] < 0]
    within = snaps[snaps["junction"] < 0][["edge", "fraction", "directions"]].tolist()
    junctions = side.junctions if len(side.edges) else distinct(snaps["junction"])
    areas = [side.area] if side.area and len(side.edges) else []
    points = np.unique(side.points, axis=0)
    return Claim(areas, junctions, side.edges, sorted(set(within)), points)


def full_claim_of(data: RoadNetwork, weight_set: WeightSet, side: Side) -> Claim:
    """With what only the whole network knows of an area's surroundings."""
    if not len(side.edges):
        return claim_of(side)
    return claim_of(side)._replace(
        margin=side.margin,
        rim=_rim(Paths(data, weight_set), side),
        beside_closures=_beside_closures(data.layer, weight_set, side),
    )


def _rim(paths: Paths, side: Side) -> Array:
    graph = paths.graph
    junctions = paths.flags(side.junctions)
    rims = []
    for is_leaving, ends in ((True, graph.tail), (False, graph.head)):
        arcs, _ = paths.arcs_at(junctions, is_leaving)
        others = arcs[~np.isin(graph.arc_link[arcs] >> 1, side.edges)]
        rims.append(graph.vertex_junction[ends[others]])
    return distinct(*rims)


def _beside_closures(layer: GraphLayer, weight_set: WeightSet, side: Side) -> Array:
    """The server lets a vehicle turn round before a closed road, and drive off one that it is on.

    A download lacks those roads, so it names the edges where they may matter.
    """
    road_graph = layer.road_graph
    if not (weight_set.has_closures or weight_set.weights.owner.is_choosy):
        return side.edges[:0]
    dead_ends = side.edges[_flag_dead_ends(road_graph, weight_set.weights, side.edges)]
    around = [wider for shape in side.shapes for wider in widened(shape, ON_A_ROAD)]
    arcs = edge_arcs(layer.graph, edges_within(road_graph, around))
    closed = np.setdiff1d(arcs, only_open(weight_set, arcs))
    if not len(closed):
        return dead_ends
    edges = distinct(layer.graph.arc_link[closed] >> 1)
    first = layer.roads.first_point
    starts = ranges(first[edges].astype(np.int64), first[edges + 1] - 1)
    segments = np.hstack([layer.roads.point[starts], layer.roads.point[starts + 1]])
    near = edges_within(road_graph, [corridor(segments, 2 * ON_A_ROAD)])
    return distinct(dead_ends, np.intersect1d(near, side.edges))


@kernel
def _flag_dead_ends(road_graph: Held[RoadGraph], weights: Held[Weighting], edges: I64) -> Array:
    graph = road_graph.value.graph
    first = graph.first_link_arc
    flags = np.empty(len(edges), np.bool_)
    for i in range(len(edges)):
        link = 2 * edges[i]
        is_two_way = first[link] < first[link + 1] < first[link + 2]
        flags[i] = is_two_way and is_dead_end(graph, weights.value, edges[i])
    return flags
