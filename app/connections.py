"""What clients may hold of a worker: its connections, its time and its memory.

An ASGI application sees a request only once its head has come, and loses sight of a reply once it
is written. So these limits are kept at the transport, which `protocol.py` tells of each request.
"""

import asyncio
import socket
from collections import OrderedDict, deque
from contextlib import suppress
from functools import cache
from http import HTTPStatus
from time import monotonic
from typing import Any, NamedTuple

import orjson

from app.logs import log
from app.settings import Settings

FREE_BYTES = 32 << 10
"""A connection may always hold so many, so that a full buffer stops no small request."""
_SWEEP_SECONDS = 0.25
_LAG_WHEN_FULL = 1.0
"""Seconds. A client that is further behind gives up its memory to one that needs it."""
_LAG_WHEN_STOPPING = 5.0
_UNSENT_BYTES = 128 << 10
"""What the system may take of a reply before it can send it. It would take megabytes."""


class Refusal(NamedTuple):
    limit: str
    status: int
    code: str
    message: str


_TOO_SLOW = Refusal("client_seconds", 408, "too_slow", "the request came too slowly")
_TOO_MANY = Refusal("connections", 503, "overloaded", "too many connections are open; try again")
_NO_ROOM = Refusal("buffer_bytes", 503, "overloaded", "the server's buffers are full; try again")


class Connections:
    """All of one worker's. At a limit, those that keep it waiting make way for the others."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.waiting: OrderedDict[Connection, None] = OrderedDict()
        """Those on which it is the client's turn, the longest silent first."""
        self._open: set[Connection] = set()
        self._held: dict[Connection, int] = {}
        """The bytes of those that hold more than is free."""
        self._total = 0
        self._outsize: Connection | None = None
        """One may go past `buffer_bytes`, so that any request or reply within its limit can."""
        self._most_lag = settings.client_seconds
        self._is_sweeping = False

    def add(self, connection: "Connection") -> None:
        self._open.add(connection)
        self.waiting[connection] = None
        if len(self._open) > self.settings.connections:
            next(iter(self.waiting)).refuse(_TOO_MANY)
        if not self._is_sweeping:
            self._is_sweeping = True
            asyncio.get_running_loop().call_later(_SWEEP_SECONDS, self._sweep)

    def remove(self, connection: "Connection") -> None:
        self._open.discard(connection)
        self.waiting.pop(connection, None)
        self.release(connection)

    def reserve(self, connection: "Connection", size: int) -> bool:
        """Let a connection hold `size` bytes in all, if there is room or room can be made."""
        if connection is self._outsize:
            return size <= self._outsize_bytes()
        if not self._fits(connection, size):
            self._make_room(connection, size)
        if self._fits(connection, size):
            self._total += size - self._held.get(connection, 0)
            self._held[connection] = size
            return True
        if self._outsize is None and size <= self._outsize_bytes():
            self.release(connection)
            self._outsize = connection
            return True
        return False

    def release(self, connection: "Connection") -> None:
        self._total -= self._held.pop(connection, 0)
        if connection is self._outsize:
            self._outsize = None

    def hurry(self) -> None:
        """The worker is stopping, and should not wait long for a stalled client."""
        self._most_lag = min(self._most_lag, _LAG_WHEN_STOPPING)

    def _fits(self, connection: "Connection", size: int) -> bool:
        return self._total - self._held.get(connection, 0) + size <= self.settings.buffer_bytes

    def _outsize_bytes(self) -> int:
        return self.settings.body_bytes + self.settings.reply_bytes + self.settings.buffer_bytes

    def _make_room(self, connection: "Connection", size: int) -> None:
        others = [each for each in (*self._held, self._outsize) if each and each is not connection]
        lags = {each: each.lag() for each in others}
        for other in sorted(lags, key=lags.__getitem__, reverse=True):
            if lags[other] < _LAG_WHEN_FULL or self._fits(connection, size):
                return
            other.refuse(_NO_ROOM)

    def _sweep(self) -> None:
        """One timer for all costs less than one for each request."""
        for connection in list(self.waiting):
            if connection.lag() > self._most_lag:
                connection.refuse(_TOO_SLOW)
        self._is_sweeping = bool(self._open)
        if self._is_sweeping:
            asyncio.get_running_loop().call_later(_SWEEP_SECONDS, self._sweep)


