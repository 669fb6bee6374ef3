"""The library on New York's travel times: one thread, called from Python."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import routingkit_cch as routingkit

import byways
from benchmarks.baseline import dijkstra_table
from benchmarks.measure import Row, race, require, span, speed_up
from benchmarks.metrics import index_of, new_york_network
from benchmarks.processes import BYWAYS, run
from byways.graph.arrays import DURATION, PER_DEGREE
from byways.graph.snaps import junction_snaps
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.runtime.jit import Array
from indexer.build import Plan, make_layers
from indexer.readers.detect import read_network
from indexer.source import Source


class NewYork:
    """The index, and RoutingKit on the same arcs. DIMACS has a vertex for each junction."""

    def __init__(self, data: Path, work: Path) -> None:
        self.data, self.work = data, work
        files = data / "dimacs"
        self._build = [*BYWAYS, "build", files / "USA-road-d.NY.co.gz", "--layers", "graph,cch"]
        self._build += [f"--metric=duration={files}/USA-road-t.NY.gr.gz", "--threads", 1]
        self._build += [f"--metric=distance={files}/USA-road-d.NY.gr.gz"]
        run(*self._build, "-o", work / "new-york")  # also compiles the builder's kernels
        self.index = byways.open(work / "new-york")
        self.dataset = Dataset(work / "new-york")
        self.layer = layer = self.dataset.layer
        self.points = layer.roads.junction_point / PER_DEGREE
        self._weights = layer.arrays["arc_metrics"][:, DURATION].copy()
        self.dijkstra = partial(
            dijkstra_table, layer.graph.first_out, layer.graph.head, self._weights
        )
        tails, heads, weights = (
            a.tolist() for a in (layer.graph.tail, layer.graph.head, self._weights)
        )
        lon, lat = self.points.T.tolist()
        started = time.perf_counter()
        order = routingkit.compute_order_inertial(len(lon), tails, heads, lat, lon)
        self.metric = routingkit.CCHMetric(routingkit.CCH(order, tails, heads, False), weights)
        self._their_build = time.perf_counter() - started

    def with_layer(self, name: str) -> tuple[Dataset, Row]:
        """An index that has a further layer, and what that cost on all cores."""
        spent = []

        @contextmanager
        def timed(_: str) -> Iterator[None]:
            started = time.perf_counter()
            yield
            spent.append(time.perf_counter() - started)

        small = read_network(Source(self.data / "osm" / "andorra.osm.pbf"))[1]
        make_layers(small, Plan((name,)))  # compiles the builder's kernels
        data = index_of(new_york_network(self.data), self.work / name, Plan((name,)), timed)
        # The last step is the writing.
        size = Index(data).info().layers[name]["bytes"]
        return data, Row(f"The `{name}` layer", f"{span(spent[-2])}; {size / 1e6:.3g} MB", "", "")

    def taxi_trips(self, count: int) -> list[Any]:
        """A seeded sample of the trips whose two ends are near a road."""
        rows = np.loadtxt(self.data / "trips" / "nyc-taxi.csv.gz", delimiter=",", skiprows=1)
        trips: list[Any] = []
        for trip in np.random.default_rng(0).permutation(rows[:, 2:]).reshape(-1, 2, 2).tolist():
            if len(trips) < count:
                with suppress(byways.RequestError):
                    self.index.snap(trip)
                    trips.append(trip)
        return trips

    def nodes(self, vertices: Array) -> list[dict[str, Any]]:
        return [{"node": node} for node in self.layer.roads.junction_id[vertices].tolist()]

    def vertices(self, *shape: int) -> Array:
        return np.random.default_rng(shape).integers(len(self.points), size=shape)

    def build(self) -> Iterator[Row]:
        seconds, megabytes = run(*self._build, "-o", self.work / "new-york-again")
        what = "`byways build`, from start-up and gzipped files to a published index"
        yield speed_up(
            what, seconds, "RoutingKit's order, build and customization", self._their_build
        )
        stored = sum(layer["bytes"] for layer in self.index.info().layers.values())
        yield Row(
            "Its peak memory; the index", f"{megabytes:.0f} MB; {stored / 1e6:.0f} MB", "", ""
        )

    def opening(self) -> Iterator[Row]:
        run(*BYWAYS, "build", self.data / "osm" / "andorra.osm.pbf", "-o", self.work / "andorra")
        opens = (partial(byways.open, self.work / name) for name in ("new-york", "andorra"))
        large, small = race(*opens, rounds=51)
        yield Row(
            "Opening the index",
            span(large),
            f"Andorra, with 1/150 of the junctions: {span(small)}",
            "",
        )

    def distance(self) -> Iterator[Row]:
        ends = self.vertices(2000, 2)
        theirs, ours = ends.tolist(), [self.nodes(pair) for pair in ends]
        query, index = routingkit.CCHQuery(self.metric), self.index
        costs = index.distance(ours).costs
        require(costs.tolist() == [query.run(*pair).distance for pair in theirs], "distance")
        require(
            np.array_equal(costs[:50], self.dijkstra(ends[:50, 0], ends[:50, 1:])[:, 0]), "distance"
        )
        engine, weights = self.dataset.engines.customizations.base, self.dataset.default.weights
        snapped = [junction_snaps(self.layer.road_graph, pair) for pair in ends]
        bare, single, batch, kit, plain = race(
            lambda: [engine.pair_costs(weights, pair) for pair in snapped],
            lambda: [index.distance([pair]).costs for pair in ours],
            lambda: index.distance(ours),
            lambda: [query.run(source, target).distance for source, target in theirs],
            lambda: self.dijkstra(ends[:50, 0], ends[:50, 1:]),
            rounds=15,
        )
        for what, seconds in (
            ("the CCH query alone, a call for each pair", bare),
            ("`index.distance` with checks, snapping and a reply, a call for each pair", single),
            ("`index.distance`, for each pair of a batch", batch),
        ):
            yield speed_up(f"Distance: {what}", seconds / 2000, "RoutingKit", kit / 2000)
        yield speed_up("The same", batch / 2000, "Dijkstra", plain / 50)

    def matrix(self) -> Iterator[Row]:
        sources, targets = self.vertices(2, 1000)
        ours = partial(self.index.matrix, self.nodes(sources), self.nodes(targets))

        def theirs() -> list[Any]:
            pinned = routingkit.CCHOneToMany(self.metric, targets.tolist())
            return [pinned.distances_from(source) for source in sources.tolist()]

        require(np.array_equal(ours().costs, theirs()), "matrix")
        mine, kit = race(ours, theirs)
        yield speed_up("1,000 x 1,000 matrix", mine, "RoutingKit's one-to-many", kit)

    def dps(self) -> Iterator[Row]:
        random = np.random.default_rng(0)
        squeeze = np.cos(np.radians([self.points[:, 1].mean(), 0]))
        for size in (2000, 6000):
            mine = plain = 0.0
            for centre in self.points[self.vertices(5)]:
                district = np.argsort(np.abs((self.points - centre) * squeeze).max(axis=1))[:size]
                chosen = random.choice(district, 1000, replace=False)
                ours = partial(self.index.dps, self.nodes(chosen), method="minimal")
                theirs = partial(self.dijkstra, chosen, np.tile(chosen, (1000, 1)))
                ours()
                spent = race(ours, theirs, rounds=3)
                mine, plain = mine + spent[0] / 5, plain + spent[1] / 5
            what = f"Minimal DPS of 1,000 points in a district of {size:,} junctions"
            yield speed_up(what, mine, "Dijkstra from each, to its last target", plain)
