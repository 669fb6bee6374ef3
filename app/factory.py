"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware

from app.errors import handle_errors
from app.front import KeyCheck, Observer, Shedder
from app.logs import flush
from app.metrics import Metrics
from app.osrm import osrm_router
from app.pages import page_router
from app.queries import map_router, query_router
from app.queues import new_queues
from app.service import Service
from app.status import status_router
from app.swaps import Swapper

_EXPOSED = ["ETag", "Retry-After", "X-Request-Id", "Byways-Index", "Byways-Method"]


def create_app(service: Service) -> FastAPI:
    settings, metrics = service.settings, Metrics()
    queues = new_queues(settings, metrics)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with Swapper(service, metrics).running():
            yield
        queues.small.close()
        queues.large.close()
        flush()

    app = FastAPI(
        title="Byways",
        summary="Exact routes, subgraphs, detours and places. Coordinates are [lon, lat].",
        version=version("byways"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
    )
    for router in (
        query_router(service, queues),
        osrm_router(service, queues),
        map_router(service, queues),
        status_router(service, metrics),
        page_router(settings.tile_url),
    ):
        app.router.routes += router.routes  # `include_router` would work out every schema again
    handle_errors(app)
    app.add_middleware(Shedder)
    if settings.key_hashes:
        app.add_middleware(KeyCheck, settings.key_hashes)
        _describe_key(app.openapi())
    if settings.cors_origins:
        allowed: dict[str, Any] = {"allow_methods": ["GET", "POST"], "allow_headers": ["*"]}
        app.add_middleware(
            CORSMiddleware, settings.cors_origins, expose_headers=_EXPOSED, **allowed
        )
    app.add_middleware(Observer, settings, metrics)
    return app


def _describe_key(document: dict[str, Any]) -> None:
    """Gives the explorer its "Authorize" button."""
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"key": []}]
