"""Which lanes lead the way that a route goes."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from byways.guidance.arrays import SILENT
from byways.guidance.signs import Arrows, Signs
from byways.runtime.jit import Array

_Angle = TypeVar("_Angle", int, float)
_ANGLES = {"none": 0, "straight": 0, "slight right": 35, "right": 90, "sharp right": 135}
_ANGLES |= {"slight left": -35, "left": -90, "sharp left": -135}


class Lane(NamedTuple):
    indications: tuple[str, ...]
    valid: bool


def lanes_of(
    signs: Signs, edge_way: Array, junctions: Array, roads: Array, driving_side: str
) -> dict[int, list[Lane]]:
    """By junction. Arrows are about the end of the way that bears them."""
    if not signs.exist:
        return {}
    angles = _ANGLES | {"uturn": -180 if driving_side == "right" else 180}
    found = {}
    links = roads["link"]
    meeting = (junctions["arms"] > 2).nonzero()[0]
    for i, back in zip(meeting.tolist(), links[junctions["back"][meeting]].tolist(), strict=True):
        if arrows := signs.of_link(back ^ 1).arrows:
            first, last = junctions[i].item()[:2]
            ways = edge_way[links[first:last] >> 1].tolist()
            if ways.count(edge_way[back >> 1]) == 1:
                found[i] = _marked(arrows, angles, junctions, roads, i)
    return found


def _marked(
    arrows: Arrows, angles: dict[str, int], junctions: Array, roads: Array, i: int
) -> list[Lane]:
    shown = sorted({angles[arrow] for lane in arrows for arrow in lane})
    here = junctions[i]
    if here["until"] > i and here["kind"] != SILENT and not roads["is_ring"][here["on"]]:
        # One arrow stands for the whole of a move through several junctions.
        courses = roads["course"][[here["back"], junctions["on"][here["until"]]]]
        wanted = {_nearest(shown, (courses[1] - courses[0]) % 360 - 180)}
    else:
        around = roads[here["first"] : here["last"]]
        choices = sorted(around["angle"][around["may_enter"]].tolist())
        wanted = _pointing_at(shown, choices, roads["angle"][here["on"]].item())
    return [Lane(lane, any(angles[arrow] in wanted for arrow in lane)) for lane in arrows]


def _pointing_at(shown: list[int], choices: list[float], taken: float) -> set[int]:
    """With an arrow for each choice, they pair off in order. Else each means the nearest."""
    if len(shown) == len(choices):
        return {shown[choices.index(taken)]}
    meant = {arrow for arrow in shown if _nearest(choices, arrow) == taken}
    return meant or {_nearest(shown, taken)}


def _nearest(angles: Sequence[_Angle], wanted: float) -> _Angle:
    return min(angles, key=lambda angle: abs((angle - wanted + 180) % 360 - 180))
