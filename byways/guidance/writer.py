"""A leg's steps as JSON, in OSRM's shape. Python would take several times as long to build them."""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import PER_DEGREE
from byways.graph.polyline import polyline_bytes
from byways.guidance.arrays import (
    ARRIVE,
    DEPART,
    KINDS,
    MODIFIERS,
    NO_SIDE,
    ROTARY,
    SILENT,
    Junctions,
    Moves,
    RoadList,
)
from byways.guidance.legend import SHOWN_CLASSES, Legend
from byways.runtime.array_types import F64, Rows
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed
from byways.runtime.json_text import ESCAPED, put, put_decimal, put_string, put_whole

NO_LINE = -1
GEOJSON = 0
_KINDS = tuple(word.encode() for word in KINDS)
_MODIFIERS = tuple(word.encode() for word in MODIFIERS)
_CLASSES = tuple(f'"{name}",'.encode() for name in SHOWN_CLASSES)
# The most that each takes, without names.
_STEP_BYTES = 600
_JUNCTION_BYTES = 200
_POINT_BYTES = 32
_ROAD_BYTES = 10
_COMMA = ord(",")


class Form(NamedTuple):
    line: int
    """A polyline's decimals, `GEOJSON` or `NO_LINE`."""
    usual_mode: bytes
    keeps_left: bool
    duration_tenths: float
    """Tenths of a second in a stored unit."""
    distance_tenths: float
    """Tenths of a metre in a stored unit."""
    has_weight: bool
    """Whether to give each step's duration as its `weight`."""


@kernel
def write_steps(
    legend: Held[Legend],
    form: Form,
    line: Rows[F64],
    junctions: Junctions,
    roads: RoadList,
    moves: Moves,
) -> tuple[Array, Array, Array]:
    """The text; and where further members can be put into each step, and each intersection.

    Running sums are rounded, so that the steps add up to their leg.
    """
    out = np.empty(_room(legend.value, line, junctions, roads, moves), np.uint8)
    step_ends = np.zeros(len(moves), np.int64)
    junction_ends = np.zeros(len(junctions), np.int64)
    arrival = np.empty((2, 2))
    for axis in range(2):
        arrival[0, axis] = arrival[1, axis] = line[-1, axis]
    duration = distance = 0.0
    at = put(out, signed(0), b"[")
    for i, move in enumerate(moves):
        here = junctions[move.junction]
        is_last = i == len(moves) - 1
        end = len(junctions) if is_last else moves[i + 1].junction
        at = _put_maneuver(out, at, line, here, roads, move)
        at = _put_road(out, at, legend.value, form, roads, move)
        tenths = _tenths(duration, move.duration, form.duration_tenths)
        at = put_decimal(out, put(out, at, b',"duration":'), tenths, signed(1))
        if form.has_weight:
            at = put_decimal(out, put(out, at, b',"weight":'), tenths, signed(1))
        tenths = _tenths(distance, move.distance, form.distance_tenths)
        at = put_decimal(out, put(out, at, b',"distance":'), tenths, signed(1))
        duration += move.duration
        distance += move.distance

        at = put(out, at, b',"geometry":')
        part = arrival if is_last else line[here.position : junctions[end].position + 1]
        if form.line > GEOJSON:
            encoded = polyline_bytes(part, 10.0**form.line)
            at = put_string(out, at, encoded, signed(0), len(encoded))
        elif form.line == GEOJSON:
            at = _put_geojson(out, at, part)
        else:
            at = put(out, at, b"null")

        at = put(out, at, b',"intersections":[')
        for k in range(move.junction, end):
            if _is_listed(legend.value, junctions[k], roads):
                junction_ends[k] = _put_junction(out, at, legend.value, line, junctions[k], roads)
                at = put(out, junction_ends[k], b"},")
        step_ends[i] = _close_list(out, at)
        at = put(out, step_ends[i], b"},")
    return out[: _close_list(out, at)], step_ends, junction_ends


@helper
def _room(legend: Legend, line: Array, junctions: Array, roads: Array, moves: Array) -> int:
    room = len(line) * _POINT_BYTES + len(junctions) * _JUNCTION_BYTES + len(roads) * _ROAD_BYTES
    for move in moves:
        room += _STEP_BYTES
        for text in (roads[move.onto].name, roads[move.onto].ref, roads[move.taken].name):
            room += ESCAPED * (legend.names_first[text + 1] - legend.names_first[text])
    return room


