"""The routes. They are plain ASGI, since a request's whole time is only some 100 µs."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.types import Receive, Scope, Send

from app.bodies import read_body, within_limit
from app.osrm.parse import parse_body, parse_url
from app.osrm.replies import answer, refusal
from app.queues import Queues
from app.service import Service
from byways.errors import BywaysError, RequestError
from byways.osrm.nearest import nearest
from byways.osrm.query import Coordinates, Options
from byways.osrm.route import route
from byways.osrm.table import table
from byways.queries.dataset import Dataset

_SERVICES: dict[str, Callable[[Dataset, Coordinates, Options], dict[str, Any]]] = {
    "route": route,
    "table": table,
    "nearest": nearest,
}
_UNSUPPORTED = ("match", "trip", "tile")
_PROFILES = {"driving": "car", "cycling": "bike", "bicycle": "bike", "walking": "foot"}
_SMALL_BYTES, _SMALL_COORDINATES = 1024, 50


class _Endpoint:
    """Answers quick requests on the event loop, and all others in a thread."""

    def __init__(self, name: str, service: Service, queues: Queues) -> None:
        self._name, self._service, self._queues = name, service, queues
        self.path = f"/{name}/v1"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["route"] = self  # for the metrics and the log
        try:
            response = await self._respond(scope, receive)
        except BywaysError as error:
            response = refusal(error)
        await response(scope, receive, send)

    async def _respond(self, scope: Scope, receive: Receive) -> Response:
        if self._name not in _SERVICES:
            asked = scope["path_params"].get("name", self._name)
            message = f"the services are {', '.join(_SERVICES)}; not {asked:.40}"
            raise RequestError(message, code="InvalidService")
        if scope["path_params"]["version"] != "1":
            raise RequestError("the only version is v1", code="InvalidVersion")
        profile, _, path = scope["path_params"]["rest"].partition("/")
        data, query = self._dataset(profile), scope["query_string"]
        body = (
            await read_body(Request(scope, receive), self._service.settings.body_bytes)
            if scope["method"] == "POST"
            else b""
        )
        if not body:
            parse = partial(parse_url, self._name, path, query)
        elif path:
            raise RequestError("give coordinates in the URL or a body, not both", code="InvalidUrl")
        else:
            parse = partial(parse_body, self._name, query, body)
        if len(path) + len(query) + len(body) > _SMALL_BYTES:
            return await self._queues.large.run(lambda: self._answer(data, *parse()))
        coordinates, options = parse()
        if self._is_quick(coordinates, options):
            return self._answer(data, coordinates, options)
        queue = self._queues.small if len(coordinates) <= _SMALL_COORDINATES else self._queues.large
        return await queue.run(partial(self._answer, data, coordinates, options))

    def _dataset(self, profile: str) -> Dataset:
        """OSRM ignores the profile, so clients send any word. One that is served here counts."""
        try:
            return self._service.index(_PROFILES.get(profile, profile))._data
        except RequestError:
            return self._service.index(None)._data

    def _is_quick(self, coordinates: Coordinates, options: Options) -> bool:
        searches = options.exclude or options.bearings or options.number > 1
        details = options.steps or options.annotations or options.overview == "by_legs"
        return self._name != "table" and len(coordinates) <= 2 and not searches and not details

    def _answer(self, data: Dataset, coordinates: Coordinates, options: Options) -> Response:
        reply = answer(_SERVICES[self._name](data, coordinates, options), data.name)
        return within_limit(reply, self._service.settings.reply_bytes)


def osrm_router(service: Service, queues: Queues) -> APIRouter:
    router = APIRouter()
    for name in (*_SERVICES, *_UNSUPPORTED):
        endpoint: Any = _Endpoint(name, service, queues)
        path = f"/{name}/v{{version}}/{{rest:path}}"
        router.add_route(path, endpoint, ["GET", "POST"], f"osrm_{name}", include_in_schema=False)
    other: Any = _Endpoint("other", service, queues)
    router.add_route(
        "/{name}/v{version:int}/{rest:path}", other, ["GET", "POST"], "osrm_other", False
    )
    return router
