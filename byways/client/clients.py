"""`Client` and `AsyncClient`, which differ only in how they wait."""

import time
from typing import Any, Generic, Self, TypeVar

import anyio
import httpx

from byways.api.info import Info
from byways.api.query import Awaiting, Later, Query
from byways.api.table import Queries
from byways.client.exchange import Exchange

_Http = TypeVar("_Http", httpx.Client, httpx.AsyncClient)


class _Remote(Queries, Generic[_Http]):
    _http_class: type[_Http]

    def __init__(
        self,
        url: str,
        *,
        api_key: str | None = None,
        timeout: float | httpx.Timeout | None = 60.0,
        retries: int = 3,
        **options: Any,
    ) -> None:
        """`timeout` is the seconds that each try may wait for the server. `options` go to httpx."""
        if not url.lower().startswith(("http://", "https://")):
            raise ValueError(f"the URL must begin with http:// or https://, unlike {url!r}")
        self._retries = retries
        self._http: _Http = self._http_class(base_url=url, timeout=timeout, **options)
        if api_key is not None:
            self._http.headers["Authorization"] = f"Bearer {api_key.strip()}"

    def __repr__(self) -> str:
        return f"<byways.{type(self).__name__} {self._http.base_url.copy_with(userinfo=b'')}>"

    def _ask(self, query: Query[..., Any], arguments: dict[str, Any]) -> Any:
        """The server checks the request, so that it may be newer than its client."""
        return self._run(Exchange(query.verb, query.path, arguments, query.reply, self._retries))

    def _ask_info(self, profile: str | None) -> Any:
        return self._run(Exchange("GET", "/info", {"profile": profile}, Info, self._retries))

    def _run(self, exchange: Exchange) -> Any:
        raise NotImplementedError


class Client(_Remote[httpx.Client]):
    """A server, with the methods, replies and errors of an `Index`. Threads may share it."""

    _http_class = httpx.Client

    def info(self, *, profile: str | None = None) -> Info:
        """What an index of the server holds, with the server's `profiles` and `limits`."""
        return self._ask_info(profile)

    def _run(self, exchange: Exchange) -> Any:
        while True:
            try:
                step = exchange.settle(self._http.request(**exchange.request))
            except httpx.RequestError as error:
                step = exchange.settle(error)
            if not isinstance(step, float):
                return step
            time.sleep(step)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(_Remote[httpx.AsyncClient], Awaiting):
    """As `Client`, with methods to await."""

    _http_class = httpx.AsyncClient

    def info(self, *, profile: str | None = None) -> Later[Info]:
        """What an index of the server holds, with the server's `profiles` and `limits`."""
        return self._ask_info(profile)

    async def _run(self, exchange: Exchange) -> Any:
        while True:
            try:
                step = exchange.settle(await self._http.request(**exchange.request))
            except httpx.RequestError as error:
                step = exchange.settle(error)
            if not isinstance(step, float):
                return step
            await anyio.sleep(step)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()
