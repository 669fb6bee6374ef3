"""A route for each query of the table: it checks the request, picks a queue, and encodes."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.types import Receive, Scope, Send

from app.bodies import decode, read_body, within_limit
from app.downloads import MEDIA_TYPES, download
from app.encoding import encode_in_pieces
from app.errors import STATUS, error_reply
from app.queues import Queues, making_amends, out_of_memory
from app.service import Service
from byways.api.fields import fields_of
from byways.api.query import Query, Workload
from byways.api.replies import Reply
from byways.api.table import QUERIES
from byways.errors import BywaysError, RequestError
from byways.index import answer, checked
from byways.queries.dataset import Dataset
from byways.queries.timing import is_timed

_SMALL_BODY = 1024
_SHORT_LENGTH = 4
"""Digits."""
_MOST_NUMBERS = 16
"""More than any parameter takes. A URL may be long, and is read on the event loop."""
_POLL = 0.1


class _Responder:
    """Plain ASGI. It answers instant requests on the event loop, and all others in a thread."""

    def __init__(self, query: Query[..., Any], service: Service, queues: Queues) -> None:
        self._query = query
        self._service = service
        self._queues = queues
        self._media_type = MEDIA_TYPES["geojson"] if query.verb == "GET" else "application/json"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["route"] = self._query  # for the metrics and the log
        try:
            response = await self._when_possible(Request(scope, receive))
        except BywaysError as error:
            response = error_reply(STATUS[type(error)], error)
        except MemoryError:
            response = error_reply(503, out_of_memory())
        await response(scope, receive, send)

    async def _when_possible(self, http: Request) -> Response:
        body = await self._read(http) if self._query.verb == "POST" else b""
        was_ready = self._service.is_ready
        try:
            return await self._respond(body, http)
        except RequestError as error:
            if was_ready or error.code != "layer_not_built":
                raise
        # The demo serves its first layers while it builds the rest.
        while not self._service.is_ready:
            await asyncio.sleep(_POLL)
        return await self._respond(body, http)

    async def _read(self, http: Request) -> bytes:
        if len(http.headers.get("content-length", "")) > _SHORT_LENGTH:
            self._queues.large.check()  # before its body takes any memory
        return await read_body(http, self._service.settings.body_bytes)

    async def _respond(self, body: bytes, http: Request) -> Response:
        if len(body) > _SMALL_BODY:  # which is parsed in its thread, and so only if there is room
            return await self._queues.large.run(partial(self._whole, body, http), http.receive)
        data, request = self._checked(body, http)
        workload = self._query.workload(request)
        if workload is Workload.INSTANT and self._service.is_ready and _is_ready(data, request):
            return self._answer(data, request, body, http)
        queue = self._queues.large if workload is Workload.LARGE else self._queues.small
        return await queue.run(partial(self._answer, data, request, body, http), http.receive)

    def _whole(self, body: bytes, http: Request) -> Response:
        with making_amends():
            data, request = self._checked(body, http)
        return self._answer(data, request, body, http)

    def _checked(self, body: bytes, http: Request) -> tuple[Dataset, dict[str, Any]]:
        if self._query.verb == "POST":
            given = decode(body, self._service.settings.nesting)
        else:
            given = {
                name: text if name == "profile" else _parsed(text)
                for name, text in http.query_params.items()
                if name in fields_of(self._query.request)
            }
        data = self._service.dataset(given.get("profile") if isinstance(given, dict) else None)
        return data, checked(data, self._query, given)

    def _answer(
        self, data: Dataset, request: dict[str, Any], body: bytes, http: Request
    ) -> Response:
        query = self._query
        most_bytes = self._service.settings.reply_bytes
        encode: Callable[[Reply], bytes] = Reply.to_json
        if len(body) > _SMALL_BODY or query.workload(request) is Workload.LARGE:
            encode = partial(encode_in_pieces, most_bytes=most_bytes)
        if query.is_download:
            ask = partial(answer, data, query, request)
            reply = download(ask, encode, _edition(data, request), body, http.headers)
        else:
            reply = Response(encode(answer(data, query, request)), media_type=self._media_type)
        return within_limit(reply, most_bytes)


def _edition(data: Dataset, request: dict[str, Any]) -> str:
    """What a download depends on beside its request: the generation, and the clock."""
    return f"{data.name} {data.expiry} {data.weight_set(request).key if is_timed(request) else ''}"


def _is_ready(data: Dataset, request: dict[str, Any]) -> bool:
    """Whether a customization at hand will answer."""
    if request.get("method", "auto") not in ("auto", "cch"):
        return False
    weight_set = data.known_weight_set(request)
    return weight_set is not None and data.engines.is_ready(weight_set)


def _parsed(text: str) -> object:
    """A flag, a number, or several parted by commas. Other text is for the checks to refuse."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if "," in text:
        return list(map(_parsed, text.split(",", _MOST_NUMBERS)[:_MOST_NUMBERS]))
    try:
        return float(text)
    except ValueError:
        return text


def query_router(service: Service, queues: Queues) -> APIRouter:
    router = APIRouter()
    for query in QUERIES.values():
        endpoint: Any = _Responder(query, service, queues)
        router.add_route(query.path, endpoint, [query.verb], query.name)
    return router
