"""GPS matching on Porto, beside OSRM and Valhalla."""

import json
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from itertools import islice, product
from pathlib import Path
from typing import Any

import httpx
import numpy as np

import byways
from benchmarks.measure import Row, race
from benchmarks.porto import VALHALLA, last_line, rivals
from benchmarks.taxi import Trace, drives, overlap, recorded, taxi_rows, taxi_traces
from byways.osrm.coordinates import from_text
from byways.runtime.jit import Array

_DRIVES = 60
_KEPT_ALIVE = 500
"""Requests. `osrm-routed` closes a connection after 512."""
_REAL_ACCURACIES = None, 10, 20
"""OSRM's own default is 5 m, which is too little for these traces."""


def traces(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    real = taxi_traces(taxi_rows(data))
    with rivals(data, work, peers) as both:
        index = byways.open(work / "porto")
        random = np.random.default_rng(0)
        ends = np.array([trace.points[-1] for trace in real])
        lines = list(islice(drives(index, ends, random), _DRIVES))
        for noise, seconds in product((8, 20), (1, 15, 60)):
            made = [recorded(line, noise, seconds, random) for line in lines]
            ours, theirs = (
                _recovered(lines, [_lines(both.client, url, trace, noise) for trace in made])
                for url in (both.ours, both.theirs)
            )
            given = json.dumps([(*(part.tolist() for part in trace), noise) for trace in made])
            shapes = last_line(peers, "-P", VALHALLA, both.extract, work, "traces", given=given)
            third = _recovered(lines, [list(map(_decoded, each)) for each in json.loads(shapes)])
            what = f"{noise} m of noise, every {seconds} s: route recovered (and added)"
            yield Row(what, ours, f"OSRM: {theirs}; Valhalla: {third}", "")
        for accuracy in _REAL_ACCURACIES:
            yield from _real((both.ours, both.theirs), real, accuracy)


def _path(trace: Trace, accuracy: float | None) -> str:
    path = "/match/v1/driving/" + ";".join(f"{lon},{lat}" for lon, lat in trace.points.tolist())
    path += "?overview=full&geometries=polyline6&timestamps="
    path += ";".join(str(int(time)) for time in trace.times)
    return path + ("&radiuses=" + ";".join([str(accuracy)] * len(trace.times)) if accuracy else "")


def _lines(client: httpx.Client, url: str, trace: Trace, accuracy: float) -> list[Array]:
    matchings = client.get(url + _path(trace, accuracy)).json().get("matchings", [])
    return [_decoded(matching["geometry"]) for matching in matchings]


def _decoded(polyline: str) -> Array:
    return np.array(from_text(f"polyline6({polyline})"))


def _recovered(lines: list[Array], matched: list[list[Array]]) -> str:
    whole, found, added = sum(map(overlap, lines, matched), np.zeros(3))
    return f"{found / whole:.1%} ({added / whole:.1%})"


def _real(urls: tuple[str, str], real: list[Trace], accuracy: float | None) -> Iterator[Row]:
    """One client asks in turn over a bare connection, since httpx takes longer than a match."""
    paths = [_path(trace, accuracy) for trace in real]
    replies: dict[str, list[Any]] = {}

    def ask(url: str) -> None:
        replies[url] = []
        for start in range(0, len(paths), _KEPT_ALIVE):
            with closing(HTTPConnection(url.removeprefix("http://"))) as connection:
                for path in paths[start : start + _KEPT_ALIVE]:
                    connection.request("GET", path)
                    replies[url].append(connection.getresponse().read())

    spent = race(*(partial(ask, url) for url in urls), rounds=3)
    ours, theirs = (
        sum(len(json.loads(reply).get("matchings", ())) == 1 for reply in replies[url])
        for url in urls
    )
    what = f"{len(real)} taxi traces at {f'{accuracy} m' if accuracy else 'the default accuracy'}"
    yield Row(f"{what}: unbroken", str(ours), f"OSRM: {theirs}", "")
    mine, peer = (sum(len(trace.times) for trace in real) / seconds for seconds in spent)
    yield Row(
        "The same: fixes a second", f"{mine:,.0f}", f"OSRM: {peer:,.0f}", f"{mine / peer:.1f}x"
    )
