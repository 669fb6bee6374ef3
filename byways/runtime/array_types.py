"""Annotations that tell numba what an array holds. To a type checker, each is just an `Array`.

A kernel's parameters need them, and so do the fields of the named tuples that it takes. An array
is contiguous and has one axis, unless it is `Rows[..]` or has other `Axes`. One of records is
`Annotated[Array, DTYPE]`.
"""

from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_T = TypeVar("_T")
READ_ONLY = object()


@dataclass(frozen=True)
class Axes:
    count: int


Array = NDArray[Any]
Flags = Annotated[Array, np.dtype(bool)]
U8 = Annotated[Array, np.dtype(np.uint8)]
U16 = Annotated[Array, np.dtype(np.uint16)]
U32 = Annotated[Array, np.dtype(np.uint32)]
I32 = Annotated[Array, np.dtype(np.int32)]
I64 = Annotated[Array, np.dtype(np.int64)]
F32 = Annotated[Array, np.dtype(np.float32)]
F64 = Annotated[Array, np.dtype(np.float64)]

Rows = Annotated[_T, Axes(2)]
Tables = Annotated[_T, Axes(3)]
Const = Annotated[_T, READ_ONLY]
"""As a mapped array is. A parameter takes any array for it, but a field needs a `frozen` one."""
