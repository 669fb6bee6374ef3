"""The times of a table's rows: Unix time, ISO 8601, or a date and a time as people write them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property, lru_cache

import numpy as np

from byways.graph.hours import localized
from byways.runtime.jit import Array
from indexer.readers.tables import Table
from indexer.readers.week import read_minute

_EARLIEST = 3e8
_LATEST = 7e9
"""Unix seconds, in 1979 and 2191. Outside them lie other counts, such as a spreadsheet's days."""
_NUMBER = re.compile(r"[-+]?\d[\d.,'\s]*([eE][-+]?\d+)?")
_WRITTEN = re.compile(
    r"(?P<date>.+?)[\sT,]+(?P<clock>\d{1,2}:\d\d)(:(?P<seconds>[0-5]\d([.,]\d+)?))?"
    r"\s*(?P<half>[ap]\.?m\.?)?\s*(?P<utc>z|utc|gmt)?\s*(?P<offset>[-+]\d\d(:?\d\d)?)?",
    re.IGNORECASE,
)
_CLEAR_DATES = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_FORMS = "Unix seconds, or a date and time such as 2030-01-31T08:00:00"


class TimeReader:
    """For one file. A time with no offset is local to the `zone`."""

    def __init__(self, zone: tzinfo, every_cell: Callable[[], Iterable[str]]) -> None:
        """`every_cell` reads the whole column again, if the order of day and month is in doubt."""
        self._zone = zone
        self._every_cell = every_cell

    def seconds(self, table: Table, column: str) -> Array:
        cells = table.columns[column]
        if all(map(_NUMBER.fullmatch, cells)):
            seconds = table.numbers(column)
            for _ in ("milliseconds", "microseconds", "nanoseconds"):
                seconds[seconds > _LATEST] /= 1000
        else:
            seconds = np.array([self._moment(table, column, row) for row in range(len(cells))])
        if (wrong := ~((seconds > _EARLIEST) & (seconds < _LATEST))).any():
            raise table.refuse(int(wrong.argmax()), column, f"but must be {_FORMS}")
        return seconds

    def _moment(self, table: Table, column: str, row: int) -> float:
        """NaN for what is no time."""
        cell = table.columns[column][row]
        with suppress(ValueError, OverflowError):
            if ":" not in cell and "T" not in cell:  # a date alone is no time
                return float(cell)
            with suppress(ValueError):
                return localized(datetime.fromisoformat(cell), self._zone).timestamp()
            if (parts := _WRITTEN.fullmatch(cell)) and any(days := _dates(parts["date"])):
                day_first, month_first = days
                is_in_doubt = day_first != month_first
                if is_in_doubt and self._has_day_first is None:
                    cause = "and no date shows whether day or month comes first; write 2030-01-31"
                    raise table.refuse(row, column, cause)
                day = month_first if is_in_doubt and not self._has_day_first else day_first
                if day is not None:
                    return localized(_on(day, parts), self._zone).timestamp()
        return np.nan

    @cached_property
    def _has_day_first(self) -> bool | None:
        for parts in filter(None, map(_WRITTEN.fullmatch, self._every_cell())):
            day_first, month_first = _dates(parts["date"])
            if (day_first is None) != (month_first is None):
                return month_first is None
        return None


@lru_cache(maxsize=1024)
def _dates(text: str) -> tuple[date | None, date | None]:
    """A date as it reads with the day first, and with the month first."""
    words = " ".join(re.findall(r"\w+", text))
    is_dotted = "." in text  # which no country that puts the month first does
    if clear := _parsed(words, _CLEAR_DATES + _DAY_FIRST * is_dotted):
        return clear, clear
    return _parsed(words, _DAY_FIRST), _parsed(words, _MONTH_FIRST)


def _parsed(words: str, forms: Iterable[str]) -> date | None:
    for form in forms:
        with suppress(ValueError):
            return datetime.strptime(words, form).date()
    return None


def _on(day: date, parts: re.Match[str]) -> datetime:
    minute = read_minute(parts["clock"] + (parts["half"] or ""))
    if minute is None:
        raise ValueError(parts["clock"])
    midnight = datetime.fromisoformat(f"{day}T00:00{parts['offset'] or ''}")
    if parts["utc"] and not parts["offset"]:
        midnight = midnight.replace(tzinfo=UTC)
    seconds = float((parts["seconds"] or "0").replace(",", "."))
    return midnight + timedelta(minutes=minute, seconds=seconds)
