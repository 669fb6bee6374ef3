"""A request's `riders`, and the places where each can be met."""

import math
from typing import Any, NamedTuple

import numpy as np

from byways.dataset import Dataset
from byways.deadline import in_time
from byways.errors import BywaysError, LimitError
from byways.graph.arrays import DURATION, PLACE
from byways.graph.ragged import firsts
from byways.graph.shapes import metres_apart
from byways.graph.snap import LOCATION
from byways.jit import Array
from byways.match.arrays import MARGIN, MEETING, RIDER
from byways.request.columns import Table
from byways.request.locations import given_positions, locate_each
from byways.request.preferences import Preferences
from byways.request.values import items
from byways.walk.walker import LONGEST_WALK

_ROUNDING = 0.01
"""Metres: a walk all the way must not pass for a shorter one."""
_NOWHERE = np.empty(0, PLACE)
_ENDS = ("pickup", "dropoff")
_FIELDS = ("id", *_ENDS, "walk", "seats", "max_wait", "max_detour")


class Riders(NamedTuple):
    table: Table
    ids: list[Any]
    errors: dict[int, BywaysError]
    """Why a rider is left out. The arrays are of the others."""
    number: Array
    """Each rider's position in the request."""
    riders: Array
    """Their `limit` is yet to be set."""
    detours: tuple[Array, Array]
    meetings: Array
    places: Array
    """Of the meeting points. The first at each end is where the rider's own location snaps."""
    anyone_walks: bool


def read_riders(
    data: Dataset, preferences: Preferences, given: Any, walk_speed: float | None
) -> Riders:
    given = items(given, "riders", "riders")
    data.limits.check("locations", len(given), "riders", "split the request")
    table = Table(given, "riders[{}]".format, _FIELDS, ("id", *_ENDS))
    ids, per_second = table.ids(), data.layer.divisors[DURATION]
    riders = np.zeros(len(table), RIDER)
    riders["seats"] = table.counts("seats", 1.0)
    riders["max_wait"] = table.numbers("max_wait", math.inf) * per_second * MARGIN
    (ratio, extra), walks = table.detours("max_detour"), table.numbers("walk", 0.0, 0, LONGEST_WALK)

    locations = [row[end] for row in table.rows for end in _ENDS]
    own, packed, failures = locate_each(
        data.layer, preferences, locations, lambda i: table.field(i // 2, _ENDS[i % 2])
    )
    errors: dict[int, BywaysError] = {i // 2: error for i, error in reversed(failures.items())}
    starts = given_positions(np.frombuffer(packed, LOCATION), own)
    ends = np.column_stack([starts["lon"], starts["lat"]]).reshape(-1, 2, 2)
    ends[list(errors)] = 0
    riders["span"] = np.maximum(metres_apart(ends[:, 0], ends[:, 1]) - _ROUNDING, 0)
    data.limits.check("walk_metres", round(walks.sum()), "riders", "send fewer at once")
    parts = [_NOWHERE]
    for i in in_time(range(len(table))):
        try:
            walk = min(walks[i], riders["span"][i]) * (i not in errors)
            near = [_near(data, preferences, end, walk, table.field(i, "walk")) for end in ends[i]]
        except LimitError as error:
            errors[i] = error
        if i not in errors:
            parts += [own[2 * i : 2 * i + 1], near[0], own[2 * i + 1 : 2 * i + 2], near[1]]
    number = np.delete(np.arange(len(table)), list(errors))
    places = np.frombuffer(bytearray(b"".join(part.tobytes() for part in parts)), PLACE)
    sizes = 1 + np.fromiter(map(len, parts[2::2]), np.int64)
    first, riders = firsts(sizes), riders[number]
    riders["first"], riders["middle"], riders["last"] = first[:-1:2], first[1::2], first[2::2]
    meetings = np.zeros(len(places), MEETING)
    meetings["walk"] = places["gap"]
    if walk_speed is not None:
        meetings["ready"] = np.ceil(meetings["walk"] / walk_speed * per_second)
    detours = ratio[number], preferences.in_search_units(extra[number])
    return Riders(table, ids, errors, number, riders, detours, meetings, places, bool(walks.any()))


def _near(data: Dataset, preferences: Preferences, end: Array, walk: float, field: str) -> Array:
    if not walk:
        return _NOWHERE
    places = data.walker.meeting_points(preferences.weights, end[0], end[1], float(walk))
    data.limits.check("meeting_points", len(places), field, "walk less far")
    return places
