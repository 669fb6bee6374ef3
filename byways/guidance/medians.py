"""The short ways that lie within a crossing of divided roads."""

from byways.guidance.arrays import (
    END_OF_ROAD,
    FORK,
    MINOR,
    NEW_NAME,
    SILENT,
    SLIGHT,
    STRAIGHT,
    TURN,
    angle_between,
    is_one_way,
    modifier_for,
)
from byways.guidance.obvious import NARROW
from byways.runtime.jit import Array, Record, helper

_WIDEST = 32
"""Metres between two carriageways."""
_ACROSS = 30
"""The least degrees between a carriageway and the way that crosses to the other."""
_LEFT, _RIGHT = 1, 2


@helper
def crosses_a_median(roads: Array, here: Record, there: Record) -> bool:
    """Whether a one-way road turns into the way between two junctions, and another turns off it.
    Their traffic must turn to the same side, as it does round a median."""
    comes_in = goes_out = False
    sides_in = sides_out = 0
    for row in range(here.first, here.last):
        if row != here.on and roads[row].leads_in:
            angle = angle_between(roads[row].course, roads[here.on].course)
            comes_in |= _is_carriageway(roads[row]) and abs(angle) >= _ACROSS
            sides_in |= _side(angle)
    for row in range(there.first, there.last):
        if row != there.back and roads[row].leads_out:
            goes_out |= _is_carriageway(roads[row]) and abs(roads[row].angle) >= _ACROSS
            sides_out |= _side(roads[row].angle)
    zigzags = sides_out != 0 and sides_in | sides_out == _LEFT | _RIGHT
    is_short = there.metres - here.metres <= _WIDEST
    return comes_in and goes_out and is_short and not zigzags and there.kind != FORK


@helper
def across_a_median(here: Record, there: Record, angle: float, stays: bool) -> tuple[int, int]:
    """The kind and the modifier of the whole move. `stays` says that it keeps to one road."""
    modifier = modifier_for(angle)
    if here.kind == FORK:
        return FORK, here.modifier
    if here.kind == END_OF_ROAD or there.kind == END_OF_ROAD:
        return TURN if modifier == STRAIGHT else END_OF_ROAD, modifier
    if there.kind > END_OF_ROAD:
        return there.kind, there.modifier
    goes_on = here.kind in (SILENT, NEW_NAME) and there.natural == there.on
    goes_across = modifier == STRAIGHT and abs(there.modifier) <= SLIGHT
    if goes_across or (goes_on and (stays or abs(modifier) <= SLIGHT)):
        return SILENT if stays else NEW_NAME, modifier
    return TURN, modifier


@helper
def _is_carriageway(road: Record) -> bool:
    return is_one_way(road) and not road.is_link and road.rank < MINOR


@helper
def _side(angle: float) -> int:
    return 0 if abs(angle) <= NARROW else _RIGHT if angle > 0 else _LEFT
