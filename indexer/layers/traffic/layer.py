"""The `traffic` layer: named feeds as they were given, and the live weights that they make."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from byways.engines.cch.arrays import Topology, metric_arrays
from byways.engines.cch.customize import Customizer, default_costs
from byways.graph.arrays import DURATION
from byways.graph.assembly.network import LARGEST_VALUE
from byways.graph.closures import NO_STRETCHES, Closures
from byways.graph.layer import GraphLayer, bundle
from byways.runtime.jit import Array
from byways.store.layout import Layer
from byways.store.named import joined_parts
from indexer.traffic.matching import base_times

Feeds = Mapping[str, tuple[Mapping[str, Array], Mapping[str, Any]]]
"""By name: the arrays `text`, `link`, `moving` and any `stretches`; and facts."""


def traffic_layer(graph: GraphLayer, cch: Layer, feeds: Feeds) -> Layer:
    """Where feeds overlap, the slowest holds."""
    moving = np.full(len(graph.graph.first_link_arc) - 1, -1.0)
    for arrays, _ in feeds.values():
        moving[arrays["link"]] = np.maximum(moving[arrays["link"]], arrays["moving"])
    links = np.flatnonzero(moving >= 0)
    link_change = np.zeros(len(moving))
    link_change[links] = moving[links] - base_times(graph, links)[0]
    change = link_change[graph.graph.arc_link]
    change[np.isinf(change)] = 0
    rows = graph.arrays["arc_metrics"].copy()
    rows[:, DURATION] = np.minimum(rows[:, DURATION] + change, LARGEST_VALUE)
    closures = _closures(graph, feeds)
    topology = bundle(Topology, cch.arrays)
    metric = Customizer(topology, graph.graph).whole(*default_costs(rows, closures.closed))
    arrays, named = joined_parts(feeds)
    arrays |= metric_arrays(metric) | closures._asdict() | {"arc_metrics": rows}
    facts = {
        "shift": metric.keys.shift,
        "feeds": named,
        "weights_sha256": cch.facts["weights_sha256"],
    }
    return Layer(arrays, facts)


def _closures(graph: GraphLayer, feeds: Feeds) -> Closures:
    closed = graph.arrays.get("closed", np.zeros(len(graph.graph.head), np.uint8))
    closures = Closures(closed, NO_STRETCHES)
    for arrays, _ in feeds.values():
        stretches = arrays.get("stretches", NO_STRETCHES)
        links = np.setdiff1d(arrays["link"][np.isinf(arrays["moving"])], stretches[:, 0])
        arcs = np.flatnonzero(np.isin(graph.graph.arc_link, links.astype(np.int64)))
        closures = closures.adding(graph.graph, arcs, stretches)
    return closures
