"""The GET routes, which say how the server is and what it holds."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from app.metrics import Metrics
from app.schemas import replies
from app.service import Service


def status_router(service: Service, metrics: Metrics) -> APIRouter:
    router = APIRouter(tags=["Status"])

    @router.head("/health", include_in_schema=False)
    @router.get("/health", operation_id="health")
    async def health() -> replies.Health:
        """The process is alive."""
        return {"status": "ok"}

    @router.head("/ready", include_in_schema=False)
    @router.get("/ready", operation_id="ready")
    async def ready() -> replies.Readiness:
        """A worker listens only once its indexes are verified and its kernels compiled."""
        return {"status": "ready", "indexes": {d.served_as: d.name for d in service.datasets}}

    @router.get(
        "/info",
        operation_id="info",
        response_model=replies.Info,
        responses={422: {"model": replies.ErrorReply}},
    )
    async def info(profile: str | None = None) -> Any:
        """An index's bounds, metrics, presets, road classes and layers, and the server's limits."""
        return service.info(profile)

    @router.get("/metrics", operation_id="metrics", response_class=PlainTextResponse)
    async def prometheus() -> Response:
        """In Prometheus's text format, for all workers together."""
        return Response(metrics.text(), media_type="text/plain; version=0.0.4; charset=utf-8")

    return router
