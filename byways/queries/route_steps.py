"""A leg's steps as replies describe them. `/route` and OSRM's protocol share this shape."""

from typing import Any

from byways.engines.weights import WeightSet
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.layer import GraphLayer
from byways.graph.report import Style, report_line
from byways.guidance.intersections import named_classes
from byways.guidance.maneuvers import Maneuver
from byways.guidance.steps import Directions
from byways.runtime.deadline import in_time

_Json = dict[str, Any]
_SHOWN_CLASSES = frozenset(("toll", "motorway", "ferry", "tunnel"))


def report_steps(
    layer: GraphLayer, weight_set: WeightSet, directions: Directions, style: Style
) -> list[_Json]:
    track = directions.track
    intersections = _intersections(directions)
    firsts = [step.maneuver.piece for step in directions.steps[:-1]]
    firsts += len(intersections) - 1, len(intersections)
    reported = []
    for i, step in enumerate(in_time(directions.steps)):
        passed = intersections[firsts[i] : firsts[i + 1]]
        described = {
            "maneuver": _maneuver(step.maneuver, passed[0]),
            "name": step.road.name,
            "mode": step.mode,
            "driving_side": layer.driving_side,
            "duration": step.duration / layer.divisors[DURATION],
            "weight": weight_set.reported(step.cost),
            "distance": step.distance / layer.divisors[DISTANCE],
            "geometry": report_line(
                track.line[step.positions], track.points[step.positions], style
            ),
            "intersections": passed,
        }
        if step.road.ref:
            described["ref"] = step.road.ref
        if step.rotary_name:
            described["rotary_name"] = step.rotary_name
        reported.append(described)
    return reported


def _maneuver(turn: Maneuver, intersection: _Json) -> _Json:
    bearings = intersection["bearings"]
    maneuver = {
        "type": turn.type,
        "location": intersection["location"],
        "bearing_before": (bearings[intersection["in"]] + 180) % 360 if "in" in intersection else 0,
        "bearing_after": bearings[intersection["out"]] if "out" in intersection else 0,
    }
    if turn.modifier:
        maneuver["modifier"] = turn.modifier
    if turn.exit:
        maneuver["exit"] = turn.exit
    return maneuver


def _intersections(directions: Directions) -> list[_Json]:
    """One where each piece starts, and one where the leg ends."""
    track, intersections, _ = directions
    if intersections is None:
        here = {"location": track.line[0].tolist(), "bearings": [0], "entry": [True]}
        return [here | {"out": 0}, here | {"in": 0}]
    bearings = intersections.bearing.tolist()
    entry = intersections.may_enter.tolist()
    first = intersections.first.tolist()
    rows = zip(
        track.line[track.starts].tolist(),
        first[:-1],
        first[1:],
        intersections.back.tolist(),
        intersections.on.tolist(),
        strict=True,
    )
    described = [
        {
            "location": location,
            "bearings": bearings[start:end],
            "entry": entry[start:end],
            "in": back - start,
            "out": on - start,
        }
        for location, start, end, back, on in rows
    ]
    del described[0]["in"], described[-1]["out"]
    flags = intersections.flags[intersections.on[:-1]].tolist()
    names = intersections.class_names
    shown = {bits: sorted(named_classes(bits, names) & _SHOWN_CLASSES) for bits in set(flags)}
    for intersection, bits in zip(described, flags, strict=False):
        if shown[bits]:
            intersection["classes"] = shown[bits]
    return described
