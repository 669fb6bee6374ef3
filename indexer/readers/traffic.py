"""Traffic: a CSV by node pair or by way, OSRM's segment speeds, or GeoJSON polygons."""

import io
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byways.api.limits import Limits
from byways.errors import RequestError, SourceError
from byways.graph.areas import Area
from byways.queries.resolve.areas import AreaReader
from byways.runtime.jit import Array
from indexer.readers.geojson import is_json, parse_features
from indexer.readers.tables import (
    Table,
    cell_text,
    column_name,
    has_columns,
    parse_table,
    way_id,
    whole_id,
)

FROM = ("from", "from_node", "from_id", "from_osm_id", "source")
TO = ("to", "to_node", "to_id", "to_osm_id", "target")
WAY = ("way", "way_id", "osm_id", "osmid")
SPEED = ("speed", "speed_km_h", "speed_kmh", "speed_kph", "kmh", "edge_speed_in_km_h")
AMOUNT = (*SPEED, "factor")
_LIMIT = (*SPEED, "maxspeed", "max_speed", "speed_limit")
DIRECTION = ("direction", "dir")
DIRECTIONS = {"": 3, "both": 3, "forward": 1, "backward": 2}
_FASTEST = 1000
_SPARE_CELLS = 20
"""In a row with no header, after the speed: OSRM allows a rate and comments."""


class Feed(NamedTuple):
    """A row has a speed in km/h, or else a factor on its time. A speed of 0 closes."""

    kind: str
    """`pairs`, `ways` or `areas`."""
    keys: Any
    """Two columns of node ids; or way ids and bits for their directions; or areas."""
    speeds: Array
    factors: Array
    lines: Any
    ignored: tuple[str, ...] = ()
    """Columns."""


def parse_feed(path: Path, text: str) -> Feed:
    """`path` is for messages."""
    if is_json(text):
        return _areas(path, text)
    if not text.strip():
        raise SourceError(f"{path} is empty. To remove traffic, use --clear")
    header = _missing_header(text)
    text = header + text
    skipped = 1 if header else 0
    return _plain_pairs(text, skipped) or _table(path, text, skipped)


def _missing_header(text: str) -> str:
    """One for a file whose first row starts with two numbers."""
    row = re.search(r"^[^\w\n#]*\w.*", text, re.MULTILINE)
    if row is None:
        return ""
    for separator in ",;\t|":
        cells = [cell.strip(' "') for cell in row[0].split(separator)]
        if len(cells) > 1 and all(
            re.fullmatch(r"-?\d[\d.,]*([eE][-+]?\d+)?", cell) for cell in cells[:2]
        ):
            names = (
                ["way", "speed"]
                if len(cells) == 2
                else ["from", "to", "speed", *[""] * _SPARE_CELLS]
            )
            return separator.join(names) + "\n"
    return ""


def _plain_pairs(text: str, skipped: int) -> Feed | None:
    """A large feed is nearly always clean, and this reads one ten times as fast."""
    header, _, body = text.partition("\n")
    if header.rstrip(",") != "from,to,speed" or "\n\n" in body.rstrip():
        return None
    try:
        with warnings.catch_warnings(action="error"):
            columns = (0, 1, 2) if skipped else None
            rows = np.loadtxt(io.StringIO(body), "i8,i8,f8", None, ",", usecols=columns, ndmin=1)
    except (ValueError, OverflowError, Warning):
        return None
    if not ((rows["f2"] >= 0) & (rows["f2"] <= _FASTEST)).all() or body.startswith("\n"):
        return None
    lines = np.arange(len(rows)) + 2 - skipped
    return Feed("pairs", (rows["f0"], rows["f1"]), rows["f2"], np.full(len(rows), np.nan), lines)


def _table(path: Path, text: str, skipped: int) -> Feed:
    def is_header(names: set[str]) -> bool:
        return has_columns(names, FROM, TO, AMOUNT) or has_columns(names, WAY, AMOUNT)

    table = parse_table(
        path, text, is_header, "from, to and speed, or way and speed", skipped, True
    )
    ends = [name for name in (table.take(FROM), table.take(TO)) if name]
    columns = ends if len(ends) == 2 else [str(table.take(WAY))]
    for column in columns:
        if "" in table.columns[column]:
            raise table.refuse(table.columns[column].index(""), column, "and must be an id")
    keys: list[Any]
    if len(columns) == 2:
        kind = "pairs"
        keys = [list(map(whole_id, table.columns[column])) for column in columns]
    else:
        kind = "ways"
        side = table.take(DIRECTION)
        ways = [read_way(table, row, columns[0], side) for row in range(len(table))]
        keys = [
            np.array([way for way, _ in ways], np.int64),
            np.array([DIRECTIONS[direction] for _, direction in ways], int),
        ]
    amounts = read_speeds_or_factors(table)
    ignored = tuple(name for name in table.columns if name not in table.taken)
    return Feed(kind, keys, *amounts, table.row_numbers, ignored)


def read_way(table: Table, row: int, column: str, side: str | None) -> tuple[int, str]:
    """A way's id, and its direction from the column `side`."""
    if (way := way_id(table.columns[column][row])) is None:
        raise table.refuse(row, column, "which is not a way's id")
    direction = table.columns[side][row].lower() if side else ""
    if direction not in DIRECTIONS:
        raise table.refuse(row, str(side), "but must be forward, backward or both")
    return way, direction


def read_speeds_or_factors(table: Table) -> tuple[Array, Array]:
    columns = (table.take(SPEED), table.take(("factor",)))
    blank = np.full(len(table), np.nan)
    speeds, factors = (table.numbers(column) if column else blank for column in columns)
    for wrong, column, cause in (
        ((speeds < 0) | (speeds > _FASTEST), columns[0], f"which is not from 0 to {_FASTEST} km/h"),
        (
            (factors <= 0) | (factors > 1e6),
            columns[1],
            "which is not above 0 and at most a million",
        ),
        (
            np.isnan(speeds) == np.isnan(factors),
            columns[0] or columns[1],
            "and a row needs one speed or factor",
        ),
    ):
        if wrong.any():
            raise table.refuse(int(wrong.argmax()), str(column), cause)
    return speeds, factors


def _areas(path: Path, text: str) -> Feed:
    """A polygon with neither a speed nor a factor closes its roads."""
    from byways.api.areas import AREA  # only such a feed needs pydantic

    areas: list[Area] = []
    columns: dict[str, list[str]] = {"speed": [], "factor": []}
    for number, feature in enumerate(parse_features(path, text), 1):
        try:
            field = f"feature {number}"
            areas.append(AreaReader(Limits()).read(AREA.check(feature, field), field))
        except RequestError as error:
            raise SourceError(f"{path}, {error}") from None
        given = feature.get("properties")
        cells = (
            {column_name(k): cell_text(v) for k, v in given.items()}
            if isinstance(given, dict)
            else {}
        )
        speed = next((cells[name] for name in _LIMIT if name in cells), "")
        factor = cells.get("factor", "")
        if not (speed or factor) and (
            vague := [name for name in cells if "speed" in name and cells[name]]
        ):
            raise SourceError(f"{path}, feature {number}: name {vague[0]} speed, in km/h")
        columns["speed"].append(speed if speed or factor else "0")
        columns["factor"].append(factor)
    table = Table(path, columns, range(1, len(areas) + 1), "feature", decimal_comma=None)
    return Feed("areas", areas, *read_speeds_or_factors(table), table.row_numbers)
