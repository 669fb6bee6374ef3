"""What each junction calls for, judged by itself."""

from byways.guidance.arrays import (
    ARRIVE,
    CONTINUE,
    DEPART,
    END_OF_ROAD,
    FORK,
    MERGE,
    MINOR,
    NEW_NAME,
    NOTIFICATION,
    OFF_RAMP,
    ON_RAMP,
    PLAIN,
    SILENT,
    SLIGHT,
    STRAIGHT,
    TURN,
    U_TURN,
    Junctions,
    RoadList,
    angle_between,
    is_fast,
    is_ramp,
    modifier_for,
)
from byways.guidance.obvious import NARROW, is_arm, is_choice, natural_road
from byways.runtime.jit import Array, Record, helper, kernel

_APART = 60
"""Degrees, from which a road is no longer seen beside another."""


@kernel
def judge_turns(junctions: Junctions, roads: RoadList) -> None:
    """Give each junction its natural road, its kind of maneuver and its modifier."""
    junctions[0].kind = DEPART
    junctions[-1].kind = ARRIVE
    for here in junctions[1:-1]:
        here.natural = natural_road(roads, here)
        here.kind, here.modifier = _maneuver(roads, here)
        is_no_turn = here.kind == SILENT or here.kind == NEW_NAME
        if is_no_turn and roads[here.back].mode != roads[here.on].mode:
            here.kind = NOTIFICATION


@helper
def _maneuver(roads: Array, here: Record) -> tuple[int, int]:
    back = roads[here.back]
    on = roads[here.on]
    if here.on == here.back or on.is_unseen:
        return CONTINUE, U_TURN
    if _is_interchange(roads, here):
        return _at_interchange(roads, here)
    left, right = _fork_branches(roads, here)
    if (left or right) and (here.natural < 0 or _has_only_links(roads, here)):
        return FORK, _side_among(left, right)
    if is_ramp(on) and not is_ramp(back):
        kind = OFF_RAMP if is_fast(back) else ON_RAMP
        return kind, _distinct_modifier(roads, here)
    if here.natural == here.on:
        return _going_on(roads, here)
    if on.keeps_name and on.name and back.name:
        return CONTINUE, _distinct_modifier(roads, here)
    if here.natural < 0 and _is_t_junction(roads, here):
        return END_OF_ROAD, PLAIN if on.angle > 0 else -PLAIN
    return TURN, _distinct_modifier(roads, here)


@helper
def _is_t_junction(roads: Array, here: Record) -> bool:
    left = right = False
    for row in range(here.first, here.last):
        if is_arm(roads, here, row):
            left |= abs(roads[row].angle + 90) < NARROW
            right |= abs(roads[row].angle - 90) < NARROW
    return here.arms == 3 and left and right


@helper
def _distinct_modifier(roads: Array, here: Record) -> int:
    """The modifier of the way on, made `slight` if it would better describe another road."""
    angle = roads[here.on].angle
    modifier = modifier_for(angle)
    for row in range(here.first, here.last):
        other = roads[row].angle
        if row == here.on or not is_choice(roads, here, row) or modifier_for(other) != modifier:
            continue
        if modifier == STRAIGHT and row == here.natural:
            return SLIGHT if angle > other else -SLIGHT
        if abs(modifier) == PLAIN and abs(angle) < abs(other) < 170 - abs(angle):
            return SLIGHT if angle > 0 else -SLIGHT
    return modifier


@helper
def _going_on(roads: Array, here: Record) -> tuple[int, int]:
    """Along the natural road, only a new name is worth a word."""
    on = roads[here.on]
    modifier = modifier_for(on.angle)
    if not on.is_news:
        return SILENT, modifier
    if not _joins_a_road(roads, here):
        return NEW_NAME, modifier
    if is_ramp(on) and is_ramp(roads[here.back]):
        return SILENT, modifier
    if is_fast(on):
        return MERGE, SLIGHT if on.angle < 0 else -SLIGHT
    return TURN, STRAIGHT if abs(on.angle) < NARROW and on.length > 60 else modifier


