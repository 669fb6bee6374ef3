"""The decorators that turn a function into compiled code."""

import os
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

import numba
import numpy as np
from numba.experimental import structref
from numba.extending import intrinsic, register_jitable

from byways.runtime.array_types import Array as Array
from byways.runtime.kernel import Kernel
from byways.runtime.signatures import Signature

Record = Any
"""One element of a structured array. Compiled code reads and writes it in place."""

signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""For an entry of an unsigned array, since numba makes a float of mixed 64-bit integers; and for
a constant passed to a helper, which would otherwise be compiled again for that one value."""
unsigned: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
"""For a position in a hot loop: it spares the test for counting from the end."""

_CHECKS_CALLS = "BYWAYS_CHECK_CALLS" in os.environ

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")


def kernel(function: _F) -> _F:
    """Compile a function that Python calls. It runs without the GIL, and is cached on disk.

    The annotations of its parameters are its signature: see `array_types.py`.
    """
    return function if numba.config.DISABLE_JIT else cast(_F, Kernel(function))


def unchecked(compiled: _F) -> _F:
    """A way to call a kernel without numba's check of its arguments' types, which takes 2 µs.

    Its callers must keep to its one signature. The tests hold them to that.
    """
    if not isinstance(compiled, Kernel):
        return compiled
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            (signature,) = compiled.declared
            entry = compiled.compile(signature)
        return entry(*arguments)

    def checked_call(*arguments: Any) -> Any:
        types = tuple(map(numba.typeof, arguments))
        if compiled.signature_for(types) not in compiled.declared:
            raise TypeError(f"the unchecked {compiled.__name__} got {types}")
        return call(*arguments)

    return cast(_F, checked_call if numba.config.BOUNDSCHECK or _CHECKS_CALLS else call)


def helper(function: _F) -> _F:
    """Compile a function into the kernels that call it. It cannot allocate or return arrays.

    In return it counts no references, which would cost an atomic operation for each array
    of each tuple on each call.
    """
    return register_jitable(
        _nrt=False, forceinline=True, error_model="numpy", no_cfunc_wrapper=True
    )(function)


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

    @staticmethod
    def numba_type(value: Any) -> Any:
        return _HeldType([("value", value)])


structref.define_proxy(Held, _HeldType, ["value"])


def frozen(value: _T) -> _T:
    """Read-only views of an array, or of those in a tuple: the type that a mapped array has.

    One signature then serves, whether its arrays come from an index or were just made.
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


def holders(compiled: Kernel) -> list[tuple[Kernel, Signature]]:
    """What `hold` runs to make the held arguments of a kernel."""
    kinds = [kind for signature in compiled.declared for kind in signature]
    kinds += [item for kind in kinds if isinstance(kind, numba.types.UniTuple) for item in kind]
    held = [kind for kind in kinds if isinstance(kind, _HeldType)]
    return [(cast(Kernel, _hold), (kind.field_dict["value"],)) for kind in held]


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
