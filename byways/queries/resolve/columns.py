"""Long lists of objects, checked a field at a time.

Each function first tries the whole column at once. Only if something is unusual does it go
through the values one by one, and so come to name the one at fault.
"""

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from itertools import compress, repeat
from operator import is_not
from typing import Any

import numpy as np

from byways.errors import RequestError
from byways.queries.resolve.values import LARGEST, detour, fields, number, shown
from byways.runtime.jit import Array

_NONE = type(None)


class Table:
    """Objects with the same fields. `naming` gives the request's field for an object's number."""

    def __init__(
        self,
        rows: Sequence[Any],
        naming: Callable[[int], str],
        allowed: Collection[str],
        required: Collection[str] = (),
    ) -> None:
        self.naming, is_plain = naming, set(map(type, rows)) <= {dict}
        self._present = set().union(*rows) if is_plain else set()
        if not is_plain or not self._present <= set(allowed):
            rows = [fields(row, naming(i), allowed) for i, row in enumerate(rows)]
            self._present = set(allowed)
        self.rows = rows
        self._columns: dict[str, list[Any]] = {}
        for key in required:
            if _NONE in set(map(type, self.column(key))):
                missing = list(map(type, self.column(key))).index(_NONE)
                raise RequestError("is required", field=self.field(missing, key))

    def __len__(self) -> int:
        return len(self.rows)

    def field(self, number: int, key: str) -> str:
        return f"{self.naming(number)}.{key}"

    def column(self, key: str) -> list[Any]:
        """With `None` where the field is absent."""
        if key not in self._columns:
            has_any = key in self._present
            self._columns[key] = (
                list(map(dict.get, self.rows, repeat(key))) if has_any else [None] * len(self)
            )
        return self._columns[key]

    def present(self, key: str) -> tuple[Array, list[Any]]:
        """The numbers of the objects that have a field, and its values."""
        if key not in self._present:
            return np.empty(0, np.int64), []
        is_given = list(map(is_not, self.column(key), repeat(None)))
        return np.flatnonzero(bytearray(is_given)), list(compress(self.column(key), is_given))

    def numbers(self, key: str, default: float, low: float = 0.0, high: float = LARGEST) -> Array:
        if key not in self._present:
            return np.full(len(self), default)
        values = self.column(key)
        if set(map(type, values)) <= {float, int, _NONE}:
            with suppress(OverflowError):
                column = np.array(values, float)
                is_good = (low <= column) & (column <= high)
                if is_good.all() or is_good.sum() + values.count(None) == len(values):
                    return np.where(is_good, column, default)
        return np.array(
            [
                default if value is None else number(value, self.field(i, key), low, high)
                for i, value in enumerate(values)
            ]
        )

    def counts(self, key: str, default: float, low: float = 0.0) -> Array:
        column = self.numbers(key, default, low, 1e6)
        for i in np.flatnonzero(np.floor(column) < column)[:1].tolist():
            message = f"must be a whole number, not {column[i]}"
            raise RequestError(message, field=self.field(i, key))
        return column

    def detours(self, key: str) -> tuple[Array, Array]:
        """Ratios and extra costs. The latter are infinite where there is no limit."""
        given, values = self.present(key)
        limits = Table(values, lambda k: self.field(given[k], key), ("ratio", "extra"))
        parts = np.stack([limits.numbers("ratio", math.nan), limits.numbers("extra", math.nan)])
        for k in np.flatnonzero(np.isnan(parts).all(axis=0))[:1].tolist():
            detour(limits.rows[k], limits.naming(k))  # which says what is missing
        ratio, extra = np.zeros(len(self)), np.full(len(self), math.inf)
        ratio[given], extra[given] = np.nan_to_num(parts)
        return ratio, extra

    def labels(self, key: str) -> list[Any]:
        """Strings or whole numbers, which the reply gives back."""
        values = self.column(key)
        kinds = set(map(type, values)) if key in self._present else {_NONE}
        if kinds <= {str, _NONE} or (kinds == {int} and _fit(values)):
            return values
        labels = [value.item() if isinstance(value, np.generic) else value for value in values]
        for i, label in enumerate(labels):
            if not (
                label is None or isinstance(label, str) or (type(label) is int and _fit([label]))
            ):
                message = f"must be a string or a whole number of 64 bits, not {shown(label)}"
                raise RequestError(message, field=self.field(i, key))
        return labels

    def ids(self) -> list[Any]:
        ids = self.labels("id")
        if len(set(ids)) < len(ids):
            seen: dict[Any, int] = {}
            for i, label in enumerate(ids):
                if seen.setdefault(label, i) != i:
                    message = f"{shown(label)} is the id of {self.naming(seen[label])} too"
                    raise RequestError(message, field=self.field(i, "id"))
        return ids


def _fit(numbers: list[int]) -> bool:
    return min(numbers) >= -(2**63) and max(numbers) < 2**64
