"""The searches that every method of making a subgraph is built from."""

import numpy as np

from byways.api.methods import Task
from byways.engines.abilities import Engine, costs_between
from byways.engines.weights import WeightSet
from byways.graph.many_to_many import many_to_many
from byways.graph.ragged import distinct, ranges
from byways.graph.snaps import vertex_snaps
from byways.queries.dps.sides import only_open
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array

_FEWER = "ask for fewer locations or a smaller area"


class Paths:
    """Best paths under one request's preferences. Sets of junctions are flags."""

    def __init__(self, data: RoadNetwork, weight_set: WeightSet) -> None:
        self.data = data
        self.weight_set = weight_set
        self.graph = data.layer.graph
        self._engine: Engine = data.engines.dijkstra

    def flags(self, junctions: Array) -> Array:
        """The set of the junctions that have these numbers."""
        flags = np.zeros(len(self.graph.first_vertex) - 1, bool)
        flags[junctions] = True
        return flags

    def vertices(self, junctions: Array) -> Array:
        first = self.graph.first_vertex
        at = np.flatnonzero(junctions)
        return ranges(first[at].astype(np.int64), first[at + 1])

    def arcs_at(self, junctions: Array, leaving: bool = True) -> tuple[Array, Array]:
        """The open arcs out of, or into, some junctions; and whether each stays among them."""
        graph = self.graph
        vertices = self.vertices(junctions)
        first = graph.first_out if leaving else graph.first_in
        arcs = ranges(first[vertices].astype(np.int64), first[vertices + 1])
        arcs = only_open(self.weight_set, arcs if leaving else graph.in_arc[arcs].astype(np.int64))
        far_ends = (graph.head if leaving else graph.tail)[arcs]
        return arcs, junctions[graph.vertex_junction[far_ends]]

    def among(self, junctions: Array) -> Array:
        """The open arcs that have both ends among some junctions."""
        arcs, stays = self.arcs_at(junctions)
        return arcs[stays]

    def exits(self, junctions: Array) -> Array:
        """The vertices at which a path can leave some junctions."""
        arcs, stays = self.arcs_at(junctions)
        return distinct(self.graph.tail[arcs[~stays]])

    def entries(self, junctions: Array) -> Array:
        """The vertices at which a path can enter some junctions."""
        arcs, stays = self.arcs_at(junctions, leaving=False)
        return distinct(self.graph.head[arcs[~stays]])

    def costs(self, sources: Array, targets: Array) -> Array:
        """From each of some vertices to each of others."""
        road_graph = self.data.layer.road_graph
        weights = self.weight_set.weights
        engine = self._choose(len(sources), len(targets))
        ends = vertex_snaps(road_graph, sources), vertex_snaps(road_graph, targets)
        return costs_between(engine, road_graph, weights, *ends)

    def union(self, sources: Array, targets: Array, wanted: Array | None = None) -> Array:
        """The arcs of a best path from each of some vertices to each of others, where `wanted`."""
        road_graph = self.data.layer.road_graph
        return self.union_of_snaps(
            vertex_snaps(road_graph, sources), vertex_snaps(road_graph, targets), wanted
        )

    def union_of_snaps(self, sources: Array, targets: Array, wanted: Array | None = None) -> Array:
        if not (len(sources) and len(targets)):
            return np.empty(0, np.int64)
        weights = self.weight_set.weights
        engine = self._choose(len(sources), len(targets))
        batch = many_to_many(self.data.layer.road_graph, weights, sources, targets, wanted)
        return engine.path_union(weights, batch)

    def _choose(self, sources: int, targets: int) -> Engine:
        """For a table of this size. An engine that is faster than Dijkstra's is kept for reuse."""
        self.data.limits.check("dps_pairs", sources * targets, "sources", _FEWER)
        engines = self.data.engines
        searches = min(sources, targets)
        if self._engine is engines.dijkstra:
            self._engine = engines.choose(Task.TABLES, "auto", self.weight_set, searches)
        if self._engine is engines.dijkstra:
            self.data.limits.check("searches", searches, "sources", _FEWER)
        return self._engine
