"""A route for each query of the table: it checks the request, picks a queue, and encodes."""

from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from app.bodies import decode, read_body, within_limit
from app.downloads import MEDIA_TYPES, download
from app.queues import Queues
from app.service import Service
from byways.api.fields import fields_of
from byways.api.query import Query, Workload
from byways.api.table import QUERIES
from byways.index import answer, checked
from byways.queries.dataset import Dataset
from byways.queries.road_network import stated_in

_SMALL_BODY = 1024
_SHORT_LENGTH = 4
"""Digits."""


class _Responder:
    """Answers instant requests on the event loop, and all others in a thread."""

    def __init__(self, query: Query[..., Any], service: Service, queues: Queues) -> None:
        self._query = query
        self._service = service
        self._queues = queues
        self._media_type = MEDIA_TYPES["geojson"] if query.verb == "GET" else "application/json"

    async def post(self, http: Request) -> Response:
        settings = self._service.settings
        if len(http.headers.get("content-length", "")) > _SHORT_LENGTH:
            self._queues.large.check()  # before its body takes any memory
        body = await read_body(http, settings.body_bytes)
        if len(body) <= _SMALL_BODY:
            return await self._respond(decode(body, settings.nesting), body, http)

        def parse_and_answer() -> Response:
            """A long body is parsed in its thread, and so only if there is room."""
            return self._answer(*self._checked(decode(body, settings.nesting)), body, http)

        return await self._queues.large.run(parse_and_answer)

    async def get(self, http: Request) -> Response:
        given = {
            name: text if name == "profile" else _numbers(text)
            for name, text in http.query_params.items()
            if name in fields_of(self._query.request)
        }
        return await self._respond(given, b"", http)

    async def _respond(self, given: object, body: bytes, http: Request) -> Response:
        data, request = self._checked(given)
        workload = self._query.workload(request)
        if workload is Workload.INSTANT and _is_ready(data, request):
            return self._answer(data, request, body, http)
        queue = self._queues.large if workload is Workload.LARGE else self._queues.small
        return await queue.run(partial(self._answer, data, request, body, http))

    def _checked(self, given: object) -> tuple[Dataset, dict[str, Any]]:
        data = self._service.dataset(given.get("profile") if isinstance(given, dict) else None)
        return data, checked(data, self._query, given)

    def _answer(
        self, data: Dataset, request: dict[str, Any], body: bytes, http: Request
    ) -> Response:
        query = self._query
        if query.is_download:
            reply = download(partial(answer, data, query, request), data.name, body, http.headers)
        else:
            reply = Response(answer(data, query, request).to_json(), media_type=self._media_type)
        return within_limit(reply, self._service.settings.reply_bytes)


def _is_ready(data: Dataset, request: dict[str, Any]) -> bool:
    """Whether a customization at hand will answer.

    An area's roads take a search to find, so weights that need one are not worked out here.
    """
    if request.get("method", "auto") not in ("auto", "cch"):
        return False
    prepared = data.profiles.get(request.get("profile", ""), {})
    if "areas" in request.get("avoid", ()) or (
        "areas" in prepared.get("avoid", ()) and stated_in(request)
    ):
        return False
    return data.engines.is_ready(data.weight_set(request))


def _numbers(text: str) -> object:
    """One, or several parted by commas. Text that is no number is left for the checks to refuse."""
    if "," in text:
        return list(map(_numbers, text.split(",")))
    try:
        return float(text)
    except ValueError:
        return text


class _PlainRoute(APIRoute):
    """Hands its endpoint the request as it is, which spares FastAPI's solving of dependencies."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def query_router(service: Service, queues: Queues) -> APIRouter:
    router = APIRouter(route_class=_PlainRoute)
    for query in QUERIES.values():
        responder = _Responder(query, service, queues)
        respond = responder.get if query.verb == "GET" else responder.post
        router.add_api_route(query.path, respond, methods=[query.verb], name=query.name)
    return router
