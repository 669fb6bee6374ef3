"""From the rows that bear on each link to its week of speeds.

The week is cut into *cells* at every start and end of a row. In a cell, the row of the highest rank
holds, and of those the slowest. Each segment of a link then has its share, as under traffic.
"""

from typing import NamedTuple

import numpy as np

from byways.graph.arrays import Roads
from byways.graph.paths import fraction_of
from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.jit import Array, helper, kernel, signed

RUN = np.dtype([("cell", "i8"), ("factor", "f8"), ("pace", "f8")])


class Timetable(NamedTuple):
    """The rows of a file, by key."""

    first_row: I64
    rank: I64
    factor: F64
    pace: F64
    window: I64
    first_span: I64
    """By window."""
    span: Rows[I64]
    """Ranges of cells."""
    cells: int


class Links(NamedTuple):
    """Some links, each with its stretches."""

    link: I64
    moving: F64
    length: F64
    first_stretch: I64
    stretch: Rows[I64]
    """A key, and two points."""


@kernel
def weeks_of(roads: Roads, timetable: Timetable, links: Links) -> tuple[Array, Array]:
    """The `RUN`s of each link, end to end, and where each link's begin."""
    cells = timetable.cells
    runs = np.empty(len(links.link) * cells, RUN)
    first = np.zeros(len(links.link) + 1, np.int64)
    total = np.empty((2, cells))
    chosen = np.empty(cells, np.int64)
    for i in range(len(links.link)):
        edge = links.link[i] >> 1
        point, last = signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1
        for cell in range(cells):
            total[0, cell] = total[1, cell] = 0.0
        while point < last:
            until = _choose_rows(timetable, links, i, point, last, chosen)
            share = fraction_of(roads, edge, until) - fraction_of(roads, edge, point)
            for cell in range(cells):
                row = chosen[cell]
                total[0, cell] += share * (timetable.factor[row] if row >= 0 else 1.0)
                total[1, cell] += share * (timetable.pace[row] if row >= 0 else 0.0)
            point = until
        count = first[i]
        for cell in range(cells):
            factor, pace = _rounded(total[0, cell]), _rounded(total[1, cell])
            if not cell or factor != runs[count - 1].factor or pace != runs[count - 1].pace:
                runs[count].cell, runs[count].factor, runs[count].pace = cell, factor, pace
                count += 1
        first[i + 1] = count
    return runs[: first[-1]], first


@helper
def _rounded(amount: float) -> float:
    """So that shares which add up to 1 give the pattern of a whole link."""
    return np.rint(amount * 1e12) / 1e12


@helper
def _choose_rows(
    timetable: Timetable, links: Links, i: int, point: int, last: int, chosen: Array
) -> int:
    """Find each cell's row, or -1, from one point of a link on. Returns how far they hold."""
    for cell in range(len(chosen)):
        chosen[cell] = -1
    for slot in range(links.first_stretch[i], links.first_stretch[i + 1]):
        key, begin, end = links.stretch[slot, 0], links.stretch[slot, 1], links.stretch[slot, 2]
        if end <= point:
            continue
        last = min(last, begin if begin > point else end)
        if begin > point:
            continue
        for row in range(timetable.first_row[key], timetable.first_row[key + 1]):
            own = _standing(timetable, links, i, row)
            window = timetable.window[row]
            for span in range(timetable.first_span[window], timetable.first_span[window + 1]):
                for cell in range(timetable.span[span, 0], timetable.span[span, 1]):
                    if chosen[cell] < 0 or own > _standing(timetable, links, i, chosen[cell]):
                        chosen[cell] = row
    return last


@helper
def _standing(timetable: Timetable, links: Links, i: int, row: int) -> tuple[int, float]:
    if timetable.factor[row] == np.inf:
        return timetable.rank[row], np.inf
    time = timetable.factor[row] * links.moving[i] + timetable.pace[row] * links.length[i]
    return timetable.rank[row], time
