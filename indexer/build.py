"""The whole build: read a source, make its layers, and publish them."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from filelock import FileLock

from byways.errors import BadIndexError, SourceError
from byways.graph.assembly.network import Network
from byways.store.layout import Layer
from byways.store.read import Generation
from byways.store.write import check_destination, replaced_generation, writing
from indexer.carry import carried_over
from indexer.layers.cch.layer import cch_layer
from indexer.layers.cover.layer import DEFAULT_K, cover_layer
from indexer.layers.graph.layer import graph_layer
from indexer.layers.graph.order import dissection_order
from indexer.layers.lookup.layers import LOOK_UPS, LookUpOptions, look_up_layers
from indexer.layers.lookup.oracles import DEFAULT_EPSILON
from indexer.layers.lookup.workshop import Budget, Workshop
from indexer.layers.roadpart.layer import roadpart_layer
from indexer.layers.sketch.layer import sketch_layer
from indexer.local_time import set_local_time, zone_named
from indexer.profiles.profile import Profile
from indexer.profiles.turns import set_driving_side, set_turn_model
from indexer.readers.detect import read_network
from indexer.source import Source, Step, progress

LAYERS = ("graph", "cch", "cover", "sketch", "roadpart", "silc", "oracles")
_SMALL = 5_000
"""Vertices for which `silc` and `oracles` take some seconds. Their cost grows as the square."""
_SMALL_BUDGET = Budget(minutes=1, gigabytes=1)
_UNFINISHED = ".unfinished"


@dataclass(frozen=True)
class Plan:
    """What to make of a network."""

    layers: tuple[str, ...] | None = None
    """`graph` and `cch` are always made. `None` adds those that are quick, and `all` those that
    are within the budget."""
    cover_k: int = DEFAULT_K
    threads: int | None = None
    grid: int | None = None
    """The sketch's cells along each side. `None` goes by the size of the network."""
    borders: int | None = None
    """RoadPart's border vertices, likewise."""
    turns: str = "restrictions"
    epsilon: float = DEFAULT_EPSILON
    budget: Budget = field(default_factory=Budget)
    scheduler: str | None = None
    """The address of a Dask scheduler, for `silc` and `oracles`."""

    @property
    def cores(self) -> int:
        return self.threads or os.cpu_count() or 1

    def wants(self, layer: str) -> bool:
        return self.layers is None or layer in self.layers or "all" in self.layers


def build(
    source: Source, index: Path, plan: Plan | None = None, step: Step = nullcontext
) -> list[str]:
    """Build and publish a generation. Returns notes on what was assumed or left out."""
    plan = plan or Plan()
    check_destination(index)
    # The index's disk has room, while the system's scratch folder may be in memory or read-only.
    nearest = next(folder for folder in (index, *index.absolute().parents) if folder.is_dir())
    source = replace(source, scratch=nearest)
    zone = None if source.timezone is None else zone_named(source.timezone)
    with progress(step, f"Reading {source.path.name}") as show:
        form, network = read_network(source, show)
    traveller = source.traveller
    if network.profile and network.profile != traveller.name:
        traveller = Profile(network.profile)
    if form != "subgraph":
        penalties = traveller.rules.snap_penalty
        shunned = {name: penalties[name] for name in network.class_names if penalties.get(name)}
        network.rules = network.rules._replace(snap_penalties=shunned)
    if source.driving_side is not None:
        set_driving_side(network, source.driving_side)
    set_local_time(network, zone)
    set_turn_model(network, plan.turns, traveller.rules.seconds)
    header = {
        "profile": traveller.name,
        "source": {"name": source.path.name, "format": form, "credit": network.credit},
        "parameters": source.parameters(),
    }
    notes = network.notes
    graph = _graph(network, plan, step)
    del network  # whose memory the other layers need
    _publish_graph(graph, index, header, plan, step, notes)
    return notes


def publish_network(
    network: Network,
    index: Path,
    header: dict[str, Any],
    plan: Plan | None = None,
    step: Step = nullcontext,
) -> None:
    plan = plan or Plan()
    _publish_graph(_graph(network, plan, step), index, header, plan, step, network.notes)


def make_layers(network: Network, plan: Plan | None = None) -> dict[str, Layer]:
    """All but the look-ups, in memory."""
    plan = plan or Plan()
    return _layers(_graph(network, plan, nullcontext), plan, nullcontext, None, network.notes)


def _graph(network: Network, plan: Plan, step: Step) -> Layer:
    roads = network.roads
    with step(f"Ordering {len(roads.junction_id):,} junctions"):
        order = dissection_order(roads.junction_point, roads.edge_ends, plan.cores)
    with step(f"Laying out {len(roads.edge_ends):,} edges"):
        return graph_layer(network, order)


def _publish_graph(
    graph: Layer, index: Path, header: dict[str, Any], plan: Plan, step: Step, notes: list[str]
) -> None:
    layers = _layers(graph, plan, step, replaced_generation(index), notes)
    with _unfinished(index) as folder:
        layers |= look_up_layers(
            layers,
            _look_up_options(graph, plan, notes),
            Workshop(folder, plan.cores, plan.scheduler, step),
            notes,
        )
        with step(f"Writing {index}"), writing(index) as (before, write):
            layers |= carried_over(index, before, layers, header, notes)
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


def _look_up_options(graph: Layer, plan: Plan, notes: list[str]) -> LookUpOptions:
    if plan.layers is not None:
        names = [name for name in LOOK_UPS if plan.wants(name)]
        return LookUpOptions(names, plan.epsilon, plan.budget, "all" in plan.layers)
    if (vertices := graph.facts["counts"]["vertices"]) > _SMALL:
        notes.append(
            "The silc and oracles layers were left out, since they need a search from each of "
            f"{vertices:,} vertices. Ask for them with --layers all."
        )
    budget = None if plan.epsilon >= DEFAULT_EPSILON else _SMALL_BUDGET
    return LookUpOptions([] if vertices > _SMALL else list(LOOK_UPS), plan.epsilon, budget, True)


def _layers(
    graph: Layer, plan: Plan, step: Step, before: Generation | None, notes: list[str]
) -> dict[str, Layer]:
    """What can be updated is taken over from the generation `before`."""
    with step("Contracting and customizing"):
        layers = {"graph": graph, "cch": cch_layer(graph)}
    threads = plan.cores

    def sketch() -> Layer:
        with progress(step, "Sketching the network for detours") as show:
            return sketch_layer(graph, plan.grid, threads, _sound_layers(before), show)

    # The first needs the most memory while it is made, and the least after.
    makers: dict[str, Callable[[], Layer]] = {
        "roadpart": lambda: roadpart_layer(graph, plan.borders, threads, step),
        "cover": lambda: cover_layer(graph, plan.cover_k, threads, step),
        "sketch": sketch,
    }
    for name, make in makers.items():
        if plan.wants(name):
            try:
                layers[name] = make()
            except SourceError as error:
                if plan.layers is not None:
                    raise
                notes.append(f"The {name} layer was left out, since {error}.")
    return {name: layers[name] for name in LAYERS if name in layers}


def _sound_layers(generation: Generation | None) -> dict[str, Layer]:
    """None from a damaged generation, which a new build must mend."""
    if generation is not None:
        with suppress(BadIndexError):
            generation.verify_checksums(("graph", "sketch"))
            return generation.layers
    return {}
