"""A request's `riders`, and the places where each can be met."""

import math
from typing import Any, NamedTuple

import numpy as np

from byways.dataset import Dataset
from byways.errors import RequestError
from byways.graph.arrays import DURATION
from byways.graph.ragged import firsts
from byways.graph.snap import LOCATION
from byways.jit import Array
from byways.match.arrays import MARGIN, MEETING, RIDER
from byways.request.columns import Table
from byways.request.locations import given_positions, locate_each
from byways.request.preferences import Preferences
from byways.request.values import items
from byways.walk.walker import LONGEST_WALK

_ENDS = ("pickup", "dropoff")
_FIELDS = ("id", *_ENDS, "walk", "seats", "max_wait", "max_detour")


class Riders(NamedTuple):
    table: Table
    ids: list[Any]
    errors: dict[int, RequestError]
    """Why a rider is not on the roads. The arrays are of the others."""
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
    errors = {i // 2: error for i, error in reversed(failures.items())}
    number = np.delete(np.arange(len(table)), list(errors))
    ends = (2 * number[:, None] + (0, 1)).ravel()
    places, sizes = own[ends], np.ones(len(ends), np.int64)
    if anyone_walks := bool(walks.any()):
        starts, parts = given_positions(np.frombuffer(packed, LOCATION), own), []
        for end in ends.tolist():
            parts.append(own[end : end + 1])
            if walk := float(walks[end // 2]):
                lon, lat = starts[end].item()[:2]
                near = data.walker.meeting_points(preferences.weights, lon, lat, walk)
                data.limits.check(
                    "meeting_points", len(near), table.field(end // 2, "walk"), "walk less far"
                )
                parts[-1] = np.concatenate([parts[-1], near], dtype=own.dtype)
        places = np.concatenate([own[:0], *parts], dtype=own.dtype)
        sizes[:] = [len(part) for part in parts]
    first, riders = firsts(sizes), riders[number]
    riders["first"], riders["middle"], riders["last"] = first[:-1:2], first[1::2], first[2::2]
    meetings = np.zeros(len(places), MEETING)
    meetings["walk"] = places["gap"]
    if walk_speed is not None:
        meetings["ready"] = np.ceil(meetings["walk"] / walk_speed * per_second)
    detours = ratio[number], preferences.in_search_units(extra[number])
    return Riders(table, ids, errors, number, riders, detours, meetings, places, anyone_walks)
