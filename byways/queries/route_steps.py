"""A leg's steps as replies describe them. `/route` and OSRM's protocol share this shape."""

from bisect import bisect_left
from functools import lru_cache
from typing import Any

from byways.engines.weights import WeightSet
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.layer import GraphLayer
from byways.graph.report import Style, report_line
from byways.guidance.arrays import SILENT
from byways.guidance.steps import Directions, Step
from byways.runtime.deadline import in_time

_Json = dict[str, Any]
_SHOWN_CLASSES = ("ferry", "motorway", "toll", "tunnel")


def report_steps(
    layer: GraphLayer, weight_set: WeightSet, directions: Directions, style: Style
) -> list[_Json]:
    track, steps = directions.track, directions.steps
    line, points = track.line, track.points
    if len(directions.junctions):
        numbers, intersections = _intersections(layer, directions)
        firsts = [bisect_left(numbers, step.junction) for step in steps]
        starts = track.starts[[step.junction for step in steps]].tolist()
    else:
        here = {"location": line[0].tolist(), "bearings": [0], "entry": [True]}
        intersections = [here | {"out": 0}, here | {"in": 0}]
        firsts = starts = [0, 1]
    firsts = [*firsts, len(intersections)]
    reported = []
    for i, step in enumerate(in_time(steps)):
        passed = intersections[firsts[i] : firsts[i + 1]]
        # An arrival's line has its position twice.
        part = slice(starts[i], starts[i + 1] + 1) if i + 1 < len(steps) else [-1, -1]
        described = {
            "maneuver": _maneuver(step, passed[0]),
            "name": step.name,
            "mode": step.mode,
            "driving_side": layer.driving_side,
            "duration": step.duration / layer.divisors[DURATION],
            "weight": weight_set.reported(step.cost),
            "distance": step.distance / layer.divisors[DISTANCE],
            "geometry": report_line(line[part], points[part], style),
            "intersections": passed,
        }
        if step.ref:
            described["ref"] = step.ref
        if step.markings.destinations:
            described["destinations"] = step.markings.destinations
        if step.markings.exits:
            described["exits"] = step.markings.exits
        if step.rotary_name:
            described["rotary_name"] = step.rotary_name
        reported.append(described)
    return reported


def _maneuver(step: Step, intersection: _Json) -> _Json:
    bearings = intersection["bearings"]
    maneuver = {
        "type": step.type,
        "location": intersection["location"],
        "bearing_before": (bearings[intersection["in"]] + 180) % 360 if "in" in intersection else 0,
        "bearing_after": bearings[intersection["out"]] if "out" in intersection else 0,
    }
    if step.modifier:
        maneuver["modifier"] = step.modifier
    if step.exit:
        maneuver["exit"] = step.exit
    return maneuver


def _intersections(layer: GraphLayer, directions: Directions) -> tuple[list[int], list[_Json]]:
    """The junctions that have a maneuver, a side road or a change of class; with their numbers."""
    track, junctions, roads, lanes, _ = directions
    shown = _shown_classes(tuple(layer.classes))
    classes = roads["classes"][junctions["on"]] & sum(shown)
    is_listed = (junctions["kind"] != SILENT) | (junctions["last"] - junctions["first"] > 2)
    is_listed[1:] |= classes[1:] != classes[:-1]
    listed = is_listed.nonzero()[0]
    bearings = roads["bearing"].tolist()
    entry = roads["may_enter"].tolist()
    rows = zip(
        track.line[track.starts[listed]].tolist(),
        *(junctions[field][listed].tolist() for field in ("first", "last", "back", "on")),
        strict=True,
    )
    described = [
        {
            "location": location,
            "bearings": bearings[first:last],
            "entry": entry[first:last],
            "in": back - first,
            "out": on - first,
        }
        for location, first, last, back, on in rows
    ]
    del described[0]["in"], described[-1]["out"]
    for intersection, bits in zip(described, classes[listed[:-1]].tolist(), strict=False):
        if bits:
            intersection["classes"] = [name for bit, name in shown.items() if bits & bit]
    numbers = listed.tolist()
    for number, marked in lanes.items():
        described[bisect_left(numbers, number)]["lanes"] = [
            {"indications": list(indications), "valid": valid} for indications, valid in marked
        ]
    return numbers, described


@lru_cache(64)
def _shown_classes(names: tuple[str, ...]) -> dict[int, str]:
    """By their bits."""
    return {1 << names.index(name): name for name in _SHOWN_CLASSES if name in names}
