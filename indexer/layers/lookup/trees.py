"""Shortest-path trees from many vertices by PHAST, on a graph numbered in Morton order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy, Topology, stored_metric
from byways.engines.cch.customize import longest_path
from byways.engines.cch.keys import whole_keys
from byways.engines.cch.lanes import LANES
from byways.engines.cch.sweep import Sweep, prepare, run_batch
from byways.graph.arrays import DISTANCE, DURATION, FORWARD, Graph
from byways.graph.layer import bundle, open_heads
from byways.graph.many_to_many import NO_TRIPS, ManyToMany
from byways.graph.ragged import firsts, ranges
from byways.graph.seeds import Seeds, vertex_seeds
from byways.runtime.array_types import I64, U32, Const
from byways.runtime.jit import Array, frozen, hold, kernel, signed, unsigned
from byways.store.layout import Layer
from indexer.layers.lookup.quadtree import Morton, morton_order


class Ranked(NamedTuple):
    """The arcs by their tails' ranks, and for one tail in their own order."""

    first: Const[U32]
    head: Const[U32]
    key: Const[I64]
    arc: Const[I64]


class Job(NamedTuple):
    """All that a worker needs. It is sent to each machine of a cluster."""

    hierarchy: Hierarchy
    morton: Morton
    arcs: Ranked
    spare_bits: int
    """How far the key of any path can be shifted up."""


def make_job(graph_layer: Layer, cch: Layer) -> Job:
    graph, rows = bundle(Graph, graph_layer.arrays), graph_layer.arrays["arc_metrics"]
    morton, shift = morton_order(graph, graph_layer.arrays["junction_point"]), cch.facts["shift"]
    first, last = graph.first_out[morton.vertex], graph.first_out[morton.vertex + 1]
    arcs = ranges(first, last)
    keys = rows[arcs, DURATION].astype(np.int64) << shift
    keys += rows[arcs, DISTANCE] if shift else 0
    heads = morton.tree.rank[open_heads(graph_layer.arrays)[arcs]].astype(np.uint32)
    ranked = Ranked(firsts(last - first).astype(np.uint32), heads, keys, arcs)
    topology = bundle(Topology, cch.arrays)
    metric = stored_metric(cch.arrays, whole_keys(shift))
    climbs = frozen((topology, metric.first_shortcut, metric.head_depth, metric.key))
    longest = int(longest_path(*climbs, shift)[0]) + int(keys.max(initial=0) >> shift) + 1
    spare = min(max(61 - shift - longest.bit_length(), 0), 16)
    return Job(Hierarchy(topology, metric, cch.facts["height"]), morton, ranked, spare)


def sweep_from(job: Job, roots: Seeds) -> Sweep:
    batch = ManyToMany(FORWARD, roots, vertex_seeds(job.morton.vertex.copy()), NO_TRIPS)
    return prepare(hold(job.hierarchy), batch)


def batches(sweep: Sweep) -> Iterator[Array]:
    """Yield the roots in order, sixteen at a time, with their keys by rank in `sweep.arrival`."""
    for first in range(0, len(sweep.order), LANES):
        roots = np.arange(first, min(first + LANES, len(sweep.order)))
        _run(sweep, roots)
        yield roots


@kernel
def _run(sweep: Sweep, roots: I64) -> None:
    run_batch(sweep, roots)


class Tree(NamedTuple):
    """The vertices that a source reaches, numbered breadth first."""

    rank: U32
    parent: U32
    slot: U32
    """In `Ranked`, of the arc from the parent."""


@kernel
def tight_tree(arcs: Ranked, source: int, keys: I64) -> Tree:
    """Of the best paths, those with the fewest arcs and then the earliest. Spends `keys`.

    So any part of one tree's path is the path in its own start's tree, and following first
    links cannot circle on arcs that cost nothing.
    """
    size = len(keys) + 1
    rank, parent = np.empty(size, np.uint32), np.empty(size, np.uint32)
    slot, reached = np.empty(size, np.uint32), np.empty(size, np.int64)
    rank[0], parent[0], slot[0], reached[0], keys[source] = source, 0, 0, 0, -1
    at, end = unsigned(0), unsigned(1)
    while at < end:
        for arc in range(arcs.first[rank[at]], arcs.first[rank[at] + unsigned(1)]):
            head, key = arcs.head[arc], reached[at] + arcs.key[arc]
            is_tight = keys[head] == key
            rank[end], parent[end], slot[end], reached[end] = head, at, arc, key
            keys[head] |= -signed(is_tight)
            end += unsigned(is_tight)
        at += unsigned(1)
    return Tree(rank[:end], parent[:end], slot[:end])
