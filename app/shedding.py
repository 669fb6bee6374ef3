"""Which requests a worker turns away when more come than it can answer.

A refusal through ASGI costs over half as much as a plain route, and under overload would leave
no time for answers. So `protocol.py` asks here first, and sends the refusal itself.
"""

import asyncio
import math
import re
from collections.abc import Callable
from http import HTTPStatus
from time import monotonic

from fastapi import Response

from app.errors import error_reply
from app.logs import log
from app.osrm.replies import refusal
from app.queues import OverloadedError
from app.settings import Settings

ON_SHED = "on_shed"
"""The key, in the application's lifespan state, of a function to tell how many were shed."""
_LONGEST_TURN = 0.1
"""Seconds of the event loop. The requests that came together are one turn's work."""
_ALWAYS_ADMITTED = 64
_GROWTH = 1.1
_CALM_SECONDS = 1.0
_NEVER_SHED = re.compile(rb"/(health|ready|metrics)(\?|$)")
_OSRM = re.compile(rb"/[^/]+/v[0-9]+/")


class Shedder:
    """Admits in each turn of the event loop as many requests as the last turns had time for."""

    def __init__(self, settings: Settings) -> None:
        self._logs = settings.log_requests
        error = OverloadedError("too many requests at once; try again")
        self._refusal = _as_sent(error_reply(503, error), settings)
        self._osrm_refusal = _as_sent(refusal(error), settings)
        self._allowance = math.inf
        self._busy_at = -math.inf
        self._began_at = 0.0
        self._asked = 0
        self._shed = 0

    def refusal(self, url: bytes, on_shed: Callable[[int], None] | None) -> bytes | None:
        """The whole reply to a request that is not admitted."""
        if not self._asked:
            self._begin_turn(on_shed)
        self._asked += 1
        if self._asked <= self._allowance or _NEVER_SHED.match(url):
            return None
        self._shed += 1
        return self._osrm_refusal if _OSRM.match(url) else self._refusal

    def _begin_turn(self, on_shed: Callable[[int], None] | None) -> None:
        self._began_at = monotonic()
        if self._began_at > self._busy_at + _CALM_SECONDS:
            self._allowance = math.inf
        # The second callback comes after the tasks of all the requests that are read meanwhile.
        loop = asyncio.get_running_loop()
        loop.call_soon(loop.call_soon, self._end_turn, on_shed)

    def _end_turn(self, on_shed: Callable[[int], None] | None) -> None:
        now = monotonic()
        admitted = self._asked - self._shed
        share = _LONGEST_TURN / max(now - self._began_at, 1e-9)
        if share < 1 and admitted > _ALWAYS_ADMITTED:
            self._allowance = max(admitted * share, _ALWAYS_ADMITTED)
            self._busy_at = now
        elif self._shed:
            self._allowance *= min(max(share, 1), _GROWTH)
            self._busy_at = now
        if self._shed and on_shed is not None:
            on_shed(self._shed)
        if self._shed and self._logs:
            log("shed", level="warning", requests=self._shed)
        self._asked = self._shed = 0


def _as_sent(reply: Response, settings: Settings) -> bytes:
    """It holds no data, so any page may read it of a server that some pages may call."""
    lines = [f"HTTP/1.1 {reply.status_code} {HTTPStatus(reply.status_code).phrase}"]
    lines += [f"{name}: {value}" for name, value in reply.headers.items()]
    if settings.cors_origins:
        lines += ["access-control-allow-origin: *", "access-control-expose-headers: Retry-After"]
    return "\r\n".join([*lines, "", ""]).encode() + reply.body
