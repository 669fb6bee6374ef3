"""`Client` and `AsyncClient`, which differ only in how they wait."""

import time
from collections.abc import Callable, Coroutine
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Generic,
    Literal,
    ParamSpec,
    Protocol,
    Self,
    TypeVar,
    cast,
    overload,
)

import anyio
import httpx

from byways.api import replies
from byways.client.exchange import Exchange

if TYPE_CHECKING:
    from byways.index import Index

_P = ParamSpec("_P")
_R = TypeVar("_R")
_Later = Coroutine[Any, Any, _R]
_Binary = TypeVar("_Binary", covariant=True)
_Json = TypeVar("_Json", covariant=True)
_Http = TypeVar("_Http", httpx.Client, httpx.AsyncClient)


class _Query(Generic[_P, _R]):
    """A method of both clients, with the signature of the method of `Index` that `like` gives.

    Only type checkers follow `like`, since `Index` needs numba. The server checks the keywords.
    `positional` names the arguments that may come without one.
    """

    def __init__(
        self,
        like: Callable[[], Callable[Concatenate["Index", _P], _R]],
        kind: type[replies.Reply],
        *positional: str,
        verb: str = "POST",
    ) -> None:
        self._kind, self._positional, self._verb = kind, positional, verb

    def __set_name__(self, owner: type, name: str) -> None:
        """Put a plain function in this object's place, which `help` and mocks understand."""
        path, names = "/" + name.replace("_", "/"), self._positional

        def method(client: "Client | AsyncClient", /, *given: Any, **keywords: Any) -> Any:
            arguments = dict(zip(names, given, strict=False))
            if len(given) > len(names) or arguments.keys() & keywords.keys():
                raise TypeError(f"{name}() takes ({', '.join(names)}) once each, and then keywords")
            arguments |= keywords
            return client._run(Exchange(self._verb, path, arguments, self._kind, client._retries))

        method.__name__ = method.__qualname__ = name
        method.__doc__ = f"`{self._verb} {path}`, with the arguments and reply of `Index.{name}`."
        setattr(owner, name, method)

    if TYPE_CHECKING:

        @overload
        def __get__(self, client: "Client", owner: type) -> Callable[_P, _R]: ...
        @overload
        def __get__(self, client: "AsyncClient", owner: type) -> Callable[_P, _Later[_R]]: ...
        def __get__(self, client: Any, owner: type) -> Any: ...


class _Dps(Protocol[_Binary, _Json]):
    """The overloads of `Index.dps`, which a `ParamSpec` cannot carry."""

    @overload
    def __call__(
        self,
        sources: Any,
        targets: Any = None,
        *,
        format: Literal["binary"],
        estimate: Literal[False] = False,
        **options: Any,
    ) -> _Binary: ...
    @overload
    def __call__(self, sources: Any, targets: Any = None, **options: Any) -> _Json: ...


class _Queries(Generic[_Http]):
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

    route = _Query(lambda: Index.route, replies.RouteAnswer, "locations")
    matrix = _Query(lambda: Index.matrix, replies.MatrixAnswer, "sources", "targets")
    distance = _Query(lambda: Index.distance, replies.DistanceAnswer, "pairs")
    snap = _Query(lambda: Index.snap, replies.SnapAnswer, "locations")
    dps: Any = _Query(lambda: cast(Any, Index.dps), replies.DpsAnswer, "sources", "targets")
    roam = _Query(
        lambda: Index.roam, replies.RoamAnswer, "origin", "destination", "area", "max_detour"
    )
    roam_match = _Query(lambda: Index.roam_match, replies.MatchAnswer, "riders", "drivers")
    places_nearest = _Query(
        lambda: Index.places_nearest, replies.PlacesAnswer, "location", "set", "k"
    )
    places_within = _Query(
        lambda: Index.places_within, replies.PlacesAnswer, "location", "set", "max_cost"
    )
    places_join = _Query(lambda: Index.places_join, replies.JoinAnswer, "left", "right", "k")
    places_along = _Query(
        lambda: Index.places_along,
        replies.AlongAnswer,
        "origin",
        "destination",
        "set",
        "max_detour",
    )
    isochrone = _Query(lambda: Index.isochrone, replies.IsochroneAnswer, "location", "costs")
    network = _Query(lambda: Index.network, replies.Reply, "bbox", "zoom", verb="GET")
    info = _Query(lambda: _info, replies.Reply, verb="GET")


if TYPE_CHECKING:

    def _info(index: Index, /, *, profile: str | None = None) -> replies.Reply:
        """Unlike an `Index`, a server may have several profiles to tell of."""


class Client(_Queries[httpx.Client]):
    """A server, with the methods, replies and errors of an `Index`. Threads may share it."""

    _http_class = httpx.Client
    dps: _Dps[replies.Download, replies.DpsAnswer]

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


class AsyncClient(_Queries[httpx.AsyncClient]):
    """As `Client`, with methods to await."""

    _http_class = httpx.AsyncClient
    dps: _Dps[_Later[replies.Download], _Later[replies.DpsAnswer]]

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