@helper
def _tenths(before: float, amount: float, per_unit: float) -> int:
    return round((before + amount) * per_unit) - round(before * per_unit)


@helper
def _close_list(out: Array, at: int) -> int:
    """In the place of the comma after its last item."""
    return put(out, at - 1, b"]")


@helper
def _put_maneuver(
    out: Array, at: int, line: Array, here: Record, roads: Array, move: Record
) -> int:
    before = 0 if move.kind == DEPART else (roads[here.back].bearing + 180) % 360
    after = 0 if move.kind == ARRIVE else roads[here.on].bearing
    at = put(out, put(out, at, b'{"maneuver":{"type":"'), _KINDS[move.kind])
    at = _put_position(out, put(out, at, b'","location":'), line, here.position)
    at = put_whole(out, put(out, at, b',"bearing_before":'), before)
    at = put_whole(out, put(out, at, b',"bearing_after":'), after)
    if move.modifier != NO_SIDE:
        at = put(out, at, b',"modifier":"')
        at = put(out, put(out, at, _MODIFIERS[move.modifier % len(_MODIFIERS)]), b'"')
    if move.exit:
        at = put_whole(out, put(out, at, b',"exit":'), move.exit)
    return put(out, at, b"}")


@helper
def _put_road(out: Array, at: int, legend: Legend, form: Form, roads: Array, move: Record) -> int:
    onto = roads[move.onto]
    taken = roads[move.taken]
    texts = onto.name, onto.ref, taken.name if move.kind == ROTARY else 0
    for i, key in enumerate((b',"name":', b',"ref":', b',"rotary_name":')):
        if texts[i] or i == 0:
            first, last = legend.names_first[texts[i]], legend.names_first[texts[i] + 1]
            at = put_string(out, put(out, at, key), legend.names_utf8, first, last)
    mode = (form.usual_mode, b"ferry", b"pushing bike")[taken.mode]
    at = put(out, put(out, at, b',"mode":"'), mode)
    at = put(out, at, b'","driving_side":')
    return put(out, at, b'"left"' if form.keeps_left else b'"right"')


@helper
def _put_position(out: Array, at: int, line: Array, position: int) -> int:
    at = put(out, at, b"[")
    for axis in range(2):
        at = put_decimal(out, at, round(line[position, axis] * PER_DEGREE), signed(7))
        out[at] = _COMMA
        at += 1
    return _close_list(out, at)


@helper
def _put_geojson(out: Array, at: int, line: Array) -> int:
    at = put(out, at, b'{"type":"LineString","coordinates":[')
    for position in range(len(line)):
        at = put(out, _put_position(out, at, line, position), b",")
    return put(out, _close_list(out, at), b"}")


@helper
def _is_listed(legend: Legend, here: Record, roads: Array) -> bool:
    """A junction is an intersection if it has a maneuver, a side road or a change of class."""
    changed = roads[here.back].classes ^ roads[here.on].classes
    for bits in legend.shown:
        if changed & bits:
            return True
    return here.kind != SILENT or here.last - here.first > 2


@helper
def _put_junction(
    out: Array, at: int, legend: Legend, line: Array, here: Record, roads: Array
) -> int:
    """All but its closing brace."""
    at = _put_position(out, put(out, at, b'{"location":'), line, here.position)
    at = put(out, at, b',"bearings":[')
    for row in range(here.first, here.last):
        at = put(out, put_whole(out, at, roads[row].bearing), b",")
    at = put(out, _close_list(out, at), b',"entry":[')
    for row in range(here.first, here.last):
        at = put(out, at, b"true," if roads[row].is_open else b"false,")
    at = _close_list(out, at)
    if here.kind != DEPART:
        at = put_whole(out, put(out, at, b',"in":'), here.back - here.first)
    if here.kind == ARRIVE:
        return at
    at = put_whole(out, put(out, at, b',"out":'), here.on - here.first)
    start = end = put(out, at, b',"classes":[')
    for i in range(len(_CLASSES)):
        if roads[here.on].classes & legend.shown[i]:
            end = put(out, end, _CLASSES[i])
    return _close_list(out, end) if end > start else at
