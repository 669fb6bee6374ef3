"""A leg's steps: each is a maneuver, and the way from there to the next."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from byways.graph.arrays import DISTANCE, Weighting
from byways.guidance.intersections import Intersections, Road, named_classes
from byways.guidance.maneuvers import Maneuver, maneuvers
from byways.guidance.track import Track
from byways.osrm.lines import geometry
from byways.queries.dataset import Dataset
from byways.runtime.jit import Array, Held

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
    intersections, last = Intersections(data.layer, weights, track), len(track.pieces)
    turns = [Maneuver(0, "depart", ""), *maneuvers(intersections), Maneuver(last, "arrive", "")]
    pieces = [turn.piece for turn in turns]
    descriptions = _describe(intersections, track.line[track.starts])
    roads, starts = intersections.roads(intersections.on[pieces]), track.starts[pieces].tolist()
    tenths = np.rint(track.totals[starts] * (10 / np.array(data.layer.divisors[: DISTANCE + 1])))
    totals, found = (np.diff(tenths, axis=0) / 10).tolist(), []
    for i, (turn, until) in enumerate(pairwise(turns)):
        line = geometry(track.line[starts[i] : starts[i + 1] + 1], form)
        is_circling = turn.type in ("roundabout", "rotary") and until.type.startswith("exit")
        passed = descriptions[turn.piece : until.piece]
        found.append(_step(turn, roads[i + is_circling], mode, totals[i], line, passed))
        if turn.type == "rotary":
            found[-1]["rotary_name"] = roads[i].name
    line = geometry(track.line[[-1, -1]], form)
    return [*found, _step(turns[-1], roads[-1], mode, [0.0, 0.0], line, descriptions[-1:])]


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
    described = {"location": line[0].tolist(), "bearings": [0], "entry": [True]}
    return [
        _step(Maneuver(0, kind, ""), road, mode, [0.0, 0.0], shape, [described | {way: 0}])
        for kind, way in (("depart", "out"), ("arrive", "in"))
    ]


def _step(
    turn: Maneuver, road: Road, mode: str, totals: list[float], line: Any, descriptions: list[Step]
) -> Step:
    step = {
        "maneuver": _maneuver(turn, descriptions[0]),
        "name": road.name,
        "mode": "ferry" if "ferry" in road.classes else mode,
        "driving_side": "right",
        "duration": totals[0],
        "weight": totals[0],
        "distance": totals[1],
        "geometry": line,
        "intersections": descriptions,
    }
    if road.ref:
        step["ref"] = road.ref
    return step


def _maneuver(turn: Maneuver, described: Step) -> Step:
    bearings = described["bearings"]
    maneuver = {
        "type": turn.type,
        "location": described["location"],
        "bearing_before": (bearings[described["in"]] + 180) % 360 if "in" in described else 0,
        "bearing_after": bearings[described["out"]] if "out" in described else 0,
    }
    if turn.modifier:
        maneuver["modifier"] = turn.modifier
    if turn.exit:
        maneuver["exit"] = turn.exit
    return maneuver


def _describe(intersections: Intersections, locations: Array) -> list[Step]:
    bearings, entry, first = (
        intersections.bearing.tolist(),
        intersections.may_enter.tolist(),
        intersections.first,
    )
    slots = np.array([first[:-1], first[1:], intersections.back, intersections.on]).T.tolist()
    descriptions = [
        {
            "location": at,
            "bearings": bearings[a:b],
            "entry": entry[a:b],
            "in": back - a,
            "out": on - a,
        }
        for at, (a, b, back, on) in zip(locations.tolist(), slots, strict=True)
    ]
    del descriptions[0]["in"], descriptions[-1]["out"]
    flags, names = intersections.flags[intersections.on[:-1]].tolist(), intersections.class_names
    shown = {bits: sorted(named_classes(bits, names) & _SHOWN_CLASSES) for bits in set(flags)}
    for described, bits in zip(descriptions, flags, strict=False):
        if shown[bits]:
            described["classes"] = shown[bits]
    return descriptions
