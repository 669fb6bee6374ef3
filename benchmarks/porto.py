"""The server on Porto, beside `osrm-routed` with its contraction hierarchy, and Valhalla."""

import json
import os
import re
import shutil
import statistics
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import numpy as np

from benchmarks.fleets import many_riders
from benchmarks.measure import Row, race, speed_up
from benchmarks.processes import BYWAYS, HOST, run, server
from byways.graph.arrays import PER_DEGREE
from byways.queries.dataset import Dataset
from byways.runtime.jit import Array

CORES = os.cpu_count() or 1
VALHALLA = Path(__file__).with_name("valhalla_peer.py")
_SCRIPT = """
local requests, next = {}, 0
function init() for _, r in ipairs({%s}) do
  table.insert(requests, wrk.format(r[1], r[2], {["Content-Type"] = "application/json"}, r[3]))
end end
function request() next = next %% #requests + 1; return requests[next] end
"""


class Rivals(NamedTuple):
    """Both servers on one extract."""

    extract: Path
    ours: str
    theirs: str
    client: httpx.Client
    junctions: Array
    pairs: list[Any]


def prepare_osrm(peers: Path, extract: Path) -> tuple[object, ...]:
    """Build its files for cars beside an extract, and return the command that serves them."""
    osrm = Path(last_line(peers, "-c", "import osrm; print(osrm.__path__[0])"))
    prepared = extract.with_name(extract.name.partition(".")[0] + ".osrm")
    run(osrm / "bin/osrm-extract", "-p", osrm / "share/profiles/car.lua", extract)
    run(osrm / "bin/osrm-contract", prepared)
    options = "-i", HOST, "-t", CORES, "-l", "ERROR"
    sizes = "--max-table-size=10000", "--max-matching-size=10000"
    return osrm / "bin/osrm-routed", prepared, *options, *sizes


@contextmanager
def rivals(data: Path, work: Path, peers: Path) -> Iterator[Rivals]:
    extract = Path(shutil.copy(data / "osm" / "porto.osm.pbf", work))
    run(*BYWAYS, "build", extract, "-o", work / "porto")
    routed = prepare_osrm(peers, extract)
    junctions = Dataset(work / "porto").layer.roads.junction_point / PER_DEGREE
    random = np.random.default_rng(0)
    # A few metres off a junction, as a phone would give it.
    pairs = (
        (random.choice(junctions, (500, 2)) + random.normal(0, 5e-5, (500, 2, 2))).round(6).tolist()
    )
    with (
        server(*BYWAYS, "serve", work / "porto", "--workers", CORES) as ours,
        server(*routed) as theirs,
        httpx.Client(trust_env=False, timeout=120) as client,
    ):
        yield Rivals(extract, ours, theirs, client, junctions, pairs)


def porto(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    with rivals(data, work, peers) as (extract, ours, theirs, client, junctions, pairs):
        mine = [client.post(f"{ours}/route", json={"locations": pair}).json() for pair in pairs]
        peer = [client.get(theirs + _osrm_path(pair, "geojson")).json() for pair in pairs]
        both = [i for i in range(len(pairs)) if "cost" in mine[i] and peer[i]["code"] == "Ok"]
        for total, noun in (("distance", "length"), ("duration", "duration")):
            gaps = [abs(mine[i][total] / peer[i]["routes"][0][total] - 1) for i in both]
            median, high = np.quantile(gaps, [0.5, 0.9])
            what = (
                f"Difference from OSRM in {noun}, over the {len(both)} of 500 pairs that both route"
            )
            yield Row(what, f"median {median:.1%}; 90% within {high:.1%}", "", "")
        for geometry in ("geojson", "polyline"):
            yield _throughput(work, ours, theirs, [pairs[i] for i in both], geometry)
        yield many_riders(client, ours, theirs, junctions)
        yield _fresh_weights(
            client, ours, [pairs[i] for i in both], (peers, "-P", VALHALLA, extract, work)
        )


def last_line(*command: object, given: str = "") -> str:
    done = subprocess.run(
        list(map(str, command)), input=given, capture_output=True, text=True, check=True
    )
    return done.stdout.splitlines()[-1]


def _fresh_weights(
    client: httpx.Client, url: str, pairs: list[Any], valhalla: tuple[object, ...]
) -> Row:
    random = np.random.default_rng(0)

    def ask() -> None:
        for pair in pairs:
            weights = {name: random.random() / 20 for name in ("distance", "toll", "motorway")}
            request = {
                "locations": pair,
                "weights": weights | {"duration": 1},
                "geometry": "polyline6",
            }
            client.post(f"{url}/route", json=request).raise_for_status()

    what = "`/route` with new weights, one at a time, by way of httpx"
    theirs = float(last_line(*valhalla, given=json.dumps(pairs)))
    return speed_up(what, race(ask, rounds=3)[0] / len(pairs), "Valhalla in process", theirs)


def _osrm_path(pair: list[list[float]], geometry: str) -> str:
    points = ";".join(f"{lon},{lat}" for lon, lat in pair)
    return f"/route/v1/driving/{points}?overview=full&geometries={geometry}"


def _throughput(work: Path, ours: str, theirs: str, pairs: list[Any], geometry: str) -> Row:
    posts = [("POST", "/route", json.dumps({"locations": p, "geometry": geometry})) for p in pairs]
    gets = [("GET", _osrm_path(pair, geometry)) for pair in pairs]
    rounds = [(load(work, ours, posts), load(work, theirs, gets)) for _ in range(5)]
    mine, peer = map(statistics.median, zip(*rounds, strict=True))
    what = f"`/route` with its whole line as {geometry}, requests a second"
    return Row(what, f"{mine:,.0f}", f"`osrm-routed`: {peer:,.0f}", f"{mine / peer:.2f}x")


def load(work: Path, url: str, requests: list[Any]) -> float:
    """Requests a second, for tuples of a method, a path and any body."""
    script = work / "requests.lua"
    script.write_text(_SCRIPT % ",".join("{" + json.dumps(each)[1:-1] + "}" for each in requests))
    command = ["wrk", "--threads=1", "--connections=32", "--duration=4s", "-s", str(script), url]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rate = re.search(r"Requests/sec:\s*([\d.]+)", report)
    if rate is None or "Non-2xx" in report:
        raise SystemExit(f"the load on {url} went wrong:\n{report}")
    return float(rate[1])
