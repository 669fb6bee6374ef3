"""The experiments of "On k-Path Covers and their Applications", by Funke, Nusser and Storandt."""

import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import race, span
from benchmarks.metrics import index_of, new_york_network, with_metrics, with_shape_points
from benchmarks.personal import Trips
from byways.engines.overlay.engine import OverlayRouter
from byways.errors import SourceError
from byways.graph.arrays import DURATION
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.store.layout import Layer
from indexer.build import Plan
from indexer.layers.cover.layer import cover_overlay
from indexer.layers.cover.overlay.landmarks import no_landmarks
from indexer.layers.cover.path_covers.all_paths import all_path_cover, disjoint_paths
from indexer.layers.cover.path_covers.digraph import ORDERS, Digraph, digraph, vertex_order
from indexer.layers.cover.path_covers.shortest_paths import METHODS, shortest_path_cover
from indexer.readers.detect import read_network
from indexer.source import Source

_PATIENCE = 600
_BARE = Plan(("graph", "cch"))


def covers(files: Path, work: Path) -> Iterator[str]:
    porto = with_shape_points(read_network(Source(files / "osm" / "porto.osm.pbf"))[1])
    graphs = [
        ("Porto", porto, (4, 8, 16, 24), (2, 8, 64)),
        ("New York", new_york_network(files), (4, 8, 16), (8,)),
    ]
    for name, network, ks, counts in graphs:
        datasets = [index_of(with_metrics(network, n), work / f"{name}-{n}", _BARE) for n in counts]
        graph = _digraph(datasets[0])
        order = vertex_order(graph)
        yield f"\n{name}, {len(order):,} vertices\n"
        yield (
            "| k | Cover | Lower bound | Time | "
            + " | ".join(f"{n} metrics" for n in counts)
            + " |"
        )
        yield "|---" * (4 + len(counts)) + "|"
        for k in ks:
            cells = [str(k), *_sized(partial(all_path_cover, graph, k, order))]
            cells.insert(2, f"{len(disjoint_paths(graph, k, order)) / len(order):.1%}")
            cells += [_in_time(data.generation.root, k) for data in datasets]
            yield f"| {' | '.join(cells)} |"
        if name == "Porto":
            yield "\n| At k = 16 | Cover | Time |\n|---|---|---|"
            for each in ORDERS:
                sized = _sized(partial(all_path_cover, graph, 16, vertex_order(graph, each)))
                yield f"| All paths, in the order {each} | {' | '.join(sized)} |"
            for each in METHODS:
                # Sampling in the pruning's order would take nearly every vertex of a road.
                visits = vertex_order(graph, "rand") if each == METHODS[0] else order
                sized = _sized(partial(shortest_path_cover, graph, 16, visits, each))
                yield f"| Shortest paths, by {each} | {' | '.join(sized)} |"


def _digraph(data: Dataset) -> Digraph:
    graph, durations = data.layer.graph, data.layer.arrays["arc_metrics"][:, DURATION]
    return digraph(len(graph.vertex_junction), graph.tail, graph.head, np.maximum(durations, 1))


def _sized(make: "partial[Any]") -> list[str]:
    graph, _, *rest = make.args
    make.func(graph, 2, *rest)  # compile
    started = time.perf_counter()
    return [f"{make().mean():.1%}", span(time.perf_counter() - started)]


def _in_time(index: Path, k: int) -> str:
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(_overlay, (index, k)).get(_PATIENCE)
        except multiprocessing.TimeoutError:
            return "stopped at ten minutes"
        except SourceError:
            return "refused: too many paths"


def _overlay(index: Path, k: int) -> str:
    """The overlay's paths, the time for cover and overlay, and `cover`'s speed over Dijkstra."""
    data, made, random = Dataset(index), [], np.random.default_rng(0)
    with ThreadPoolExecutor(2) as threads:
        seconds = race(
            lambda: made.append(cover_overlay(data.generation.layers["graph"], k, threads)),
            rounds=1,
        )[0]
    parts: dict[str, Any] = {"cover": made[0], "landmarks": no_landmarks(4)}
    arrays = {
        f"{part}_{name}": array for part in parts for name, array in parts[part]._asdict().items()
    }
    for array in arrays.values():
        array.flags.writeable = False
    data.generation.layers["cover"] = Layer(arrays, {})
    data.engines.overlays["cover"] = OverlayRouter(
        "cover", data.layer, Layer(arrays, {}), data.engines.dijkstra
    )
    ours, plain = Trips(data).race(
        lambda: {name: random.random() for name in data.layer.metrics},
        lambda pair, weights: (
            Index(data).distance([pair], weights=weights, method="cover").costs[0]
        ),
    )
    return f"{plain / ours:.1f}x; {len(made[0].rows) / 1000:,.0f} k paths in {seconds:.1f} s"
