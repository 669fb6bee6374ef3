"""What every request passes through: its id, its API key, the metrics and the log."""

import hmac
import itertools
import re
import secrets
import time
from collections.abc import Awaitable

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.errors import error_reply
from app.logs import log, log_failure
from app.metrics import Metrics
from app.osrm.replies import is_osrm, refusal
from app.settings import Settings, key_hash
from byways.errors import BywaysError

_GIVEN_ID = re.compile(rb"[\w-]{1,64}")
_OPEN = re.compile(r"/(health|ready|docs|openapi\.json|web/.*|)")
"""The pages hold no data, and ask for a key themselves."""
_METHODS = {"GET", "HEAD", "POST", "OPTIONS"}


class Observer:
    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics) -> None:
        self._app = app
        self._logs = settings.log_requests
        self._metrics = metrics
        self._ids = map(f"{secrets.token_hex(6)}-%x".encode().__mod__, itertools.count())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        status = 0
        label = b""
        for name, value in scope["headers"]:
            if name == b"x-request-id" and _GIVEN_ID.fullmatch(value):
                label = value
        label = label or next(self._ids)

        def sending(message: Message) -> Awaitable[None]:
            nonlocal status
            if not status:
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", label)]
            return send(message)

        try:
            await self._app(scope, receive, sending)
        except Exception as error:
            log_failure("failed", error, id=label.decode())
            if not status:
                failure = BywaysError(
                    "the server failed; its log has this request's id", code="internal"
                )
                reply = refusal(failure) if is_osrm(scope) else error_reply(500, failure)
                await reply(scope, receive, sending)
        # The route's pattern, since a path may hold coordinates.
        route = getattr(scope.get("route"), "path", "other")
        seconds = time.perf_counter() - started
        self._metrics.answered(route, status, seconds)
        if self._logs:
            method = scope["method"] if scope["method"] in _METHODS else "other"
            log(
                "request",
                id=label.decode(),
                method=method,
                route=route,
                status=status,
                ms=round(seconds * 1e3, 3),
            )


class KeyCheck:
    def __init__(self, app: ASGIApp, key_hashes: list[str]) -> None:
        self._app = app
        self._hashes = key_hashes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        if scope["type"] != "http" or _OPEN.fullmatch(path) or self.has_key(scope):
            return await self._app(scope, receive, send)
        message = 'this server needs an API key: "Authorization: Bearer KEY"'
        if _given_key(scope):
            message = "this server does not know the API key that was sent"
        error = BywaysError(message, code="unauthorized")
        await error_reply(401, error, {"WWW-Authenticate": "Bearer"})(scope, receive, send)

    def has_key(self, scope: Scope) -> bool:
        """Hashes are of one length, and all are compared, so the time tells nothing of a key."""
        given = key_hash(_given_key(scope))
        return sum(hmac.compare_digest(given, known) for known in self._hashes) > 0


def _given_key(scope: Scope) -> bytes:
    """Empty if the request has none."""
    headers: dict[bytes, bytes] = dict(scope["headers"])
    scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
    return token.strip() if scheme.lower() == b"bearer" else headers.get(b"x-api-key", b"")
