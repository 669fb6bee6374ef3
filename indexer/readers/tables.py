"""Tables as spreadsheets save them, and the numbers in their cells."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from byways.errors import SourceError
from byways.runtime.jit import Array
from indexer.readers.files import read_text

_TITLE_ROWS = 50
PART_ROWS = 50_000
_SHOWN = 5
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_TEXT_COLUMNS = {"name", "street", "road", "ref"}
_SPACING = str.maketrans({"\N{MINUS SIGN}": "-"} | dict.fromkeys(" '\xa0\u202f\u2009\u2019"))


def column_name(heading: str) -> str:
    """`Travel Time ` and `travel-time` are both `travel_time`."""
    return re.sub(r"\W+", "_", heading.lower()).strip("_")


def whole_id(cell: str) -> str:
    """A spreadsheet may have saved the id 12 as 12.0."""
    whole = re.fullmatch(r"(-?[0-9]+)[.,]00?", cell)
    return whole[1] if whole else cell


def way_id(cell: str) -> int | None:
    whole = whole_id(cell)
    return int(whole) if re.fullmatch(r"-?[0-9]{1,18}", whole) else None


def has_columns(names: set[str], *columns: tuple[str, ...]) -> bool:
    """Whether each is among the names, in one of its spellings."""
    return not any(map(names.isdisjoint, columns))


def cell_text(value: Any) -> str:
    """A list has semicolons between its values, and anything more nested is JSON."""
    value = _listed(value) if isinstance(value, np.ndarray) else value
    is_list = isinstance(value, list)
    if isinstance(value, dict) or (is_list and any(isinstance(each, dict) for each in value)):
        return json.dumps(value, ensure_ascii=False, default=_listed)
    if is_list:
        return ";".join(map(str, value))
    is_nan = isinstance(value, float) and value != value
    return "" if value is None or is_nan else str(value).strip()


def _listed(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


@dataclass
class Table:
    path: Path
    columns: dict[str, list[str]]
    row_numbers: Sequence[int]
    row_noun: str = "line"
    decimal_comma: bool | None = False
    """`None` if no cell of the file shows which mark is the decimal one."""
    taken: set[str] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def take(self, names: Iterable[str]) -> str | None:
        """The first of these columns that is there and has not been taken yet."""
        name = next((n for n in names if n in self.columns and n not in self.taken), None)
        if name is not None:
            self.taken.add(name)
        return name

    def cells(self, column: str | None) -> list[str]:
        """Blanks, if there is no such column."""
        return self.columns.get(column or "") or [""] * len(self)

    def select(self, rows: Sequence[int]) -> "Table":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return replace(self, columns=columns, row_numbers=[self.row_numbers[row] for row in rows])

    def where(self, row: int) -> str:
        return f"{self.path}, {self.row_noun} {self.row_numbers[row]}"

    def refuse(self, row: int, column: str, cause: str) -> SourceError:
        cell = self.columns[column][row][:80]
        return SourceError(f"{self.where(row)}: {column} is {cell!r}, {cause}")

    def numbers(self, column: str) -> Array:
        """A column's numbers, with NaN for a blank."""
        cells = self.columns[column]
        if not self.decimal_comma:
            try:
                return np.array(cells, float)
            except ValueError:
                pass
        cells = [cell.translate(_SPACING).lower() for cell in cells]
        mark, group = (",", ".") if self._has_decimal_comma(column, cells) else (".", ",")
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if cell not in _BLANKS:
                try:
                    plain = cell.replace(group, "") if is_grouped(cell, group) else cell
                    values[row] = float(plain.replace(mark, "."))
                except ValueError:
                    raise self.refuse(row, column, "which is not a number") from None
        return values

    def coordinates(self, *axes: str) -> Array:
        """A column for each axis. In a coordinate, the comma of `8,505` is the decimal mark."""
        has_comma = any("," in cell for axis in axes for cell in self.columns[axis])
        table = replace(self, decimal_comma=has_comma)
        return np.column_stack([table.numbers(axis) for axis in axes])

    def _has_decimal_comma(self, column: str, cells: list[str]) -> bool:
        shown = _shows_decimal_comma(cells)
        if shown is None:
            shown = self.decimal_comma
        for row, cell in enumerate(cells if shown is None else ()):
            if is_grouped(cell, ",") and "." not in cell:
                cause = "which could be a decimal or thousands; save numbers with a decimal point"
                raise self.refuse(row, column, cause)
        return bool(shown)


def is_grouped(cell: str, mark: str) -> bool:
    """Whether `mark` could be parting thousands."""
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d{mark}]\d*)?", cell))


def _shows_decimal_comma(cells: Iterable[str]) -> bool | None:
    for cell in cells:
        if re.fullmatch(r"[-+]?\d[\d.,]*", cell):
            for mark in ",.":
                if cell.count(mark) == 1 and not is_grouped(cell, mark):
                    return mark == ","
    return None


