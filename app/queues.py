"""Where queries run, and when one is turned away so that the rest stay quick."""

import asyncio
import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from starlette.types import Receive

from app.metrics import Metrics
from app.service import Service
from byways.errors import BywaysError
from byways.runtime.deadline import Deadline

_T = TypeVar("_T")
_NICENESS = 10
_LONG_PARSE_SECONDS = 0.008
_UNWATCHED_SECONDS = 0.02
"""Most queries end sooner, and are spared the cost of a task to watch them."""


class OverloadedError(BywaysError):
    code = "overloaded"


def out_of_memory() -> OverloadedError:
    return OverloadedError("the server is out of memory; try again")


def _give_way() -> None:
    """The event loop must get its core, or it could not even refuse. Only Linux ranks threads."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)


@contextmanager
def making_amends() -> Iterator[None]:
    """For parsing, which holds up every other thread. If it took long, they get as long again.

    So a client that sends only huge bodies leaves the event loop free for most of the time.
    """
    began = time.thread_time()
    try:
        yield
    finally:
        if (spent := time.thread_time() - began) > _LONG_PARSE_SECONDS:
            time.sleep(spent)


class _Job:
    """One query's time: in the queue, and then under way."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self.deadline = Deadline(service.settings.seconds)
        self.queued_at = time.monotonic()
        self._began_at: float | None = None
        self._watcher: asyncio.Task[None] | None = None

    def run(self, work: Callable[[], _T]) -> _T:
        self._began_at = time.monotonic()
        with self.deadline.applied():
            return work()

    def watch(self, future: Future[Any], receive: Receive | None) -> None:
        self._watcher = asyncio.create_task(self._stop_in_time(future, receive))

    def stop_watching(self) -> None:
        if self._watcher is not None:
            self._watcher.cancel()
            self._watcher = None

    async def _stop_in_time(self, future: Future[Any], receive: Receive | None) -> None:
        while (left := self._seconds_left()) > 0:
            with suppress(TimeoutError):
                # A job that begins meanwhile has its whole budget from then on.
                async with asyncio.timeout(
                    min(max(left, _UNWATCHED_SECONDS), self.deadline.seconds)
                ):
                    await _until_gone(receive)
                break
        if not future.cancel():
            self.deadline.expire()

    def _seconds_left(self) -> float:
        if self._began_at is None:
            # While the worker starts, the threads may all be waiting for kernels.
            since = max(self.queued_at, self._service.ready_at)
            return since + self._service.settings.queue_seconds - time.monotonic()
        spent = time.monotonic() - self._began_at - self.deadline.paused_seconds()
        return self.deadline.seconds - spent


async def _until_gone(receive: Receive | None) -> None:
    if receive is None:
        await asyncio.Future()
    else:
        while (await receive())["type"] != "http.disconnect":
            pass


class Queue:
    """Kernels release the GIL, so the queries under way share the cores fairly."""

    def __init__(
        self, name: str, threads: int, room: int, service: Service, metrics: Metrics
    ) -> None:
        self._name = name
        self._room = room
        self._service = service
        self._threads = ThreadPoolExecutor(threads, name, _give_way)
        self._gauge = metrics.queued.labels(name)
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
        waited = now - max(next(waiting, now), self._service.ready_at)
        if len(self._queued) >= self._room or waited > self._service.settings.queue_seconds / 10:
            raise self._overloaded()

    async def run(self, work: Callable[[], _T], receive: Receive | None = None) -> _T:
        """`receive` is that of a request that has been read, and tells when its client has gone."""
        self.check()
        loop = asyncio.get_running_loop()
        job = _Job(self._service)
        future = self._threads.submit(job.run, work)
        timer = loop.call_later(_UNWATCHED_SECONDS, job.watch, future, receive)
        self._queued[future] = job.queued_at
        self._gauge.inc()
        try:
            return await asyncio.wrap_future(future)
        except asyncio.CancelledError:
            task = asyncio.current_task()
            if task is None or task.cancelling():
                job.deadline.expire()
                raise
            raise self._overloaded() from None
        finally:
            timer.cancel()
            job.stop_watching()
            del self._queued[future]
            self._gauge.dec()
            # A failure's traceback holds this frame, which must not hold it in turn.
            del future

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)

    def _overloaded(self) -> OverloadedError:
        return OverloadedError(f"too many {self._name} queries are under way; try again")


class Queues(NamedTuple):
    """Apart, so that no number of large requests holds up the small."""

    small: Queue
    large: Queue


def new_queues(service: Service, metrics: Metrics) -> Queues:
    return Queues(
        Queue("small", 8, 1024, service, metrics),
        Queue("large", 4, 64, service, metrics),
    )
