"""A leg's steps: each is a maneuver, and the way from there to the next."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from byways.graph.arrays import Weighting
from byways.graph.layer import GraphLayer
from byways.graph.texts import Texts
from byways.guidance.arrays import (
    FORK,
    JUNCTION,
    KINDS,
    MODIFIERS,
    OFF_RAMP,
    ROAD,
    ROTARY,
)
from byways.guidance.brevity import trim
from byways.guidance.joins import join_moves
from byways.guidance.junctions import survey
from byways.guidance.lanes import Lane, lanes_of
from byways.guidance.legend import Legend, legend_of
from byways.guidance.roundabouts import judge_roundabouts
from byways.guidance.signs import UNMARKED, Markings, Signs
from byways.guidance.slip_roads import join_slip_roads
from byways.guidance.track import Track, follow, totals_before
from byways.guidance.turns import judge_turns
from byways.runtime.jit import Array, Held

_MODES = {"bike": "cycling", "foot": "walking"}
_BESIDE = 5, 300
"""Metres from the road, between which a location is on one side of it."""


class Step(NamedTuple):
    junction: int
    type: str
    modifier: str
    """For `depart` and `arrive`, the side that the location is on, or empty."""
    exit: int
    """Of a roundabout, or 0."""
    bearing: int
    """Just after the maneuver."""
    name: str
    """That of the road which the whole move leads onto, like the next two."""
    ref: str
    is_link: bool
    mode: str
    markings: Markings = UNMARKED
    rotary_name: str = ""
    duration: float = 0.0
    """In stored units, like the distance. It includes the turn that begins the step."""
    distance: float = 0.0
    cost: float = 0.0
    """In search units."""


class Directions(NamedTuple):
    track: Track
    junctions: Array
    """A leg that goes nowhere has none."""
    roads: Array
    lanes: dict[int, list[Lane]]
    """By junction."""
    steps: list[Step]
    """From `depart` to `arrive`. Their totals add up to the leg's."""


class _Sources(NamedTuple):
    """What is kept for each graph."""

    legend: Held[Legend]
    names: Texts
    signs: Signs


_SOURCES: WeakKeyDictionary[GraphLayer, _Sources] = WeakKeyDictionary()


def guide(
    layer: GraphLayer, weights: Held[Weighting], profile: str, snaps: Array, pieces: Array
) -> Directions:
    """The directions for a path from `snaps[0]`. Any `snaps[1]` gives the side of arrival."""
    track = follow(layer, weights, snaps, pieces)
    mode = _MODES.get(profile, "driving")
    if not len(track.pieces):
        name = layer.road_name(snaps["edge"][0])
        steps = [Step(0, kind, "", 0, 0, name, "", False, mode) for kind in ("depart", "arrive")]
        return Directions(track, np.empty(0, JUNCTION), np.empty(0, ROAD), {}, steps)
    if (sources := _SOURCES.get(layer)) is None:
        sources = _Sources(legend_of(layer), Texts(layer.arrays, "names"), Signs(layer.arrays))
        _SOURCES[layer] = sources

    road_graph, legend = layer.road_graph, sources.legend
    junctions, roads = survey(road_graph, weights, legend, track.pieces, track.line, track.starts)
    judge_turns(junctions, roads)
    judge_roundabouts(road_graph, weights, legend, junctions, roads)
    join_slip_roads(road_graph, legend, junctions, roads)
    join_moves(legend, junctions, roads)
    trim(legend, junctions, roads)

    steps = _steps(sources, weights, track, junctions, roads, mode)
    sides = snaps[["gap", "toward"]][:2].tolist()
    steps[0] = steps[0]._replace(modifier=_side(*sides[0], steps[0].bearing))
    if len(sides) > 1:
        steps[-1] = steps[-1]._replace(modifier=_side(*sides[1], steps[-1].bearing + 180))
    lanes = lanes_of(sources.signs, layer.arrays["edge_way"], junctions, roads, layer.driving_side)
    return Directions(track, junctions, roads, lanes, steps)


def _steps(
    sources: _Sources,
    weights: Held[Weighting],
    track: Track,
    junctions: Array,
    roads: Array,
    usual_mode: str,
) -> list[Step]:
    _, names, signs = sources
    modes = usual_mode, "ferry", "pushing bike"
    numbers = junctions["kind"].nonzero()[0]
    moves = junctions.take(numbers)
    taken = roads.take(moves["on"])
    onto = roads.take(junctions["on"][moves["until"]])
    sums = totals_before(weights, track.pieces, np.append(numbers, numbers[-1]))
    rows = zip(
        numbers.tolist(),
        *(moves[field].tolist() for field in ("kind", "modifier", "exit")),
        *(taken[field].tolist() for field in ("link", "name", "bearing", "mode")),
        *(onto[field].tolist() for field in ("link", "name", "ref", "is_link")),
        (sums[1:] - sums[:-1]).tolist(),
        strict=True,
    )
    steps = []
    for row in rows:
        number, kind, modifier, exit_number, first_link, first_name, bearing, mode = row[:8]
        link, name, ref, is_link, totals = row[8:]
        is_exit = kind == OFF_RAMP or (kind == FORK and is_link)
        markings = signs.of_exit(first_link) if is_exit else signs.of_link(first_link)
        if link != first_link and not markings.destinations:
            markings = markings._replace(destinations=signs.of_link(link).destinations)
        steps.append(
            Step(
                number,
                KINDS[kind],
                MODIFIERS[modifier],
                exit_number,
                bearing,
                names[name] if name else "",
                names[ref] if ref else "",
                is_link,
                modes[mode],
                markings if number < len(track.pieces) else UNMARKED,
                names[first_name] if kind == ROTARY else "",
                *totals,
            )
        )
    return steps


def _side(gap: float, toward: int, heading: int) -> str:
    """Where a location lies, seen from its snap. It is on neither side of a road's end."""
    if toward < 0 or not _BESIDE[0] <= gap <= _BESIDE[1]:
        return ""
    angle = (toward - heading + 180) % 360 - 180
    if not 30 <= abs(angle) <= 150:
        return ""
    return "right" if angle > 0 else "left"
