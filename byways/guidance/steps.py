"""A leg's steps: each is a maneuver, and the way from there to the next."""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import Weighting
from byways.graph.layer import GraphLayer
from byways.guidance.intersections import Intersections, Road
from byways.guidance.maneuvers import Maneuver, maneuvers
from byways.guidance.track import Track, follow, piece_costs
from byways.runtime.jit import Array, Held

_MODES = {"bike": "cycling", "foot": "walking"}


class Step(NamedTuple):
    maneuver: Maneuver
    road: Road
    """The one that it leads onto. For a roundabout, that is the road by which it is left."""
    rotary_name: str
    mode: str
    positions: slice | list[int]
    """Its part of the track's line. An arrival has the last position twice."""
    duration: float = 0.0
    """In stored units, like the distance. It includes the turn that begins the step."""
    distance: float = 0.0
    cost: float = 0.0
    """In search units."""


class Directions(NamedTuple):
    track: Track
    intersections: Intersections | None
    """A leg that goes nowhere has none."""
    steps: list[Step]
    """From `depart` to `arrive`. Their totals add up to the leg's."""


def guide(
    layer: GraphLayer, weights: Held[Weighting], profile: str, origin: Array, pieces: Array
) -> Directions:
    """The directions for a path that starts at the snap `origin[0]`."""
    track = follow(layer, weights, origin, pieces)
    mode = _MODES.get(profile, "driving")
    if not len(track.pieces):
        return Directions(track, None, _standing(layer.road_name(origin["edge"][0]), mode))
    intersections = Intersections(layer, weights, track)
    arrival = Maneuver(len(track.pieces), "arrive", "")
    turns = [Maneuver(0, "depart", ""), *maneuvers(intersections), arrival]
    numbers = np.array([turn.piece for turn in turns])
    roads = intersections.roads(intersections.on[numbers])
    starts = track.starts[numbers]
    totals = track.totals[starts[1:]] - track.totals[starts[:-1]]
    costs = np.add.reduceat(piece_costs(weights, track.pieces), numbers[:-1]).tolist()
    bounds = starts.tolist()
    steps = []
    for i, (duration, distance) in enumerate(totals.tolist()):
        turn = turns[i]
        is_circling = turn.type in ("roundabout", "rotary") and turns[i + 1].type.startswith("exit")
        road = roads[i + is_circling]
        rotary_name = roads[i].name if turn.type == "rotary" else ""
        positions = slice(bounds[i], bounds[i + 1] + 1)
        steps.append(
            Step(turn, road, rotary_name, _on(road, mode), positions, duration, distance, costs[i])
        )
    steps.append(Step(arrival, roads[-1], "", _on(roads[-1], mode), [-1, -1]))
    return Directions(track, intersections, steps)


def _on(road: Road, mode: str) -> str:
    return "ferry" if "ferry" in road.classes else mode


def _standing(name: str, mode: str) -> list[Step]:
    road = Road(0, True, name, "", frozenset())
    return [
        Step(Maneuver(0, kind, ""), road, "", mode, slice(None)) for kind in ("depart", "arrive")
    ]
