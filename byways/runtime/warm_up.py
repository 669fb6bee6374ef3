"""Get every kernel ready before it is needed, compiling on all cores what is not on disk."""

import multiprocessing
import os
import pkgutil
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import import_module

from byways.runtime.jit import holders
from byways.runtime.kernel import KERNELS, Kernel
from byways.runtime.signatures import Signature

FIRST_ROUTE = (
    "byways.graph.snapping.snap_locations",
    "byways.engines.cch.query.best_leg",
    "byways.graph.paths.path_totals",
    "byways.graph.paths.path_line",
    "byways.graph.areas.scan",
)
"""What the map needs to draw its roads and a route."""
QUERIES = ("byways.graph", "byways.engines", "byways.queries", "byways.guidance", "byways.osrm")
_MOST_PROCESSES = 8
_NICENESS = 3
"""Half a share of a core. Any less, and on a busy machine the start would take many minutes."""

Version = tuple[Kernel, Signature]


class WarmUp:
    """Of the kernels that have one of some dotted names, or lie under one, in that order."""

    def __init__(self, names: Sequence[str] = (*FIRST_ROUTE, *QUERIES)) -> None:
        self._names = names
        self._processes: list[multiprocessing.process.BaseProcess] = []

    def start(self) -> bool:
        """Set other processes to compile what is not on disk, and say whether there is any."""
        if self._processes:
            return True
        if all(kernel.is_saved(signature) for kernel, signature in versions(self._names)):
            return False
        spawn = multiprocessing.get_context("spawn")
        for _ in range(min(os.cpu_count() or 1, _MOST_PROCESSES)):
            self._processes.append(spawn.Process(target=_compile, args=(self._names,), daemon=True))
            self._processes[-1].start()
        return True

    def finish(self) -> None:
        """Load them all. Any that the others could not save is compiled here."""
        for process in self._processes:
            process.join()
        for kernel, signature in versions(self._names):
            kernel.compile(signature)


def versions(names: Sequence[str]) -> Iterator[Version]:
    """Modules are imported only when their turn comes, so that the first kernels start soon."""
    seen = set()
    for name in names:
        for kernel in _kernels_under(name):
            for version in (*((kernel, each) for each in kernel.declared), *holders(kernel)):
                if version not in seen:
                    seen.add(version)
                    yield version


def _kernels_under(name: str) -> list[Kernel]:
    found = pkgutil.resolve_name(name)
    for module in pkgutil.walk_packages(getattr(found, "__path__", []), f"{name}."):
        import_module(module.name)
    return [
        kernel
        for kernel in KERNELS
        if f"{kernel.py_func.__module__}.{kernel.__name__}.".startswith(f"{name}.")
    ]


def _compile(names: Sequence[str]) -> None:
    """Each process goes down the same list, and passes over what another has taken."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(AttributeError, OSError):  # a query that someone waits for comes first
        os.nice(_NICENESS)
    for kernel, signature in versions(names):
        kernel.compile_if_free(signature)
    os._exit(0)  # tearing numba down takes a second


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(0)
