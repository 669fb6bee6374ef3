import math
from urllib.parse import urlsplit

import httpx
import pytest
from fastapi import FastAPI, Response
from fastapi.responses import JSONResponse

from app.factory import create_app
from app.pages import page_router
from tests.support.threaded import listening
from tests.web.visit import PHONE

TOOLS = ["Route", "Detour", "Subgraph", "Nearby"]


def test_every_tool_fits_a_phone_and_works_by_keyboard(visit):
    user = visit(size=PHONE)
    for tool, marker in zip(TOOLS, ["Start", "Area", "Corner 1", "Start"], strict=True):
        user.press(tool, "Enter")
        before = user.request()
        user.press(marker, "Shift+ArrowRight")
        assert user.request() != before and user.rows() and user.error() == ""
        for part in ("html", "#panel"):
            assert user.page.locator(part).evaluate("(e) => e.scrollWidth <= e.clientWidth")
        assert user.page.locator("#map").bounding_box()["height"] > 250


def test_a_key_is_asked_for_and_shown_nowhere(load, service):
    app = create_app(service)

    @app.middleware("http")
    async def guard(request, answer):
        is_open = request.url.path == "/" or request.url.path.startswith("/web/")
        if is_open or request.headers.get("Authorization") == "Bearer sesame":
            return await answer(request)
        return JSONResponse({"error": {"code": "unauthorized", "message": "no key"}}, 401)

    with listening(app) as url:
        user = load(origin=url)
        user.failures = [401]
        for words, key in (("needs an API key", "barley"), ("refused that key", "sesame")):
            user.page.get_by_text(words).wait_for()
            user.page.get_by_label("API key").fill(key)
            user.page.keyboard.press("Enter")
        assert "Authorization: Bearer $BYWAYS_API_KEY" in user.settle().curls()[0]
        assert "sesame" not in user.page.url + user.page.content() + str(user.requests)
        user.page.reload()
        assert user.settle().rows()
        user.page.goto("about:blank")


def test_tiles_come_from_where_the_setting_says(load, service):
    tiles, app = FastAPI(), FastAPI(docs_url=None)
    picture = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>'
    tiles.get("/{z}/{x}/{y}")(lambda: Response(picture, media_type="image/svg+xml"))
    with listening(tiles) as elsewhere:
        app.include_router(page_router(elsewhere + '/{z}/{x}/{y}?a="&b=1'))
        app.mount("/", create_app(service))
        with listening(app) as url:
            user = load(origin=url).settle()
            user.origins.append(elsewhere)
            tile = user.page.wait_for_selector("img.leaflet-tile-loaded")
            assert tile.get_attribute("src").endswith('?a="&b=1')
            user.page.goto("about:blank")


def test_try_it_out_succeeds_on_every_route(load, url):
    page = load(None, size=(400, 200)).page  # little to paint
    with page.expect_response(f"{url}/openapi.json") as described:
        page.goto(f"{url}/docs#/Queries/route")
    document = described.value.json()
    page.locator(".try-out__btn").wait_for(state="attached")

    # Swagger UI goes through the whole document for each route that is opened, which takes a
    # second. So the rest of the test gives it only what requests are made from.
    paths = document["paths"]
    del document["components"]["schemas"]
    for operation in (each for verbs in paths.values() for each in verbs.values()):
        operation["responses"] = {}
        for content in operation.get("requestBody", {}).get("content", {}).values():
            del content["schema"]
    page.route(f"{url}/openapi.json", lambda route: route.fulfill(json=document))
    page.goto(f"{url}/docs")
    blocks = page.locator(".opblock")
    blocks.first.wait_for()
    assert blocks.count() == sum(map(len, paths.values()))
    for block in blocks.all():
        path = block.locator("[data-path]").get_attribute("data-path")
        block.locator(".opblock-summary-control").dispatch_event("click")
        block.locator(".try-out__btn").dispatch_event("click")
        with page.expect_response(lambda reply: "/web/" not in reply.url) as sent:
            block.locator(".execute").dispatch_event("click")
        assert (path, sent.value.status) == (path, 200), sent.value.text()
        assert path != "/network" or ("bbox=" in sent.value.url and sent.value.json()["features"])
        block.locator(".opblock-summary-control").dispatch_event("click")


@pytest.mark.parametrize("name", ["missing.mjs", "tools", "%2e%2e/pages.py", "%00"])
def test_only_the_pages_files_are_served(url, name):
    reply = httpx.get(f"{url}/web/{name}", trust_env=False)
    assert (reply.status_code, reply.json()["error"]["code"]) == (404, "not_found")


def test_the_map_says_why_answers_wait_while_the_server_starts(load, service, monkeypatch):
    monkeypatch.setattr(service, "ready_at", math.inf)
    user = load()
    user.failures.append(503)
    note = user.settle().page.get_by_text("The server is compiling its queries")
    note.wait_for(state="visible")
    # Anything more would wait for kernels that the first route does not need.
    assert list(user.request()) == ["locations"] and user.error() == ""
    paths = {urlsplit(url).path for url in user.requests if "/web/" not in url}
    assert paths == {"/", "/ready", "/info", "/network", "/snap", "/route"}
    service.ready_at = 0.0
    note.wait_for(state="hidden")
    user.page.wait_for_selector(".heights")
