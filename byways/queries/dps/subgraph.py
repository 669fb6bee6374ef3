"""A set of arcs as the graph that a reply carries."""

from itertools import pairwise
from typing import Any

import numpy as np

from byways.api.methods import Feature
from byways.api.replies import Reply
from byways.engines.weights import WeightSet
from byways.graph.arrays import FORWARD, PER_DEGREE
from byways.graph.layer import GraphLayer
from byways.graph.many_to_many import ManyToMany
from byways.graph.ragged import distinct, grouped, owners
from byways.graph.seeds import Seeds
from byways.graph.weights import arc_costs
from byways.queries.dps.sides import Side
from byways.runtime.jit import Array


def describe_subgraph(
    layer: GraphLayer, weight_set: WeightSet, batch: ManyToMany, arcs: Array, sources: Array
) -> dict[str, Any]:
    """The reply's `nodes`, `arcs`, `sources` and `targets`.

    A trip within one edge passes no vertex. So its source gets a node of its own, which is a
    seed of that source and of the trip's target.
    """
    graph = layer.graph
    roads = layer.roads
    trips = batch.trips
    if batch.side == FORWARD:
        leaving, arriving = batch.roots, batch.leaves
        source, target = trips.root, trips.leaf
    else:
        leaving, arriving = batch.leaves, batch.roots
        source, target = trips.leaf, trips.root
    seeds = np.concatenate([leaving.seed, arriving.seed])
    tails = graph.tail[arcs]
    heads = graph.head[arcs]
    vertices = distinct(tails, heads, seeds["vertex"])
    junctions = graph.vertex_junction[vertices]
    lon, lat = roads.junction_point[junctions].T / PER_DEGREE
    own = distinct(source)
    ids = np.concatenate([roads.junction_id[junctions], sources["node"][own]])

    def seed_lists(
        seeds: Seeds, snap: Array, start: Array, cost: Array
    ) -> list[list[tuple[int, float]]]:
        """Each snap's seeds. `snap[i]` also gets the node of source `start[i]`, at `cost[i]`."""
        first, order = grouped(np.concatenate([owners(seeds.first), snap]), len(seeds.first) - 1)
        at_vertices = np.searchsorted(vertices, seeds.seed["vertex"])
        positions = np.concatenate([at_vertices, len(vertices) + np.searchsorted(own, start)])
        offsets = weight_set.reported(np.concatenate([seeds.seed["cost"], cost]))
        pairs = list(zip(positions[order].tolist(), offsets[order].tolist(), strict=True))
        return [pairs[begin:end] for begin, end in pairwise(first.tolist())]

    return {
        "nodes": Reply(
            id=layer.source_ids(ids),
            lon=np.concatenate([lon, sources["lon"][own]]),
            lat=np.concatenate([lat, sources["lat"][own]]),
        ),
        "arcs": Reply(
            tail=np.searchsorted(vertices, tails),
            head=np.searchsorted(vertices, heads),
            cost=weight_set.reported(arc_costs(weight_set.weights, arcs)[0]),
        ),
        "sources": seed_lists(leaving, own, own, np.zeros(len(own))),
        "targets": seed_lists(arriving, target, source, trips.totals[:, 0]),
    }


def with_seeds(batch: ManyToMany, arcs: Array) -> Array:
    """Add the arcs that the locations lie on."""
    return distinct(arcs, batch.roots.seed["arc"], batch.leaves.seed["arc"])


def guarantee(sources: Side, targets: Side, weight_set: WeightSet) -> str:
    """The sentence that says which costs a subgraph keeps."""

    def named(side: Side, role: str) -> str:
        if side.area is None:
            return f"each {role}"
        area = "the area" if targets is sources else f"the {role}s' area"
        if len(side.edges):
            return f"any point of a road that touches {area}"
        return f"any junction in {area}"

    start = named(sources, "source")
    end = named(targets, "target")
    weights = "the default weights" if weight_set.is_default else "this request's preferences"
    if Feature.TIME in weight_set.features:
        weights += ", with the speeds of its one moment throughout"
    return f"The cost from {start} to {end} is that of the whole network, under {weights}."