@helper
def _joins_a_road(roads: Array, here: Record) -> bool:
    """Whether the road ahead does not start here, but comes from the side."""
    on = roads[here.on]
    for row in range(here.first, here.last):
        other = roads[row]
        if row != here.on and is_arm(roads, here, row):
            is_alike = other.name == on.name and other.rank == on.rank
            is_alike &= other.ref == on.ref and other.is_link == on.is_link
            if is_alike and abs(angle_between(other.course, on.course)) < 25:
                return True
    return False


@helper
def _is_interchange(roads: Array, here: Record) -> bool:
    """Only fast roads and their links meet here, and all ways on lie ahead."""
    from_fast = is_fast(roads[here.back])
    has_fast = from_fast
    for row in range(here.first, here.last):
        road = roads[row]
        if road.is_unseen:
            continue
        if road.may_enter and abs(road.angle) > _APART:
            return False
        if not (is_fast(road) or is_ramp(road) or (from_fast and road.is_link)):
            return False
        has_fast |= is_fast(road) and road.may_enter
    return has_fast


@helper
def _at_interchange(roads: Array, here: Record) -> tuple[int, int]:
    back = roads[here.back]
    on = roads[here.on]
    left = right = 0  # the other choices of the same sort as `on`
    main = inflow = -1  # the other carriageways that lead on, and in
    for row in range(here.first, here.last):
        road = roads[row]
        if row == here.on or not is_arm(roads, here, row):
            continue
        if road.may_enter and (is_fast(road) == is_fast(on) or not is_fast(back)):
            left += road.angle < on.angle
            right += road.angle >= on.angle
        if is_fast(road) and road.may_enter:
            main = row
        elif is_fast(road):
            inflow = row
    if is_fast(back) and on.is_link and main >= 0:
        size = SLIGHT if abs(on.angle) <= 35 else PLAIN
        return OFF_RAMP, size if on.angle > roads[main].angle else -size
    runs_in = not is_fast(back) and is_fast(on) and inflow >= 0
    if runs_in and (on.is_news or (on.name and on.name == roads[inflow].name)):
        # The traveller moves over to the side from which the main road comes.
        return MERGE, SLIGHT if roads[inflow].angle > 0 else -SLIGHT
    if left or right:
        return FORK, _side_among(left, right)
    if on.is_link:
        return SILENT, modifier_for(on.angle)
    return _going_on(roads, here)


@helper
def _has_only_links(roads: Array, here: Record) -> bool:
    """Where a link parts in two, neither looks like the main road."""
    for row in range(here.first, here.last):
        if not roads[row].is_link and not roads[row].is_unseen:
            return False
    return here.arms == 3


@helper
def _fork_branches(roads: Array, here: Record) -> tuple[int, int]:
    """How many other branches lie left and right of the way on, if it is one of a fork.

    A fork's branches are similar roads that lead ahead side by side, with no other close by.
    """
    back = roads[here.back]
    on = roads[here.on]
    left = right = 0
    for row in range(here.first, here.last):
        other = roads[row]
        if row == here.on or not is_arm(roads, here, row):
            continue
        nearer = min(abs(on.angle), abs(other.angle))
        farther = max(abs(on.angle), abs(other.angle))
        between = abs(on.angle - other.angle)
        if farther <= NARROW or (nearer <= NARROW and between <= NARROW):
            is_plainly_straighter = farther > 1.4 * nearer and farther > nearer + 25
            if is_plainly_straighter or not other.may_enter or not _are_peers(back, on, other):
                return 0, 0
            left += other.angle < on.angle
            right += other.angle >= on.angle
        elif between < _APART:
            return 0, 0
    return left, right


@helper
def _are_peers(back: Record, one: Record, other: Record) -> bool:
    """Neither is a link off the other, a minor way off a road, or far below the road so far."""
    higher = min(one.rank, other.rank)
    lower = max(one.rank, other.rank)
    if one.is_link != other.is_link or (back.rank < MINOR and higher < lower == MINOR):
        return False
    return higher != back.rank or lower <= 1.75 * higher


@helper
def _side_among(left: int, right: int) -> int:
    """For a branch with so many others on each side."""
    if left and right:
        return STRAIGHT
    return SLIGHT if left else -SLIGHT
