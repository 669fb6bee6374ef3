"""Which junctions need an instruction, and which instruction."""

from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from byways.guidance.intersections import Intersection, Intersections, Road
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_STRAIGHT, _AHEAD, _SLIGHT, _SHARP = 20, 45, 60, 140
"""Degrees from straight on. Roads up to `_AHEAD` may be mistaken for each other."""
_CLEARLY = 25
"""A road that is straighter than the rest by so many degrees needs no instruction."""
_FAST = frozenset(("motorway", "trunk"))
_RANKS = (_FAST, {"primary"}, {"secondary"}, {"tertiary"}, {"residential"})


class Maneuver(NamedTuple):
    piece: int
    """The one that it leads onto."""
    type: str
    modifier: str
    exit: int | None = None


def maneuvers(intersections: Intersections) -> list[Maneuver]:
    """A roundabout gives one where it is entered and one where it is left, both with the exit."""
    found: list[Maneuver] = []
    exits = 0
    entered = None
    pieces = _eventful(intersections)
    told = intersections.roads(intersections.on[:1])[0]
    for piece, intersection in zip(
        in_time(pieces.tolist()), intersections.some(pieces), strict=True
    ):
        was_round, is_round = ("roundabout" in road.classes for road in intersection[1:])
        modifier = _modifier(_angle(intersection, intersection.on))
        if intersection.on is intersection.back:
            found.append(Maneuver(piece, "continue", "uturn"))
        elif is_round and was_round:
            exits += any("roundabout" not in road.classes for road in _others(intersection))
        elif is_round:
            exits = 0
            entered = len(found)
            found.append(
                Maneuver(piece, "rotary" if intersection.on.name else "roundabout", modifier)
            )
        elif was_round:
            kind = "rotary" if intersection.back.name else "roundabout"
            if entered is not None:
                found[entered] = found[entered]._replace(exit=exits + 1)
                kind = found[entered].type
                entered = None
            found.append(Maneuver(piece, f"exit {kind}", modifier, exits + 1))
        elif said := _by_class(intersection) or _by_shape(intersection, told):
            found.append(Maneuver(piece, *said))
        if found and found[-1].piece == piece:
            told = intersection.on
    return found


def _eventful(intersections: Intersections) -> Array:
    """All but the intersections where a road plainly goes on unchanged, which most are."""
    back, on = intersections.back, intersections.on
    owner = intersections.owner
    angles = np.abs((intersections.bearing - intersections.bearing[back][owner]) % 360 - 180)
    is_close = intersections.may_enter & (angles < angles[on][owner] + _CLEARLY)
    is_eventful = (angles[on] > _AHEAD) | (np.bincount(owner, is_close) > 1)
    for column in (intersections.name, intersections.ref, intersections.flags):
        is_eventful |= column[back] != column[on]
    if "roundabout" in intersections.class_names:
        is_eventful |= (
            intersections.flags[on] >> intersections.class_names.index("roundabout") & 1 > 0
        )
    return np.flatnonzero(is_eventful[1:-1]) + 1


def _by_class(intersection: Intersection) -> tuple[str, str] | None:
    """Ferries, and the ways onto and off fast roads."""
    back, on = intersection.back.classes, intersection.on.classes
    angle = _angle(intersection, intersection.on)
    if ("ferry" in back) != ("ferry" in on):
        return "notification", _modifier(angle)
    if "link" in on and "link" not in back and (others := _others(intersection)):
        if back & _FAST:
            side = _side(angle - min((_angle(intersection, road) for road in others), key=abs))
            return "off ramp", side if abs(angle) <= _SLIGHT else _modifier(angle)
        if on & _FAST:
            return "on ramp", _modifier(angle)
    if "link" in back and "link" not in on and on & _FAST and abs(angle) <= _SLIGHT:
        joining = [
            road
            for road in intersection.roads
            if intersection.back is not road is not intersection.on
        ]
        if joining and not any(road.may_enter for road in joining):
            # The main road comes from behind on the side that the traveller must move to.
            return "merge", _side(_angle(intersection, joining[0]))
    return None


def _by_shape(intersection: Intersection, told: Road) -> tuple[str, str] | None:
    """`told` is the road of the last instruction, whose name is no news."""
    _, back, on = intersection
    angle = _angle(intersection, on)
    is_same = _is_same(back, on)
    rivals = [road for road in _others(intersection) if _is_rival(intersection, road)]
    if _is_end_of_road(intersection) and not (is_same and on.name):
        return "end of road", _modifier(angle)
    if not rivals:
        is_renamed = (on.name or on.ref) and not _is_same(told, on)
        return ("new name", _modifier(angle)) if is_renamed else None
    ahead = [other for road in rivals if abs(other := _angle(intersection, road)) <= _AHEAD]
    if ahead and abs(angle) <= _AHEAD:  # of two ways ahead, the side matters more than the angle
        is_between = min(ahead) < angle < max(ahead)
        return "fork", "straight" if is_between else _side(angle - ahead[0])
    return "continue" if is_same and (on.name or on.ref) else "turn", _modifier(angle)


def _is_rival(intersection: Intersection, road: Road) -> bool:
    """Whether a traveller who is told nothing might take this road in place of the right one."""
    back, on = intersection.back, intersection.on
    taken, other = abs(_angle(intersection, on)), abs(_angle(intersection, road))
    stays = bool(on.name or on.ref) and _is_same(back, on) and not _is_same(back, road)
    is_lesser = _rank(road.classes) > max(_rank(on.classes), _rank(back.classes))
    if taken > _AHEAD:
        return not stays or other < taken + _CLEARLY
    if is_lesser and taken <= _STRAIGHT:
        return False
    return other < taken + (0 if stays or is_lesser else _CLEARLY)


def _is_end_of_road(intersection: Intersection) -> bool:
    angles = [
        _angle(intersection, road) for road in intersection.roads if road is not intersection.back
    ]
    is_tee = len(angles) == 2 and min(angles) < -_SLIGHT and max(angles) > _SLIGHT
    return is_tee and _rank(intersection.back.classes) >= _rank(intersection.on.classes)


def _is_same(one: Road, other: Road) -> bool:
    if one.name and other.name:
        return one.name == other.name
    if one.ref == other.ref:
        return bool(one.ref) or one.name == other.name
    numbers = (set(road.ref.replace(" ", "").split(";")) for road in (one, other))
    return bool(set.intersection(*numbers))


@lru_cache(1024)
def _rank(classes: frozenset[str]) -> int:
    """Lower for a greater road. A link comes just after the roads of its class."""
    rank = next((i for i, names in enumerate(_RANKS) if classes & names), len(_RANKS))
    return 2 * rank + ("link" in classes)


def _others(intersection: Intersection) -> list[Road]:
    """The roads that could be taken instead, but for turning back."""
    _, back, on = intersection
    return [road for road in intersection.roads if road.may_enter and back is not road is not on]


def _angle(intersection: Intersection, road: Road) -> int:
    """From -180 to 180: 0 is straight on, and a right turn is above it."""
    return (road.bearing - intersection.back.bearing) % 360 - 180


def _side(angle: int) -> str:
    return "slight right" if angle > 0 else "slight left"


def _modifier(angle: int) -> str:
    if abs(angle) <= _STRAIGHT:
        return "straight"
    degree = ("slight ", "", "sharp ")[bisect_left((_SLIGHT, _SHARP), abs(angle))]
    return degree + ("right" if angle > 0 else "left")
