"""The searches that every method of making a subgraph is built from."""

import numpy as np

from byways.dps.sides import only_open
from byways.graph.places import vertex_places
from byways.graph.ragged import distinct, ranges
from byways.graph.spread import spread_between
from byways.jit import Array
from byways.request.preferences import Preferences
from byways.roadmap import Roadmap, Sweeper

FEWER = "ask for fewer locations or a smaller area"


class Paths:
    """Best paths under one request's preferences. Sets of junctions are flags."""

    def __init__(self, data: Roadmap, preferences: Preferences) -> None:
        self.data, self.preferences, self.graph = data, preferences, data.layer.graph
        self._engine: Sweeper = data.dijkstra

    def flags(self, *junctions: Array) -> Array:
        flags = np.zeros(len(self.graph.first_vertex) - 1, bool)
        for some in junctions:
            flags[some] = True
        return flags

    def vertices(self, junctions: Array) -> Array:
        first, at = self.graph.first_vertex, np.flatnonzero(junctions)
        return ranges(first[at].astype(np.int64), first[at + 1])

    def arcs_at(self, junctions: Array, leaving: bool = True) -> tuple[Array, Array]:
        """The open arcs out of, or into, some junctions; and whether each stays among them."""
        graph, vertices = self.graph, self.vertices(junctions)
        first = graph.first_out if leaving else graph.first_in
        arcs = ranges(first[vertices].astype(np.int64), first[vertices + 1])
        arcs = only_open(self.preferences, arcs if leaving else graph.in_arc[arcs].astype(np.int64))
        return arcs, junctions[graph.vertex_junction[(graph.head if leaving else graph.tail)[arcs]]]

    def among(self, junctions: Array) -> Array:
        """The open arcs that have both ends among some junctions."""
        arcs, stays = self.arcs_at(junctions)
        return arcs[stays]

    def rim(self, junctions: Array, leaving: bool) -> Array:
        """The vertices at which a path can leave some junctions, or enter them."""
        arcs, stays = self.arcs_at(junctions, leaving)
        return distinct((self.graph.tail if leaving else self.graph.head)[arcs[~stays]])

    def costs(self, sources: Array, targets: Array) -> Array:
        """From each of some vertices to each of others."""
        atlas, weights = self.data.layer.atlas, self.preferences.weights
        engine = self._choose(len(sources), len(targets))
        ends = vertex_places(atlas, sources), vertex_places(atlas, targets)
        return self.data.table(engine, weights, *ends)[0]

    def union(self, sources: Array, targets: Array, wanted: Array | None = None) -> Array:
        """The arcs of a best path from each of some vertices to each of others, where `wanted`."""
        atlas = self.data.layer.atlas
        return self.union_of_places(
            vertex_places(atlas, sources), vertex_places(atlas, targets), wanted
        )

    def union_of_places(self, sources: Array, targets: Array, wanted: Array | None = None) -> Array:
        if not (len(sources) and len(targets)):
            return np.empty(0, np.int64)
        weights, engine = self.preferences.weights, self._choose(len(sources), len(targets))
        spread = spread_between(self.data.layer.atlas, weights, sources, targets, wanted)
        return engine.path_union(weights, spread)

    def _choose(self, sources: int, targets: int) -> Sweeper:
        self.data.limits.check("dps_pairs", sources * targets, "sources", FEWER)
        if self._engine is self.data.dijkstra:
            self._engine = self.data.sweeper(self.preferences, min(sources, targets))
        if self._engine is self.data.dijkstra:
            self.data.limits.check("searches", min(sources, targets), "sources", FEWER)
        return self._engine
