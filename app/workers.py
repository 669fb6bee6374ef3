"""Run an application under uvicorn, with the limits on its clients."""

import math
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import uvicorn
from starlette.types import ASGIApp

from app.connections import Connections
from app.logs import adopt
from app.protocol import Protocol
from app.settings import Settings
from app.shedding import Shedder
from app.shutdown import end_with_supervisor, end_within

_CLEAN_UP_SECONDS = 2
_LIBRARY_LOGS = "uvicorn", "asyncio"


def run_workers(
    factory: str | Callable[[], ASGIApp], host: str, port: int, workers: int, settings: Settings
) -> None:
    """Serve until stopped. Each worker calls `factory`, which must call `become_worker`."""
    adopt(*_LIBRARY_LOGS)
    uvicorn.run(
        factory,
        factory=True,
        host=host,
        port=port,
        workers=workers,
        http=partial(Protocol, Connections(settings), Shedder(settings)),  # type: ignore[arg-type]
        loop="app.loop:Loop" if find_spec("uvloop") else "asyncio",
        ws="none",
        timeout_graceful_shutdown=_grace(settings),
        log_config=None,
        log_level="warning",
        access_log=False,
        proxy_headers=False,
        server_header=False,
    )


def become_worker(settings: Settings) -> None:
    adopt(*_LIBRARY_LOGS)
    end_within(_grace(settings) + _CLEAN_UP_SECONDS)
    end_with_supervisor()


def _grace(settings: Settings) -> int:
    """The seconds in which any query that has come ends by itself."""
    return math.ceil(settings.seconds + settings.queue_seconds)
