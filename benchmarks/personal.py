"""Routes under a request's own weights, on New York with eight metrics."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.baseline import weighted_dijkstra
from benchmarks.measure import Row, race, require, span, speed_up
from benchmarks.metrics import index_of, new_york_network, with_metrics
from byways.index import Index
from byways.queries.dataset import Dataset
from indexer.layers.cover.layer import DEFAULT_K, cover_layer

PAIRS = 100
_MANY_PAIRS = 2000
"""For queries so quick that a hundred would mostly time the refilling of the caches."""


class Trips:
    """Random pairs of junctions, for Byways and for the baseline."""

    def __init__(self, data: Dataset) -> None:
        self.data, layer = data, data.layer
        main = np.unique(layer.roads.edge_ends[layer.arrays["edge_is_main"] > 0]).astype(np.int64)
        self.ends = np.random.default_rng(0).choice(main, (_MANY_PAIRS, 2))
        self.nodes = [
            [{"node": n} for n in pair] for pair in layer.roads.junction_id[self.ends].tolist()
        ]

    def plain(self, weights: list[dict[str, float]]) -> list[float]:
        layer, costs = self.data.layer, []
        for each, ends in zip(weights[:PAIRS], self.ends, strict=False):
            factors = np.array([each.get(name, 0) for name in layer.metrics]) / layer.divisors
            arrays = layer.graph.first_out, layer.graph.head, layer.arrays["arc_metrics"]
            costs.append(weighted_dijkstra(*arrays, factors, *ends))
        return costs

    def race(
        self,
        draw: Callable[[], dict[str, float]],
        ask: Callable[[Any, Any], float],
        count: int = PAIRS,
    ) -> list[float]:
        """Seconds a trip for `ask` on `count` pairs, and for Dijkstra on the first `PAIRS` of them.

        Every round draws its weights anew.
        """
        first, *rounds = ([draw() for _ in range(count)] for _ in range(4))
        answers = list(map(ask, self.nodes, first[:PAIRS]))
        require(np.allclose(answers, self.plain(first), 1e-7, 0), "weights")
        ours, theirs = iter(rounds), iter(rounds)
        spent = race(
            lambda: list(map(ask, self.nodes, next(ours))),
            lambda: self.plain(next(theirs)),
            rounds=3,
        )
        return [spent[0] / count, spent[1] / PAIRS]


def personal(files: Path, work: Path) -> Iterator[Row]:
    data = index_of(with_metrics(new_york_network(files), 8), work / "eight")
    index, trips, metrics = Index(data), Trips(data), data.layer.metrics
    seconds = race(
        lambda: cover_layer(data.generation.layers["graph"], DEFAULT_K, 2, nullcontext), rounds=1
    )[0]
    size = index.info().layers["cover"]["bytes"] / 1e6
    yield Row(
        "Building the `cover` layer on two threads; its size",
        f"{span(seconds)}; {size:.0f} MB",
        "",
        "",
    )

    random = np.random.default_rng(0)

    def draw(names: list[str]) -> dict[str, float]:
        return dict(zip(names, random.random(len(names)).tolist(), strict=True))

    def three() -> dict[str, float]:
        return draw(["duration", *random.choice(metrics[1:], 2, replace=False).tolist()])

    def route(pair: Any, weights: Any) -> float:
        return index.route(pair, weights=weights).cost

    regular = draw(metrics)
    for _ in range(10):
        route(trips.nodes[0], regular)
    data.engines.customizations.wait()
    cases: dict[str, tuple[Any, Any]] = {
        "`route`, new weights on time and two other metrics": (three, route),
        "`route`, new weights on all eight": (lambda: draw(metrics), route),
        "`route`, weights that recur": (lambda: regular, route),
        "`distance`, weights that recur": (
            lambda: regular,
            lambda pair, weights: index.distance([pair], weights=weights).costs[0],
        ),
    }
    for what, (weights, ask) in cases.items():
        ours, plain = trips.race(weights, ask, _MANY_PAIRS if weights() is regular else PAIRS)
        yield speed_up(what, ours, "Dijkstra", plain)
