"""The routes. They are plain ASGI, since a request's whole time is only some 100 µs."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.convertors import StringConvertor, register_url_convertor
from starlette.types import Receive, Scope, Send

from app.bodies import decode, read_body, within_limit
from app.encoding import encode_in_pieces
from app.osrm.replies import answer, refusal
from app.queues import Queues, making_amends, out_of_memory
from app.service import Service
from byways.api.replies import Reply
from byways.engines.weights import WeightSet
from byways.errors import BywaysError, RequestError
from byways.osrm.match import match
from byways.osrm.nearest import nearest
from byways.osrm.parse import parse_body, parse_url
from byways.osrm.profiles import usual_profile
from byways.osrm.query import Coordinates, Options, weight_set_for
from byways.osrm.route import route
from byways.osrm.table import table
from byways.osrm.trip import trip
from byways.queries.dataset import Dataset

_SERVICES: dict[str, Callable[[Dataset, WeightSet, Coordinates, Options], dict[str, Any]]] = {
    "route": route,
    "table": table,
    "nearest": nearest,
    "trip": trip,
    "match": match,
}
_SMALL_BYTES = 1024
_SMALL_COORDINATES = 50
_NEAR_DEGREES = 0.5
"""The steps of a trip that is no longer take about a millisecond."""


class _Digits(StringConvertor):
    """Starlette's `int` would fail on more digits than Python converts."""

    regex = "[0-9]+"


register_url_convertor("digits", _Digits())


class _Endpoint:
    """Answers quick requests on the event loop, and all others in a thread."""

    def __init__(self, name: str, service: Service, queues: Queues) -> None:
        self._name = name
        self._service = service
        self._queues = queues
        self.path = f"/{name}/v1"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["route"] = self  # for the metrics and the log
        try:
            response = await self._respond(scope, receive)
        except BywaysError as error:
            response = refusal(error)
        except MemoryError:
            response = refusal(out_of_memory())
        await response(scope, receive, send)

    async def _respond(self, scope: Scope, receive: Receive) -> Response:
        parts = scope["path_params"]
        if self._name not in _SERVICES:
            message = f"the services are {', '.join(_SERVICES)}; not {parts['name']:.40}"
            raise RequestError(message, code="InvalidService")
        if parts["version"] != "1":
            raise RequestError("the only version is v1", code="InvalidVersion")
        word, _, path = parts["rest"].partition("/")
        query = scope["query_string"]
        body = b""
        if scope["method"] == "POST":
            body = await read_body(Request(scope, receive), self._service.settings.body_bytes)
        profile = self._profile(word)
        data = self._service.dataset(profile)
        if len(path) + len(query) + len(body) > _SMALL_BYTES:  # parsed in its thread too

            def parse_and_answer() -> Response:
                with making_amends():
                    coordinates, options = self._parse(path, query, body)
                return self._answer(data, profile, coordinates, options)

            return await self._queues.large.run(parse_and_answer, receive)
        coordinates, options = self._parse(path, query, body)
        if self._service.is_ready and self._is_small(coordinates, options):
            weight_set = weight_set_for(data, profile, options)
            if data.engines.is_ready(weight_set):
                return self._serve(data, weight_set, coordinates, options)
        queue = self._queues.small if len(coordinates) <= _SMALL_COORDINATES else self._queues.large
        return await queue.run(partial(self._answer, data, profile, coordinates, options), receive)

    def _profile(self, word: str) -> str | None:
        """OSRM ignores the profile, so clients send any word. `None` stands for the first index."""
        datasets = self._service.datasets
        for name in (word, word.lower(), usual_profile(word)):
            if any(name in data.profiles for data in datasets):
                return name
        served_as, dot, prepared = word.partition(".")
        if dot and any(data.served_as == served_as for data in datasets):
            message = f"{served_as} has no prepared profile {prepared:.80}"
            raise RequestError(message, code="InvalidValue")
        return None

    def _parse(self, path: str, query: bytes, body: bytes) -> tuple[Coordinates, Options]:
        if not body:
            return parse_url(self._name, path, query)
        if path:
            raise RequestError("give coordinates in the URL or a body, not both", code="InvalidUrl")
        return parse_body(self._name, query, decode(body, self._service.settings.nesting))

    def _is_small(self, coordinates: Coordinates, options: Options) -> bool:
        if options.alternatives:
            return False
        searches = options.exclude or options.bearings or options.number > 1 or options.times
        details = options.annotations or options.overview == "by_legs"
        details = details or (options.steps and not _are_near(coordinates))
        needs_table = self._name in ("table", "trip", "match")
        return not needs_table and len(coordinates) <= 2 and not searches and not details

    def _answer(
        self, data: Dataset, profile: str | None, coordinates: Coordinates, options: Options
    ) -> Response:
        return self._serve(data, weight_set_for(data, profile, options), coordinates, options)

    def _serve(
        self, data: Dataset, weight_set: WeightSet, coordinates: Coordinates, options: Options
    ) -> Response:
        most_bytes = self._service.settings.reply_bytes
        encode: Callable[[Reply], bytes] = Reply.to_json
        if len(coordinates) > _SMALL_COORDINATES or options.sources or options.destinations:
            encode = partial(encode_in_pieces, most_bytes=most_bytes)
        reply = _SERVICES[self._name](data, weight_set, coordinates, options)
        return within_limit(answer(reply, encode, data.name), most_bytes)


def _are_near(coordinates: Coordinates) -> bool:
    return len(coordinates) < 2 or math.dist(*coordinates[:2]) <= _NEAR_DEGREES


def osrm_router(service: Service, queues: Queues) -> APIRouter:
    router = APIRouter()
    paths = {name: f"/{name}/v{{version}}/{{rest:path}}" for name in _SERVICES}
    paths["other"] = "/{name}/v{version:digits}/{rest:path}"
    for name, path in paths.items():
        endpoint: Any = _Endpoint(name, service, queues)
        router.add_route(path, endpoint, ["GET", "POST"], f"osrm_{name}", include_in_schema=False)
    return router
