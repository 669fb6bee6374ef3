"""From a kernel's annotations to numba's types."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

from byways.runtime.array_types import READ_ONLY, Axes

Signature = tuple[Any, ...]
"""Numba's type of each argument."""
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, bytes: numba.typeof(b"")}


def signatures_of(function: Callable[..., Any]) -> list[Signature]:
    """One for each member of any union in them. A generic function has none."""
    hints = get_type_hints(function, include_extras=True)
    hints.pop("return", None)
    return _combinations(hints.values())


def _combinations(hints: Iterable[Any]) -> list[Signature]:
    return list(product(*map(_numba_types, hints)))


@cache
def _numba_types(hint: Any) -> list[Any]:
    origin = get_origin(hint)
    if isinstance(hint, TypeVar):
        return []
    if hint in _SCALARS:
        return [_SCALARS[hint]]
    if origin is Annotated:
        return [_array_type(hint.__metadata__)]
    if origin in (Union, UnionType):
        return [kind for member in get_args(hint) for kind in _numba_types(member)]
    if origin is tuple:
        return list(map(types.BaseTuple.from_types, _combinations(get_args(hint))))
    if hasattr(origin, "numba_type"):
        return [origin.numba_type(*kinds) for kinds in _combinations(get_args(hint))]
    if hasattr(hint, "_fields"):
        fields = get_type_hints(hint, include_extras=True).values()
        return [types.BaseTuple.from_types(kinds, hint) for kinds in _combinations(fields)]
    raise TypeError(f"a kernel cannot take {hint}; an array needs a type from array_types.py")


def _array_type(marks: tuple[object, ...]) -> Any:
    (dtype,) = (mark for mark in marks if isinstance(mark, np.dtype))
    axes = next((mark.count for mark in marks if isinstance(mark, Axes)), 1)
    is_const = any(mark is READ_ONLY for mark in marks)
    return types.Array(numba.from_dtype(dtype), axes, "C", readonly=is_const)
