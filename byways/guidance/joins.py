"""Join the junctions that a traveller takes as one move."""

from byways.guidance.arrays import (
    ARRIVE,
    CONTINUE,
    END_OF_ROAD,
    FORK,
    MERGE,
    MINOR,
    NEW_NAME,
    OFF_RAMP,
    ON_RAMP,
    SILENT,
    STRAIGHT,
    TURN,
    U_TURN,
    Junctions,
    RoadList,
    angle_between,
    is_named,
    is_one_way,
    modifier_for,
)
from byways.guidance.legend import Legend, is_same_road
from byways.guidance.obvious import is_arm
from byways.runtime.jit import Array, Held, Record, helper, kernel

_CLOSE = 30
"""Metres between junctions that are seen as one."""
_STAGGER = 8
"""Metres by which a street may be offset where it crosses another, and still go straight on."""


@kernel
def join_moves(legend: Held[Legend], junctions: Junctions, roads: RoadList) -> None:
    i = next_junction(junctions, 0)
    while junctions[i].kind != ARRIVE:
        k = next_junction(junctions, i)
        here, there = junctions[i], junctions[k]
        if not _may_join(roads, here, there):
            i = k
            continue
        gap = there.metres - here.metres
        angle = total_angle(roads, here, there)
        stays = is_same_road(legend.value, roads[here.back], roads[junctions[there.until].on])
        crosses = gap <= _CLOSE + 2 and _crosses_a_median(roads, junctions[here.until], there)
        if abs(angle) >= 145 and (crosses or (stays and _turns_back(roads, here, there))):
            join(junctions, i, k, CONTINUE, U_TURN)
        elif _is_staggered(roads, here, there):
            join(junctions, i, k, SILENT if stays else NEW_NAME, STRAIGHT)
        elif crosses:
            kind, modifier = _across_a_median(here, there, angle, stays)
            join(junctions, i, k, kind, modifier)
        elif gap <= _CLOSE and _leads_into(here, there):
            there.modifier = _overall(roads, here, there, there)
            if there.kind == TURN or there.kind == CONTINUE:
                there.kind = CONTINUE if stays else TURN
            here.kind = SILENT
            i = k
        elif _runs_on(here, there):
            kind = here.kind
            if there.kind == SILENT:
                kind = TURN if kind == NEW_NAME and abs(angle) > 20 else kind
            elif kind == TURN or kind == CONTINUE:
                kind = CONTINUE if stays else TURN
            join(
                junctions,
                i,
                k,
                ON_RAMP if there.kind == ON_RAMP else kind,
                _overall(roads, here, there, here),
            )
        else:
            i = k


@helper
def next_junction(junctions: Array, i: int) -> int:
    """The first after the move at `i` where roads meet, or where something is said."""
    k = junctions[i].until
    if k == i or junctions[k].kind == SILENT:
        k += 1
    while junctions[k].kind == SILENT and junctions[k].arms < 3:
        k += 1
    return k


@helper
def total_angle(roads: Array, here: Record, there: Record) -> float:
    return angle_between(roads[here.back].course, roads[there.on].course)


@helper
def join(junctions: Array, i: int, k: int, kind: int, modifier: int) -> None:
    """The move at `i` takes in the one at `k`."""
    junctions[i].kind = kind
    junctions[i].modifier = modifier
    junctions[i].until = junctions[k].until
    junctions[k].kind = SILENT


@helper
def _may_join(roads: Array, here: Record, there: Record) -> bool:
    if there.kind == ARRIVE or here.modifier == U_TURN or there.modifier == U_TURN:
        return False
    before, between, after = roads[here.back], roads[there.back], roads[there.on]
    has_ring = before.is_ring or between.is_ring or after.is_ring
    return not has_ring and before.mode == between.mode and between.mode == after.mode


