"""The whole build: read a source, make its layers, and publish them."""

import os
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from byways.assembly.network import Network
from byways.errors import BadIndexError, SourceError
from byways.store.layout import Layer
from byways.store.read import Generation
from byways.store.write import check_destination, publish, replaced_generation
from indexer.layers.cch import cch_layer
from indexer.layers.cover import DEFAULT_K, cover_layer
from indexer.layers.graph import graph_layer
from indexer.layers.roadpart import roadpart_layer
from indexer.layers.sketch import sketch_layer
from indexer.order import dissection_order
from indexer.profiles.turns import set_turn_model
from indexer.readers.detect import read_network
from indexer.source import Source, Step

LAYERS = ("graph", "cch", "cover", "sketch", "roadpart")


@dataclass(frozen=True)
class Plan:
    """What to make of a network."""

    layers: tuple[str, ...] | None = None
    """`graph` and `cch` are always made. `None` adds each other layer that is not too large."""
    cover_k: int = DEFAULT_K
    threads: int | None = None
    grid: int | None = None
    """The sketch's cells along each side. `None` goes by the size of the network."""
    borders: int | None = None
    """RoadPart's border vertices, likewise."""
    turns: str = "restrictions"


def build(
    source: Source, index: Path, plan: Plan | None = None, step: Step = nullcontext
) -> list[str]:
    """Build and publish a generation. Returns notes on what was assumed or left out."""
    check_destination(index)
    with step(f"Reading {source.path.name}"):
        form, network = read_network(source)
    set_turn_model(network, (plan or Plan()).turns, source.profile)
    layers = make_layers(network, plan, step, replaced_generation(index))
    header = {
        "profile": network.profile or source.profile,
        "source": {"name": source.path.name, "format": form, "credit": network.credit},
        "parameters": source.parameters(),
    }
    with step(f"Writing {index}"):
        publish(index, layers, header)
    return network.notes


def make_layers(
    network: Network,
    plan: Plan | None = None,
    step: Step = nullcontext,
    before: Generation | None = None,
) -> dict[str, Layer]:
    """What can be updated is taken over from the generation `before`."""
    plan, roads = plan or Plan(), network.roads
    with step(f"Ordering {len(roads.junction_id):,} junctions"):
        order = dissection_order(len(roads.junction_id), roads.edge_ends)
    with step(f"Laying out {len(roads.edge_ends):,} edges"):
        graph = graph_layer(network, order)
    with step("Contracting and customizing"):
        layers = {"graph": graph, "cch": cch_layer(graph)}
    threads = plan.threads or os.cpu_count() or 1

    def sketch() -> Layer:
        with step("Sketching the network for detours"):
            return sketch_layer(graph, plan.grid, threads, _sound_layers(before))

    makers: dict[str, Callable[[], Layer]] = {
        "cover": lambda: cover_layer(graph, plan.cover_k, threads, step),
        "sketch": sketch,
        "roadpart": lambda: roadpart_layer(graph, plan.borders, threads, step),
    }
    for name, make in makers.items():
        if plan.layers is None or name in plan.layers:
            try:
                layers[name] = make()
            except SourceError as error:
                if plan.layers is not None:
                    raise
                network.notes.append(f"The {name} layer was left out, since {error}.")
    return layers


def _sound_layers(generation: Generation | None) -> dict[str, Layer]:
    """None from a damaged generation, which a new build must mend."""
    if generation is not None:
        with suppress(BadIndexError):
            generation.verify_checksums()
            return generation.layers
    return {}
