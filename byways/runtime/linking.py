"""Keep numba from inlining a function as the code generator has left it.

Generating machine code rewrites a module in place, and numba links that module into the callers,
which optimize it again. LLVM 22 then turns a negative 32-bit field that is also used as a position
into undefined behaviour, so that a test such as `pin < 0` silently goes the wrong way.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary

_generate = JITCodeLibrary._finalize_specific


def _copy_and_generate(library: Any) -> None:
    # One that is loaded from the cache has its copy, and no functions of its own.
    if list(library.get_defined_functions()):
        library._finalized = True
        library._get_module_for_linking()
    _generate(library)


def link_untouched_modules() -> None:
    JITCodeLibrary._finalize_specific = _copy_and_generate
