"""The route of `/openapi.json`. The document is made when first asked for, and not at start-up."""

import asyncio
from collections.abc import Callable

import orjson
from fastapi import APIRouter, Request, Response
from starlette.types import ASGIApp, Scope

from app.explorer.document import document
from app.explorer.examples import try_examples
from app.explorer.native import STATUS_OPERATIONS, query_operations
from app.explorer.operation import Operation
from app.explorer.osrm import osrm_operations
from app.explorer.schemas import Json
from app.queues import Queues
from app.service import Service
from byways.api.query import Sample
from byways.selfcheck.samples import sample_of

_HELSINKI = Sample([24.9414, 60.171], [24.946, 60.166], [24.952, 60.1675])


class _Documents:
    """One that is tried on the present generation, and one that tells nothing of any index."""

    def __init__(self, service: Service, queues: Queues, routes: ASGIApp) -> None:
        self._service = service
        self._queues = queues
        self._routes = routes
        self._needs_key = bool(service.settings.key_hashes)
        self._lock = asyncio.Lock()
        self._public: Json | None = None
        self._tried: Json = {}
        self._generations: list[str] = []

    async def public(self) -> Json:
        async with self._lock:
            if self._public is None:
                self._public = await self._queues.small.run(
                    lambda: document(_operations(_HELSINKI), None, self._needs_key)
                )
            return self._public

    async def tried(self) -> Json:
        async with self._lock:
            datasets = self._service.datasets
            generations = [data.name for data in datasets]
            if generations != self._generations:
                operations = _operations(sample_of(datasets[0]))
                # Trying them would wait for every kernel, so until then they go without replies.
                is_ready = self._service.is_ready
                outcomes = await try_examples(self._routes, operations) if is_ready else None
                self._tried = await self._queues.small.run(
                    lambda: document(operations, outcomes, self._needs_key)
                )
                self._generations = generations if is_ready else []
            return self._tried


def _operations(sample: Sample) -> list[Operation]:
    return [*query_operations(sample), *osrm_operations(sample), *STATUS_OPERATIONS]


def explorer_router(
    service: Service, queues: Queues, routes: ASGIApp, may_see: Callable[[Scope], bool]
) -> APIRouter:
    """Examples are tried on the `routes`, and shown to a request that `may_see` the index."""
    router = APIRouter()
    documents = _Documents(service, queues, routes)

    @router.api_route("/openapi.json", methods=["GET", "HEAD"])
    async def openapi(request: Request) -> Response:
        whole = await (documents.tried() if may_see(request.scope) else documents.public())
        if root := request.scope.get("root_path", "").rstrip("/"):
            whole = whole | {"servers": [{"url": root}]}
        headers = {"Cache-Control": "private, no-cache"}
        return Response(orjson.dumps(whole), headers=headers, media_type="application/json")

    return router
