"""Gaps in tables beside OSRM's, and a cyclist's roads beside Valhalla's."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import numpy as np
import osmium

import byways
from benchmarks.measure import Row
from benchmarks.porto import VALHALLA, last_line, prepare_osrm
from benchmarks.processes import BYWAYS, run, server
from byways.graph.shapes import metres_apart
from byways.runtime.jit import Array
from indexer.demo import fetch_city

READ_BY_OSRM = (
    "andorra.osm.pbf",
    "campo-grande.osm.gz",
    "monaco.osm.pbf",
    "oslo-east.osm.pbf",
    "porto.osm.pbf",
)
_LARGE = {"motorway", "trunk", "primary", "secondary"}
_STREETS = {"primary", "secondary", "tertiary", "unclassified", "residential", "living_street"}
_POINTS = 300


class Streets(NamedTuple):
    """An extract's roads, read with none of the indexer's code."""

    tags: dict[int, dict[str, str]]
    segments: dict[tuple[int, int], tuple[int, float]]
    """The way and the metres between two nodes."""
    points: Array
    """The middles of the ordinary streets' segments."""

    def ways_of(self, nodes: list[Any]) -> list[tuple[int, float]]:
        return [self.segments[each] for each in pairwise(nodes) if each in self.segments]

    def metres(self, ways: list[tuple[int, float]]) -> tuple[float, float]:
        """In all, and on secondary or larger roads."""
        kinds = (self.tags.get(way, {}).get("highway", "").removesuffix("_link") for way, _ in ways)
        lengths = np.array([metres for _, metres in ways])
        return lengths.sum(), lengths[[kind in _LARGE for kind in kinds]].sum()


def read_streets(extract: Path) -> Streets:
    tags, segments, points = {}, {}, []
    way: Any
    for way in osmium.FileProcessor(extract).with_locations():
        if way.is_way() and (
            "highway" in way.tags or "route" in way.tags or "man_made" in way.tags
        ):
            tags[way.id] = dict(way.tags)
            nodes = [node for node in way.nodes if node.location.valid()]
            line = np.array([(node.lon, node.lat) for node in nodes]).reshape(-1, 2)
            lengths = metres_apart(line[:-1], line[1:]).tolist()
            for (one, other), metres in zip(
                pairwise(node.ref for node in nodes), lengths, strict=True
            ):
                segments[one, other] = segments[other, one] = way.id, metres
            if way.tags.get("highway") in _STREETS:
                points.append((line[:-1] + line[1:]) / 2)
    return Streets(tags, segments, np.concatenate(points).round(6))


def as_pbf(extract: Path, work: Path) -> Path:
    copy = work / f"{extract.name.partition('.')[0]}.osm.pbf"
    with osmium.SimpleWriter(copy, overwrite=True) as writer:
        for item in osmium.FileProcessor(extract):
            writer.add(item)
    return copy


def roads(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    extracts = [as_pbf(data / "osm" / name, work) for name in READ_BY_OSRM]
    for extract in (*extracts, fetch_city(work)):
        yield gaps(extract, work, peers)
    for name in ("oslo-east", "andorra"):
        yield from cycling(work / f"{name}.osm.pbf", data, work, peers)


def gaps(extract: Path, work: Path, peers: Path) -> Row:
    points = np.random.default_rng(0).choice(read_streets(extract).points, _POINTS)
    # As in OSRM's protocol, there is no bound on how far a point may snap.
    unbounded = [{"lon": lon, "lat": lat, "radius": 1e5} for lon, lat in points.tolist()]
    path = ";".join(f"{lon},{lat}" for lon, lat in points.tolist())
    with server(*prepare_osrm(peers, extract)) as url, httpx.Client(trust_env=False) as client:
        theirs = np.isnan(
            np.array(client.get(f"{url}/table/v1/driving/{path}").json()["durations"], float)
        )
    counts = []
    for turns in ("restrictions", "costs"):
        run(*BYWAYS, "build", extract, "-o", work / "gaps", "--turns", turns, "--layers", "cch")
        ours = np.isinf(byways.open(work / "gaps").matrix(unbounded).costs)
        counts.append(f"{ours.sum():,} ({(ours & ~theirs).sum():,} of its own) with {turns}")
    what = f"Pairs with no route among {_POINTS} street points of {extract.name.partition('.')[0]}"
    return Row(what, "; ".join(counts), f"OSRM: {theirs.sum():,}", "")


def cycling(extract: Path, data: Path, work: Path, peers: Path) -> Iterator[Row]:
    streets = read_streets(extract)
    name = extract.name.partition(".")[0]
    heights = ["--elevation", data / "elevation"] * (name == "andorra")
    run(
        *BYWAYS,
        "build",
        extract,
        "-o",
        work / name,
        "--profile",
        "bike",
        "--layers",
        "cch",
        *heights,
    )
    index = byways.open(work / name)
    pairs = np.random.default_rng(0).choice(streets.points, (_POINTS, 2)).tolist()
    asked = peers, "-P", VALHALLA, extract, work, "bicycle"
    ours = theirs = np.zeros(2)
    for pair, ways in zip(
        pairs, json.loads(last_line(*asked, given=json.dumps(pairs))), strict=True
    ):
        if ways and np.isfinite(index.distance([pair]).costs[0]):
            route = index.route(pair, preset="cycling", nodes=True)
            ours = ours + np.array(
                [route.distance, streets.metres(streets.ways_of(route.nodes))[1]]
            )
            theirs = theirs + streets.metres(ways)
    shares = ours[1] / ours[0], theirs[1] / theirs[0]
    what = f"`cycling` in {name}"
    yield Row(
        f"{what}: on secondary or larger roads",
        f"{shares[0]:.1%}",
        f"Valhalla: {shares[1]:.1%}",
        "",
    )
    yield Row(
        f"{what}: length",
        f"{ours[0] / 1000:,.0f} km",
        f"Valhalla: {theirs[0] / 1000:,.0f} km",
        f"{ours[0] / theirs[0]:.2f}x",
    )
