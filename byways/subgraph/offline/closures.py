"""What a subgraph can still prove when a request closes some of its roads.

The best way round a closure may be a road that was left out. But such a trip must leave the
sources' roads at their rim, and come onto the targets' roads at theirs. Between the two it costs
no less than it would with nothing closed, and that cost the subgraph keeps.
"""

from functools import partial

import numpy as np

from byways.engines.abilities import costs_between
from byways.engines.weights import WeightSet
from byways.graph.layer import GraphLayer
from byways.graph.snaps import vertex_snaps
from byways.queries.dps.paths import Paths
from byways.queries.dps.sides import only_open
from byways.runtime.jit import Array

_ROUNDING = 1 - 1e-9
_MOST_FORCED_ARCS = 30


def is_unbeaten(
    paths: Paths, with_closure: WeightSet, ends: Array, exits: Array | None, entries: Array | None
) -> bool:
    """Whether no road outside gives a cheaper trip between two snaps than the best one here.

    `paths` has the weights without the closure. `exits` and `entries` are the junctions of the
    sources' rim and of the targets', or `None` where the download does not know them.
    """
    road_graph = paths.data.layer.road_graph
    between = partial(costs_between, paths.data.engines.dijkstra, road_graph)
    open_costs = partial(between, paths.weight_set.weights)
    closed_costs = partial(between, with_closure.weights)
    origin = ends[:1]
    destination = ends[1:]
    most = closed_costs(origin, destination).item() * _ROUNDING
    if open_costs(origin, destination).item() >= most:
        return True
    if any(rim is not None and not len(rim) for rim in (exits, entries)):
        return True
    starts = origin
    before = np.zeros(1)
    if exits is not None:
        starts = vertex_snaps(road_graph, paths.vertices(paths.flags(exits)))
        before = closed_costs(origin, starts)[0]
        may_beat = before + open_costs(starts, destination)[:, 0] < most
        starts = starts[may_beat]
        before = before[may_beat]
    if entries is None or not len(starts):
        return not len(starts)
    finishes = vertex_snaps(road_graph, paths.vertices(paths.flags(entries)))
    after = closed_costs(finishes, destination)[:, 0]
    may_beat = open_costs(origin, finishes)[0] + after < most
    if not may_beat.any():
        return True
    trips = before[:, None] + open_costs(starts, finishes[may_beat]) + after[may_beat]
    return bool(trips.min() >= most)


def knows_dead_ends(layer: GraphLayer, weight_set: WeightSet, edge: int, inner: Array) -> bool:
    """Whether the subgraph can tell if a closure ends a two-way edge's road with no way to turn.

    It cannot if the road comes, with no choice, to a junction that is not flagged as `inner`.
    """
    graph = layer.graph
    first = graph.first_link_arc[2 * edge : 2 * edge + 3]
    if not first[0] < first[1] < first[2]:
        return True
    for arc in graph.link_arc[first[:2]].tolist():
        for _ in range(_MOST_FORCED_ARCS):
            vertex = graph.head[arc]
            arcs = np.arange(*graph.first_out[vertex : vertex + 2], dtype=np.int64)
            choices = only_open(weight_set, arcs)
            if len(choices) < 2 and not (len(arcs) and inner[graph.vertex_junction[vertex]]):
                return False
            if len(choices) != 1:
                break
            arc = choices[0]
    return True
