"""The decorators that turn a function into compiled code."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import numba
import numpy as np
from numba.experimental import structref
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from byways.runtime.kernel_cache import KernelCache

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
_PACKAGES = ("byways", "indexer", "benchmarks")
# Parsing the modules with `ast` would add about half a second to each start.
_IMPORT = re.compile(r"\n[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*|.*)")
_NEVER_RUN = re.compile(r"#.*|\\\n|\nif TYPE_CHECKING:(?:\n[ \t].*|\n(?=\n))*")

KERNELS: list[Any] = []
"""Every kernel defined so far, so that a test can tell whether a request compiled one."""


def kernel(function: _F) -> _F:
    """Compile a function that Python calls. It runs without the GIL, and is cached on disk."""
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=True)(function)
    if hasattr(compiled, "_cache"):  # absent under NUMBA_DISABLE_JIT
        # Numba keys its cache on the kernel's own file, and so would keep
        # running the old code of a helper that changed in another.
        compiled._cache = KernelCache(function, _stamp(Path(function.__code__.co_filename)))
        KERNELS.append(compiled)
    return compiled


def unchecked(compiled: _F) -> _F:
    """A way to call a kernel without numba's check of its arguments' types, which takes 2 µs.

    Only for one whose callers always pass the same types. Under bounds checks, a call with
    other types than the first had is an error.
    """
    if numba.config.DISABLE_JIT:
        return compiled
    if numba.config.BOUNDSCHECK:
        return _of_one_signature(compiled)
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


def _of_one_signature(compiled: _F) -> _F:
    first: tuple[Any, ...] = ()

    def call(*arguments: Any) -> Any:
        nonlocal first
        types = tuple(map(numba.typeof, arguments))
        first = first or types
        if types != first:
            raise TypeError(f"the unchecked {compiled.__name__} got {types} after {first}")
        return compiled(*arguments)

    return cast(_F, call)


def helper(function: _F) -> _F:
    """Compile a function into the kernels that call it. It cannot allocate or return arrays.

    In return it counts no references, which would cost an atomic operation for each array
    of each tuple on each call.
    """
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


@cache
def _stamp(source: Path) -> bytes:
    """Hash a module, all of our modules that it leads to, and numba's bounds-check setting."""
    reached, waiting = {source}, [source]
    while waiting:
        new = _scan(waiting.pop())[1] - reached
        reached |= new
        waiting += new
    digests = sorted(_scan(path)[0] for path in reached)
    return hashlib.sha256(b"".join(digests) + bytes([bool(numba.config.BOUNDSCHECK)])).digest()


@cache
def _scan(source: Path) -> tuple[bytes, set[Path]]:
    """A module's hash, and the files of ours from which its imports take anything."""
    content = source.read_bytes()
    files: set[Path | None] = set()
    for origin, listed in _IMPORT.findall(_NEVER_RUN.sub("", "\n" + content.decode())):
        names = [item.split()[0] for item in listed.strip("(").split(",") if item.strip()]
        if origin.startswith("."):
            dots = len(origin) - len(origin.lstrip("."))
            package = source.parents[dots - 1].relative_to(_ROOT).parts
            origin = ".".join([*package, origin[dots:]]).rstrip(".")
        for name in names:
            if not origin:  # `import a.b` binds `a`, and so gives the names of both
                files.update(map(_file, accumulate(name.split("."), "{}.{}".format)))
            elif (home := _file(origin)) and home.name != "__init__.py":
                files.add(home)
            else:
                files.add(_file(f"{origin}.{name}") or home)
    return hashlib.sha256(content).digest(), {file for file in files if file}


@cache
def _file(module: str) -> Path | None:
    """The source of a module or a package, if it is one of ours."""
    parts = module.split(".")
    if parts[0] not in _PACKAGES:
        return None
    path = _ROOT.joinpath(*parts)
    return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)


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
