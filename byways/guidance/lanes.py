"""Which lanes lead the way that a route goes."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from byways.guidance.arrays import SILENT
from byways.guidance.signs import Arrows
from byways.runtime.jit import Array

_Angle = TypeVar("_Angle", int, float)
_ANGLES = {"none": 0, "straight": 0, "slight right": 35, "right": 90, "sharp right": 135}
_ANGLES |= {"slight left": -35, "left": -90, "sharp left": -135}
_LEEWAY = 85
"""The most degrees between an arrow and its road. A ramp at 10 may be marked `right`."""
_KEEPING_RIGHT = _ANGLES | {"uturn": -179}
_KEEPING_LEFT = _ANGLES | {"uturn": 179}


class Lane(NamedTuple):
    indications: tuple[str, ...]
    valid: bool


def lanes_at(
    junctions: Array, roads: Array, i: int, arrows: Arrows, driving_side: str
) -> list[Lane]:
    """For the arrows on the road into junction `i`."""
    angles = _KEEPING_LEFT if driving_side == "left" else _KEEPING_RIGHT
    shown = sorted({angles[arrow] for lane in arrows for arrow in lane})
    here = junctions[i]
    if here["until"] > i and here["kind"] != SILENT:
        # One arrow stands for the whole of a move through several junctions.
        courses = roads["course"]
        angle = (courses[junctions["on"][here["until"]]] - courses[here["back"]]) % 360 - 180
        wanted = {_nearest(shown, angle)}
    else:
        around = roads[here["first"] : here["last"]]
        choices = sorted(around["angle"][around["may_enter"]].tolist())
        wanted = _pointing_at(shown, choices, roads["angle"][here["on"]].item())
    return [Lane(lane, any(angles[arrow] in wanted for arrow in lane)) for lane in arrows]


def _pointing_at(shown: list[int], choices: list[float], taken: float) -> set[int]:
    """The arrows that mean the road `taken`. All are given by their angles.

    If there is a fitting arrow for each choice, they pair off in order. Otherwise each arrow means
    the choice that is nearest to it.
    """
    misfits = (abs(arrow - angle) > _LEEWAY for arrow, angle in zip(shown, choices, strict=False))
    if len(shown) == len(choices) and not any(misfits):
        return {shown[choices.index(taken)]}
    meant = {arrow for arrow in shown if _nearest(choices, arrow) == taken}
    return meant or {_nearest(shown, taken)}


def _nearest(angles: Sequence[_Angle], wanted: float) -> _Angle:
    return min(angles, key=lambda angle: abs((angle - wanted + 180) % 360 - 180))
