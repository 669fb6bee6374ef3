"""The GET routes, which say how the server is and what it holds."""

import orjson
from fastapi import APIRouter, Response

from app.errors import error_reply
from app.metrics import Metrics
from app.service import Service
from byways.errors import BywaysError

_STARTING = BywaysError(
    "the server is compiling its queries, as it does once; each waits until it can run",
    code="starting",
)


def status_router(service: Service, metrics: Metrics) -> APIRouter:
    router = APIRouter()

    @router.api_route("/health", methods=["GET", "HEAD"])
    async def health() -> Response:
        return _json({"status": "ok"})

    @router.api_route("/ready", methods=["GET", "HEAD"])
    async def ready() -> Response:
        if not service.is_ready:
            return error_reply(503, _STARTING)
        indexes = {data.served_as: data.name for data in service.datasets}
        return _json({"status": "ready", "indexes": indexes})

    @router.get("/info")
    async def info(profile: str | None = None) -> Response:
        return _json(service.info(profile))

    @router.get("/metrics")
    async def prometheus() -> Response:
        return Response(metrics.text(), media_type="text/plain; version=0.0.4; charset=utf-8")

    return router


def _json(reply: object) -> Response:
    return Response(orjson.dumps(reply), media_type="application/json")
