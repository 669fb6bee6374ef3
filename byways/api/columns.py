"""Long lists of objects, checked against their declaration a field at a time.

Each column goes through pydantic at once, which makes no object for each row. Only if one is
refused are the rows checked one by one, to name the one at fault.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import compress, repeat
from operator import is_not
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema
from typing_extensions import is_typeddict

from byways.api.checks import Checker, given_fields, placed
from byways.api.fields import fields_of
from byways.api.quoting import shown
from byways.api.values import Items, as_list
from byways.errors import RequestError

_NONE = type(None)


@dataclass(frozen=True, eq=False)
class Rows:
    """A list of objects that the query checks, as a `Table`."""

    row: type
    what: str

    def __get_pydantic_core_schema__(self, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        """The side for JSON is never run. It describes the rows, under their own name."""
        unchecked = partial(as_list, self.what, 0)
        return core_schema.json_or_python_schema(
            json_schema=core_schema.list_schema(handler.generate_schema(self.row)),
            python_schema=core_schema.no_info_plain_validator_function(unchecked),
        )


class Table:
    """Objects of one declaration. `naming` gives the request's field for an object's number.

    A field that holds an object, or `Rows`, is left for a table of its own.
    """

    def __init__(self, declared: type, rows: Sequence[Any], naming: Callable[[int], str]) -> None:
        self.naming = naming
        self._declared = declared
        self._fields = fields_of(declared)
        is_plain = set(map(type, rows)) <= {dict}
        present: set[str] = set().union(*rows) if is_plain else set()
        if not is_plain or not present <= self._fields.keys():
            rows = [self._as_dict(row, i) for i, row in enumerate(rows)]
            present = set().union(*rows)
        self.rows = rows
        self._columns = {
            key: self._checked(key, list(map(dict.get, rows, repeat(key))))
            for key, field in self._fields.items()
            if key in present or field.is_required
        }

    def __len__(self) -> int:
        return len(self.rows)

    def field(self, number: int, key: str) -> str:
        return f"{self.naming(number)}.{key}"

    def column(self, key: str) -> list[Any]:
        """With `None` where the field is absent."""
        return self._columns.get(key) or [None] * len(self)

    def value(self, number: int, key: str) -> Any:
        """`None` if the field is absent."""
        return self._columns[key][number] if key in self._columns else None

    def present(self, key: str) -> tuple[NDArray[np.int64], list[Any]]:
        """The numbers of the objects that have a field, and its values."""
        if key not in self._columns:
            return np.empty(0, np.int64), []
        is_given = list(map(is_not, self.column(key), repeat(None)))
        return np.flatnonzero(bytearray(is_given)), list(compress(self.column(key), is_given))

    def numbers(self, key: str, absent: float | None = None) -> NDArray[np.float64]:
        """`absent` is for a field whose declaration has no default."""
        default = self._fields[key].default if absent is None else absent
        if key not in self._columns:
            return np.full(len(self), default, float)
        column = np.array(self.column(key), float)
        column[np.isnan(column)] = default
        return column

    def ids(self) -> list[int | str]:
        ids = self.column("id")
        if len(set(ids)) < len(ids):
            seen: dict[int | str, int] = {}
            for i, label in enumerate(ids):
                if seen.setdefault(label, i) != i:
                    message = f"{shown(label)} is the id of {self.naming(seen[label])} too"
                    raise RequestError(message, field=self.field(i, "id"))
        return ids

    def lists(self, key: str) -> list[Sequence[Any]]:
        """A column of `Rows`."""
        lists = self.column(key)
        if set(map(type, lists)) <= {list}:
            return lists
        return [
            () if rows is None else rows if type(rows) is list else self._as_list(rows, i, key)
            for i, rows in enumerate(lists)
        ]

    def objects(self, key: str, declared: type) -> tuple[NDArray[np.int64], "Table"]:
        """The numbers of the objects that have a field, and its values as a table."""
        numbers, values = self.present(key)
        return numbers, Table(declared, values, lambda i: self.field(numbers[i], key))

    def check_row(self, number: int) -> None:
        """Raise whatever the declaration has against one object, its fields taken together."""
        _row_checker(self._declared).check(self.rows[number], self.naming(number))

    def _checked(self, key: str, column: list[Any]) -> list[Any]:
        if self._fields[key].is_required and _NONE in set(map(type, column)):
            missing = list(map(type, column)).index(_NONE)
            raise RequestError("is required", field=self.field(missing, key))
        checker = _column_checker(self._declared, key)
        try:
            return column if checker is None else checker.check(column)
        except RequestError:
            for number in range(len(self)):
                self.check_row(number)
            raise

    def _as_dict(self, row: object, number: int) -> dict[str, Any]:
        try:
            return given_fields(self._fields, False, row)
        except RequestError as error:
            raise placed(error, self.naming(number)) from None

    def _as_list(self, rows: object, number: int, key: str) -> list[Any]:
        try:
            return as_list(key, 0, rows)
        except RequestError as error:
            raise placed(error, self.field(number, key)) from None


@cache
def _row_checker(declared: type) -> Checker[object]:
    return Checker(declared)


@cache
def _column_checker(declared: type, key: str) -> Checker[list[Any]] | None:
    field = fields_of(declared)[key]
    if is_typeddict(field.hint) or any(isinstance(mark, Rows) for mark in field.marks):
        return None
    return Checker(Annotated[list[object], Items(field.hint | None, key)])
