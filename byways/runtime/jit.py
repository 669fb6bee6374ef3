"""The decorators that turn a function into compiled code."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.experimental import structref
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any
"""One element of a structured array. Compiled code reads and writes it in place."""

signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""For an entry of an unsigned array, since numba makes a float of mixed 64-bit integers; and for
a constant passed to a kernel, which would otherwise be compiled again for that one value."""
unsigned: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
"""For a position in a hot loop: it spares the test for counting from the end."""

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from ((?:byways|indexer|benchmarks)\.[\w.]+) import", re.MULTILINE)

KERNELS: list[Any] = []
"""Every kernel defined so far, so that a test can tell whether a request compiled one."""


def kernel(function: _F) -> _F:
    """Compile a function that Python calls. It runs without the GIL, and is cached on disk."""
    compiled = numba.njit(nogil=True, cache=True, error_model="numpy", _nrt=True)(function)
    if hasattr(compiled, "_cache"):  # absent under NUMBA_DISABLE_JIT
        # Numba keys its cache on the kernel's own file, and so would keep
        # running the old code of a helper that changed in another.
        files = compiled._cache._cache_file
        files._source_stamp = _stamp(Path(function.__code__.co_filename))
        # Two processes that compile at once could give two versions one file.
        lock = _cache_lock(compiled._cache.cache_path)
        files.load, files.save = lock(files.load), lock(files.save)
        KERNELS.append(compiled)
    return compiled


def unchecked(compiled: _F) -> _F:
    """A way to call a kernel without numba's check of its arguments' types, which takes 2 µs.

    Only for one whose callers always pass the same types. Under bounds checks the check stays,
    and a test sees to it that no second version gets compiled.
    """
    if numba.config.BOUNDSCHECK or numba.config.DISABLE_JIT:
        return compiled
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = compiled.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
        return entry(*arguments)

    return cast(_F, call)


def compile_for(compiled: Callable[..., Any], *arguments: Any) -> None:
    """Compile a kernel, or load it from disk, for arguments of these types. It is not run."""
    if not numba.config.DISABLE_JIT:
        compiled.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]


def helper(function: _F) -> _F:
    """Compile a function into the kernels that call it. It cannot allocate or return arrays.

    In return it counts no references, which would cost an atomic operation for each array
    of each tuple on each call.
    """
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


@cache
def _cache_lock(folder: str) -> FileLock:
    return FileLock(Path(folder, "kernels.lock"))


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

    __slots__ = ("owner",)
    value: _T
    owner: _T
    """Keeps the arrays alive, since kernels only borrow them."""
    _numba_type_ = structref.StructRefProxy._type  # the slot itself, in place of a property


structref.define_proxy(Held, _HeldType, ["value"])


def frozen(value: _T) -> _T:
    """Read-only views of an array, or of those in a tuple: the type that a mapped array has.

    A kernel then has one version, whether its arrays come from an index or were just made.
    """
    if isinstance(value, np.ndarray):
        view = value.view()
        view.flags.writeable = False
        return cast(_T, view)
    if isinstance(value, tuple):
        rebuild = getattr(value, "_make", tuple)
        return cast(_T, rebuild(map(frozen, value)))
    return value


def hold(value: _T) -> Held[_T]:
    held = _hold(value)
    held.owner = value
    return held


@kernel
def _hold(value: _T) -> Held[_T]:
    return Held(_borrowed(value))


@intrinsic
def _borrowed(_: Any, value: Any) -> Any:
    """The same tuple, with arrays that have no reference count for threads to contend for."""

    def strip(context: Any, builder: Any, kind: Any, item: Any) -> Any:
        if isinstance(kind, numba.types.Array):
            array = context.make_array(kind)(context, builder, item)
            array.meminfo, array.parent = array.meminfo.type(None), array.parent.type(None)
            return array._getvalue()
        for i, member in enumerate(kind if isinstance(kind, numba.types.BaseTuple) else ()):
            stripped = strip(context, builder, member, builder.extract_value(item, i))
            item = builder.insert_value(item, stripped, i)
        return item

    return value(value), lambda context, builder, _, args: strip(context, builder, value, args[0])
