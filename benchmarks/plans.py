"""`/roam/plan` and `/trip` on Porto, beside VROOM and OSRM.

VROOM gets Byways' own durations, in hundredths of a second, and its routes are measured on them.
"""

import json
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import byways
from benchmarks.measure import Row, span
from benchmarks.porto import last_line, rivals
from byways.runtime.jit import Array

_VROOM = Path(__file__).with_name("vroom_peer.py")
_SEEDS = range(10)
_PLAN_SEEDS = range(3)
"""Fewer, since the largest plans take two minutes each."""
_TICKS = 100
_SERVICE = 30
_SEATS = 4
SIZES = ((60, 20), (300, 80))
KINDS = {"all at once": 0, "booked over half an hour": 1800}
"""The seconds over which the earliest pick-ups are spread."""
_Json = dict[str, Any]


def taxi_trips(data: Path, index: byways.Index) -> Array:
    """Pairs of the taxis' fixes, which lie where the city's trips do, 5 to 20 minutes apart."""
    fixes = np.loadtxt(data / "trips" / "porto-taxi.csv.gz", delimiter=",", skiprows=1)[:, 2:]
    least, most = np.quantile(fixes, [0.01, 0.99], axis=0)
    fixes = fixes[((fixes > least) & (fixes < most)).all(axis=1)]
    trips = np.random.default_rng(0).choice(fixes, (5000, 2))
    there, back = (index.distance(each.tolist()).costs for each in (trips, trips[:, ::-1]))
    return trips[(there >= 300) & (there <= 1200) & np.isfinite(back)]


def problem(
    index: byways.Index, trips: Array, size: tuple[int, int], spread: int, seed: int
) -> _Json:
    """A rider waits up to ten minutes, and arrives within that and 1.5 direct rides."""
    random = np.random.default_rng(seed)
    chosen = random.choice(trips, sum(size), replace=False)
    asked, starts = chosen[: size[0]].tolist(), chosen[size[0] :, 1].tolist()
    direct = index.distance(asked).costs.tolist()
    earliest = random.integers(0, spread + 1, len(asked)).tolist()
    riders = [
        {"id": i, "pickup": ends[0], "dropoff": ends[1], "earliest": start, "max_wait": 600}
        | {"latest": start + 600 + round(1.5 * direct[i])}
        for i, (ends, start) in enumerate(zip(asked, earliest, strict=True))
    ]
    drivers = [{"id": i, "location": start, "capacity": _SEATS} for i, start in enumerate(starts)]
    return {"riders": riders, "drivers": drivers, "boarding": _SERVICE}


def _table(durations: Array) -> _Json:
    return {"matrices": {"car": {"durations": np.rint(durations * _TICKS).astype(int).tolist()}}}


def _for_vroom(request: _Json, durations: Array) -> _Json:
    def step(place: int, opens: int, closes: int) -> _Json:
        window = [opens * _TICKS, closes * _TICKS]
        return {
            "id": place,
            "location_index": place,
            "service": _SERVICE * _TICKS,
            "time_windows": [window],
        }

    vans = len(request["drivers"])
    shipments = [
        {
            "amount": [1],
            "pickup": step(vans + 2 * i, each["earliest"], each["earliest"] + each["max_wait"]),
            "delivery": step(vans + 2 * i + 1, 0, each["latest"]),
        }
        for i, each in enumerate(request["riders"])
    ]
    vehicles = [{"id": i, "start_index": i, "capacity": [_SEATS]} for i in range(vans)]
    return {"vehicles": vehicles, "shipments": shipments, **_table(durations)}


def _solved(peers: Path, given: _Json, durations: Array) -> tuple[float, int, float]:
    """VROOM's CPU seconds, the places that it visits beside its starts, and its driving."""
    (result,) = json.loads(last_line(peers, "-P", _VROOM, given=json.dumps([given])))
    routes = result["routes"]
    driving = sum(durations[leg] for route in routes for leg in pairwise(route))
    return result["seconds"], sum(len(set(route)) - 1 for route in routes), driving


def vroom_plan(index: byways.Index, peers: Path, request: _Json) -> tuple[float, int, float]:
    """Its CPU seconds, the riders that it serves, and its driving."""
    places = [driver["location"] for driver in request["drivers"]]
    places += [rider[end] for rider in request["riders"] for end in ("pickup", "dropoff")]
    durations = index.matrix(places).durations
    seconds, visited, driving = _solved(peers, _for_vroom(request, durations), durations)
    return seconds, visited // 2, driving


def our_plan(index: byways.Index, request: _Json, seconds: float) -> tuple[float, int, float]:
    """The same figures. The CPU time includes the tables, which VROOM is given."""
    started = time.process_time()
    reply = index.roam_plan(**request, seconds=seconds)
    spent = time.process_time() - started
    return spent, len(request["riders"]) - len(reply.unserved), sum(p.cost for p in reply.plans)


def plan_rows(index: byways.Index, trips: Array, peers: Path) -> Iterator[Row]:
    for size in SIZES:
        for kind, spread in KINDS.items():
            ours, theirs = np.zeros((2, len(_PLAN_SEEDS), 3))
            for seed in _PLAN_SEEDS:
                request = problem(index, trips, size, spread, seed)
                theirs[seed] = vroom_plan(index, peers, request)
                ours[seed] = our_plan(index, request, theirs[seed, 0])
            mine, peer = (
                f"{served:.0f} served, {driving / 3600:.1f} h driven, in {span(seconds)}"
                for seconds, served, driving in (ours.sum(axis=0), theirs.sum(axis=0))
            )
            what = f"Three plans for {size[0]} riders and {size[1]} vans, {kind}"
            ratio = ours[:, 2].sum() / theirs[:, 2].sum()
            yield Row(what, mine, f"VROOM: {peer}", f"{ratio:.3f} of the driving")


def plans(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    with rivals(data, work, peers) as both:
        index = byways.open(work / "porto")
        trips = taxi_trips(data, index)
        for stops in (30, 100):
            ratios = np.zeros((len(_SEEDS), 2))
            for seed in _SEEDS:
                places = np.random.default_rng(seed).choice(trips[:, 1], stops, replace=False)
                durations = index.matrix(places).durations
                jobs = [{"id": i, "location_index": i} for i in range(1, stops)]
                given = {"vehicles": [{"id": 0, "start_index": 0, "end_index": 0}], "jobs": jobs}
                vroom = _solved(peers, given | _table(durations), durations)[2]
                path = ";".join(f"{lon},{lat}" for lon, lat in places.tolist())
                reply = both.client.get(f"{both.theirs}/trip/v1/driving/{path}?source=first").json()
                order = np.argsort([each["waypoint_index"] for each in reply["waypoints"]])
                osrm = durations[order, np.roll(order, -1)].sum()
                ratios[seed] = index.trip(places, geometry="none").cost / np.array([vroom, osrm])
            for peer, own in zip(("VROOM", "OSRM's order"), ratios.T, strict=True):
                what = f"Ten round trips of {stops} stops, as a share of the peer's duration"
                yield Row(what, f"at most {own.max():.3f}", peer, f"mean {own.mean():.3f}")
    yield from plan_rows(index, trips, peers)
