"""The `graph` layer: a network renumbered so that what is used together lies together."""

from dataclasses import replace

import numpy as np

from byways.graph.arrays import Roads
from byways.graph.assembly.layer import lay_out
from byways.graph.assembly.network import Network
from byways.graph.assembly.rtree import edge_boxes
from byways.graph.ragged import firsts, ranges
from byways.graph.texts import text_arrays
from byways.runtime.array_types import I64, Rows
from byways.runtime.jit import Array, kernel
from byways.store.layout import Layer

_BITS = 24


def graph_layer(network: Network, junction_order: Array) -> Layer:
    network = _renumbered(network, junction_order, hilbert_order(edge_boxes(network.roads)))
    layer = lay_out(network)
    return Layer({**layer.arrays, **_surfaces(network)}, layer.facts)


def _surfaces(network: Network) -> dict[str, Array]:
    """The list is there even if the source has none, to tell that from an older index."""
    numbers = {"": 0}
    texts = network.details.get("edge_surface", ())
    edges = np.array([numbers.setdefault(text, len(numbers)) for text in texts], np.uint32)
    arrays = text_arrays("surfaces", numbers)
    if edges.any():
        arrays["edge_surface"] = edges.astype(np.min_scalar_type(len(numbers)))
    return arrays


def _renumbered(network: Network, junctions: Array, edges: Array) -> Network:
    old = network.roads
    new_junction, new_edge = np.argsort(junctions), np.argsort(edges)
    first, last = old.first_point[edges].astype(np.int64), old.first_point[edges + 1]
    points = ranges(first, last)
    roads = Roads(
        new_junction[old.edge_ends[edges]].astype(np.uint32),
        firsts(last - first).astype(np.uint32),
        old.point[points],
        old.point_along[points],
        old.point_id[points],
        old.junction_point[junctions],
        old.junction_id[junctions],
    )

    def new_run(links: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(2 * int(new_edge[link >> 1]) + (link & 1) for link in links)

    return replace(
        network,
        roads=roads,
        is_open=network.is_open[edges],
        metrics=[metric._replace(values=metric.values[edges]) for metric in network.metrics],
        heights=None if network.heights is None else network.heights[points],
        details={name: values[edges] for name, values in network.details.items()},
        bans=list(map(new_run, network.bans)),
        conditional=[(new_run(run), rule) for run, rule in network.conditional],
    )


def hilbert_order(boxes: Array) -> Array:
    centres = (boxes[:, :2].astype(float) + boxes[:, 2:]) / 2
    centres -= centres.min(axis=0)
    cells = (centres * (((1 << _BITS) - 1) / max(centres.max(), 1))).astype(np.int64)
    return np.argsort(_hilbert_keys(cells), kind="stable")


@kernel
def _hilbert_keys(cells: Rows[I64]) -> Array:
    keys = np.zeros(len(cells), np.int64)
    for i in range(len(cells)):
        x, y = cells[i, 0], cells[i, 1]
        for bit in range(_BITS - 1, -1, -1):
            right, upper = x >> bit & 1, y >> bit & 1
            keys[i] = keys[i] << 2 | (3 * right) ^ upper
            if not upper:
                x, y = (~y, ~x) if right else (y, x)
    return keys
