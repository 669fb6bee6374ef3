"""Which junctions need an instruction, and which instruction."""

from bisect import bisect_left
from typing import NamedTuple

from byways.osrm.crossings import Crossing, Road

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


def maneuvers(crossings: list[Crossing]) -> list[Maneuver]:
    """A roundabout gives one where it is entered and one where it is left, both with the exit."""
    found: list[Maneuver] = []
    exits, entered = 0, None
    for piece, crossing in enumerate(crossings, 1):
        was_round, is_round = ("roundabout" in road.classes for road in crossing[1:])
        modifier = _modifier(_angle(crossing, crossing.on))
        if crossing.on is crossing.back:
            found.append(Maneuver(piece, "continue", "uturn"))
        elif is_round and was_round:
            exits += any("roundabout" not in road.classes for road in _others(crossing))
        elif is_round:
            exits, entered = 0, len(found)
            found.append(Maneuver(piece, "rotary" if crossing.on.name else "roundabout", modifier))
        elif was_round:
            kind = "rotary" if crossing.back.name else "roundabout"
            if entered is not None:
                found[entered] = found[entered]._replace(exit=exits + 1)
                kind, entered = found[entered].type, None
            found.append(Maneuver(piece, f"exit {kind}", modifier, exits + 1))
        elif said := _by_class(crossing) or _by_shape(crossing):
            found.append(Maneuver(piece, *said))
    return found


def _by_class(crossing: Crossing) -> tuple[str, str] | None:
    """Ferries, and the ways onto and off fast roads."""
    back, on, angle = crossing.back.classes, crossing.on.classes, _angle(crossing, crossing.on)
    if ("ferry" in back) != ("ferry" in on):
        return "notification", _modifier(angle)
    if "link" in on and "link" not in back and (others := _others(crossing)):
        if back & _FAST:
            side = _side(angle - min((_angle(crossing, road) for road in others), key=abs))
            return "off ramp", side if abs(angle) <= _SLIGHT else _modifier(angle)
        if on & _FAST:
            return "on ramp", _modifier(angle)
    if "link" in back and "link" not in on and on & _FAST and abs(angle) <= _SLIGHT:
        joining = [road for road in crossing.roads if road not in crossing[1:]]
        if joining and not any(road.may_enter for road in joining):
            # The main road comes from behind on the side that the traveller must move to.
            return "merge", _side(_angle(crossing, joining[0]))
    return None


def _by_shape(crossing: Crossing) -> tuple[str, str] | None:
    back, on, angle = crossing.back, crossing.on, _angle(crossing, crossing.on)
    is_same = _is_same(back, on)
    rivals = [road for road in _others(crossing) if _is_rival(crossing, road)]
    if _is_end_of_road(crossing) and not (is_same and on.name):
        return "end of road", _modifier(angle)
    if not rivals:
        is_renamed = not is_same and (on.name or on.ref)
        return ("new name", _modifier(angle)) if is_renamed else None
    ahead = [other for road in rivals if abs(other := _angle(crossing, road)) <= _AHEAD]
    if ahead and abs(angle) <= _AHEAD:
        is_between = min(ahead) < angle < max(ahead)
        return "fork", "straight" if is_between else _side(angle - ahead[0])
    return "continue" if is_same and (on.name or on.ref) else "turn", _modifier(angle)


def _is_rival(crossing: Crossing, road: Road) -> bool:
    """Whether a traveller who is told nothing might take this road in place of the right one."""
    back, on = crossing.back, crossing.on
    taken, other = abs(_angle(crossing, on)), abs(_angle(crossing, road))
    stays = bool(on.name or on.ref) and _is_same(back, on) and not _is_same(back, road)
    is_lesser = _rank(road) > max(_rank(on), _rank(back))
    if taken > _SLIGHT:
        return not (stays and is_lesser)
    return not (stays or is_lesser or other >= taken + _CLEARLY)


def _is_end_of_road(crossing: Crossing) -> bool:
    angles = [_angle(crossing, road) for road in crossing.roads if road is not crossing.back]
    is_tee = len(angles) == 2 and min(angles) < -_SLIGHT and max(angles) > _SLIGHT
    return is_tee and _rank(crossing.back) >= _rank(crossing.on)


def _is_same(one: Road, other: Road) -> bool:
    if one.name and other.name:
        return one.name == other.name
    return one.ref == other.ref and bool(one.ref or one.name == other.name)


def _rank(road: Road) -> int:
    """Lower for a greater road. A link comes just after the roads of its class."""
    rank = next((i for i, names in enumerate(_RANKS) if road.classes & names), len(_RANKS))
    return 2 * rank + ("link" in road.classes)


def _others(crossing: Crossing) -> list[Road]:
    """The roads that could be taken instead, but for turning back."""
    _, back, on = crossing
    return [road for road in crossing.roads if road.may_enter and back is not road is not on]


def _angle(crossing: Crossing, road: Road) -> int:
    """From -180 to 180: 0 is straight on, and a right turn is above it."""
    return (road.bearing - crossing.back.bearing) % 360 - 180


def _side(angle: int) -> str:
    return "slight right" if angle > 0 else "slight left"


def _modifier(angle: int) -> str:
    if abs(angle) <= _STRAIGHT:
        return "straight"
    degree = ("slight ", "", "sharp ")[bisect_left((_SLIGHT, _SHARP), abs(angle))]
    return degree + ("right" if angle > 0 else "left")
