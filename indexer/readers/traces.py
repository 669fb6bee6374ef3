"""GPS traces from GPX or CSV, a part at a time, in the order of their files."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, tzinfo
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from byways.errors import SourceError
from byways.runtime.jit import Array
from indexer.readers.features import LAT, LON
from indexer.readers.files import read_lines
from indexer.readers.tables import PART_ROWS, Table, has_columns, table_parts, whole_id
from indexer.readers.timestamps import TimeReader

_TRACE = ("trace", "trace_id", "trip", "trip_id", "track", "track_id")
_VEHICLE = ("vehicle", "vehicle_id", "device", "device_id", "id")
_TIME = ("time", "timestamp", "datetime", "date_time", "date")
_WANTED = "trace, time, lon and lat"
_GPX_PART = 1000
"""Characters. Many programs write all of a file on one line."""
_SUFFIXES = {".gpx", ".csv", ".tsv", ".txt"}


class Fixes(NamedTuple):
    traces: list[str]
    """The name of each one's trace within its file."""
    times: Array
    lon: Array
    lat: Array


def trace_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.rglob("[!.]*"))
        if file.is_file() and not _SUFFIXES.isdisjoint(map(str.lower, file.suffixes))
    ]
    if not files:
        raise SourceError(f"{path} holds no GPX or CSV file")
    return files


def read_fixes(
    path: Path, zone: tzinfo, show: Callable[[float], object], encoding: str | None = None
) -> Iterator[Fixes]:
    """`zone` is for a table's times that have no offset. Those of GPX are in UTC."""
    lines = partial(read_lines, path, encoding=encoding)
    is_gpx = next(filter(None, map(str.strip, lines(longest=_GPX_PART))), "").startswith("<")
    tables = _csv_tables
    if is_gpx:
        tables = _gpx_tables
        lines = partial(lines, longest=_GPX_PART)

    def every_time() -> Iterator[str]:
        for table in tables(path, lines()):
            yield from table.columns[_time_column(table)]

    reader = TimeReader(UTC if is_gpx else zone, every_time)
    for table in tables(path, lines(show)):
        names = [""] * len(table)
        if column := table.take(_TRACE + _VEHICLE):
            names = table.columns[column]
            if "" in names:
                raise table.refuse(names.index(""), column, "but must name the fix's trace")
        yield Fixes(
            list(map(whole_id, names)),
            reader.seconds(table, _time_column(table)),
            _degrees(table, str(table.take(LON)), 180),
            _degrees(table, str(table.take(LAT)), 90),
        )


def _csv_tables(path: Path, lines: Iterable[str]) -> Iterator[Table]:
    def is_header(names: set[str]) -> bool:
        return has_columns(names, _TIME, LON, LAT)

    return table_parts(path, lines, is_header, _WANTED)


def _time_column(table: Table) -> str:
    """A column of dates is joined to one that has only times of day."""
    column = str(table.take(_TIME))
    cells = table.columns[column]
    if cells and ":" in cells[0][:3] and (dates := table.take(("date", "day"))):
        table.columns[column] = list(map(" ".join, zip(table.columns[dates], cells, strict=True)))
    return column


def _degrees(table: Table, column: str, most: int) -> Array:
    degrees = table.coordinates(column).ravel()
    if (wrong := ~(abs(degrees) <= most)).any():
        raise table.refuse(int(wrong.argmax()), column, f"but must be from -{most} to {most}")
    return degrees


def _gpx_tables(path: Path, lines: Iterable[str]) -> Iterator[Table]:
    gpx = _Gpx(path)
    try:
        for line in lines:
            gpx.parser.Parse(line)
            if len(gpx.rows) >= PART_ROWS:
                yield gpx.table()
        gpx.parser.Parse("", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise SourceError(f"{path}, line {error.lineno}: this is not valid GPX: {cause}") from None
    yield gpx.table()


class _Gpx:
    """Gathers the points of tracks as rows. Each segment of a track is a trace."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._segments = 0
        self._point: dict[str, str] = {}
        self._line = 0
        self._text = ""
        self.rows: list[tuple[int, dict[str, str]]] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.CharacterDataHandler = self._add_text
        self.parser.EndElementHandler = self._end

    def table(self) -> Table:
        """The rows since the last call."""
        rows = self.rows
        self.rows = []
        names = "trace", "time", "lon", "lat"
        columns = {name: [point.get(name, "").strip() for _, point in rows] for name in names}
        return Table(self._path, columns, [line for line, _ in rows])

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text = ""
        name = tag.rpartition(":")[2]
        if name == "trkseg":
            self._segments += 1
        elif name == "trkpt":
            self._point = {**attributes, "trace": str(self._segments)}
            self._line = self.parser.CurrentLineNumber

    def _add_text(self, text: str) -> None:
        self._text += text

    def _end(self, tag: str) -> None:
        name = tag.rpartition(":")[2]
        if name == "time":
            self._point.setdefault("time", self._text)
        elif name == "trkpt":
            self.rows.append((self._line, self._point))
