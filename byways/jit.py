"""The decorators that turn a function into compiled code."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

import numba
from numba.experimental import structref
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any
"""One element of a structured array. Compiled code reads and writes it in place."""

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")
_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from ((?:byways|indexer|benchmarks)\.[\w.]+) import", re.MULTILINE)

KERNELS: list[Any] = []
"""Every kernel defined so far, so that a test can tell whether a request compiled one."""


def kernel(function: _F) -> _F:
    """Compile a function that Python calls. It runs without the GIL, and is cached on disk."""
    compiled = numba.njit(nogil=True, cache=True, error_model="numpy", _nrt=True)(function)
    if hasattr(compiled, "_cache"):  # absent under NUMBA_DISABLE_JIT
        # Numba keys its cache on the kernel's own file, and so would keep
        # running the old code of a helper that changed in another.
        compiled._cache._cache_file._source_stamp = _stamp(Path(function.__code__.co_filename))
        KERNELS.append(compiled)
    return compiled


def helper(function: _F) -> _F:
    """Compile a function into the kernels that call it. It cannot allocate or return arrays.

    In return it counts no references, which would cost an atomic operation for each array
    of each tuple on each call.
    """
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


@cache
def _stamp(source: Path) -> bytes:
    """Hash a module, all of our modules that it imports, and numba's bounds-check setting."""
    text = source.read_bytes()
    digest = hashlib.sha256(text + bytes([bool(numba.config.BOUNDSCHECK)]))
    for module in _IMPORT.findall(text):
        path = _ROOT.joinpath(*module.decode().split(".")).with_suffix(".py")
        if path.is_file():
            digest.update(_stamp(path))
    return digest.digest()


@structref.register
class _HeldType(numba.types.StructRef):  # type: ignore[misc]
    pass


class Held(structref.StructRefProxy, Generic[_T]):  # type: ignore[misc]
    """A tuple of arrays that has crossed into compiled code once and for all.

    Passing the tuple itself would cost a type check and an allocation for each array on each
    call, which is more than a whole CCH query. Only kernels can read `value`.
    """

    value: _T


structref.define_proxy(Held, _HeldType, ["value"])


@kernel
def hold(value: _T) -> Held[_T]:
    return Held(value)
