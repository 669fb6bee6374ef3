"""Kinds of capacity. A plain number is a count of seats."""

from collections.abc import Iterable
from itertools import compress, repeat
from operator import is_

import numpy as np

from byways.api.columns import Table
from byways.errors import RequestError
from byways.runtime.jit import Array

SEATS = "seats"
_MOST_KINDS = 32


class Kinds:
    """The kinds that some columns of a request name, numbered. Seats come first."""

    def __init__(self, columns: Iterable[tuple[Table, str]]) -> None:
        self.numbers = {SEATS: 0}
        for table, key in columns:
            for row in _rows_by_kind(table, key):
                for kind in table.column(key)[row]:
                    self.numbers.setdefault(kind, len(self.numbers))
                    if len(self.numbers) > _MOST_KINDS:
                        message = f"a request may have {_MOST_KINDS} kinds of capacity, and no more"
                        raise RequestError(message, field=table.field(row, key))

    def counts(self, table: Table, key: str, absent: float, left_out: float) -> Array:
        """By row and kind. `absent` is for a row without the field, and `left_out` for a kind."""
        counts = np.full((len(table), len(self.numbers)), left_out)
        seats = list(table.column(key))
        for row in _rows_by_kind(table, key):
            for kind, count in seats[row].items():
                counts[row, self.numbers[kind]] = count
            seats[row] = counts[row, 0]
        counts[:, 0] = np.array(seats, float)
        is_absent = np.frombuffer(bytes(map(is_, seats, repeat(None))), bool)
        counts[is_absent] = absent
        return counts


def _rows_by_kind(table: Table, key: str) -> list[int]:
    """The rows whose field is an object of kinds, and not a plain number."""
    types = list(map(type, table.column(key)))
    if dict not in types:
        return []
    return list(compress(range(len(table)), map(is_, types, repeat(dict))))
