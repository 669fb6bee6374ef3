"""A country's worth of OpenStreetMap: 64 copies of Porto, joined into one network."""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import byways
from benchmarks.baseline import weighted_dijkstra
from benchmarks.measure import Row, race, require, span, speed_up
from benchmarks.processes import BYWAYS, run
from benchmarks.tiling import write_copies
from byways.graph.arrays import DURATION, PER_DEGREE
from byways.graph.assembly.components import vertex_components
from byways.queries.dataset import Dataset
from byways.runtime.jit import Array

_SOURCES = 3
"""For each kind of check. SciPy takes seconds for a tree."""
_TARGETS = 20
_WINDOW_JUNCTIONS = 20_000
"""About as many as in the smallest windows that RoadPart's paper has on its large networks."""
_TIMED_READING = """
import sys, time
from pathlib import Path
from indexer.readers.detect import read_network
from indexer.source import Source
started = time.perf_counter()
read_network(Source(Path(sys.argv[1])))
print(time.perf_counter() - started)
"""


def reading(data: Path, work: Path, release: Path) -> Iterator[Row]:
    """`release` has the source of the version to compare with."""
    porto = data / "osm" / "porto.osm.pbf"
    copies = work / "ten-portos.osm.pbf"
    write_copies(porto, 5, 2, copies)
    checkouts = Path(__file__).parents[1], release
    for name, path in (("Porto", porto), ("Ten copies of Porto", copies)):
        rounds = [[_reading_time(checkout, path) for checkout in checkouts] for _ in range(3)]
        ours, theirs = map(statistics.median, zip(*rounds, strict=True))
        yield speed_up(name, ours, "the release", theirs)


def _reading_time(checkout: Path, path: Path) -> float:
    command = [sys.executable, "-c", _TIMED_READING, str(path.absolute())]
    env = os.environ | {"PYTHONPATH": str(checkout.absolute())}
    return float(subprocess.check_output(command, cwd=checkout, env=env))


def country(data: Path, work: Path) -> Iterator[Row]:
    source = work / "country.osm.pbf"
    write_copies(data / "osm" / "porto.osm.pbf", 8, 8, source)
    seconds, megabytes = run(*BYWAYS, "build", source, "-o", work / "country")
    yield Row("The default build", span(seconds), "", "")
    yield Row("Its peak memory", f"{megabytes / 1000:.1f} GB", "", "")
    yield from on_the_index(work / "country", work)


def on_the_index(root: Path, work: Path) -> Iterator[Row]:
    network = _Country(root)
    info = network.index.info()
    for name, count in info.counts.items():
        yield Row(name.capitalize(), f"{count:,}", "", "")
    yield Row("Points", f"{len(network.layer.arrays['node_id']):,}", "", "")
    for name, layer in info.layers.items():
        yield Row(f"The `{name}` layer", f"{layer['bytes'] / 1e6:,.0f} MB", "", "")
    yield from network.routes()
    yield from network.personal_routes()
    yield from network.subgraphs()
    yield from network.detours()
    yield from network.traffic(root, work / "traffic.csv")


