"""Usual speeds: the columns of a traffic file, with `days`, `start` and `end`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from byways.errors import SourceError
from byways.runtime.jit import Array
from indexer.readers.tables import Table, has_columns, table_parts, whole_id
from indexer.readers.traffic import (
    AMOUNT,
    DIRECTION,
    FROM,
    TO,
    WAY,
    read_speeds_or_factors,
    read_way,
)
from indexer.readers.week import DAY_MINUTES, WEEK_MINUTES, read_days, read_minute

_DAYS = ("days", "day", "weekdays", "weekday", "day_of_week")
_START = ("start", "start_time", "from_time", "time_from", "begin")
_END = ("end", "end_time", "to_time", "time_to", "until")
_WANTED = "from and to, or way; speed; and days, start and end"
ROW = np.dtype([("key", "i8"), ("window", "i8"), ("speed", "f8"), ("factor", "f8"), ("line", "i8")])
"""A row has a speed in km/h, or else a factor on its time."""

Key = tuple[str, str, str]
"""`pairs` and two nodes; `ways`, a way and its direction; or `classes`, a class and a blank."""
Window = tuple[tuple[int, int], ...]
"""Spans of minutes of the week. With none, it is a road's speed at all other times."""


@dataclass
class SpeedRows:
    keys: dict[Key, int] = field(default_factory=dict)
    windows: dict[Window, int] = field(default_factory=dict)
    rows: Array = field(default_factory=lambda: np.empty(0, ROW))
    ignored: tuple[str, ...] = ()
    """Columns."""


def parse_speeds(path: Path, lines: Iterable[str]) -> SpeedRows:
    """`path` is for messages."""
    read = SpeedRows()
    parts = []
    for table in table_parts(path, lines, _is_header, _WANTED):
        rows = np.empty(len(table), ROW)
        rows["key"] = [read.keys.setdefault(key, len(read.keys)) for key in _keys(table)]
        rows["window"] = _windows(table, read.windows)
        rows["speed"], rows["factor"] = read_speeds_or_factors(table)
        rows["line"] = table.row_numbers
        parts.append(rows)
        read.ignored = tuple(name for name in table.columns if name not in table.taken)
    read.rows = np.concatenate(parts)
    if not len(read.rows):
        raise SourceError(f"{path} has a header and no rows. To remove the speeds, use --clear")
    return read


def _is_header(names: set[str]) -> bool:
    return has_columns(names, FROM, TO, AMOUNT) or has_columns(names, (*WAY, "class"), AMOUNT)


def _keys(table: Table) -> Iterable[Key]:
    """A row goes by its nodes, or else by its way, or else by its class."""
    names = [table.take(each) for each in (FROM, TO, WAY, ("class",))]
    side = table.take(DIRECTION)
    cells = zip(*map(table.cells, names), strict=True)
    for row, (start, end, way, road_class) in enumerate(cells):
        if start and end:
            yield "pairs", whole_id(start), whole_id(end)
        elif start or end:
            raise table.refuse(row, str(names[0 if start else 1]), "but the other node is missing")
        elif way:
            number, direction = read_way(table, row, str(names[2]), side)
            yield "ways", str(number), direction
        elif road_class:
            yield "classes", road_class.lower(), ""
        else:
            raise table.refuse(row, next(filter(None, names)), "and the row names no road")


def _windows(table: Table, numbers: dict[Window, int]) -> list[int]:
    names = [table.take(each) for each in (_DAYS, _START, _END)]
    if (names[1] is None) != (names[2] is None):
        raise SourceError(f"{table.path} needs both of the columns start and end, or neither")
    known: dict[tuple[str, ...], int] = {}
    listed = list(zip(*map(table.cells, names), strict=True))
    for row, cells in enumerate(listed):
        if cells not in known:
            window = _window(table, row, list(map(str, names)), cells)
            known[cells] = numbers.setdefault(window, len(numbers))
    return [known[cells] for cells in listed]


def _window(table: Table, row: int, names: list[str], cells: tuple[str, ...]) -> Window:
    """An end that is not after the start is on the next day."""
    if not any(cells):
        return ()
    if (days := read_days(cells[0])) is None:
        raise table.refuse(row, names[0], "but must be days such as Mo-Fr or Sa,Su")
    minutes = []
    for name, cell in zip(names[1:], cells[1:], strict=True):
        if (minute := read_minute(cell) if any(cells[1:]) else 0) is None:
            raise table.refuse(row, name, "but must be a time of day such as 07:30")
        minutes.append(minute)
    length = (minutes[1] - minutes[0]) % DAY_MINUTES or DAY_MINUTES
    spans = []
    for day in days:
        start = (day * DAY_MINUTES + minutes[0]) % WEEK_MINUTES
        spans.append((start, min(start + length, WEEK_MINUTES)))
        if start + length > WEEK_MINUTES:
            spans.append((0, start + length - WEEK_MINUTES))
    return tuple(spans)