class Connection:
    """A transport that keeps count of what it holds, and of its client's pace.

    It also keeps a reply's head until its body comes. A proxy can ask another replica if this one
    dies before a reply, but not between the two.
    """

    def __init__(self, transport: asyncio.Transport, connections: Connections) -> None:
        self._transport = transport
        self._all = connections
        self.is_closing = transport.is_closing
        self.unanswered: deque[int] = deque()
        """The sizes of the whole requests that have no reply yet."""
        self._is_arriving = False
        self._is_answered_early = False
        self._arrived = 0
        self._kept = 0
        self._head = b""
        self._is_mid_reply = False
        self._unread = 0
        self._pinned = 0
        """The whole size of the replies that are partly unread, since none is freed in part."""
        self._is_reserved = False
        self._is_gone = False
        self._paced_until = monotonic()
        """The moment up to which the client has moved enough bytes."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def request_began(self) -> None:
        self._is_arriving = True
        if not self._unread:
            self._paced_until = monotonic()

    def received(self, size: int) -> None:
        """Count part of a request. What follows an early reply is dropped, and buys no time."""
        if not self._is_answered_early:
            self._arrived += size

    def request_ended(self) -> None:
        self._is_arriving = False
        if self._is_answered_early:
            self._is_answered_early = False
            return
        self.unanswered.append(self._arrived)
        self._arrived = 0
        if not self._unread:
            self._all.waiting.pop(self, None)

    def read_ended(self, size: int, unparsed: int) -> None:
        """Settle one read of `size` bytes. The parser has kept `unparsed` bytes to itself."""
        if self._is_arriving and not self._is_answered_early:
            self._credit(size)
        if not self._reserve(unparsed):
            self.refuse(_NO_ROOM)

    def reply_ended(self, kept: int) -> None:
        """The server still has `kept` bytes of the request, until the next one replaces them."""
        self._flush()  # some replies have no body
        if self._is_gone:
            return
        self._is_mid_reply = False
        self._kept = kept
        if self.unanswered:
            self.unanswered.popleft()
        else:
            self._is_answered_early = True
            self._arrived = 0
        if self._is_reserved:
            self._reserve()
        if not self.unanswered:
            self._wait_for_client()

    def lag(self) -> float:
        """By how many seconds the client is behind the least pace. None counts while we work."""
        if self._unread:
            self._note_reading()
        return monotonic() - self._paced_until if self in self._all.waiting else 0.0

    def write(self, data: bytes) -> None:
        if self.is_closing():
            return
        if data.startswith(b"HTTP/1.1 ") and not (self._head or self._is_mid_reply):
            if data.startswith(b"HTTP/1.1 100 "):
                self._transport.write(data)
            else:
                self._head = data
            return
        if self._unread:
            self._note_reading()
        if not self._reserve(len(data)):
            self.refuse(_NO_ROOM)
            return
        if len(data) > _UNSENT_BYTES:
            self._limit_unsent()
        head = self._head
        self._head = b""
        self._is_mid_reply = True
        self._transport.writelines((head, data) if head and data else (head or data,))
        if unread := self._transport.get_write_buffer_size():
            self._unread = unread
            self._pinned += len(head) + len(data)
            self._wait_for_client()

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def refuse(self, refusal: Refusal) -> None:
        """Close at once, with a reply if the client could take it for the one that it awaits."""
        is_due = (self._is_arriving and not self._is_answered_early) or len(self.unanswered) == 1
        is_idle = not (self._is_arriving or self.unanswered or self._unread)
        is_told = is_due or (is_idle and refusal is _TOO_MANY)
        if is_told and not (self._unread or self._is_mid_reply or self.is_closing()):
            self._transport.write(_reply(refusal))
            self._transport.close()
        else:
            self._transport.abort()
        if self._all.settings.log_requests and (is_told or not is_idle):
            log("dropped", level="warning", limit=refusal.limit)
        self.lost()

    def lost(self) -> None:
        self._is_gone = True
        self._all.remove(self)

    def _flush(self) -> None:
        if self._head:
            self.write(b"")

    def _reserve(self, more: int = 0) -> bool:
        size = self._kept + self._arrived + sum(self.unanswered) + self._pinned + more
        if size > FREE_BYTES:
            self._is_reserved = True
            return self._all.reserve(self, size)
        if self._is_reserved:
            self._is_reserved = False
            self._all.release(self)
        return True

    def _wait_for_client(self) -> None:
        if self not in self._all.waiting:
            self._paced_until = monotonic()
            self._all.waiting[self] = None

    def _credit(self, size: int) -> None:
        """No time is saved up, so a quick start does not pay for a long stall."""
        earned = size / self._all.settings.client_bytes_per_second
        self._paced_until = min(self._paced_until + earned, monotonic())
        if self in self._all.waiting:
            self._all.waiting.move_to_end(self)

    def _note_reading(self) -> None:
        unread = self._transport.get_write_buffer_size()
        if unread < self._unread:
            self._credit(self._unread - unread)
        self._unread = unread
        if not unread:
            self._pinned = 0
            self._reserve()
            if self.unanswered:
                self._all.waiting.pop(self, None)

    def _limit_unsent(self) -> None:
        """This also lets a slow reader's progress show in small steps."""
        with suppress(AttributeError, OSError):  # not every system has the option
            option = socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT
            self._transport.get_extra_info("socket").setsockopt(*option, _UNSENT_BYTES)


@cache
def _reply(refusal: Refusal) -> bytes:
    body = orjson.dumps({"error": {"code": refusal.code, "message": refusal.message}})
    lines = [
        f"HTTP/1.1 {refusal.status} {HTTPStatus(refusal.status).phrase}",
        "content-type: application/json",
        f"content-length: {len(body)}",
        "connection: close",
    ]
    if refusal.status == HTTPStatus.SERVICE_UNAVAILABLE:
        lines.append("retry-after: 1")
    return "\r\n".join([*lines, "", ""]).encode() + body
