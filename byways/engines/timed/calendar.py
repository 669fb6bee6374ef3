"""The weeks around a day, cut wherever a usual speed or a conditional rule changes."""

from bisect import bisect_left
from collections.abc import Collection
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from byways.graph.layer import GraphLayer
from byways.runtime.jit import Array

DAY = 86_400
WEEK = 7 * DAY
_REACH = 8 * DAY
"""On either side. Beyond it the last speeds and rules stay, which matters only to a longer trip."""
_FIRST_MONDAY = 4 * DAY
"""Of Unix time."""


class Calendar(NamedTuple):
    starts: Array
    """Of its periods, in Unix seconds."""
    minutes: Array
    """For each period, the last of the week's changes that is not after it."""
    spans: dict[str, Array]
    """For each expression of opening hours, the moments at which it begins and ends in turn."""

    def holds(self, hours: str, moments: Array) -> Array:
        return self.spans[hours].searchsorted(moments, "right") % 2 == 1


def calendar_around(layer: GraphLayer, day: int, changes: Array) -> Calendar:
    """`day` counts from 1970. Speeds change at some minutes of the local week, the first at 0."""
    begin, end = day * DAY - _REACH, (day + 1) * DAY + _REACH
    starts = []
    minutes = []
    for first, last, offset in _constant_offsets(layer.locality.zone, begin, end):
        monday = (first + offset - _FIRST_MONDAY) // WEEK * WEEK + _FIRST_MONDAY - offset
        moments = (np.arange(monday, last, WEEK)[:, None] + 60 * changes).ravel()
        numbers = np.arange(moments.searchsorted(first, "right") - 1, moments.searchsorted(last))
        starts.append(np.maximum(moments[numbers], first))
        minutes.append(changes[numbers % len(changes)])
    spans = _spans(layer, layer.conditional.hours, begin, end)
    return Calendar(np.concatenate(starts).astype(float), np.concatenate(minutes), spans)


def _spans(layer: GraphLayer, every: Collection[str], begin: int, end: int) -> dict[str, Array]:
    spans = {hours: np.ravel(layer.locality.spans(hours, begin, end)) for hours in every}
    return {hours: moments[moments < end] for hours, moments in spans.items()}


def _constant_offsets(zone: tzinfo, begin: int, end: int) -> list[tuple[int, int, int]]:
    """The stretches between changes of the clocks: each one's start, end, and offset from UTC."""

    def offset(moment: int) -> int:
        local = datetime.fromtimestamp(moment, zone).utcoffset()
        return int(local.total_seconds()) if local else 0

    def next_change(day: int) -> int:
        before = offset(day)
        return day + bisect_left(range(DAY), True, key=lambda since: offset(day + since) != before)

    days = (day for day in range(begin, end, DAY) if offset(day) != offset(day + DAY))
    cuts = sorted({begin, *map(next_change, days), end})
    return [(first, last, offset(first)) for first, last in pairwise(cuts)]
