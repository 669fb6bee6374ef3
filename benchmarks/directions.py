"""Instructions beside OSRM's, over the routes on which both engines take the same roads."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import numpy as np

from benchmarks.measure import Row
from benchmarks.porto import prepare_osrm
from benchmarks.processes import BYWAYS, run, server
from benchmarks.roads import READ_BY_OSRM, as_pbf, read_streets
from byways.graph.shapes import metres_apart
from indexer.demo import fetch_city

_PAIRS = 1000
_NEAR = 10.0
"""Metres, within which two instructions are at the same place."""
_Leg = dict[str, Any]


class Instruction(NamedTuple):
    location: list[float]
    type: str
    modifier: str
    exit: int | None


def instructions_of(leg: _Leg) -> list[Instruction]:
    """Without `depart` and `arrive`, on which any two engines agree."""
    moves = (step["maneuver"] for step in leg["steps"][1:-1])
    return [
        Instruction(move["location"], move["type"], move["modifier"], move.get("exit"))
        for move in moves
    ]


def apart(one: Instruction, other: Instruction) -> float:
    return float(metres_apart(np.array([one.location]), np.array([other.location]))[0])


def are_the_same(one: Instruction, other: Instruction) -> bool:
    """`slight left` is not `left`, and a roundabout's exit must be the same too."""
    return one[1:] == other[1:]


def have_one_side(one: Instruction, other: Instruction) -> bool:
    """The direction is left, right, straight on or back, and the exit of a roundabout."""
    sides = one.modifier.split()[-1], other.modifier.split()[-1]
    return one.type == other.type and one.exit == other.exit and sides[0] == sides[1]


@dataclass
class Tally:
    routes: int = 0
    ours: int = 0
    theirs: int = 0
    same: int = 0
    same_side: int = 0

    def add(self, mine: list[Instruction], peer: list[Instruction]) -> None:
        self.routes += 1
        self.ours += len(mine)
        self.theirs += len(peer)
        self.same += len(matches(mine, peer, are_the_same))
        self.same_side += len(matches(mine, peer, have_one_side))

    def row(self, where: str) -> Row:
        exact, by_side = (2 * n / (self.ours + self.theirs) for n in (self.same, self.same_side))
        return Row(
            f"Instructions on {self.routes:,} routes in {where}",
            f"{self.ours:,}; F1 {by_side:.3f} by side, and {exact:.3f} by whole modifier",
            f"OSRM: {self.theirs:,}",
            f"{self.ours / self.theirs:.3f}x",
        )


def matches(
    mine: list[Instruction],
    peer: list[Instruction],
    agree: Callable[[Instruction, Instruction], bool],
) -> list[tuple[int, int]]:
    """The positions of instructions that agree at one place. None is in two pairs."""
    pairs: dict[int, int] = {}
    for i, one in enumerate(mine):
        for k, other in enumerate(peer):
            if k not in pairs and agree(one, other) and apart(one, other) <= _NEAR:
                pairs[k] = i
                break
    return [(i, k) for k, i in pairs.items()]


def take_the_same_roads(mine: _Leg, peer: _Leg) -> bool:
    return mine["annotation"]["nodes"] == peer["annotation"]["nodes"]


def random_pairs(extract: Path, seed: int) -> list[list[list[float]]]:
    return np.random.default_rng(seed).choice(read_streets(extract).points, (_PAIRS, 2)).tolist()


def ask(client: httpx.Client, url: str, pair: list[list[float]]) -> _Leg | None:
    points = ";".join(f"{lon},{lat}" for lon, lat in pair)
    query = "overview=false&steps=true&annotations=nodes,distance"
    headers = {"Connection": "close"}  # OSRM drops a kept connection now and then
    reply = client.get(f"{url}/route/v1/driving/{points}?{query}", headers=headers).json()
    return reply["routes"][0]["legs"][0] if reply["code"] == "Ok" else None


def _tally(extract: Path, work: Path, peers: Path) -> Tally:
    run(*BYWAYS, "build", extract, "-o", work / "steps", "--turns", "costs", "--layers", "cch")
    tally = Tally()
    with (
        server(*BYWAYS, "serve", work / "steps", "--workers", 1) as ours,
        server(*prepare_osrm(peers, extract)) as theirs,
        httpx.Client(trust_env=False, timeout=120) as client,
    ):
        for pair in random_pairs(extract, seed=0):
            mine, peer = (ask(client, url, pair) for url in (ours, theirs))
            if mine and peer and take_the_same_roads(mine, peer):
                tally.add(instructions_of(mine), instructions_of(peer))
    return tally


def directions(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    """The rules were tuned on other pairs of the five extracts, and not on the demo's city."""
    tallies = []
    for name in READ_BY_OSRM:
        tallies.append(_tally(as_pbf(data / "osm" / name, work), work, peers))
        yield tallies[-1].row(name.partition(".")[0])
    yield Tally(*map(sum, zip(*map(astuple, tallies), strict=True))).row("all five")
    yield _tally(fetch_city(work), work, peers).row("Helsinki")
