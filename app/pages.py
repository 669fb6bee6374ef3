"""The pages for people: the map and the explorer. Every file that they need is served here."""

import mimetypes
from html import escape
from pathlib import Path
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles

_WEB = Path(__file__).parent / "web"
_POLICY = "default-src 'self'; base-uri 'none'; img-src 'self' data:"

# Browsers refuse a module of any other type, and the system's own table may not know it.
mimetypes.add_type("text/javascript", ".mjs")


def page_router(tile_url: str | None = None) -> APIRouter:
    """`/`, `/docs` and `/web/..`, which hold nothing of an index.

    `tile_url` is a template with `{z}`, `{x}` and `{y}`, for a picture beneath the roads.
    """
    router = APIRouter(include_in_schema=False)
    files = StaticFiles(directory=_WEB, packages=[("fastapi_offline", "static")])
    # A browser would fetch a linked icon again whenever the map changes the address.
    icon = "data:image/svg+xml," + quote((_WEB / "icon.svg").read_bytes())
    home = (_WEB / "map.html").read_text("utf-8").replace("{icon}", icon)
    home = home.replace("{tile_url}", escape(tile_url or ""))
    explorer = (_WEB / "explorer.html").read_text("utf-8")

    @router.api_route("/", methods=["GET", "HEAD"])
    async def map_page() -> HTMLResponse:
        return _page(home, f"{_POLICY} *" if tile_url else _POLICY)

    @router.api_route("/docs", methods=["GET", "HEAD"])
    async def explorer_page() -> HTMLResponse:
        return _page(explorer, f"{_POLICY}; style-src 'self' 'unsafe-inline'")

    @router.api_route("/web/{name:path}", methods=["GET", "HEAD"])
    async def page_file(request: Request) -> Response:
        response = await files.get_response(request.path_params["name"], request.scope)
        response.headers["Cache-Control"] = "no-cache"  # or an upgrade would mix old and new
        return response

    return router


def _page(html: str, policy: str) -> HTMLResponse:
    return HTMLResponse(html, headers={"Content-Security-Policy": policy})