class _Country:
    """Each kind of query is compared with SciPy's Dijkstra on a sample, and then timed."""

    def __init__(self, root: Path) -> None:
        self.index = byways.open(root)
        self.layer = Dataset(root).layer
        self._random = np.random.default_rng(0)
        arrays = self.layer.arrays
        graph = self._graph = self.layer.graph
        self._head = arrays.get("open_head", graph.head)
        self._rows = arrays["arc_metrics"]
        self._degrees = self.layer.roads.junction_point[graph.vertex_junction] / PER_DEGREE
        self._times = self._matrix(self._rows[:, DURATION] / self.layer.divisors[DURATION])
        # Trips end at junctions that are one vertex, so that the reference needs no turn rules.
        is_plain = (np.diff(graph.first_vertex) == 1)[graph.vertex_junction]
        part = vertex_components(len(is_plain), graph.tail, self._head, "strong")
        self._ends = np.flatnonzero(is_plain & (part == np.bincount(part).argmax()))

    def routes(self) -> Iterator[Row]:
        for source in self._draw(_SOURCES):
            self._check_routes(source, self._times, "A route")
        pairs = [self._nodes(pair) for pair in self._draw(1000, 2)]
        factors = np.eye(self._rows.shape[1])[DURATION]
        peer = self._dijkstra_time(factors)
        seconds = _mean_time(self.index.route, pairs)
        yield speed_up("A route with its line", seconds, "Dijkstra", peer)
        seconds = _mean_time(self.index.distance, [pairs]) / len(pairs)
        yield speed_up("A distance, in a batch", seconds, "Dijkstra", peer)
        sides = [[pair[end] for pair in pairs] for end in range(2)]
        seconds = _mean_time(partial(self.index.matrix, sides[0]), [sides[1]])
        yield Row("A 1,000 x 1,000 matrix", span(seconds), "", "")

    def personal_routes(self) -> Iterator[Row]:
        """As in the paper, each metric has a random weight. Here they count alike on average."""
        means = np.maximum(self._rows.mean(axis=0), 1)

        def factors() -> Array:
            return self._random.random(len(means)) / means

        def weights(stored: Array) -> dict[str, float]:
            return dict(zip(self.layer.metrics, stored * self.layer.divisors, strict=True))

        def route(method: str, pair: list[dict[str, int]]) -> None:
            self.index.route(pair, weights=weights(factors()), method=method, geometry="none")

        peer = self._dijkstra_time(factors())
        pairs = [self._nodes(pair) for pair in self._draw(20, 2)]
        for method in ("auto", "cover"):
            what = f"A route with new weights on eight metrics, by `{method}`"
            for source in self._draw(_SOURCES):
                own = factors()
                costs = self._matrix(self._rows @ own)
                # So few targets keep these weights from becoming recurring ones.
                self._check_routes(source, costs, what, 2, weights=weights(own), method=method)
            yield speed_up(what, _mean_time(partial(route, method), pairs), "Dijkstra", peer)

    def subgraphs(self) -> Iterator[Row]:
        windows = [self._window(centre, _WINDOW_JUNCTIONS) for centre in self._draw(_SOURCES)]
        samples = [self._ends[self._inside(window)[self._ends]] for window in windows]
        samples = [self._random.choice(inside, _TARGETS, replace=False) for inside in samples]
        exact = [dijkstra(self._times, indices=each[:2])[:, each] for each in samples]
        for method in ("auto", "hull", "roadpart"):
            what = f"The subgraph of {_WINDOW_JUNCTIONS:,} junctions, by `{method}`"
            download = partial(self.index.dps, method=method, format="binary")
            for window, sample, costs in zip(windows, samples, exact, strict=True):
                offline = byways.load_subgraph(download({"bbox": window}))
                nodes = self._nodes(sample)
                found = [[offline.route([a, b]).cost for b in nodes] for a in nodes[:2]]
                require(np.allclose(found, costs), what)
            areas = [{"bbox": window} for window in windows]
            seconds = _mean_time(partial(self.index.dps, method=method), areas)
            yield Row(what, span(seconds), "", "")

    def detours(self) -> Iterator[Row]:
        """Half of the areas lie near the straight line between the ends, and half anywhere."""
        trips = []
        for number, (source, target, elsewhere) in enumerate(self._draw(20, 3)):
            middle = self._degrees[[source, target]].mean(axis=0)
            near = self._ends[np.abs(self._degrees[self._ends] - middle).sum(axis=1).argmin()]
            trips.append((source, target, self._window(elsewhere if number % 2 else near, 300)))

        def roam(method: str, trip: tuple[int, int, list[float]]) -> Any:
            source, target, window = trip
            origin, destination = self._nodes(np.array([source, target]))
            area = {"bbox": window}
            options: dict[str, Any] = {"method": method, "touch": "junction", "geometry": "none"}
            return self.index.roam(origin, destination, area, {"ratio": 0.5}, **options)

        backward = self._times.T.tocsr()
        for trip in trips[: 2 * _SOURCES]:
            source, target, window = trip
            out = dijkstra(self._times, indices=source)
            best = (out + dijkstra(backward, indices=target))[self._inside(window)].min()
            for reply in (roam(method, trip) for method in ("auto", "sketch")):
                require(reply.found == (best <= 1.5 * out[target]), "Whether a detour fits")
                require(not reply.found or np.isclose(reply.route.cost, best), "A detour")
        basic = _mean_time(partial(roam, "basic"), trips, warms_up=False)
        for method in ("auto", "sketch"):
            seconds = _mean_time(partial(roam, method), trips)
            yield speed_up(f"The best detour, by `{method}`", seconds, "`basic`", basic)

    def traffic(self, root: Path, feed: Path) -> Iterator[Row]:
        ways = self._random.choice(self.layer.arrays["edge_way"], 100_000, replace=False)
        rows = np.column_stack([ways, self._random.integers(5, 60, len(ways))])
        np.savetxt(feed, rows, "%d", ",", header="way,speed", comments="")
        seconds, megabytes = run(*BYWAYS, "traffic", root, feed)
        yield Row("`byways traffic` with 100,000 rows", span(seconds), "", "")
        yield Row("Its peak memory", f"{megabytes / 1000:.1f} GB", "", "")

    def _draw(self, *shape: int) -> Array:
        return self._random.choice(self._ends, shape)

    def _nodes(self, vertices: Array) -> list[dict[str, int]]:
        ids = self.layer.roads.junction_id[self._graph.vertex_junction[vertices]]
        return [{"node": node} for node in ids.tolist()]

    def _matrix(self, costs: Array) -> sparse.csr_array:
        """Parallel arcs stay apart, as SciPy's search allows."""
        shape = (len(self._degrees),) * 2
        ends = self._head.astype(np.int32), self._graph.first_out.astype(np.int32)
        return sparse.csr_array((costs, *ends), shape)

    def _check_routes(
        self, source: int, costs: sparse.csr_array, what: str, count: int = _TARGETS, **options: Any
    ) -> None:
        targets = self._draw(count)
        pairs = (self._nodes(np.array([source, target])) for target in targets)
        found = [self.index.route(pair, **options).cost for pair in pairs]
        require(np.allclose(found, dijkstra(costs, indices=source)[targets]), what)

    def _dijkstra_time(self, factors: Array) -> float:
        search = partial(weighted_dijkstra, self._graph.first_out, self._head, self._rows, factors)
        search(0, 0)
        return _mean_time(lambda pair: search(*pair), self._draw(20, 2).tolist(), warms_up=False)

    def _window(self, centre: int, junctions: int) -> list[float]:
        """The square around a vertex that holds about so many junctions."""
        middle = self._degrees[centre]
        away = np.abs(self.layer.roads.junction_point / PER_DEGREE - middle).max(axis=1)
        reach = np.partition(away, junctions)[junctions] + 0.5 / PER_DEGREE
        return [*(middle - reach).tolist(), *(middle + reach).tolist()]

    def _inside(self, window: list[float]) -> Array:
        within = (self._degrees >= window[:2]) & (self._degrees <= window[2:])
        return within[:, 0] & within[:, 1]


def _mean_time(ask: Callable[[Any], object], cases: list[Any], warms_up: bool = True) -> float:
    """A first round brings the index's pages into memory."""

    def ask_all() -> None:
        for case in cases:
            ask(case)

    if warms_up:
        ask_all()
    return race(ask_all, rounds=1)[0] / len(cases)
