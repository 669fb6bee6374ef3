"""The POST routes. Each parses JSON, calls the library's method of its name, and encodes."""

import asyncio
from collections.abc import Callable, Coroutine
from concurrent.futures import Executor
from typing import Annotated, Any, NamedTuple

import orjson
from fastapi import APIRouter, Body, Request, Response
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect

from app import schemas
from app.errors import STATUS
from app.service import BODY_BYTES, Service
from byways.errors import LimitError, NoRouteError, RequestError
from byways.request.values import fields
from byways.selfcheck.samples import sample_requests

_SMALL_BODY = 1024


class Query(NamedTuple):
    name: str
    summary: str
    request: Any
    reply: Any
    can_be_quick: bool = False
    """Whether a small request for the default weights takes less time than a thread would add."""
    needs_route: bool = False


QUERIES = (
    Query("route", "The cheapest route", schemas.RouteRequest, schemas.RouteReply, True, True),
    Query("matrix", "Totals from many to many", schemas.MatrixRequest, schemas.MatrixReply),
    Query("distance", "Costs of pairs", schemas.DistanceRequest, schemas.DistanceReply, True),
    Query("snap", "The nearest roads", schemas.SnapRequest, schemas.SnapReply, True),
    Query("dps", "A distance-preserving subgraph", schemas.DpsRequest, schemas.DpsReply),
    Query("roam", "A detour through an area", schemas.RoamRequest, schemas.RoamReply, False, True),
)


class _Responder:
    """Answers quick requests on the event loop, and all others in a thread."""

    def __init__(self, query: Query, service: Service, threads: Executor) -> None:
        self._query, self._service, self._threads = query, service, threads
        self._fields = dict.fromkeys(query.request.__annotations__)
        self._required = [name for name in self._fields if name in query.request.__required_keys__]

    async def respond(self, request: Request) -> Response:
        body = await _read_body(request)
        arguments = self._parse(body)
        if self._query.can_be_quick and len(body) <= _SMALL_BODY and _is_plain(arguments):
            reply = self._answer(arguments)
        else:
            loop = asyncio.get_running_loop()
            reply = await loop.run_in_executor(self._threads, self._answer, arguments)
        return Response(reply, media_type="application/json")

    def _parse(self, body: bytes) -> dict[str, Any]:
        try:
            return fields(orjson.loads(body), "", self._fields, self._required)
        except orjson.JSONDecodeError as error:
            raise RequestError(
                f"is not valid JSON: {error}", field="body", code="invalid_json"
            ) from None

    def _answer(self, arguments: dict[str, Any]) -> bytes:
        index = self._service.index(arguments.get("profile"))
        return getattr(index, self._query.name)(**arguments).to_json()


def _is_plain(arguments: dict[str, Any]) -> bool:
    searches = "weights" in arguments or "avoid" in arguments
    return not searches and arguments.get("method") in (None, "auto", "cch")


async def _read_body(request: Request) -> bytes:
    chunks, size = [], 0
    try:
        async for chunk in request.stream():
            chunks.append(chunk)
            size += len(chunk)
            if size > BODY_BYTES:
                raise LimitError(f"is past the limit of {BODY_BYTES:,} bytes", field="body")
    except ClientDisconnect:
        raise RequestError("was cut short", field="body") from None
    return b"".join(chunks).removeprefix(b"\xef\xbb\xbf")


def query_router(service: Service, threads: Executor) -> APIRouter:
    responders = {query.name: _Responder(query, service, threads) for query in QUERIES}

    class LibraryRoute(APIRoute):
        """Takes its OpenAPI entry from the endpoint's types, and leaves checks to the library."""

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            return responders[self.name].respond

    router = APIRouter(route_class=LibraryRoute, tags=["Queries"])
    samples = sample_requests(service.datasets[0].layer)
    for query in QUERIES:
        statuses = [
            code for kind, code in STATUS.items() if query.needs_route or kind is not NoRouteError
        ]
        router.add_api_route(
            f"/{query.name}",
            _signature(query, samples[query.name]),
            methods=["POST"],
            name=query.name,
            operation_id=query.name,
            summary=query.summary,
            response_model=query.reply,
            responses={code: {"model": schemas.ErrorReply} for code in statuses},
        )
    return router


def _signature(query: Query, example: dict[str, Any]) -> Callable[..., None]:
    """An endpoint that is read for its annotation, and never called."""

    def endpoint(body: Any) -> None: ...

    endpoint.__annotations__["body"] = Annotated[query.request, Body(examples=[example])]
    return endpoint
