"""Replies and refusals, as OSRM encodes them."""

from functools import partial
from typing import Any

import numpy as np
import orjson
from fastapi import Response

from app.queues import OverloadedError
from byways.errors import BywaysError, LimitError, NoRouteError, RequestError

_CODES = {RequestError: "InvalidQuery", NoRouteError: "NoRoute", LimitError: "TooBig"}
_JSON = "application/json; charset=UTF-8"
_dumps = partial(orjson.dumps, option=orjson.OPT_SERIALIZE_NUMPY)


def answer(reply: dict[str, Any], generation: str) -> Response:
    """Matrices go a row at a time, since the encoder holds up other threads while it runs."""
    for name in ("durations", "distances"):
        if isinstance(matrix := reply.get(name), np.ndarray):
            reply[name] = [orjson.Fragment(_dumps(row)) for row in matrix]
    return Response(_dumps({"code": "Ok", **reply, "data_version": generation}), 200, None, _JSON)


def refusal(error: BywaysError) -> Response:
    """A request's own fault is a 400. The server's is a 503, for which OSRM has no code."""
    code = next((code for kind, code in _CODES.items() if isinstance(error, kind)), None)
    if code is None:
        code = "Overloaded" if isinstance(error, OverloadedError) else "Unavailable"
        body = _dumps({"code": code, "message": error.message})
        return Response(body, 503, {"Retry-After": "1"}, _JSON)
    code = error.code if error.code[0].isupper() else code
    return Response(_dumps({"code": code, "message": error.message}), 400, None, _JSON)
