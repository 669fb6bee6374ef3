"""SILC and the oracles: builds, sizes, errors and look-ups; and nearest places beside pandana."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.hashed import hashed_table, look_up_hashed
from benchmarks.measure import Row, race, require, span, speed_up
from benchmarks.processes import BYWAYS, run
from byways.engines.oracle.engine import OracleRouter
from byways.graph.arrays import DURATION, PER_DEGREE
from byways.graph.layer import GraphLayer
from byways.graph.snaps import junction_snaps
from byways.index import Index
from byways.queries.dataset import Dataset
from indexer.places import load_places
from indexer.readers.places import Listing

_EXTRACTS = ("monaco.osm.pbf", "portland.osm.pbf", "campo-grande.osm.gz", "porto.osm.pbf")
_PAIRS, _PLACES, _NEAREST = 100_000, 1000, 10


def look_ups(data: Path, work: Path) -> Iterator[Row]:
    run(*BYWAYS, "build", data / "osm" / "andorra.osm.pbf", "-o", work / "warm")  # compiles
    for name in _EXTRACTS:
        index = work / f"{name}-look-ups"
        yield _built(name.partition(".")[0], index, data / "osm" / name, "--layers=silc,oracles")
        yield _errors(Dataset(index))
    yield from queries(Dataset(index))
    yield from nearest(index)


def silc_of_new_york(data: Path, work: Path) -> Iterator[Row]:
    files = data / "dimacs"
    metrics = (
        f"--metric={m}={files}/USA-road-{m[:1] if m == 'distance' else 't'}.NY.gr.gz"
        for m in ("duration", "distance")
    )
    yield _built(
        "New York", work / "new-york-silc", files / "USA-road-d.NY.co.gz", *metrics, "--layers=silc"
    )


def _built(name: str, index: Path, *arguments: Any) -> Row:
    seconds, megabytes = run(*BYWAYS, "build", *arguments, "-o", index)
    data = Dataset(index)
    vertices, layers = len(data.layer.graph.vertex_junction), data.generation.layers
    names = [layer for layer in ("silc", "oracles") if layer in layers]
    sizes = (
        f"{layer} {Index(data).info().layers[layer]['bytes'] / 1e6:,.0f} MB" for layer in names
    )
    facts = (item for layer in names for item in layers[layer].facts.items())
    counts = (f"{value / vertices:,.0f} {what}" for what, value in facts if isinstance(value, int))
    what = f"{name}, {vertices:,} vertices: the build; for each vertex"
    return Row(
        what,
        f"{span(seconds)}, {megabytes:,.0f} MB of memory; {', '.join(sizes)}",
        ", ".join(counts),
        "",
    )


def _pairs(data: Dataset, count: int) -> Any:
    junctions = np.random.default_rng(0).integers(len(data.layer.roads.junction_id), size=2 * count)
    return junction_snaps(data.layer.road_graph, junctions)


def _errors(data: Dataset) -> Row:
    pairs, weights = _pairs(data, _PAIRS), data.default.weights
    true, found = (
        data.engines.customizations.base.pair_costs(weights, pairs),
        data.engines.look_ups["oracle"].pair_bounds(weights, pairs, 0.2)[2],
    )
    counts = np.isfinite(true) & (true > 0)
    errors = abs(found[counts] / true[counts] - 1)
    return Row("Its mean and worst error", f"{errors.mean():.1%}, {errors.max():.1%}", "", "")


def queries(data: Dataset) -> Iterator[Row]:
    pairs, weights, index = _pairs(data, _PAIRS), data.default.weights, Index(data)
    oracle, silc = (data.engines.look_ups[method] for method in ("oracle", "silc"))
    assert isinstance(oracle, OracleRouter)
    few = pairs[: _PAIRS // 10]
    require(
        all(
            np.array_equal(
                e.pair_costs(weights, few),
                data.engines.customizations.base.pair_costs(weights, few),
            )
            for e in (oracle, silc)
        ),
        "look-ups",
    )
    cases = {
        "The oracle's look-up": (oracle, pairs, 0.2),
        "The oracle, refined to 0.05": (oracle, few, 0.05),
        "The oracle, refined until exact": (oracle, few, 0.0),
        "SILC, refined to 0.2": (silc, few, 0.2),
        "SILC, refined until exact": (silc, few, 0.0),
    }
    runners = (
        partial(engine.pair_bounds, weights, some, most) for engine, some, most in cases.values()
    )
    *ours, cch = race(
        *runners, partial(data.engines.customizations.base.pair_costs, weights, pairs)
    )
    for (what, (_, some, _)), seconds in zip(cases.items(), ours, strict=True):
        yield speed_up(
            f"{what}, for each pair of a batch", seconds / len(some) * 2, "Our CCH", cch / _PAIRS
        )
    nodes = [[{"node": a}, {"node": b}] for a, b in pairs["node"].reshape(-1, 2).tolist()]
    look_up, cch = race(partial(index.distance, nodes, epsilon=0.2), partial(index.distance, nodes))
    yield speed_up(
        "The look-up through `index.distance`", look_up / _PAIRS, "Our CCH", cch / _PAIRS
    )

    ends = data.layer.graph.first_vertex[pairs["junction"]].astype(np.int64).reshape(-1, 2)
    records = oracle.held.owner.records
    table = hashed_table(records.distance_key)
    hashed, ordered = (
        partial(look_up_hashed, records, table, ends),
        partial(oracle.vertex_bounds, ends, 0.2),
    )
    require(np.array_equal(hashed(), ordered()), "hashed look-up")
    ours_, theirs = race(ordered, hashed)
    peer = f"Hashed, in {sum(part.nbytes for part in table) / 1e6:,.0f} MB more"
    yield speed_up("The bare look-up in sorted keys", ours_ / _PAIRS, peer, theirs / _PAIRS)


def pandana_network(layer: GraphLayer) -> Any:
    """The graph's own vertices and arcs, with their durations as the impedance `s`."""
    import pandana
    import pandas as pd

    graph = layer.graph
    lon, lat = map(pd.Series, layer.roads.junction_point[graph.vertex_junction].T / PER_DEGREE)
    seconds = pd.DataFrame(
        {"s": layer.arrays["arc_metrics"][:, DURATION] / layer.divisors[DURATION]}
    )
    tails, heads = (pd.Series(ends.astype(int)) for ends in (graph.tail, graph.head))
    return pandana.Network(lon, lat, tails, heads, seconds, twoway=False)


