"""The whole build: read a source, make its layers, and publish them."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from byways.assembly.network import Network
from byways.errors import BadIndexError, SourceError
from byways.store.layout import Layer
from byways.store.read import Generation
from byways.store.write import check_destination, replaced_generation, writing
from indexer.carry import carried_over
from indexer.layers.cch import cch_layer
from indexer.layers.cover import DEFAULT_K, cover_layer
from indexer.layers.graph import graph_layer
from indexer.layers.oracles import DEFAULT_EPSILON, oracles_layer, oracles_task
from indexer.layers.roadpart import roadpart_layer
from indexer.layers.silc import silc_layer, silc_task
from indexer.layers.sketch import sketch_layer
from indexer.lookup.trees import make_job
from indexer.lookup.workshop import Budget, Workshop
from indexer.order import dissection_order
from indexer.readers.detect import read_network
from indexer.source import Source, Step

LAYERS = ("graph", "cch", "cover", "sketch", "roadpart", "silc", "oracles")
_LOOK_UPS = ("silc", "oracles")
_SMALL = 5_000
"""Vertices for which `silc` and `oracles` take some seconds. Their cost grows as the square."""
_UNFINISHED = ".unfinished"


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
    epsilon: float = DEFAULT_EPSILON
    budget: Budget = Budget()  # noqa: RUF009
    scheduler: str | None = None
    """The address of a Dask scheduler, for `silc` and `oracles`."""


def build(
    source: Source, index: Path, plan: Plan | None = None, step: Step = nullcontext
) -> list[str]:
    """Build and publish a generation. Returns notes on what was assumed or left out."""
    check_destination(index)
    with step(f"Reading {source.path.name}"):
        form, network = read_network(source)
    header = {
        "profile": network.profile or source.profile,
        "source": {"name": source.path.name, "format": form, "credit": network.credit},
        "parameters": source.parameters(),
    }
    publish_network(network, index, header, plan, step)
    return network.notes


def publish_network(
    network: Network,
    index: Path,
    header: dict[str, Any],
    plan: Plan | None = None,
    step: Step = nullcontext,
) -> None:
    plan = plan or Plan()
    layers = make_layers(network, plan, step, replaced_generation(index))
    with _unfinished(index) as folder:
        layers |= _look_up_layers(network, layers, plan, folder, step)
        with step(f"Writing {index}"), writing(index) as (before, write):
            if before:
                layers |= carried_over(before, layers, header, network.notes)
            write(layers, header)


@contextmanager
def _unfinished(index: Path) -> Iterator[Path]:
    """Where long layers are spooled, by one build at a time. It stays if a build fails."""
    folder = index / _UNFINISHED
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        yield folder
        for spool in folder.glob("*-*"):
            shutil.rmtree(spool)


def _look_up_layers(
    network: Network, layers: dict[str, Layer], plan: Plan, folder: Path, step: Step
) -> dict[str, Layer]:
    vertices = layers["graph"].facts["counts"]["vertices"]
    if plan.layers is None and vertices > _SMALL:
        network.notes.append(
            f"The silc and oracles layers were left out, since they need a search from each of "
            f"{vertices:,} vertices. Ask for them with --layers all."
        )
        return {}
    if not (names := [name for name in _LOOK_UPS if plan.layers is None or name in plan.layers]):
        return {}
    job, weights = make_job(layers["graph"], layers["cch"]), layers["cch"].facts["weights_sha256"]
    workshop = Workshop(folder, plan.threads or os.cpu_count() or 1, plan.scheduler, step)
    tasks = {
        name: silc_task(job) if name == "silc" else oracles_task(job, plan.epsilon)
        for name in names
    }
    if plan.layers is not None:
        workshop.check_budget(job, list(tasks.values()), plan.budget)
    spools = {name: workshop.run(job, task) for name, task in tasks.items()}
    made = {"silc": silc_layer(job, spools["silc"], weights)} if "silc" in spools else {}
    if "oracles" in spools:
        with step("Sorting the oracles' records"):
            made["oracles"] = oracles_layer(job, spools["oracles"], plan.epsilon, weights)
    return made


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
            generation.verify_checksums(("graph", "sketch"))
            return generation.layers
    return {}
