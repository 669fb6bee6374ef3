"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from app.errors import handle_errors
from app.osrm import osrm_router
from app.queries import map_router, query_router
from app.queues import new_queues
from app.service import Service
from app.status import status_router


def create_app(service: Service) -> FastAPI:
    queues = new_queues()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        for queue in queues:
            queue.close()

    app = FastAPI(
        title="Byways",
        summary="Exact routes, matrices, subgraphs and detours. Coordinates are [lon, lat].",
        version=version("byways"),
        lifespan=lifespan,
        redoc_url=None,
    )
    app.include_router(query_router(service, queues))
    app.include_router(osrm_router(service, queues))
    app.include_router(map_router(service, queues))
    app.include_router(status_router(service))
    handle_errors(app)
    return app