def typed_table(
    path: Path, columns: Mapping[Any, list[Any]], numbers: Sequence[int], noun: str = "feature"
) -> Table:
    """From values of any type, under headings as the source has them."""
    cells = {column_name(str(name)): list(map(cell_text, each)) for name, each in columns.items()}
    cells.pop("", None)
    return Table(path, cells, numbers, noun, decimal_comma=None)


def table_of_records(
    path: Path, records: Sequence[Mapping[Any, Any]], numbers: Sequence[int], noun: str = "feature"
) -> Table:
    names = {key: column_name(str(key)) for key in dict.fromkeys(chain.from_iterable(records))}
    rows = [{names[key]: value for key, value in record.items()} for record in records]
    columns = {name: [row.get(name) for row in rows] for name in names.values()}
    return typed_table(path, columns, numbers, noun)


def read_table(
    path: Path, is_header: Callable[[set[str]], bool], wanted: str, encoding: str | None = None
) -> Table:
    """Read a CSV from the first row that `is_header` accepts, whatever its separator."""
    return parse_table(path, read_text(path, encoding), is_header, wanted)


def parse_table(
    path: Path,
    text: str,
    is_header: Callable[[set[str]], bool],
    wanted: str,
    added: int = 0,
    may_be_empty: bool = False,
) -> Table:
    """`added` lines at the top of the text are not in the file."""
    table = next(table_parts(path, io.StringIO(text), is_header, wanted, None, added))
    if not (len(table) or may_be_empty):
        raise SourceError(f"{path} has a header and no rows")
    return table


def table_parts(
    path: Path,
    lines: Iterable[str],
    is_header: Callable[[set[str]], bool],
    wanted: str,
    size: int | None = PART_ROWS,
    added: int = 0,
) -> Iterator[Table]:
    """A table of any length, as one or more parts of at most `size` rows."""
    csv.field_size_limit(2**31 - 1)  # a road's geometry is one cell
    lines = iter(lines)
    top = list(islice(lines, 2 * _TITLE_ROWS))
    separator, above = _find_header(path, top, is_header, wanted)
    reader = csv.reader(chain(top, lines), delimiter=separator, skipinitialspace=True)
    header = [column_name(cell) for cell in next(islice(reader, above, None))]
    rows = ((line - added, cells) for line, cells in _rows(path, reader, len(header), separator))
    comma = None
    while True:
        before = reader.line_num
        table = _table(path, header, islice(rows, size), separator)
        comma = table.decimal_comma = comma if table.decimal_comma is None else table.decimal_comma
        yield table
        if reader.line_num == before:
            return


def _find_header(
    path: Path, top: list[str], is_header: Callable[[set[str]], bool], wanted: str
) -> tuple[str, int]:
    """The separator, and how many rows lie above the header."""
    for separator in ",;\t|":
        reader = csv.reader(top, delimiter=separator, skipinitialspace=True)
        for above, row in enumerate(islice(reader, _TITLE_ROWS)):
            if is_header(set(map(column_name, row))):
                return separator, above
    found = "".join(top).lstrip().partition("\n")[0][:120]
    raise SourceError(f"{path} needs a header with {wanted}; it begins {found!r}")


def first_few(items: Iterable[object]) -> str:
    """For a message. The rest are never drawn."""
    few = list(map(str, islice(items, _SHOWN + 1)))
    return ", ".join(few if len(few) <= _SHOWN else [*few[:_SHOWN], "and more"])


def _rows(path: Path, reader: Any, width: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Rows with their first lines' numbers. A quote left open would swallow the rows after it."""
    line = reader.line_num + 1
    for cells in reader:
        for cell in cells if reader.line_num > line else ():
            if any(part.count(separator) >= width - 1 for part in cell.split("\n")[1:]):
                raise SourceError(
                    f"{path}, line {line}: a quote is not closed, and takes in the next rows"
                )
        yield line, cells
        line = reader.line_num + 1


def _table(
    path: Path, header: list[str], rows: Iterable[tuple[int, list[str]]], separator: str
) -> Table:
    named = [name for name in header if name]
    if twice := [name for name in named if named.count(name) > 1]:
        raise SourceError(f"{path} has two columns named {twice[0]!r}")
    lines, body = [], []
    for line, cells in rows:
        cells = [cell.strip() for cell in cells]
        first = next(filter(None, cells), "#")
        if first[0] == "#" and sum(map(bool, cells)) <= 1:
            continue
        if column_name(first) == named[0] and [column_name(cell) for cell in cells] == header:
            continue
        if any(cells[len(header) :]):
            raise SourceError(
                f"{path}, line {line}: {len(cells)} cells under {len(header)} headings; "
                f"put quotes around a cell that holds {separator!r}"
            )
        lines.append(line)
        body.append(cells + [""] * (len(header) - len(cells)))
    columns = {name: [cells[i] for cells in body] for i, name in enumerate(header) if name}
    samples = (cells[:1000] for name, cells in columns.items() if name not in _TEXT_COLUMNS)
    numeric = (cells for cells in samples if not any(re.search(r"[^\W\de]", c) for c in cells))
    comma = _shows_decimal_comma(cell for cells in numeric for cell in cells)
    return Table(path, columns, lines, decimal_comma=comma)
