"""Subgraphs for all the junctions in a window, on the workload of the RoadPart paper."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.baseline import dijkstra_table
from benchmarks.measure import Row, race, span
from benchmarks.metrics import index_of
from benchmarks.new_york import NewYork
from byways.graph.arrays import DURATION, PER_DEGREE
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.runtime.jit import Array
from indexer.readers.detect import read_network
from indexer.source import Source

_METHODS: dict[str, dict[str, Any]] = {
    "`auto`": {},
    "`hull`": {"method": "hull"},
    "`hull` within `roadpart`": {"method": "hull", "within": "roadpart"},
    "`roadpart`": {"method": "roadpart"},
    "`ball`": {"method": "ball"},
}
_SEARCHES = 30
"""The baseline is timed for so many sources, and scaled up."""


def subgraphs(city: NewYork) -> Iterator[Row]:
    new_york, built = city.with_layer("roadpart")
    yield built
    porto = index_of(read_network(Source(city.data / "osm" / "porto.osm.pbf"))[1], city.work / "p")
    for name, data in (("New York", new_york), ("Porto", porto)):
        layer, random = data.generation.layers["roadpart"], np.random.default_rng(0)
        counts = (
            f"{layer.facts['borders']}; {layer.facts['regions']}; {len(layer.arrays['bridge'])}"
        )
        yield Row(f"{name}: border vertices; regions; bridges", counts, "", "")
        points = data.layer.roads.junction_point / PER_DEGREE
        size, centres = np.ptp(points, axis=0), random.choice(points, 11)
        halves = [np.sort(np.abs((points - c) / size).max(axis=1))[6000] * size for c in centres]
        boxes = [[*(c - half), *(c + half)] for c, half in zip(centres, halves, strict=True)]
        yield from _windows(f"{name}, 6,000 junctions", data, boxes)
        yield _download(
            f"{name}, those windows", Index(data), [{"bbox": np.array(b).tolist()} for b in boxes]
        )
        lists = random.choice(data.layer.roads.junction_id, (5, 100)).tolist()
        lists = [[{"node": node} for node in nodes] for nodes in lists]
        yield _download(f"{name}, 100 junctions anywhere", Index(data), lists)
        for share in (0.1, 0.2, 0.3, 0.4, 0.5) if data is new_york else ():
            boxes = [[*(c - share * size / 2), *(c + share * size / 2)] for c in centres[:3]]
            yield from _windows(f"{name}, {share:.0%}", data, boxes)


def _windows(name: str, data: Dataset, boxes: list[list[float]]) -> Iterator[Row]:
    """Medians over the windows."""
    figures = [_window(data, {"bbox": np.array(box).tolist()}) for box in boxes]

    def median(label: str, key: str) -> float:
        return statistics.median(each[label][key] for each in figures)

    baseline = (
        f"Dijkstra from each of {median('', 'junctions'):,.0f}: {span(median('', 'seconds'))}"
    )
    for label in filter(None, figures[0]):
        ours = f"{span(median(label, 'seconds'))}; {median(label, 'nodes'):.2f}x the nodes"
        ours += f", {median(label, 'arcs'):.2f}x the arcs"
        if "roadpart" in label:
            ours += f"; {median(label, 'examined'):.0f} bridges, {median(label, 'valid'):.0f} valid"
        yield Row(f"{name}: {label}", ours, baseline, f"{median(label, 'speed_up'):,.0f}x")


def _window(data: Dataset, area: dict[str, Any]) -> dict[str, dict[str, float]]:
    index, roads = Index(data), data.layer.roads
    points = roads.junction_point / PER_DEGREE
    inside = np.flatnonzero(
        ((points >= area["bbox"][:2]) & (points <= area["bbox"][2:])).all(axis=1)
    )
    calls: dict[str, Callable[[], Any]] = {
        label: partial(index.dps, area, **options) for label, options in _METHODS.items()
    }
    nodes = [{"node": node} for node in roads.junction_id[inside].tolist()]
    calls["`auto`, given a list"] = partial(index.dps, nodes)
    calls["`minimal`"] = partial(index.dps, area, method="minimal")
    replies = {label: call() for label, call in calls.items()}
    least = len(replies["`minimal`"].nodes.id), len(replies["`minimal`"].arcs.tail)
    *ours, plain = race(
        *calls.values(), _baseline(data, inside), rounds=3 if len(inside) < 9000 else 1
    )
    plain *= len(inside) / _SEARCHES
    return {"": {"junctions": len(inside), "seconds": plain}} | {
        label: {
            "seconds": seconds,
            "speed_up": plain / seconds,
            "nodes": len(reply.nodes.id) / least[0],
            "arcs": len(reply.arcs.tail) / least[1],
            "examined": reply.get("bridges_examined", 0),
            "valid": reply.get("bridges_valid", 0),
        }
        for (label, reply), seconds in zip(replies.items(), ours, strict=True)
    }


def _baseline(data: Dataset, junctions: Array) -> Any:
    """It is spared the targets that it cannot reach, for which it would search the whole graph."""
    graph, weights = data.layer.graph, data.layer.arrays["arc_metrics"][:, DURATION].copy()
    search = partial(dijkstra_table, graph.first_out, graph.head, weights)
    vertices = graph.first_vertex[junctions].astype(np.int64)
    sources = np.random.default_rng(0).choice(vertices, _SEARCHES)
    reached = search(sources, np.tile(vertices, (_SEARCHES, 1))) < 1 << 38
    vertices = vertices[reached.mean(axis=0) > 0.5]
    return partial(search, sources, np.tile(vertices, (_SEARCHES, 1)))


def _download(name: str, index: Index, requests: list[Any]) -> Row:
    def per_arc(**options: Any) -> str:
        sizes = [index.dps(sources, estimate=True, **options) for sources in requests]
        return f"{max(size.bytes / size.counts.arcs for size in sizes):.1f}"

    sizes = per_arc(format="binary", geometry="none", names=False), per_arc(format="binary")
    what = f"{name}: most bytes an arc, binary without geometry and names; with them; as JSON"
    return Row(what, "; ".join([*sizes, per_arc()]), "", "")
