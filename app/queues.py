"""Where queries run, and when one is turned away so that the rest stay quick."""

import asyncio
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from app.metrics import Metrics
from app.settings import Settings
from byways.errors import BywaysError
from byways.runtime.deadline import Deadline

_T = TypeVar("_T")
_NICENESS = 10


class OverloadedError(BywaysError):
    code = "overloaded"


def _give_way() -> None:
    """The event loop must get its core, or it could not even refuse. Only Linux ranks threads."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)


class Queue:
    """Kernels release the GIL, so the queries under way share the cores fairly."""

    def __init__(
        self, name: str, threads: int, room: int, settings: Settings, metrics: Metrics
    ) -> None:
        self._name, self._room, self._settings = name, room, settings
        self._threads, self._gauge = (
            ThreadPoolExecutor(threads, name, _give_way),
            metrics.queued.labels(name),
        )
        self._queued: dict[Future[Any], float] = {}
        """With their times of arrival, oldest first."""

    def check(self) -> None:
        """Refuse at once if the queue is full, or so slow that a newcomer would wait too long."""
        waiting = (
            since
            for future, since in self._queued.items()
            if not (future.running() or future.done())
        )
        now = time.monotonic()
        if (
            len(self._queued) >= self._room
            or now - next(waiting, now) > self._settings.queue_seconds / 10
        ):
            raise self._overloaded()

    async def run(self, work: Callable[[], _T]) -> _T:
        self.check()
        loop, deadline = asyncio.get_running_loop(), Deadline(self._settings.seconds)
        began: list[float] = []
        timer: asyncio.TimerHandle

        def timed() -> _T:
            began.append(time.monotonic())
            with deadline.applied():
                return work()

        def review() -> None:
            nonlocal timer
            if not future.cancel():
                left = deadline.seconds - (time.monotonic() - began[0] if began else 0)
                if left > 0:
                    timer = loop.call_later(left, review)
                else:
                    deadline.expire()

        future = self._threads.submit(timed)
        timer = loop.call_later(min(self._settings.queue_seconds, deadline.seconds), review)
        self._queued[future] = time.monotonic()
        self._gauge.inc()
        try:
            return await asyncio.wrap_future(future)
        except asyncio.CancelledError:
            task = asyncio.current_task()
            if task is None or task.cancelling():
                deadline.expire()
                raise
            raise self._overloaded() from None
        finally:
            timer.cancel()
            del self._queued[future]
            self._gauge.dec()
            # A failure's traceback holds these frames, which must not hold it in turn.
            future = review = None  # type: ignore[assignment]

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)

    def _overloaded(self) -> OverloadedError:
        return OverloadedError(f"too many {self._name} queries are under way; try again")


class Queues(NamedTuple):
    """Apart, so that no number of large requests holds up the small."""

    small: Queue
    large: Queue


def new_queues(settings: Settings, metrics: Metrics) -> Queues:
    return Queues(
        Queue("small", 8, 1024, settings, metrics),
        Queue("large", 4, 64, settings, metrics),
    )
