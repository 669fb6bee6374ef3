"""An event loop that goes on accepting connections when it is busy.

uvloop accepts one in each turn. Under load the rest would wait unanswered in the system's queue,
health checks among them.
"""

import asyncio
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import uvloop

_SLOW_TURN = 0.02
"""Seconds. In quicker turns, accepting one at a time spreads connections over the workers."""


class Loop(uvloop.Loop):
    async def create_server(self, factory: Callable[[], Any], *args: Any, **options: Any) -> Any:  # type: ignore[override]
        tasks: set[asyncio.Task[Any]] = set()

        def accept_all(since: float) -> None:
            for listener in server.sockets or () if time.monotonic() - since > _SLOW_TURN else ():
                with suppress(OSError), socket.socket(fileno=socket.dup(listener.fileno())) as own:
                    while True:  # until it would block
                        task = self.create_task(
                            self.connect_accepted_socket(factory, own.accept()[0])
                        )
                        tasks.add(task)
                        task.add_done_callback(tasks.discard)

        def accepted() -> Any:
            self.call_soon(self.call_soon, accept_all, time.monotonic())
            return factory()

        server: Any = await super().create_server(accepted, *args, **options)
        return server
