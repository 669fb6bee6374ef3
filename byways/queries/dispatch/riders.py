"""A request's `riders`, and the snaps where each can be met."""

import math
from typing import Any, NamedTuple

import numpy as np

from byways.api.columns import Table
from byways.api.paths import Detour
from byways.api.queries.match import Objects, Rider
from byways.engines.weights import WeightSet
from byways.errors import BywaysError, LimitError
from byways.graph.arrays import DURATION, MARGIN, SNAP
from byways.graph.ragged import firsts
from byways.graph.shapes import metres_apart
from byways.graph.snapping import LOCATION, Trips
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import MEETING, RIDER
from byways.queries.resolve.locations import given_positions, locate_each
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_ROUNDING = 0.01
"""Metres: a walk all the way must not pass for a shorter one."""
_NOWHERE = np.empty(0, SNAP)
_ENDS = ("pickup", "dropoff")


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
    snaps: Array
    """Of the meeting points. The first at each end is where the rider's own location snaps."""
    anyone_walks: bool


def read_riders(
    data: Dataset, weight_set: WeightSet, given: Objects, walk_speed: float | None
) -> Riders:
    data.limits.check("locations", len(given), "riders", "split the request")
    table = Table(Rider, given, "riders[{}]".format)
    ids = table.ids()
    per_second = data.layer.divisors[DURATION]
    riders = np.zeros(len(table), RIDER)
    riders["seats"] = table.numbers("seats")
    riders["max_wait"] = table.numbers("max_wait", math.inf) * per_second * MARGIN
    ratio, extra = detour_limits(table)
    walks = table.numbers("walk")

    locations = [row[end] for row in table.rows for end in _ENDS]
    own, packed, failures = locate_each(
        data.layer,
        weight_set,
        locations,
        lambda i: table.field(i // 2, _ENDS[i % 2]),
        Trips(max(len(locations), 1)),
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
            near = [_near(data, weight_set, end, walk, table.field(i, "walk")) for end in ends[i]]
        except LimitError as error:
            errors[i] = error
        if i not in errors:
            parts += [own[2 * i : 2 * i + 1], near[0], own[2 * i + 1 : 2 * i + 2], near[1]]
    number = np.delete(np.arange(len(table)), list(errors))
    snaps = np.frombuffer(bytearray(b"".join(part.tobytes() for part in parts)), SNAP)
    sizes = 1 + np.fromiter(map(len, parts[2::2]), np.int64)
    first, riders = firsts(sizes), riders[number]
    riders["first"], riders["middle"], riders["last"] = first[:-1:2], first[1::2], first[2::2]
    meetings = np.zeros(len(snaps), MEETING)
    meetings["walk"] = snaps["gap"]
    if walk_speed is not None:
        meetings["ready"] = np.ceil(meetings["walk"] / walk_speed * per_second)
    detours = ratio[number], weight_set.in_search_units(extra[number])
    return Riders(table, ids, errors, number, riders, detours, meetings, snaps, bool(walks.any()))


def detour_limits(table: Table) -> tuple[Array, Array]:
    """The ratios and extra costs of riders or drivers. The latter are infinite for no limit."""
    given, limits = table.objects("max_detour", Detour)
    parts = np.stack([limits.numbers("ratio", math.nan), limits.numbers("extra", math.nan)])
    for empty in np.flatnonzero(np.isnan(parts).all(axis=0)).tolist():
        limits.check_row(empty)
    ratio = np.zeros(len(table))
    extra = np.full(len(table), math.inf)
    ratio[given], extra[given] = np.nan_to_num(parts)
    return ratio, extra


def _near(data: Dataset, weight_set: WeightSet, end: Array, walk: float, field: str) -> Array:
    if not walk:
        return _NOWHERE
    snaps = data.walker(weight_set).meeting_points(weight_set.weights, end[0], end[1], float(walk))
    data.limits.check("meeting_points", len(snaps), field, "walk less far")
    return snaps
