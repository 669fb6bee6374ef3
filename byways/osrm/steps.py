"""A leg's steps: each is a maneuver, and the way from there to the next."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from byways.dataset import Dataset
from byways.graph.arrays import DISTANCE, Weighting
from byways.graph.texts import Texts
from byways.jit import Array, Held
from byways.osrm.crossings import Crossing, Road, crossings, ends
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
    layer = data.layer
    if len(track.pieces):
        passed, (first, last) = crossings(layer, weights, track), ends(layer, track)
    else:
        passed, first = [], _road_at(data, int(origin["edge"][0]))
        last = first
    turns = [Maneuver(0, "depart", ""), *maneuvers(passed), Maneuver(len(passed) + 1, "arrive", "")]
    starts = [0, *track.starts[1:-1].tolist(), len(track.line) - 1]
    locations = track.line[starts].tolist()
    sights = [_end(first, "out"), *map(_intersection, passed), _end(last, "in")]
    for sight, location in zip(sights, locations, strict=True):
        sight["location"] = location
    tenths = np.rint(track.totals[starts] * (10 / np.array(layer.divisors[: DISTANCE + 1])))
    roads, texts = [first, *(each.on for each in passed), last], Texts(layer.arrays, "names")
    found = []
    for turn, until in pairwise([*turns, turns[-1]]):
        begin, end = turn.piece, until.piece
        duration, distance = ((tenths[end] - tenths[begin]) / 10).tolist()
        line = track.line[starts[begin] : starts[end] + 1] if end > begin else track.line[[-1, -1]]
        is_circling = turn.type in ("roundabout", "rotary") and until.type.startswith("exit")
        step = {
            "maneuver": _maneuver(turn, sights[begin]),
            **_naming(texts, roads[end if is_circling else begin]),
            "mode": "ferry" if "ferry" in roads[begin].classes else _mode(data),
            "driving_side": "right",
            "duration": duration,
            "weight": duration,
            "distance": distance,
            "geometry": geometry(line, form),
            "intersections": sights[begin : max(end, begin + 1)],
        }
        if turn.type == "rotary":
            step["rotary_name"] = texts[roads[begin].name]
        found.append(step)
    return found


def summary(steps: list[Step]) -> str:
    """The two roads that a leg follows farthest, in the order that it takes them."""
    lengths: Counter[str] = Counter()
    for step in steps:
        if name := step["name"] or step.get("ref"):
            lengths[name] += step["distance"]
    longest = dict(lengths.most_common(2))
    return ", ".join(name for name in lengths if name in longest)


def _mode(data: Dataset) -> str:
    return _MODES.get(data.profile, "driving")


def _road_at(data: Dataset, edge: int) -> Road:
    """For a leg that goes nowhere."""
    arrays = data.layer.arrays
    name, ref = (int(arrays[key][edge]) if edge >= 0 else 0 for key in ("edge_name", "edge_ref"))
    return Road(0, 2 * edge, True, name, ref, frozenset())


def _naming(texts: Texts, road: Road) -> Step:
    name = {"name": texts[road.name]}
    return name | {"ref": texts[road.ref]} if road.ref else name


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


def _intersection(crossing: Crossing) -> Step:
    roads, back, on = crossing
    return {
        "bearings": [road.bearing for road in roads],
        "entry": [road.may_enter for road in roads],
        "in": roads.index(back),
        "out": roads.index(on),
        **_classes(on),
    }


def _end(road: Road, way: str) -> Step:
    sight = {"bearings": [road.bearing], "entry": [True], way: 0}
    return sight | _classes(road) if way == "out" else sight


def _classes(road: Road) -> Step:
    shown = road.classes & _SHOWN_CLASSES
    return {"classes": sorted(shown)} if shown else {}
