"""A way for one thread to stop the query that another is running, kernels included.

A kernel cannot raise without leaking its arrays. So it watches a flag and returns early, and its
caller raises before anything reads what it left.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from time import monotonic
from typing import Any, TypeVar

import numpy as np

from byways.errors import LimitError
from byways.runtime.array_types import Array

_T = TypeVar("_T")


class Deadline:
    def __init__(self, seconds: float) -> None:
        """`seconds` is only for the message: its owner calls `expire`."""
        self.seconds = seconds
        self.flag = np.zeros(1, np.int64)
        self._watchers: list[Array] = []
        self._pauses = 0
        self._paused_at = 0.0
        self._paused_seconds = 0.0

    def paused_seconds(self) -> float:
        """Those that do not count against the query."""
        return self._paused_seconds + (monotonic() - self._paused_at if self._pauses else 0.0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        if not self._pauses:
            self._paused_at = monotonic()
        self._pauses += 1
        try:
            yield
        finally:
            if self._pauses == 1:
                self._paused_seconds = self.paused_seconds()
            self._pauses -= 1

    def expire(self) -> None:
        self.flag[0] = 1
        for flag in self._watchers.copy():
            flag[0] = 1

    def check(self) -> None:
        if self.flag[0]:
            message = f"the query ran past its time budget of {self.seconds:g} s; split the request"
            raise LimitError(message, code="out_of_time")

    def watch(self, flags: list[Array]) -> None:
        """Raise some other flags too, until `release`."""
        self._watchers += flags
        self.check()

    def release(self, flags: list[Array]) -> None:
        """If this returns, they are still clear, and will stay so."""
        del self._watchers[-len(flags) :]
        self.check()

    @contextmanager
    def applied(self) -> Iterator[None]:
        token = current.set(self)
        try:
            yield
        finally:
            current.reset(token)


current: ContextVar[Deadline | None] = ContextVar("deadline", default=None)
_NEVER = np.zeros(1, np.int64)


def off_the_clock() -> AbstractContextManager[None]:
    """For a wait that is not the query's doing, as for a kernel to compile."""
    deadline = current.get()
    return nullcontext() if deadline is None else deadline.paused()


def check_time() -> None:
    """Raise if this thread's query has run out of time."""
    if (deadline := current.get()) is not None:
        deadline.check()


def in_time(items: Iterable[_T]) -> Iterator[_T]:
    """For a long loop in Python."""
    for item in items:
        check_time()
        yield item


def stoppable(compiled: Callable[..., _T]) -> Callable[..., _T]:
    """Call a kernel with one more argument, `stop`, whose first entry says when to give up."""

    def call(*arguments: Any) -> _T:
        if (deadline := current.get()) is None:
            return compiled(*arguments, _NEVER)
        result = compiled(*arguments, deadline.flag)
        deadline.check()
        return result

    return call
