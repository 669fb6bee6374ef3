"""The `traffic` layer: named feeds as they were given, and the live weights that they make."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from byways.engines.cch.arrays import Topology, metric_arrays
from byways.engines.cch.customize import Customizer, default_costs
from byways.graph.arrays import DURATION
from byways.graph.assembly.network import LARGEST_VALUE
from byways.graph.layer import GraphLayer, bundle
from byways.runtime.jit import Array
from byways.store.layout import Layer
from byways.store.named import joined_parts
from indexer.traffic.matching import base_times

Feeds = Mapping[str, tuple[Mapping[str, Array], Mapping[str, Any]]]
"""By name: the arrays `text`, `link` and `moving`; and facts."""


def traffic_layer(graph: GraphLayer, cch: Layer, feeds: Feeds) -> Layer:
    """Where feeds overlap, the slowest holds."""
    moving = np.full(len(graph.graph.first_link_arc) - 1, -1.0)
    for arrays, _ in feeds.values():
        moving[arrays["link"]] = np.maximum(moving[arrays["link"]], arrays["moving"])
    links = np.flatnonzero(moving >= 0)
    link_change = np.zeros(len(moving))
    link_change[links] = moving[links] - base_times(graph, links)[0]
    change = link_change[graph.graph.arc_link]
    closed, rows = np.isinf(change), graph.arrays["arc_metrics"].copy()
    rows[:, DURATION] = np.minimum(rows[:, DURATION] + np.where(closed, 0, change), LARGEST_VALUE)
    topology = bundle(Topology, cch.arrays)
    metric = Customizer(topology, graph.graph).whole(*default_costs(rows, closed))
    arrays, named = joined_parts(feeds)
    arrays |= metric_arrays(metric) | {"arc_metrics": rows, "closed": closed.view(np.uint8)}
    facts = {
        "shift": metric.keys.shift,
        "feeds": named,
        "weights_sha256": cch.facts["weights_sha256"],
    }
    return Layer(arrays, facts)
