"""A quicker start for a command that runs every minute."""

from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from byways.runtime.kernel import KERNELS


def load_kernels_only() -> None:
    """Before it reads its cache, numba imports its whole compiler, which takes half a second.

    The kernels imported so far need only its runtime. One that is not cached still compiles.
    """
    rtsys.initialize(cpu_target.target_context)
    for kernel in KERNELS:
        kernel._cache.load_overload = kernel._cache._load_overload
