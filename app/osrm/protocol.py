"""Let uvicorn take the URL of a large table. Its own parser stops at 64 kB."""

from urllib.parse import unquote

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

URL_BYTES = 1 << 20
_PARSER_BYTES = 2**16 - 1


class LongUrlProtocol(HttpToolsProtocol):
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
