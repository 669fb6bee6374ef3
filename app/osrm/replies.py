"""Replies and refusals, as OSRM sends them."""

import re
from collections.abc import Callable
from typing import Any

from fastapi import Response
from starlette.types import Scope

from byways.api.replies import Reply
from byways.errors import BywaysError, LimitError, NoRouteError, RequestError

_REQUEST_CODES = {RequestError: "InvalidQuery", NoRouteError: "NoRoute", LimitError: "TooBig"}
_SERVER_CODES = {"internal": (500, "InternalError"), "overloaded": (503, "Overloaded")}
"""OSRM has none for these, so they are ours, in its style."""
_JSON = "application/json; charset=UTF-8"
_PATH = re.compile(r"/[^/]+/v[0-9]+/")


def is_osrm(scope: Scope) -> bool:
    """Whether a request that has not been routed yet expects its answer in OSRM's shape."""
    return _PATH.match(scope["path"].removeprefix(scope.get("root_path", ""))) is not None


def answer(reply: dict[str, Any], encode: Callable[[Reply], bytes], generation: str) -> Response:
    body = encode(Reply(code="Ok", **reply, data_version=generation))
    return Response(body, 200, None, _JSON)


def refusal(error: BywaysError) -> Response:
    """A request's own fault is always a 400."""
    for kind, usual in _REQUEST_CODES.items():
        if isinstance(error, kind):
            status = 400
            code = error.code if error.code[0].isupper() else usual
            break
    else:
        status, code = _SERVER_CODES.get(error.code, (503, "Unavailable"))
    headers = {"Retry-After": "1"} if status == 503 else None
    return Response(Reply(code=code, message=error.message).to_json(), status, headers, _JSON)
