"""The one table from failure to status code, and the one shape of an error."""

from collections.abc import Mapping

import orjson
from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException

from app.queues import OverloadedError, out_of_memory
from byways.errors import BywaysError, LimitError, NoRouteError, RequestError

STATUS: dict[type[BywaysError], int] = {
    NoRouteError: 404,
    LimitError: 413,
    RequestError: 422,
    OverloadedError: 503,
}
_HTTP_CODES = {404: "not_found", 405: "method_not_allowed"}


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(BywaysError)
    async def refused(_: Request, error: BywaysError) -> Response:
        return error_reply(STATUS[type(error)], error)

    @app.exception_handler(HTTPException)
    async def misdirected(_: Request, error: HTTPException) -> Response:
        code = _HTTP_CODES.get(error.status_code, RequestError.code)
        cause = error.detail
        if error.headers and "Allow" in error.headers:
            cause += f": this route takes {error.headers['Allow']}"
        problem = BywaysError(f"{cause}. The routes are listed at /docs", code=code)
        return error_reply(error.status_code, problem, error.headers)

    @app.exception_handler(MemoryError)
    async def overloaded(_: Request, error: MemoryError) -> Response:
        return error_reply(503, out_of_memory())


def error_reply(
    status: int, error: BywaysError, headers: Mapping[str, str] | None = None
) -> Response:
    problem = {"code": error.code, "message": error.message}
    if error.field is not None:
        problem["field"] = error.field
    headers = {"Retry-After": "1"} if status == 503 else headers
    return Response(orjson.dumps({"error": problem}), status, headers, "application/json")
