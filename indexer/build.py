"""The whole build: read a source, make its layers, and publish them."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from byways.store.layout import Layer
from byways.store.write import check_destination, publish
from indexer.layers.cch import cch_layer
from indexer.layers.graph import graph_layer
from indexer.network import Network
from indexer.order import dissection_order
from indexer.readers.detect import read_network
from indexer.source import Source

LAYERS = ("graph", "cch")

Step = Callable[[str], AbstractContextManager[object]]
"""Shows that the step of this name is under way, for as long as the context lasts."""


def build(source: Source, index: Path, step: Step = nullcontext) -> list[str]:
    """Build and publish a generation. Returns notes on what the reader assumed or left out."""
    check_destination(index)
    with step(f"Reading {source.path.name}"):
        form, network = read_network(source)
    layers = make_layers(network, step)
    header = {
        "profile": source.profile,
        "source": {"name": source.path.name, "format": form, "credit": network.credit},
        "parameters": source.parameters(),
    }
    with step(f"Writing {index}"):
        publish(index, layers, header)
    return network.notes


def make_layers(network: Network, step: Step = nullcontext) -> dict[str, Layer]:
    roads = network.roads
    with step(f"Ordering {len(roads.junction_id):,} junctions"):
        order = dissection_order(len(roads.junction_id), roads.edge_ends)
    with step(f"Laying out {len(roads.edge_ends):,} edges"):
        graph = graph_layer(network, order)
    with step("Contracting and customizing"):
        cch = cch_layer(graph)
    return {"graph": graph, "cch": cch}
