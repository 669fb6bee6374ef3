"""A leg's steps: each is a maneuver, and the way from there to the next."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from byways.graph.arrays import Weighting
from byways.graph.layer import GraphLayer
from byways.graph.texts import Texts
from byways.guidance.arrays import (
    ARRIVE,
    DEPART,
    JUNCTION,
    KINDS,
    MODIFIERS,
    NO_SIDE,
    ROAD,
    ROTARY,
)
from byways.guidance.brevity import trim
from byways.guidance.joins import join_moves
from byways.guidance.junctions import survey
from byways.guidance.lanes import Lane, lanes_at
from byways.guidance.legend import Legend, legend_of
from byways.guidance.moves import list_moves
from byways.guidance.roundabouts import judge_roundabouts
from byways.guidance.signs import UNMARKED, Markings, Signs
from byways.guidance.slip_roads import join_slip_roads
from byways.guidance.track import Track, follow
from byways.guidance.turns import judge_turns
from byways.runtime.jit import Array, Held

_MODES = {"bike": "cycling", "foot": "walking"}


class Step(NamedTuple):
    """What a sentence about a step is made from."""

    type: str
    modifier: str
    """For `depart` and `arrive`, the side that the location is on, or empty."""
    exit: int
    """Of a roundabout, or 0."""
    bearing: int
    """Just after the maneuver."""
    mode: str
    name: str
    """That of the road which the whole move leads onto, like the next two."""
    ref: str
    is_link: bool
    markings: Markings
    rotary_name: str
    goes_nowhere: bool


class Labels(NamedTuple):
    """The classes, names and signs of a graph's roads, which are looked up once for each graph."""

    legend: Held[Legend]
    names: Texts
    signs: Signs


@dataclass
class Directions:
    labels: Labels
    mode: str
    """The usual one."""
    track: Track
    junctions: Array
    roads: Array
    moves: Array
    """From `depart` to `arrive`. Their totals add up to the leg's."""
    markings: dict[int, Markings]
    """By move, for those that have a signpost or an exit number."""
    lanes: dict[int, list[Lane]]
    """By junction."""

    @cached_property
    def steps(self) -> list[Step]:
        names = self.labels.names
        modes = self.mode, "ferry", "pushing bike"
        rows = zip(
            self.moves[["kind", "modifier", "exit"]].tolist(),
            self.roads.take(self.moves["taken"])[["name", "mode", "bearing"]].tolist(),
            self.roads.take(self.moves["onto"])[["name", "ref", "is_link"]].tolist(),
            strict=True,
        )
        goes_nowhere = not len(self.track.pieces)
        steps = []
        for i, (move, taken, onto) in enumerate(rows):
            kind, modifier, exit_number = move
            taken_name, mode, bearing = taken
            name, ref, is_link = onto
            step = Step(
                KINDS[kind],
                "" if modifier == NO_SIDE else MODIFIERS[modifier],
                exit_number,
                bearing,
                modes[mode],
                names[name],
                names[ref],
                is_link,
                self.markings.get(i, UNMARKED),
                names[taken_name] if kind == ROTARY else "",
                goes_nowhere,
            )
            steps.append(step)
        return steps


_LABELS: WeakKeyDictionary[GraphLayer, Labels] = WeakKeyDictionary()


def labels_of(layer: GraphLayer) -> Labels:
    if (labels := _LABELS.get(layer)) is None:
        labels = Labels(legend_of(layer), Texts(layer.arrays, "names"), Signs(layer.arrays))
        _LABELS[layer] = labels
    return labels


def guide(
    layer: GraphLayer, weights: Held[Weighting], profile: str, snaps: Array, pieces: Array
) -> Directions:
    """The directions for a path from `snaps[0]`. If given, `snaps[1]` sets the arrival's side."""
    labels = labels_of(layer)
    track = follow(layer, snaps, pieces)
    if len(track.pieces):
        junctions, roads = _judged(layer, weights, labels.legend, track)
    else:
        junctions, roads = _standing(layer, snaps["edge"][0])
    moves = list_moves(weights, snaps, track.pieces, junctions, roads)
    markings, arrows = labels.signs.along(junctions, roads, moves)
    lanes = {
        i: lanes_at(junctions, roads, i, each, layer.driving_side) for i, each in arrows.items()
    }
    mode = _MODES.get(profile, "driving")
    return Directions(labels, mode, track, junctions, roads, moves, markings, lanes)


def _judged(
    layer: GraphLayer, weights: Held[Weighting], legend: Held[Legend], track: Track
) -> tuple[Array, Array]:
    """A track's junctions and their roads, with every rule applied."""
    road_graph = layer.road_graph
    junctions, roads = survey(road_graph, weights, legend, track.pieces, track.line, track.starts)
    judge_turns(junctions, roads)
    judge_roundabouts(road_graph, weights, legend, junctions, roads)
    join_slip_roads(road_graph, legend, junctions, roads)
    join_moves(legend, junctions, roads)
    trim(legend, junctions, roads)
    return junctions, roads


def _standing(layer: GraphLayer, edge: int) -> tuple[Array, Array]:
    """The same, for a leg that goes nowhere."""
    junctions = np.zeros(2, JUNCTION)
    junctions["kind"] = DEPART, ARRIVE
    junctions["position"] = 0, 1
    junctions["last"] = 1
    roads = np.zeros(1, ROAD)
    roads["link"] = -1
    roads["is_open"] = True
    if edge >= 0:
        roads["name"] = layer.arrays["edge_name"][edge] or layer.arrays["edge_ref"][edge]
    return junctions, roads
