"""The queries. Each route parses, calls the library's method of its name, and encodes."""

from collections.abc import Callable, Coroutine
from functools import partial
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Body, Request, Response
from fastapi import Query as Parameter
from fastapi.openapi.models import Example
from fastapi.routing import APIRoute

from app.bodies import decode, read_body, within_limit
from app.downloads import MEDIA_TYPES, download
from app.errors import STATUS
from app.queues import Queues
from app.schemas import isochrones, places, replies, requests
from app.service import Service
from byways.errors import NoRouteError
from byways.graph.zoom import FULL_ZOOM
from byways.queries.resolve.values import fields
from byways.selfcheck.samples import sample_requests

_SMALL_BODY = 1024
_SHORT_LENGTH = 4
"""Digits."""
_DOWNLOADS: dict[int | str, dict[str, Any]] = {
    200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}},
    304: {"description": "The subgraph with the ETag in `If-None-Match` is still right."},
}


class Query(NamedTuple):
    name: str
    summary: str
    request: Any
    reply: Any
    can_be_quick: bool = False
    """Whether a small request for the default weights takes less time than a thread would add."""
    needs_route: bool = False

    @property
    def path(self) -> str:
        return "/" + self.name.replace("_", "/")


QUERIES = (
    Query("route", "The cheapest route", requests.RouteRequest, replies.RouteReply, True, True),
    Query("matrix", "Totals from many to many", requests.MatrixRequest, replies.MatrixReply),
    Query("distance", "Costs of pairs", requests.DistanceRequest, replies.DistanceReply, True),
    Query("snap", "The nearest roads", requests.SnapRequest, replies.SnapReply, True),
    Query("dps", "A distance-preserving subgraph", requests.DpsRequest, replies.DpsReply),
    Query("roam", "A detour through an area", requests.RoamRequest, replies.RoamReply, False, True),
    Query("roam_match", "Drivers for riders", requests.MatchRequest, replies.MatchReply),
    Query("places_nearest", "The nearest places", places.NearestRequest, places.PlacesReply),
    Query("places_within", "Places within a cost", places.WithinRequest, places.PlacesReply),
    Query("places_join", "The closest pairs", places.JoinRequest, places.JoinReply),
    Query("places_along", "Places on the way", places.AlongRequest, places.AlongReply, False, True),
    Query("isochrone", "How far one gets", isochrones.IsochroneRequest, isochrones.IsochroneReply),
)


class _Responder:
    """Answers quick requests on the event loop, and all others in a thread."""

    def __init__(self, query: Query, service: Service, queues: Queues) -> None:
        self._query, self._service, self._queues = query, service, queues
        self._fields = dict.fromkeys(query.request.__annotations__)
        self._required = [name for name in self._fields if name in query.request.__required_keys__]

    async def respond(self, request: Request) -> Response:
        settings, queues = self._service.settings, self._queues
        if len(request.headers.get("content-length", "")) > _SHORT_LENGTH:
            queues.large.check()  # before its body takes any memory
        body = await read_body(request, settings.body_bytes)
        if len(body) > _SMALL_BODY:  # parsed in its thread, and so only if there is room
            return await queues.large.run(lambda: self._answer(self._parse(body), body, request))
        arguments = self._parse(body)
        answer = partial(self._answer, arguments, body, request)
        if _may_be_wide(arguments):
            return await queues.large.run(answer)
        if self._query.can_be_quick and _is_plain(arguments):
            return answer()
        return await queues.small.run(answer)

    def _parse(self, body: bytes) -> dict[str, Any]:
        return fields(
            decode(body, self._service.settings.nesting), "", self._fields, self._required
        )

    def _answer(self, arguments: dict[str, Any], body: bytes, request: Request) -> Response:
        index = self._service.index(arguments.get("profile"))
        if self._query.name == "dps":
            reply = download(index, arguments, body, request.headers)
        else:
            content = getattr(index, self._query.name)(**arguments).to_json()
            reply = Response(content, media_type="application/json")
        return within_limit(reply, self._service.settings.reply_bytes)


def _may_be_wide(arguments: dict[str, Any]) -> bool:
    """Whether a few bytes may ask for much of the network."""
    sides = arguments.get("sources"), arguments.get("targets")
    return (
        "left" in arguments
        or "costs" in arguments
        or dict in map(type, sides)
        or arguments.get("method") in ("ball", "roadpart", "hull")
    )


def _is_plain(arguments: dict[str, Any]) -> bool:
    searches = not arguments.keys().isdisjoint(("weights", "preset", "avoid", "vehicle"))
    is_long = searches or arguments.get("steps")
    return not is_long and arguments.get("method") in (None, "auto", "cch")


def query_router(service: Service, queues: Queues) -> APIRouter:
    responders = {query.name: _Responder(query, service, queues) for query in QUERIES}

    class LibraryRoute(APIRoute):
        """Takes its OpenAPI entry from the endpoint's types, and leaves checks to the library."""

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            return responders[self.name].respond

    router = APIRouter(route_class=LibraryRoute, tags=["Queries"])
    samples = sample_requests(service.datasets[0].layer)
    for query in QUERIES:
        router.add_api_route(
            query.path,
            _signature(query, samples[query.name]),
            methods=["POST"],
            name=query.name,
            operation_id=query.name,
            summary=query.summary,
            response_model=query.reply,
            responses=_errors(query.needs_route) | (_DOWNLOADS if query.name == "dps" else {}),
        )
    return router


def map_router(service: Service, queues: Queues) -> APIRouter:
    router = APIRouter(tags=["Queries"])
    lon, lat = sample_requests(service.datasets[0].layer)["snap"]["locations"][0]
    block = max(lon - 0.002, -180), max(lat - 0.002, -90), lon, lat
    near = Example(value=",".join(f"{degrees:.7f}" for degrees in block))
    a_box = Parameter(description="west,south,east,north", openapi_examples={"A block": near})

    @router.get(
        "/network", operation_id="network", response_model=replies.NetworkReply, responses=_errors()
    )
    async def network(
        bbox: Annotated[str | None, a_box] = None,
        zoom: Annotated[str, Parameter(description="A web map's zoom, from 0 to 30.")] = str(
            FULL_ZOOM
        ),
        profile: str | None = None,
    ) -> Response:
        """The road map as GeoJSON, thinned as routes are at that zoom."""
        box = None if bbox is None else [_number(part) for part in bbox.split(",")]
        ask = partial(service.index(profile).network, box, _number(zoom))
        reply = Response(
            await queues.small.run(lambda: ask().to_json()), media_type="application/geo+json"
        )
        return within_limit(reply, service.settings.reply_bytes)

    return router


def _number(text: str) -> Any:
    """Text that is no number is left for the library to refuse."""
    try:
        return float(text)
    except ValueError:
        return text


def _errors(needs_route: bool = False) -> dict[int | str, dict[str, Any]]:
    codes = (code for kind, code in STATUS.items() if needs_route or kind is not NoRouteError)
    return {code: {"model": replies.ErrorReply} for code in codes}


def _signature(query: Query, example: dict[str, Any]) -> Callable[..., None]:
    """An endpoint that is read for its annotation, and never called."""

    def endpoint(body: Any) -> None: ...

    endpoint.__annotations__["body"] = Annotated[query.request, Body(examples=[example])]
    return endpoint
