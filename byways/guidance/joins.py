"""Join the junctions that a traveller takes as one move."""

from byways.guidance.arrays import (
    ARRIVE,
    CONTINUE,
    END_OF_ROAD,
    FORK,
    MERGE,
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
    modifier_for,
)
from byways.guidance.legend import Legend, is_same_road
from byways.guidance.medians import across_a_median, crosses_a_median
from byways.runtime.jit import Array, Held, Record, helper, kernel

_CLOSE = 30
"""Metres between junctions that are seen as one."""
_STAGGER = 8
"""Metres by which a street may be offset where it crosses another, and still go straight on."""
_REVERSED = 145
"""Degrees, from which a whole move is a U-turn."""
_SEPARATE = -1
"""In place of a kind of maneuver, for two junctions that stay separate moves."""


@kernel
def join_moves(legend: Held[Legend], junctions: Junctions, roads: RoadList) -> None:
    """Take the junctions in pairs. A move that has grown is tried with the next one too."""
    i = next_junction(junctions, 0)
    while junctions[i].kind != ARRIVE:
        k = next_junction(junctions, i)
        here = junctions[i]
        there = junctions[k]
        if not _may_join(roads, here, there):
            i = k
            continue
        stays = is_same_road(legend.value, roads[here.back], roads[junctions[there.until].on])
        kind, modifier = _as_one_crossing(roads, here, junctions[here.until], there, stays)
        if kind == _SEPARATE and _leads_into(here, there):
            there.modifier = _overall_modifier(roads, here, there, there)
            is_turn = there.kind == NEW_NAME and here.kind == SILENT and there.modifier != STRAIGHT
            there.kind = TURN if is_turn else _by_name(there.kind, stays)
            here.kind = SILENT
        elif kind == _SEPARATE and _runs_on(here, there, here.until > i):
            kind, modifier = _completed(roads, here, there, stays)
        if kind == _SEPARATE:
            i = k
        else:
            join(junctions, i, k, kind, modifier)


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
    before = roads[here.back]
    between = roads[there.back]
    after = roads[there.on]
    has_ring = before.is_ring or between.is_ring or after.is_ring
    is_plain = here.exit == 0 and there.exit == 0
    return is_plain and not has_ring and before.mode == between.mode == after.mode


@helper
def _as_one_crossing(
    roads: Array, here: Record, last: Record, there: Record, stays: bool
) -> tuple[int, int]:
    """The maneuver for a U-turn, a staggered crossing or a divided road; or else `_SEPARATE`.
    `last` is the junction at which the move from `here` ends so far."""
    angle = total_angle(roads, here, there)
    crosses = crosses_a_median(roads, last, there) and there.metres - here.metres <= 2 * _CLOSE
    if abs(angle) >= _REVERSED and (crosses or (stays and _turns_back(roads, here, there))):
        return CONTINUE, U_TURN
    if _is_staggered(roads, here, there) and modifier_for(angle) == STRAIGHT:
        return SILENT if stays else NEW_NAME, STRAIGHT
    if crosses:
        return across_a_median(here, there, angle, stays)
    return _SEPARATE, STRAIGHT


@helper
def _turns_back(roads: Array, here: Record, there: Record) -> bool:
    """Whether the way between the two halves of a U-turn leaves nothing to be said."""
    gap = there.metres - here.metres
    is_gap = gap <= (_CLOSE if is_named(roads[here.on]) else 2 * _CLOSE)
    is_forced = there.choices == 1 and gap <= 4 * _CLOSE
    return (is_gap or is_forced) and here.kind in (TURN, CONTINUE, END_OF_ROAD)


@helper
def _is_staggered(roads: Array, here: Record, there: Record) -> bool:
    first = roads[here.on].angle
    second = roads[there.on].angle
    is_zigzag = first * second < 0 and min(abs(first), abs(second)) > 60
    return is_zigzag and there.metres - here.metres < _STAGGER


@helper
def _only_renames(move: Record) -> bool:
    return move.kind == NEW_NAME or (move.kind in (TURN, CONTINUE) and move.modifier == STRAIGHT)


@helper
def _bends_on(bend: Record, other: Record) -> bool:
    """Whether the road bends at one junction, and not back again at the other."""
    return bend.modifier != STRAIGHT and bend.modifier * other.modifier >= 0


@helper
def _leads_into(here: Record, there: Record) -> bool:
    """Whether the first junction is only the approach to a maneuver at the second."""
    if there.kind == SILENT or there.metres - here.metres > _CLOSE:
        return False
    bends = here.kind == SILENT and here.choices > 1 and _bends_on(here, there)
    is_obvious = here.kind == NEW_NAME or here.natural == here.on
    return is_obvious and (_only_renames(here) or bends)


@helper
def _runs_on(here: Record, there: Record, has_grown: bool) -> bool:
    """Whether the second junction only completes the move at the first: with a new name, a bend
    to the same side, or a turn that leaves no choice."""
    gap = there.metres - here.metres
    if here.kind == SILENT:
        return gap <= _CLOSE and there.kind == NEW_NAME and _bends_on(here, there)
    if here.kind != NEW_NAME and _only_renames(here):
        return gap <= 2 * _CLOSE and there.choices == 1
    if there.kind == SILENT:
        return gap <= _CLOSE and _bends_on(there, here) and not has_grown
    if there.kind == NEW_NAME and (there.modifier == STRAIGHT or there.choices == 1):
        return gap <= 1.5 * _CLOSE
    is_forced = there.choices == 1 and here.modifier != STRAIGHT
    return gap <= _CLOSE and (_only_renames(there) or is_forced)


@helper
def _completed(roads: Array, here: Record, there: Record, stays: bool) -> tuple[int, int]:
    """The maneuver for a move that runs on. A new name and a bend make a turn."""
    if here.kind == SILENT or (here.kind == NEW_NAME and there.kind == SILENT):
        modifier = modifier_for(total_angle(roads, here, there))
        kind = NEW_NAME if modifier == STRAIGHT else TURN
        return kind, modifier
    modifier = _overall_modifier(roads, here, there, here)
    if there.kind == ON_RAMP:
        return ON_RAMP, modifier
    kind = here.kind if there.kind == SILENT else _by_name(here.kind, stays)
    return kind, modifier


@helper
def _by_name(kind: int, stays: bool) -> int:
    """A turn that keeps to one road is a `continue`."""
    if kind in (TURN, CONTINUE):
        return CONTINUE if stays else TURN
    return kind


@helper
def _overall_modifier(roads: Array, here: Record, there: Record, told: Record) -> int:
    """The modifier for both junctions. A fork, an exit or a merge keeps its side, and so does a
    turn that the other junction would undo."""
    modifier = modifier_for(total_angle(roads, here, there))
    if told.kind in (FORK, MERGE, OFF_RAMP):
        return told.modifier
    is_undone = modifier == STRAIGHT or (modifier * told.modifier < 0 and told.choices > 1)
    return modifier_for(roads[told.on].angle) if is_undone else modifier
