"""Numba's dispatcher for a function that states its signature, and so compiles with no data."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typeconv import Conversion

from byways.runtime.deadline import off_the_clock
from byways.runtime.kernel_cache import KernelCache
from byways.runtime.linking import link_untouched_modules
from byways.runtime.signatures import Signature, signatures_of
from byways.runtime.stamps import stamp

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "_nrt": True,
    "no_cfunc_wrapper": True,
}

link_untouched_modules()

KERNELS: list["Kernel"] = []
"""Every kernel defined so far."""


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Compiled when it is first called, unless `warm_up.py` has done that.

    Arguments that fit no declared signature get a version of their own. That is right but slow
    the first time, so the tests count it as a fault.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=dict(_OPTIONS))
        # Numba keys its cache on the kernel's own file, and so would keep
        # running the old code of a helper that changed in another.
        self._cache = KernelCache(function, stamp(Path(function.__code__.co_filename)))
        self._converted: set[Signature] = set()
        KERNELS.append(self)

    @cached_property
    def declared(self) -> list[Signature]:
        return signatures_of(self.py_func)

    def signature_for(self, given: Signature) -> Signature:
        """The first declared one that takes such arguments with no loss, or else their own."""
        for signature in self.declared:
            if len(given) == len(signature) and all(map(self._converts, given, signature)):
                return signature
        return given

    def is_saved(self, signature: Signature) -> bool:
        return self._cache.has(signature, self.targetctx.codegen())

    def compile(self, sig: Signature) -> Any:
        """If another process is at it, wait and load the result."""
        with off_the_clock(), global_compiler_lock, self._cache.claimed():
            return super().compile(sig)

    def compile_if_free(self, signature: Signature) -> None:
        """Unless another process has done it, or is at it."""
        with global_compiler_lock, self._cache.claimed(wait=False) as is_ours:
            if is_ours and not self.is_saved(signature):
                self.compile(signature)

    def get_call_template(self, args: Signature, kws: dict[str, Any]) -> Any:
        """Numba asks this when another kernel calls."""
        _, given = self.fold_argument_types(args, kws)
        return super().get_call_template(self.signature_for(tuple(given)), {})

    def _compile_for_args(self, *arguments: Any) -> Any:
        """Numba asks this when Python calls with types that it has not seen."""
        given = tuple(map(self.typeof_pyval, arguments))
        signature = self.signature_for(given)
        with off_the_clock(), global_compiler_lock:
            entry = self.compile(signature)
            if given != signature and given not in self._converted:
                self._converted.add(given)
                self._insert([kind._code for kind in given], entry, False)
        return entry

    def _converts(self, given: Any, declared: Any) -> bool:
        conversion = self.typingctx.can_convert(given, declared)
        return conversion is not None and conversion <= Conversion.safe
