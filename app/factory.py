"""The FastAPI application."""

from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from app.errors import handle_errors
from app.queries import query_router
from app.service import Service
from app.status import status_router

_THREADS = 16
"""Long queries under way at once. Kernels release the GIL, so they share the cores fairly."""


def create_app(service: Service) -> FastAPI:
    threads = ThreadPoolExecutor(_THREADS, "query")

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with threads:
            yield

    app = FastAPI(
        title="Byways",
        summary="Exact routes, matrices, subgraphs and detours. Coordinates are [lon, lat].",
        version=version("byways"),
        lifespan=lifespan,
        redoc_url=None,
    )
    app.include_router(query_router(service, threads))
    app.include_router(status_router(service))
    handle_errors(app)
    return app
