"""The same requests to Byways and `osrm-routed` on Porto, and what turn costs change."""

import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Row, race, span, speed_up
from benchmarks.porto import CORES, Rivals, load, rivals
from benchmarks.processes import BYWAYS, run, server
from byways.queries.dataset import Dataset
from byways.store.summary import summarize

_QUERIES = ("", "overview=full", "overview=full&geometries=geojson", "overview=false&steps=true")
_ROUNDS = 3
_Route = dict[str, Any]


def osrm(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    with rivals(data, work, peers) as both:
        pairs = [
            pair
            for pair in both.pairs
            if all(both.client.get(url + _path("route", pair)).is_success for url in both[1:3])
        ]
        both = both._replace(pairs=pairs)
        for query in _QUERIES:
            mine, peer = _rates(work, pairs, query, both.ours, both.theirs)
            what = f"`/route/v1{query and '?'}{query}`, requests a second"
            yield Row(what, f"{mine:,.0f}", f"`osrm-routed`: {peer:,.0f}", f"{mine / peer:.2f}x")
        for wanted in ("duration", "duration,distance"):
            mine, peer = _table_seconds(both, wanted, both.ours, both.theirs)
            yield speed_up(f"`/table/v1`, 500 x 500, {wanted}", mine, "`osrm-routed`", peer)
        yield from _building(work, both.extract)
        with server(*BYWAYS, "serve", work / "costs", "--workers", CORES) as costs:
            yield from _serving(work, both, costs)


def _path(service: str, points: list[list[float]], query: str = "") -> str:
    coordinates = ";".join(f"{lon},{lat}" for lon, lat in points)
    return f"/{service}/v1/driving/{coordinates}{query and '?'}{query}"


def _rates(work: Path, pairs: list[Any], query: str, *urls: str) -> list[float]:
    requests = [("GET", _path("route", pair, query)) for pair in pairs]
    rounds = [[load(work, url, requests) for url in urls] for _ in range(_ROUNDS)]
    return [statistics.median(rates) for rates in zip(*rounds, strict=True)]


def _table_seconds(both: Rivals, wanted: str, *urls: str) -> list[float]:
    points = [point for pair in both.pairs[:250] for point in pair]
    path, headers = _path("table", points, f"annotations={wanted}"), {"Accept-Encoding": "identity"}

    def ask(url: str) -> None:
        both.client.get(url + path, headers=headers).raise_for_status()

    return race(*(partial(ask, url) for url in urls), rounds=9)


def _changed(what: str, costs: str, restrictions: str, ratio: float | None = None) -> Row:
    shown = "" if ratio is None else f"{ratio:.2f}x"
    return Row(f"`--turns costs`: {what}", costs, f"`restrictions`: {restrictions}", shown)


def _building(work: Path, extract: Path) -> Iterator[Row]:
    models = "costs", "restrictions"
    new, old = (run(*BYWAYS, "build", extract, "-o", work / m, "--turns", m)[0] for m in models)
    yield _changed("the build", span(new), span(old), new / old)
    facts = [summarize(Dataset(work / model).generation) for model in models]
    new, old = (each.counts["arcs"] for each in facts)
    yield _changed("arcs", f"{new:,}", f"{old:,}", new / old)
    for what, names in (("`graph` and `cch`", ("graph", "cch")), ("all layers", facts[0].layers)):
        new, old = (sum(each.layers[name]["bytes"] for name in names) / 1e6 for each in facts)
        yield _changed(what, f"{new:.0f} MB", f"{old:.0f} MB", new / old)


def _serving(work: Path, both: Rivals, costs: str) -> Iterator[Row]:
    new, old = _rates(work, both.pairs, "", costs, both.ours)
    yield _changed("`/route/v1`, requests a second", f"{new:,.0f}", f"{old:,.0f}", new / old)
    new, old = _table_seconds(both, "duration", costs, both.ours)
    yield _changed("`/table/v1`, 500 x 500", span(new), span(old), new / old)
    peer = _routes(both, both.theirs)
    charged, free = (_agreement(_routes(both, url), peer) for url in (costs, both.ours))
    for what in charged:
        yield _changed(f"{what}, over {len(peer)} pairs", charged[what], free[what])


def _routes(both: Rivals, url: str) -> list[_Route]:
    paths = (_path("route", pair, "annotations=nodes,distance") for pair in both.pairs)
    return [both.client.get(url + path).raise_for_status().json()["routes"][0] for path in paths]


def _agreement(ours: list[_Route], theirs: list[_Route]) -> dict[str, str]:
    routes, found = list(zip(ours, theirs, strict=True)), {}
    for total in ("duration", "distance"):
        gaps = np.array([mine[total] / peer[total] - 1 for mine, peer in routes])
        median, high = np.quantile(np.abs(gaps), [0.5, 0.9])
        found[f"difference from OSRM's {total}"] = (
            f"median {median:.1%}; 90% within {high:.1%}; bias {np.median(gaps):+.1%}"
        )
    shares = np.array([_shared(mine, peer) for mine, peer in routes])
    found["length shared with OSRM's route"] = (
        f"mean {shares.mean():.1%}; 99% or more on {(shares >= 0.99).mean():.0%} of routes"
    )
    return found


def _shared(mine: _Route, peer: _Route) -> float:
    """The share of our route's length that lies between two nodes of the peer's."""
    ours, theirs = (route["legs"][0]["annotation"] for route in (mine, peer))
    is_common, metres = np.isin(ours["nodes"], theirs["nodes"]), np.array(ours["distance"])
    return metres[is_common[:-1] & is_common[1:]].sum() / metres.sum()
