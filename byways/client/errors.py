"""The failures that only a client meets, and the way back from a reply to its exception."""

import math
import time
from email.utils import parsedate_to_datetime

import httpx

from byways.errors import BywaysError, LimitError, NoRouteError, RequestError


class UnauthorizedError(BywaysError):
    """The server needs an API key, and got none or a wrong one."""

    code = "unauthorized"


class UnavailableError(BywaysError):
    """The server is overloaded, or a proxy before it cannot reach it. A later try may succeed."""

    code = "unavailable"
    retry_after: float | None = None
    """The seconds that the server asked to be left alone, if it said."""


class TransportError(BywaysError):
    """No whole reply came. The `code` is `timeout` if time ran out."""

    code = "transport"


_BY_STATUS: dict[int, type[BywaysError]] = {
    401: UnauthorizedError,
    413: LimitError,
    422: RequestError,
    **dict.fromkeys((429, 502, 503, 504), UnavailableError),
}


def refusal(response: httpx.Response) -> BywaysError:
    """The exception that an `Index` would have raised, where there is one."""
    try:
        problem = response.json()["error"]
        code, message, field = problem["code"], str(problem["message"]), problem.get("field")
    except (ValueError, LookupError, TypeError):  # from a proxy, or another kind of server
        status = f"{response.status_code} {response.reason_phrase}"
        code, message, field = None, f"{response.url.path} answered {status}", None
    kind = NoRouteError if code == NoRouteError.code else _BY_STATUS.get(response.status_code)
    error = (kind or BywaysError)(message.removeprefix(f"{field}: "), field=field, code=code)
    if isinstance(error, UnavailableError):
        error.retry_after = _seconds(response.headers.get("Retry-After", ""))
    return error


def breakdown(cause: httpx.RequestError) -> TransportError:
    is_timeout = isinstance(cause, httpx.TimeoutException)
    message = f"no reply from {cause.request.url.netloc.decode()}: {type(cause).__name__} {cause}"
    error = TransportError(message.strip(), code="timeout" if is_timeout else None)
    error.__cause__ = cause
    return error


def _seconds(header: str) -> float | None:
    """`Retry-After` is a number of seconds or a date."""
    try:
        seconds = float(header)
    except ValueError:
        try:
            seconds = parsedate_to_datetime(header).timestamp() - time.time()
        except (ValueError, OverflowError):
            return None
    return max(seconds, 0.0) if math.isfinite(seconds) else None
