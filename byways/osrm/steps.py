"""A leg's steps: each is a maneuver, and the way from there to the next."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from byways.dataset import Dataset
from byways.graph.arrays import DISTANCE, Weighting
from byways.jit import Array, Held
from byways.osrm.crossings import Crossings, Road, named_classes
from byways.osrm.lines import geometry
from byways.osrm.maneuvers import Maneuver, maneuvers
from byways.osrm.track import Track

Step = dict[str, Any]
_MODES = {"bike": "cycling", "foot": "walking"}
_SHOWN_CLASSES = frozenset(("toll", "motorway", "ferry", "tunnel"))


def steps(
    data: Dataset, weights: Held[Weighting], track: Track, origin: Array, form: str
) -> list[Step]:
    """From `depart` to `arrive`. Their rounded totals add up to the leg's."""
    mode = _MODES.get(data.profile, "driving")
    if not len(track.pieces):
        return _standing(data.layer.road_name(origin["edge"][0]), mode, track.line, form)
    crossings, last = Crossings(data.layer, weights, track), len(track.pieces)
    turns = [Maneuver(0, "depart", ""), *maneuvers(crossings), Maneuver(last, "arrive", "")]
    pieces = [turn.piece for turn in turns]
    sights = _intersections(crossings, track.line[track.starts])
    roads, starts = crossings.roads(crossings.on[pieces]), track.starts[pieces].tolist()
    tenths = np.rint(track.totals[starts] * (10 / np.array(data.layer.divisors[: DISTANCE + 1])))
    totals, found = (np.diff(tenths, axis=0) / 10).tolist(), []
    for i, (turn, until) in enumerate(pairwise(turns)):
        line = geometry(track.line[starts[i] : starts[i + 1] + 1], form)
        is_circling = turn.type in ("roundabout", "rotary") and until.type.startswith("exit")
        passed = sights[turn.piece : until.piece]
        found.append(_step(turn, roads[i + is_circling], mode, totals[i], line, passed))
        if turn.type == "rotary":
            found[-1]["rotary_name"] = roads[i].name
    line = geometry(track.line[[-1, -1]], form)
    return [*found, _step(turns[-1], roads[-1], mode, [0.0, 0.0], line, sights[-1:])]


def summary(steps: list[Step]) -> str:
    """The two roads that a leg follows farthest, in the order that it takes them."""
    lengths: Counter[str] = Counter()
    for step in steps:
        if name := step["name"] or step.get("ref"):
            lengths[name] += step["distance"]
    longest = dict(lengths.most_common(2))
    return ", ".join(name for name in lengths if name in longest)


def _standing(name: str, mode: str, line: Array, form: str) -> list[Step]:
    """The steps of a leg that goes nowhere."""
    road, shape = Road(0, True, name, "", frozenset()), geometry(line, form)
    sight = {"location": line[0].tolist(), "bearings": [0], "entry": [True]}
    return [
        _step(Maneuver(0, kind, ""), road, mode, [0.0, 0.0], shape, [sight | {way: 0}])
        for kind, way in (("depart", "out"), ("arrive", "in"))
    ]


def _step(
    turn: Maneuver, road: Road, mode: str, totals: list[float], line: Any, sights: list[Step]
) -> Step:
    step = {
        "maneuver": _maneuver(turn, sights[0]),
        "name": road.name,
        "mode": "ferry" if "ferry" in road.classes else mode,
        "driving_side": "right",
        "duration": totals[0],
        "weight": totals[0],
        "distance": totals[1],
        "geometry": line,
        "intersections": sights,
    }
    if road.ref:
        step["ref"] = road.ref
    return step


def _maneuver(turn: Maneuver, sight: Step) -> Step:
    bearings = sight["bearings"]
    maneuver = {
        "type": turn.type,
        "location": sight["location"],
        "bearing_before": (bearings[sight["in"]] + 180) % 360 if "in" in sight else 0,
        "bearing_after": bearings[sight["out"]] if "out" in sight else 0,
    }
    if turn.modifier:
        maneuver["modifier"] = turn.modifier
    if turn.exit:
        maneuver["exit"] = turn.exit
    return maneuver


def _intersections(crossings: Crossings, locations: Array) -> list[Step]:
    bearings, entry, first = (
        crossings.bearing.tolist(),
        crossings.may_enter.tolist(),
        crossings.first,
    )
    slots = np.array([first[:-1], first[1:], crossings.back, crossings.on]).T.tolist()
    sights = [
        {
            "location": at,
            "bearings": bearings[a:b],
            "entry": entry[a:b],
            "in": back - a,
            "out": on - a,
        }
        for at, (a, b, back, on) in zip(locations.tolist(), slots, strict=True)
    ]
    del sights[0]["in"], sights[-1]["out"]
    flags, names = crossings.flags[crossings.on[:-1]].tolist(), crossings.class_names
    shown = {bits: sorted(named_classes(bits, names) & _SHOWN_CLASSES) for bits in set(flags)}
    for sight, bits in zip(sights, flags, strict=False):
        if shown[bits]:
            sight["classes"] = shown[bits]
    return sights
