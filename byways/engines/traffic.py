"""The `traffic` layer: named feeds as they were given, and the live weights that they make.

The indexer writes it. An open index makes it again when one of its feeds has expired.
"""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from byways.engines.cch.arrays import Topology, metric_arrays
from byways.engines.cch.customize import Customizer, default_costs
from byways.graph.arrays import DURATION
from byways.graph.assembly.network import LARGEST_VALUE
from byways.graph.closures import NO_STRETCHES, Closures
from byways.graph.layer import GraphLayer, bundle
from byways.runtime.jit import Array, frozen
from byways.store.layout import Layer
from byways.store.named import joined_parts, named_parts

Feeds = Mapping[str, tuple[Mapping[str, Array], Mapping[str, Any]]]
"""By name: the arrays `text`, `link`, `moving` and any `stretches`; and facts."""


def expiry_of(facts: Mapping[str, Any]) -> float:
    """A feed's, in Unix seconds."""
    return datetime.fromisoformat(facts["expires"]).timestamp() if "expires" in facts else math.inf


def feeds_in_force(traffic: Layer | None, moment: float) -> Feeds:
    feeds = named_parts(traffic, "feeds")
    return {name: feed for name, feed in feeds.items() if moment < expiry_of(feed[1])}


def without_expired(graph: GraphLayer, layers: dict[str, Layer], now: float) -> dict[str, Layer]:
    traffic = layers.get("traffic")
    feeds = feeds_in_force(traffic, now)
    if traffic is None or len(feeds) == len(traffic.facts["feeds"]):
        return layers
    others = {name: layer for name, layer in layers.items() if name != "traffic"}
    if not feeds:
        return others
    left = traffic_layer(graph, layers["cch"], feeds)
    arrays = {name: frozen(array) for name, array in left.arrays.items()}
    return others | {"traffic": Layer(arrays, left.facts)}


def live_moving_times(graph: GraphLayer, feeds: Feeds) -> Array:
    """By link, and -1 for one that no feed has. Where feeds overlap, the slowest holds."""
    moving = np.full(len(graph.graph.first_link_arc) - 1, -1.0)
    for arrays, _ in feeds.values():
        moving[arrays["link"]] = np.maximum(moving[arrays["link"]], arrays["moving"])
    return moving


def traffic_layer(graph: GraphLayer, cch: Layer, feeds: Feeds) -> Layer:
    moving = live_moving_times(graph, feeds)
    links = np.flatnonzero(moving >= 0)
    link_change = np.zeros(len(moving))
    link_change[links] = moving[links] - graph.base_times(links)[0]
    change = link_change[graph.graph.arc_link]
    change[np.isinf(change)] = 0
    rows = graph.arrays["arc_metrics"].copy()
    rows[:, DURATION] = np.minimum(rows[:, DURATION] + change, LARGEST_VALUE)
    closed = graph.arrays.get("closed", np.zeros(len(graph.graph.head), np.uint8))
    closures = closed_by_feeds(graph, feeds, Closures(closed, NO_STRETCHES))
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


def closed_by_feeds(graph: GraphLayer, feeds: Feeds, closures: Closures) -> Closures:
    """Some closures, with those of the feeds added."""
    for arrays, _ in feeds.values():
        stretches = arrays.get("stretches", NO_STRETCHES)
        links = np.setdiff1d(arrays["link"][np.isinf(arrays["moving"])], stretches[:, 0])
        arcs = np.flatnonzero(np.isin(graph.graph.arc_link, links.astype(np.int64)))
        closures = closures.adding(graph.graph, arcs, stretches)
    return closures
