"""The `cover` layer: two overlays for requests' own weights, and the map's zoom levels."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from byways.engines.overlay.arrays import Landmarks, Overlay
from byways.graph.arrays import Graph, Roads
from byways.graph.layer import bundle
from byways.runtime.jit import Array
from byways.store.layout import Layer, checksum
from indexer.layers.cover.overlay.arrays import overlay_arrays
from indexer.layers.cover.overlay.contract import contract_to_core, contract_to_cover
from indexer.layers.cover.overlay.landmarks import make_landmarks
from indexer.layers.cover.overlay.multigraph import Multigraph
from indexer.layers.cover.path_covers.all_paths import all_path_cover
from indexer.layers.cover.path_covers.digraph import digraph, vertex_order
from indexer.layers.cover.zoom import ZOOM_KS, zoom_arrays
from indexer.source import Show, Step, progress, show_nothing

DEFAULT_K = 8
"""Past it, a graph of junctions gains little speed for much memory: see `docs/performance.md`."""
_EFFORT = 100_000
"""The steps in which a vertex must prove needless, or stay. Paths multiply exponentially in k."""
_MOST_JOINS = 1024
"""Arcs in times arcs out. Taking out a vertex joins each pair, and on roads there are dozens."""


def cover_layer(graph_layer: Layer, k: int, workers: int, step: Step) -> Layer:
    arrays = graph_layer.arrays
    with ThreadPoolExecutor(workers) as threads:
        # Much of a contraction is on one thread, so the map is thinned beside it.
        thinning = threads.submit(zoom_arrays, bundle(Roads, arrays))
        with progress(step, f"Covering every path of {k} vertices") as show:
            cover = cover_overlay(graph_layer, k, threads, show)
        with progress(step, "Contracting to a core for any weights") as show:
            core = _core_overlay(graph_layer, threads, show)
        with progress(step, "Placing landmarks") as show:
            landmarks = make_landmarks(core, threads, show)
        with step("Thinning the map for each zoom"):
            zoom = thinning.result()
    parts: dict[str, Overlay | Landmarks] = {"cover": cover, "core": core, "landmarks": landmarks}
    made: dict[str, Array] = {
        f"{part}_{name}": array for part in parts for name, array in parts[part]._asdict().items()
    }
    facts: dict[str, Any] = {
        "k": k,
        "zoom_ks": ZOOM_KS,
        "weights_sha256": checksum(arrays["arc_metrics"]),
    }
    return Layer(made | zoom._asdict(), facts)


def cover_overlay(
    graph_layer: Layer, k: int, threads: ThreadPoolExecutor, show: Show = show_nothing
) -> Overlay:
    """The paper's overlay.

    Taking out the other vertices one by one leaves what enumerating the simple paths between
    the cover's would: a path with a loop is never better than the same path without it.
    """
    graph = bundle(Graph, graph_layer.arrays)
    simple = digraph(len(graph.vertex_junction), graph.tail, graph.head)
    joins = np.diff(simple[0].first) * np.diff(simple[1].first)
    order = vertex_order(simple)
    everything = np.ones(len(order), bool)
    cover = all_path_cover(simple, k, order[joins[order] <= _MOST_JOINS], everything, _EFFORT)
    multigraph = _multigraph(graph_layer, threads)
    contract_to_cover(multigraph, cover, show)
    return overlay_arrays(multigraph, cover, False)


def _core_overlay(graph_layer: Layer, threads: ThreadPoolExecutor, show: Show) -> Overlay:
    multigraph = _multigraph(graph_layer, threads)
    core = contract_to_core(multigraph, bundle(Graph, graph_layer.arrays), show)
    return overlay_arrays(multigraph, core, True)


def _multigraph(graph_layer: Layer, threads: ThreadPoolExecutor) -> Multigraph:
    arrays, graph = graph_layer.arrays, bundle(Graph, graph_layer.arrays)
    limits = arrays["edge_limits"].view(np.uint32)[graph.arc_link >> 1]
    marks, ends = (
        np.column_stack([arrays["arc_classes"], limits]),
        np.column_stack([graph.tail, graph.head]),
    )
    return Multigraph(len(graph.vertex_junction), ends, arrays["arc_metrics"], marks, threads)
