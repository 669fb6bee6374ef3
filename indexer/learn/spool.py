"""Fixes sorted by trace and time on disk, since a fleet logs any number, in any order."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import tzinfo
from functools import partial
from pathlib import Path

import numpy as np

from byways.errors import SourceError
from byways.runtime.jit import Array
from indexer.readers.traces import read_fixes, trace_files

FIX = np.dtype([("trace", "i8"), ("time", "f8"), ("lon", "f8"), ("lat", "f8")])
_BATCH = 8_000
_MOST_CLASHES = 1 / 3
"""The share of fixes that may lie far from another of the same trace and time."""
_FAR = 3e-4
"""Degrees, or some 30 m."""


class Spool:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("create table fix (trace integer, time real, lon real, lat real)")
        database.execute("create table trace (file text, name text, unique (file, name))")
        self.fixes = 0

    def add(
        self, path: Path, zone: tzinfo, show: Callable[[float], object], encoding: str | None = None
    ) -> None:
        """Read a file, or a directory of them."""
        files = trace_files(path)

        def show_within(number: int, share: float) -> None:
            show((number + share) / len(files))

        for number, file in enumerate(files):
            label = str(file.relative_to(path)) if file != path else ""
            for names, *columns in read_fixes(file, zone, partial(show_within, number), encoding):
                numbers = {name: self._number(label, name) for name in dict.fromkeys(names)}
                rows = zip(
                    map(numbers.get, names), *(each.tolist() for each in columns), strict=True
                )
                self._database.executemany("insert into fix values (?, ?, ?, ?)", rows)
                self.fixes += len(names)
        if not self.fixes:
            raise SourceError(f"{path} holds no fix of a track")

    @property
    def traces(self) -> int:
        return self._database.execute("select count(*) from trace").fetchone()[0]

    def name_of(self, trace: int) -> str:
        found = self._database.execute("select file, name from trace where rowid = ?", [trace])
        return ":".join(filter(None, found.fetchone())) or "the only one"

    def batches(self) -> Iterator[Array]:
        """Of fixes by trace and time, each time once. Only a trace that fills a batch is cut."""
        rows = self._database.execute("select * from fix order by trace, time, lon, lat")
        left = np.empty(0, FIX)
        clashes = 0
        while some := rows.fetchmany(_BATCH):
            fixes = np.concatenate([left, np.array(some, FIX)])
            is_repeat = (np.diff(fixes["trace"]) == 0) & (np.diff(fixes["time"]) == 0)
            is_far = np.hypot(np.diff(fixes["lon"]), np.diff(fixes["lat"])) > _FAR
            clashes += int((is_repeat & is_far).sum())
            fixes = fixes[np.append(True, ~is_repeat)]
            end = fixes["trace"].searchsorted(fixes["trace"][-1]) or len(fixes)
            left = fixes[end:]
            yield fixes[:end]
        if clashes > _MOST_CLASHES * self.fixes:
            raise SourceError(
                f"{clashes:,} of {self.fixes:,} fixes have the time of another of their trace, but "
                "another position. Save times to the second, and give each vehicle its own trace"
            )
        if len(left):
            yield left

    def _number(self, file: str, name: str) -> int:
        self._database.execute("insert or ignore into trace values (?, ?)", [file, name])
        query = "select rowid from trace where file = ? and name = ?"
        return self._database.execute(query, [file, name]).fetchone()[0]


@contextmanager
def new_spool() -> Iterator[Spool]:
    """SQLite keeps a database with no name in a temporary file, which no crash leaves behind."""
    try:
        with closing(sqlite3.connect("")) as database:
            yield Spool(database)
    except sqlite3.OperationalError as error:
        raise SourceError(f"cannot sort the traces: {error}. Set TMPDIR to a larger disk") from None
