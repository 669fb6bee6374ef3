"""The server's log, which has nothing of a request's path or body.

Events go to the logger `byways`, with their facts in the record's `facts`. Unless that logger has
been given a handler, each is written to standard error as a line of JSON.
"""

import logging
import os
import threading
import time
import traceback
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from typing import Any

import orjson

_MOST_WAITING = 20_000
_WRITE_EVERY = 0.1
_PIPE_BYTES = 4096
"""A write of at most so many is not mixed with another worker's."""
_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}
_logger = logging.getLogger("byways")


def log(event: str, level: str = "info", **facts: Any) -> None:
    if not _logger.handlers:
        _write_as_json(_logger, _logger.level or logging.INFO)
    if _logger.isEnabledFor(_LEVELS[level]):
        # `Logger.log` would search the stack for its caller, which is always this line.
        record = _logger.makeRecord(_logger.name, _LEVELS[level], "", 0, event, (), None)
        record.facts = facts
        _logger.handle(record)


def log_failure(event: str, error: BaseException, **facts: Any) -> None:
    log(event, level="error", **_describe(error), **facts)


def adopt(*names: str) -> None:
    """Write other libraries' warnings here too, since a client can cause them at will."""
    for name in names:
        _write_as_json(logging.getLogger(name), logging.WARNING)


def flush() -> None:
    for handler in _logger.handlers:
        handler.flush()


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        facts = getattr(record, "facts", None)
        event = record.msg
        if facts is None:
            event = "library"
            facts = {"logger": record.name, "message": record.getMessage().partition("\n")[0]}
            if record.exc_info and record.exc_info[1]:
                facts |= _describe(record.exc_info[1])
        line = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "event": event,
            **facts,
            "worker": record.process,
        }
        return orjson.dumps(line).decode()


class _BatchHandler(logging.Handler):
    """Never blocks: if nothing reads the log, its oldest lines are dropped.

    A `QueueListener` would wake its thread, and take the GIL, for every request.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(JsonFormatter())
        self._waiting: deque[str] = deque(maxlen=_MOST_WAITING)
        self._writing = threading.Lock()
        threading.Thread(target=self._keep_writing, name="log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._waiting.append(self.format(record))
        except Exception:
            self.handleError(record)

    def flush(self) -> None:
        """Write what is waiting, unless that takes more than a second."""
        with suppress(RuntimeError):  # some Pythons start no thread at exit
            thread = threading.Thread(target=self._write_waiting, daemon=True)
            thread.start()
            thread.join(1)

    def _keep_writing(self) -> None:
        while True:
            time.sleep(_WRITE_EVERY)
            self._write_waiting()

    def _write_waiting(self) -> None:
        with self._writing, suppress(OSError):
            lines = b""
            while self._waiting:
                line = f"{self._waiting.popleft()}\n".encode()
                if len(lines) + len(line) > _PIPE_BYTES:
                    os.write(2, lines)
                    lines = b""
                lines += line
            if lines:
                os.write(2, lines)


@cache
def _handler() -> _BatchHandler:
    return _BatchHandler()


def _write_as_json(logger: logging.Logger, level: int) -> None:
    logger.addHandler(_handler())
    logger.setLevel(level)
    logger.propagate = False


def _describe(error: BaseException) -> dict[str, Any]:
    """Where it was raised, and not its message, which may quote the request."""
    frames = traceback.extract_tb(error.__traceback__)[-12:]
    return {
        "error": type(error).__name__,
        "frames": [f"{frame.filename}:{frame.lineno}" for frame in frames],
    }
