"""Alternative routes on Porto: how often there is one, beside OSRM, and what they cost."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import numpy as np

import byways
from benchmarks.admissible import Examiner, paths_of
from benchmarks.measure import Row, race, span
from benchmarks.porto import prepare_osrm
from benchmarks.processes import BYWAYS, run, server
from byways.graph.arrays import DISTANCE, DURATION, PER_DEGREE
from byways.queries.dataset import Dataset

_PAIRS = 500
_FRESH_PAIRS = 100
_CLOSE = {"Connection": "close"}
"""`osrm-routed` drops a connection after some hundreds of requests."""


def alternatives(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    extract = Path(shutil.copy(data / "osm" / "porto.osm.pbf", work))
    run(*BYWAYS, "build", extract, "-o", work / "porto")
    porto = Dataset(work / "porto")
    random = np.random.default_rng(0)
    junctions = random.choice(porto.layer.roads.junction_point / PER_DEGREE, (_PAIRS, 2))
    pairs = (junctions + random.normal(0, 5e-5, junctions.shape)).round(6).tolist()

    counts, faulty = _examined(porto, pairs)
    for algorithm, theirs in _osrm_counts(peers, extract, pairs):
        for least in (1, 2, 3):
            mine, peer = (np.count_nonzero(each >= least) for each in (counts, theirs))
            what = f"Of {_PAIRS} pairs, those with {least} or more of 3 alternatives"
            ratio = f"{mine / peer:.2f}x" if peer else ""
            yield Row(what, str(mine), f"`osrm-routed`, {algorithm}: {peer}", ratio)
    what = f"Of those {counts.sum()} alternatives, the promises that SciPy finds broken"
    yield Row(what, str(faulty), "", "")

    index = byways.open(work / "porto")
    for count in (1, 3):
        yield _times(f"`alternatives={count}`", partial(_ask, index, pairs, dict), count)
    fresh = partial(_ask, index, pairs[:_FRESH_PAIRS], partial(_fresh_weights, random))
    yield _times("`alternatives=1` with new weights each time", fresh, 1, _FRESH_PAIRS)


def _examined(data: Dataset, pairs: list[Any]) -> tuple[Any, int]:
    """The number of each pair's alternatives, and that of their faults."""
    arrays = data.layer.arrays
    rows = arrays["arc_metrics"].astype(float)
    is_open = arrays.get("closed", np.zeros(len(rows))) == 0
    costs = rows[:, DURATION]

    def part(arc: int, start: float, end: float) -> float:
        return abs(round(costs[arc] * end) - round(costs[arc] * start))

    examiner = Examiner(data.layer.graph, costs, rows[:, DISTANCE], is_open, part)
    found = [paths_of(data, locations=pair, alternatives=3)[1] for pair in pairs]
    faults = [fault for paths in found for fault in examiner.faults(paths)]
    return np.array([len(paths) - 1 for paths in found]), len(faults)


def _osrm_counts(peers: Path, extract: Path, pairs: list[Any]) -> Iterator[tuple[str, Any]]:
    """Its two algorithms find alternatives in different ways."""
    routed, prepared, *options = prepare_osrm(peers, extract)
    paths = [";".join(f"{lon},{lat}" for lon, lat in pair) for pair in pairs]
    for algorithm, steps in (("CH", ()), ("MLD", ("osrm-partition", "osrm-customize"))):
        for step in steps:
            run(Path(str(routed)).with_name(step), prepared)
        with (
            server(routed, prepared, *options, "--algorithm", algorithm) as url,
            httpx.Client(base_url=url, trust_env=False, headers=_CLOSE) as client,
        ):
            replies = [client.get(f"/route/v1/driving/{path}?alternatives=3") for path in paths]
        yield algorithm, np.array([len(each.json().get("routes", ())) - 1 for each in replies])


def _fresh_weights(random: np.random.Generator) -> dict[str, Any]:
    return {"weights": {"duration": 1, "distance": random.random() / 20}}


def _ask(
    index: byways.Index, pairs: list[Any], preferences: Callable[[], Any], **options: Any
) -> None:
    for pair in pairs:
        index.route(pair, **preferences(), **options)


def _times(what: str, ask: Callable[..., None], count: int, pairs: int = _PAIRS) -> Row:
    ask(alternatives=count)  # which loads the kernels
    more, plain = race(partial(ask, alternatives=count), ask)
    peer = f"a plain route: {span(plain / pairs)}"
    return Row(f"`Index.route`, {what}", span(more / pairs), peer, f"{more / plain:.1f}x as long")