@helper
def _crosses_a_median(roads: Array, here: Record, there: Record) -> bool:
    """Whether traffic comes in from one side at the first junction, and goes out to the same side
    at the second: the two carriageways of a divided road."""
    between = roads[here.on].course
    inflow = outflow = 0
    for row in range(here.first, here.last):
        if row != here.on and _is_carriageway(roads[row]) and roads[row].leads_in:
            inflow |= _side_bit(angle_between(between + 180, roads[row].course))
    for row in range(there.first, there.last):
        if is_arm(roads, there, row) and _is_carriageway(roads[row]) and roads[row].leads_out:
            outflow |= _side_bit(roads[row].angle)
    return inflow & outflow != 0


@helper
def _is_carriageway(road: Record) -> bool:
    return is_one_way(road) and not road.is_link and road.rank < MINOR


@helper
def _side_bit(angle: float) -> int:
    return 0 if abs(angle) < 30 else 1 if angle > 0 else 2


@helper
def _across_a_median(here: Record, there: Record, angle: float, stays: bool) -> tuple[int, int]:
    modifier = modifier_for(angle)
    if here.kind == FORK:
        return FORK, here.modifier
    if here.kind == END_OF_ROAD or there.kind == END_OF_ROAD:
        return END_OF_ROAD, modifier
    if there.kind > END_OF_ROAD:
        return there.kind, there.modifier
    if modifier == STRAIGHT or (here.natural == here.on and there.natural == there.on):
        return SILENT if stays else NEW_NAME, modifier
    return TURN, modifier


@helper
def _turns_back(roads: Array, here: Record, there: Record) -> bool:
    """Whether the way between the two halves of a U-turn leaves nothing to be said."""
    gap = there.metres - here.metres
    is_gap = gap <= (_CLOSE if is_named(roads[here.on]) else 2 * _CLOSE) or there.choices == 1
    return is_gap and (here.kind == TURN or here.kind == CONTINUE or here.kind == END_OF_ROAD)


@helper
def _is_staggered(roads: Array, here: Record, there: Record) -> bool:
    first, second = roads[here.on].angle, roads[there.on].angle
    is_zigzag = first * second < 0 and abs(abs(first) - 90) < 30 and abs(abs(second) - 90) < 30
    return is_zigzag and there.metres - here.metres < _STAGGER


@helper
def _only_renames(move: Record) -> bool:
    is_turn = move.kind == TURN or move.kind == CONTINUE
    return move.kind == NEW_NAME or (is_turn and move.modifier == STRAIGHT)


@helper
def _leads_into(here: Record, there: Record) -> bool:
    """Whether the first junction is only the approach to a maneuver at the second."""
    bends = here.kind == SILENT and here.choices > 1 and here.modifier * there.modifier > 0
    return there.kind != SILENT and (_only_renames(here) or bends)


@helper
def _runs_on(here: Record, there: Record) -> bool:
    """Whether the second junction only completes the maneuver at the first."""
    gap = there.metres - here.metres
    if here.kind == SILENT:
        return False
    if here.modifier == STRAIGHT and here.kind != NEW_NAME and _only_renames(here):
        return gap <= 2 * _CLOSE and there.choices == 1
    if there.kind == SILENT:
        return gap <= _CLOSE and there.modifier != STRAIGHT and here.modifier * there.modifier >= 0
    if there.kind == NEW_NAME and (there.modifier == STRAIGHT or there.choices == 1):
        return gap <= 1.5 * _CLOSE
    is_forced = there.choices == 1 and here.modifier != STRAIGHT
    return gap <= _CLOSE and (_only_renames(there) or is_forced)


@helper
def _overall(roads: Array, here: Record, there: Record, told: Record) -> int:
    """The modifier for both junctions. A fork, an exit or a merge keeps its side."""
    if told.kind == FORK or told.kind == MERGE or told.kind == OFF_RAMP:
        return told.modifier
    angle = total_angle(roads, here, there)
    return modifier_for(angle if abs(angle) >= 20 else roads[here.on].angle)
