"""Two changes to uvicorn's HTTP: URLs past 64 kB, and a reply's head and body in one write."""

import asyncio
from typing import Any
from urllib.parse import unquote

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

URL_BYTES = 1 << 20
_PARSER_BYTES = 2**16 - 1


class _Joining:
    """A transport that keeps a reply's head until its body comes.

    A proxy can ask another replica if this one dies before a reply, but not between the two.
    """

    def __init__(self, transport: asyncio.Transport, loop: asyncio.AbstractEventLoop) -> None:
        self._transport, self._loop, self._head = transport, loop, b""
        self.is_closing = transport.is_closing

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if self._head:
            parts, self._head = (self._head, data), b""
            self._transport.writelines(parts)
        elif data[:9] == b"HTTP/1.1 " and data[-4:] == b"\r\n\r\n":
            self._head = data
            self._loop.call_soon(self._flush)  # some replies have no body
        else:
            self._transport.write(data)

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def _flush(self) -> None:
        if self._head and not self.is_closing():
            self.write(b"")


class Protocol(HttpToolsProtocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.transport = _Joining(transport, self.loop)  # type: ignore[assignment]

    def on_url(self, url: bytes) -> None:
        super().on_url(url)
        if len(self.url) > URL_BYTES:
            raise ValueError("the URL is too long")  # which uvicorn answers with a 400

    def on_headers_complete(self) -> None:
        """The parser sees a stand-in, which is replaced before the request's task can start."""
        if len(self.url) <= _PARSER_BYTES:
            return super().on_headers_complete()
        path, _, query = self.url.partition(b"?")
        decoded, self.url = unquote(path.decode("ascii")), b"/"
        super().on_headers_complete()
        self.scope["path"] = self.root_path + decoded
        self.scope["raw_path"] = self.root_path.encode("ascii") + path
        self.scope["query_string"] = query
