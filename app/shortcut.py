"""A way past FastAPI's inner layers and its search of all routes.

Those take a tenth of a plain route's time. The routes that go this way stay in the router too,
which answers a wrong verb, or a path under a `root_path`.
"""

from collections import defaultdict
from typing import Any

from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send


class Shortcut:
    def __init__(self, app: ASGIApp, routes: list[Any]) -> None:
        """Their endpoints must be plain ASGI, and handle their own errors."""
        self._app = app
        self._by_word: defaultdict[str, list[Any]] = defaultdict(list)
        for route in routes:
            self._by_word[_first_word(route.path)].append(route)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            for route in self._by_word.get(_first_word(scope["path"]), ()):
                match, found = route.matches(scope)
                if match is Match.FULL:
                    scope.update(found)
                    return await route.endpoint(scope, receive, send)
        await self._app(scope, receive, send)


def _first_word(path: str) -> str:
    return path[1:].partition("/")[0]
