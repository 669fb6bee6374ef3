"""uvicorn's HTTP, with limits on clients and with URLs past 64 kB.

uvicorn has no setting for the size of a head with its quick parser, nor for the time that a client
takes. Its `limit_concurrency` closes no stalled connection, and refuses health checks too.
"""

import asyncio
from typing import Any, NoReturn
from urllib.parse import unquote

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.connections import Connection, Connections, Refusal
from app.shedding import ON_SHED, Shedder

URL_BYTES = 1 << 20
_PARSER_URL_BYTES = 2**16 - 1
_URL_COPIES = 3
"""As it came, and as the raw and the decoded path."""
_MOST_HEADERS = 200
_MOST_PIPELINED = 128
_REQUEST_OVERHEAD, _HEADER_OVERHEAD = 3000, 150
"""About how many bytes the objects take that stand for each."""

_LONG_HEAD = Refusal("header_bytes", 431, "too_large", "the headers are too long, or too many")
_DEEP_PIPELINE = Refusal("pipeline", 503, "overloaded", "too many requests were sent ahead")


class Protocol(HttpToolsProtocol):
    """The methods named `on_*` are the parser's callbacks, but for `on_response_complete`."""

    def __init__(self, connections: Connections, shedder: Shedder, **options: Any) -> None:
        super().__init__(**options)
        self._all = connections
        self._shedder = shedder
        self._refusal: bytes | None = None
        """The reply to the request that is being read, if it is shed."""
        self._most_header_bytes = connections.settings.header_bytes
        self._header_bytes = 0
        self._unparsed = 0
        """The parser says nothing of a header until it ends, so these bytes may be one."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._connection = Connection(transport, self._all)
        self.transport = self._connection  # type: ignore[assignment]
        self._all.add(self._connection)

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._connection.lost()

    def data_received(self, data: bytes) -> None:
        self._unparsed += len(data)
        super().data_received(data)
        if self._connection.is_closing():
            return
        if self._unparsed > self._most_header_bytes:
            self._connection.refuse(_LONG_HEAD)
        else:
            self._connection.read_ended(len(data), self._unparsed)

    def pause_writing(self) -> None:
        """Never, since a reply that waited in its task would not be counted."""

    def shutdown(self) -> None:
        self._all.hurry()
        super().shutdown()

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._header_bytes = 0
        if len(self._connection.unanswered) >= _MOST_PIPELINED:
            self._stop_parsing(_DEEP_PIPELINE)
        self._connection.request_began()

    def on_url(self, url: bytes) -> None:
        super().on_url(url)
        self._unparsed = 0
        self._connection.received(_URL_COPIES * len(url))
        if len(self.url) > URL_BYTES:
            raise ValueError("the URL is too long")  # which uvicorn answers with a 400

    def on_header(self, name: bytes, value: bytes) -> None:
        super().on_header(name, value)
        size = len(name) + len(value)
        self._unparsed = 0
        self._header_bytes += size
        self._connection.received(size + _HEADER_OVERHEAD)
        if self._header_bytes > self._most_header_bytes or len(self.headers) > _MOST_HEADERS:
            self._stop_parsing(_LONG_HEAD)

    def on_headers_complete(self) -> None:
        self._connection.received(_REQUEST_OVERHEAD)
        if self._may_be_shed():
            self._refusal = self._shedder.refusal(self.url, self.app_state.get(ON_SHED))
        if self._refusal is not None:
            return None
        if len(self.url) <= _PARSER_URL_BYTES:
            return super().on_headers_complete()
        # The parser sees a stand-in, which is replaced before the request's task can start.
        path, _, query = self.url.partition(b"?")
        decoded = unquote(path.decode("ascii"))
        self.url = b"/"
        super().on_headers_complete()
        self.scope["path"] = self.root_path + decoded
        self.scope["raw_path"] = self.root_path.encode("ascii") + path
        self.scope["query_string"] = query

    def on_body(self, body: bytes) -> None:
        if self._refusal is None:
            super().on_body(body)
        self._unparsed = 0
        self._connection.received(len(body))

    def on_message_complete(self) -> None:
        self._unparsed = 0
        if self._refusal is None:
            super().on_message_complete()
        self._connection.request_ended()
        if self._refusal is not None:
            self._send_refusal(self._refusal)

    def on_response_complete(self) -> None:
        head = _URL_COPIES * len(self.url) + self._header_bytes
        self._connection.reply_ended(kept=head + len(self.cycle.body))
        super().on_response_complete()

    def _may_be_shed(self) -> bool:
        """Not if an earlier reply is still to come, or this one must wait or have no body."""
        is_next = not self._connection.unanswered
        is_plain = not self.expect_100_continue and not self.parser.should_upgrade()
        return is_next and is_plain and self.parser.get_method() != b"HEAD"

    def _send_refusal(self, refusal: bytes) -> None:
        self._refusal = None
        self._connection.write(refusal)
        self._connection.reply_ended(kept=_URL_COPIES * len(self.url) + self._header_bytes)
        if not self.parser.should_keep_alive():
            self._connection.close()

    def _stop_parsing(self, refusal: Refusal) -> NoReturn:
        self._connection.refuse(refusal)
        raise ValueError(refusal.message)
