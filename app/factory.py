"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import BaseRoute
from starlette.types import Lifespan

from app.errors import handle_errors
from app.explorer.router import explorer_router
from app.front import KeyCheck, Observer
from app.logs import flush
from app.metrics import Metrics
from app.osrm import osrm_router
from app.pages import page_router
from app.queries import query_router
from app.queues import new_queues
from app.service import Service
from app.shedding import ON_SHED
from app.shortcut import Shortcut
from app.status import status_router
from app.swaps import Swapper

_EXPOSED = ["ETag", "Retry-After", "X-Request-Id", "Byways-Index", "Byways-Method"]


def create_app(service: Service) -> FastAPI:
    settings = service.settings
    metrics = Metrics()
    queues = new_queues(service, metrics)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[dict[str, Any]]:
        with Swapper(service, metrics).running():
            yield {ON_SHED: metrics.shed}
        queues.small.close()
        queues.large.close()
        flush()

    queries = [*query_router(service, queues).routes, *osrm_router(service, queues).routes]
    routes = [*queries, *status_router(service, metrics).routes]
    # The explorer tries its examples past the middleware, so that no log or metric counts them.
    bare = _application(routes)
    keys = KeyCheck(bare, settings.key_hashes)
    explorer = explorer_router(
        service, queues, bare, lambda scope: not settings.key_hashes or keys.has_key(scope)
    )
    app = _application(
        [*routes, *explorer.routes, *page_router(settings.tile_url).routes], lifespan
    )
    app.add_middleware(Shortcut, queries)
    if settings.key_hashes:
        app.add_middleware(KeyCheck, settings.key_hashes)
    if settings.cors_origins:
        allowed: dict[str, Any] = {"allow_methods": ["GET", "POST"], "allow_headers": ["*"]}
        app.add_middleware(
            CORSMiddleware, settings.cors_origins, expose_headers=_EXPOSED, **allowed
        )
    app.add_middleware(Observer, settings, metrics)
    return app


def _application(routes: list[BaseRoute], lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.router.routes += routes
    handle_errors(app)
    return app
