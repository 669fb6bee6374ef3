"""Counts and sums within 15 minutes for all of Porto's junctions, beside pandana's `aggregate`.

pandana's precomputation keeps every pair that is in range, which takes about 9 GB here.
"""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.look_ups import pandana_network
from benchmarks.measure import Row, race, require, span, speed_up
from benchmarks.processes import BYWAYS, run
from byways.graph.arrays import FORWARD
from byways.graph.seeds import seed_snaps
from byways.graph.snaps import junction_snaps
from byways.index import Index
from byways.queries.dataset import Dataset
from indexer.places import load_places
from indexer.readers.places import Listing

_SECONDS = 900
_PLACES = (1000, 20_000, None)
"""`None` is for one at every junction that has a single vertex."""
_ROUNDING = 0.1
"""Seconds. pandana rounds the costs of arcs, so a place that near the bound may differ."""
_ROUNDS = 3


def accessibility(data: Path, work: Path) -> Iterator[Row]:
    root = work / "porto-accessibility"
    run(*BYWAYS, "build", data / "osm" / "porto.osm.pbf", "-o", root)
    yield from matrices(Index(Dataset(root)))
    yield from counts_and_sums(root)


def counts_and_sums(root: Path) -> Iterator[Row]:
    """pandana gets the same vertices and arcs, with the turn rules that are built into them."""
    import pandas as pd

    data = Dataset(root)
    layer = data.layer
    first_vertex = layer.graph.first_vertex.astype(int)
    nodes = layer.roads.junction_id
    junctions = junction_snaps(layer.road_graph, np.arange(len(nodes)))
    starts = seed_snaps(layer.road_graph, data.default.weights, junctions, FORWARD).seed["vertex"]
    network = pandana_network(layer)
    started = time.perf_counter()
    network.precompute(_SECONDS)
    precomputed = time.perf_counter() - started
    yield Row("Precomputation for 15 minutes", "none", f"pandana: {span(precomputed)}", "")

    random = np.random.default_rng(0)
    plain = random.permutation(np.flatnonzero(np.diff(first_vertex) == 1))
    for count in _PLACES:
        chosen = plain[:count]
        jobs = random.integers(1, 100, len(chosen))
        spots = [{"node": str(node)} for node in nodes[chosen].tolist()]
        tags = [{"jobs": str(each)} for each in jobs.tolist()]
        load_places(root, "work", Listing(list(map(str, range(len(spots)))), spots, tags, None))
        network.set(pd.Series(first_vertex[chosen]), pd.Series(jobs), "jobs")

        ours = partial(
            Index(Dataset(root)).places_within, None, "work", locations=nodes, sum="jobs"
        )
        theirs = partial(network.aggregate, _SECONDS, decay="flat", imp_name="s", name="jobs")
        replies = [ours(_SECONDS + slack) for slack in (-_ROUNDING, 0, _ROUNDING)]
        for kind, name in (("count", "counts"), ("sum", "sums")):
            found = theirs(type=kind).to_numpy()[starts]
            least, same, most = (reply[name] for reply in replies)
            require(((least <= found) & (found <= most)).all(), name)
        mine, peer = race(partial(ours, _SECONDS), partial(theirs, type="sum"), rounds=_ROUNDS)
        what = (
            f"Counts and sums of {len(chosen):,} places for {len(nodes):,} junctions; "
            f"{(found == same).mean():.1%} of the sums are equal"
        )
        yield speed_up(what, mine, "pandana's sums alone, precomputed, on all cores", peer)


def matrices(index: Index) -> Iterator[Row]:
    nodes = np.random.default_rng(0).choice(index._data.layer.roads.junction_id, 2000)
    cases: dict[str, dict[str, Any]] = {
        "with `tables` of only `durations`": {"tables": ["durations"]},
        "with a `max_cost` of 5 minutes": {"max_cost": 300},
        "with both": {"tables": ["durations"], "max_cost": 300},
    }
    whole, *times = race(*(partial(index.matrix, nodes, **each) for each in ({}, *cases.values())))
    for what, seconds in zip(cases, times, strict=True):
        yield speed_up(f"A matrix of 2,000 by 2,000, {what}", seconds, "The whole matrix", whole)
