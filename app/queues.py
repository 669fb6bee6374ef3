"""Threads for queries, with a bound on how many may wait."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from byways.errors import BywaysError

_T = TypeVar("_T")


class OverloadedError(BywaysError):
    code = "overloaded"


class Queue:
    """Kernels release the GIL, so the queries under way share the cores fairly."""

    def __init__(self, name: str, threads: int, room: int) -> None:
        self._name, self._room = name, room
        self._threads = ThreadPoolExecutor(threads, name)

    async def run(self, work: Callable[[], _T]) -> _T:
        if self._room == 0:
            raise OverloadedError(f"too many {self._name} queries are under way; try again")
        self._room -= 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, work)
        finally:
            self._room += 1

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)


class Queues(NamedTuple):
    """Apart, so that no number of large requests holds up the small."""

    small: Queue
    large: Queue


def new_queues() -> Queues:
    return Queues(Queue("small", threads=8, room=1024), Queue("large", threads=4, room=64))
