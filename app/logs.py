"""One JSON object a line, on standard error. It has nothing of a request's path or body."""

import atexit
import os
import threading
import time
import traceback
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import orjson

_MOST_WAITING = 20_000
_PIPE_BYTES = 4096
"""A write of at most so many is not mixed with another worker's."""
_waiting: deque[tuple[float, str, str, dict[str, Any]]] = deque(maxlen=_MOST_WAITING)
_starting, _writing = threading.Lock(), threading.Lock()


def log(event: str, level: str = "info", **facts: Any) -> None:
    """Never blocks: if nothing reads the log, its oldest lines are dropped."""
    _waiting.append((time.time(), level, event, facts))
    if _starting.acquire(blocking=False):
        threading.Thread(target=_keep_writing, name="log", daemon=True).start()
        atexit.register(flush)


def log_failure(event: str, error: BaseException, **facts: Any) -> None:
    """Where it was raised, and not its message, which may quote the request."""
    frames = [
        f"{frame.filename}:{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__)
    ]
    log(event, level="error", error=type(error).__name__, frames=frames[-12:], **facts)


def flush() -> None:
    """Write what is waiting, unless that takes more than a second."""
    with suppress(RuntimeError):  # some Pythons start no thread at exit
        thread = threading.Thread(target=_write_waiting, daemon=True)
        thread.start()
        thread.join(1)


def _keep_writing() -> None:
    while True:
        time.sleep(0.1)
        _write_waiting()


def _write_waiting() -> None:
    with _writing, suppress(OSError):
        lines, worker = b"", os.getpid()
        while _waiting:
            moment, level, event, facts = _waiting.popleft()
            stamp = {"time": datetime.fromtimestamp(moment, UTC), "level": level, "event": event}
            line = orjson.dumps(
                stamp | facts | {"worker": worker}, option=orjson.OPT_APPEND_NEWLINE
            )
            if len(lines) + len(line) > _PIPE_BYTES:
                os.write(2, lines)
                lines = b""
            lines += line
        if lines:
            os.write(2, lines)