def nearest(root: Path) -> Iterator[Row]:
    """pandana answers for every vertex at once, so Byways is asked about every junction."""
    layer = Dataset(root).layer
    graph, roads = layer.graph, layer.roads
    chosen = np.random.default_rng(0).choice(
        np.flatnonzero(np.diff(graph.first_vertex) == 1), _PLACES, replace=False
    )
    spots = [{"node": str(node)} for node in roads.junction_id[chosen].tolist()]
    load_places(
        root, "places", Listing(list(map(str, range(_PLACES))), spots, [{}] * _PLACES, None)
    )
    index, everywhere = (
        Index(Dataset(root)),
        [{"node": node} for node in roads.junction_id.tolist()],
    )
    ours = partial(index.places_nearest, locations=everywhere, set="places", k=_NEAREST)
    costs = ours().costs
    reach = float(costs[np.isfinite(costs)].max()) + 1

    network = pandana_network(layer)
    lon, lat = network.nodes_df["x"], network.nodes_df["y"]
    vertices = graph.first_vertex[chosen].astype(int)
    network.set_pois("places", reach, _NEAREST, lon[vertices], lat[vertices])
    theirs = partial(network.nearest_pois, reach, "places", _NEAREST, np.inf, "s")
    # pandana keeps costs in rounded single precision.
    require(
        np.isclose(theirs().to_numpy()[graph.first_vertex[:-1]], costs, atol=0.5).mean() > 0.99,
        "nearest",
    )
    mine, peer = race(ours, theirs)
    what = f"Nearest {_NEAREST} of {_PLACES:,} places, for each of a batch of all junctions"
    yield speed_up(what, mine / len(everywhere), "pandana, on all cores", peer / len(lon))
    one = [
        partial(index.places_nearest, set="places", method=m)
        for m in ("auto", "silc", "oracle", "dijkstra")
    ]
    times = race(*(partial(_each, ask, everywhere[::100]) for ask in one))
    yield Row(
        "The same, a call for each: `auto`, `silc`, `oracle`, `dijkstra`",
        ", ".join(span(t / len(everywhere[::100])) for t in times),
        "",
        "",
    )


def _each(ask: Any, locations: list[Any]) -> None:
    for location in locations:
        ask(location)
