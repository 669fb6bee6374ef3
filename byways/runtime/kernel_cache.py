"""Where compiled kernels are kept, which may be on a file system that cannot be written."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core import caching


class _Nowhere(caching.InTreeCacheLocator):  # type: ignore[misc]
    """The last resort, in place of numba's refusal to define a kernel that it cannot save."""

    def get_cache_path(self) -> str:
        return ""

    def ensure_cache_path(self) -> None:
        pass


class _Results(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _Nowhere)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache of one function, whose entries hold for as long as `stamp` is the same.

    Numba takes the first folder that it can write: `NUMBA_CACHE_DIR`, `__pycache__`, or the
    user's cache. This also reads those that it passed over, and needs none to be writable.
    """

    _impl_class = _Results

    def __init__(self, function: Callable[..., Any], stamp: bytes) -> None:
        super().__init__(function)
        self._cache_file = _Files(function, self.cache_path, self._impl.filename_base, stamp)

    def has(self, signature: Any, codegen: Any) -> bool:
        return self._cache_file.has(self._index_key(signature, codegen))

    @contextmanager
    def claimed(self, wait: bool = True) -> Iterator[bool]:
        """Keep other processes from compiling the same function. Says whether it could."""
        with ExitStack() as stack:
            try:
                if self.cache_path:
                    lock = _lock(self.cache_path, self._impl.filename_base)
                    stack.enter_context(lock.acquire(blocking=wait))
                is_ours = True
            except OSError:  # of which filelock's `Timeout` is one
                is_ours = False
            yield is_ours


class _Files:
    """Stands for numba's `IndexDataCacheFile`, over several folders."""

    def __init__(
        self, function: Callable[..., Any], writable: str, name: str, stamp: bytes
    ) -> None:
        self._function = function
        self._writable = writable
        self._name = name
        self._stamp = stamp

    def load(self, key: Any) -> Any:
        for folder in self._folders():
            with suppress(OSError):
                if entry := self._in(folder).load(key):
                    return entry
        return None

    def has(self, key: Any) -> bool:
        for folder in self._folders():
            with suppress(OSError):
                if key in self._in(folder)._load_index():
                    return True
        return False

    def save(self, key: Any, entry: Any) -> None:
        if self._writable:
            # On a full disk the kernel still runs, and the next process compiles it again.
            with suppress(OSError):
                self._in(self._writable).save(key, entry)

    def flush(self) -> None:
        if self._writable:
            self._in(self._writable).flush()

    def _in(self, folder: str) -> Any:
        return caching.IndexDataCacheFile(folder, self._name, self._stamp)

    def _folders(self) -> Iterator[str]:
        if self._writable:
            yield self._writable
        locators = [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
        if numba.config.CACHE_DIR:
            locators.insert(0, caching.UserProvidedCacheLocator)
        for locator in locators:
            folder = locator(self._function, self._function.__code__.co_filename).get_cache_path()
            if folder == self._writable:
                return
            yield folder


@cache
def _lock(folder: str, name: str) -> FileLock:
    """Without it, two processes could also give two versions of a kernel one file."""
    return FileLock(Path(folder, f"{name}.lock"))


os.register_at_fork(after_in_child=_lock.cache_clear)  # a lock refuses to be inherited
