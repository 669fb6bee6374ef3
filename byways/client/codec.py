"""Arguments into JSON, and JSON into the replies that an `Index` gives."""

import json
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from numbers import Real
from typing import Any, get_args, get_type_hints

import httpx
import numpy as np
import orjson

from byways.api.frames import is_location, plain_location
from byways.api.replies import Download, Reply
from byways.api.values import unwrapped
from byways.errors import BywaysError, RequestError

_TABLES = frozenset(("costs", "durations", "distances", "lower", "upper"))
"""Their `null` is an infinite cost."""
_WITH_GAPS = frozenset(("counts", "sums", "snap_distances"))
"""Their `null` is NaN."""
_RUNS = frozenset(("lon", "lat", "tail", "head", "cost", "positions"))
_PLAIN = frozenset(("tags", "stops", "source"))
"""They hold the user's own data, in which no key means anything to us."""
_ARRAY_DEPTH = {"LineString": 0, "MultiLineString": 0, "MultiPolygon": 2}
"""How many lists deep the arrays of a geometry's coordinates lie."""


def encode(arguments: Mapping[str, Any]) -> bytes:
    """By `json`, since orjson would make `null` of NaN, and the server take that as left out."""
    try:
        text = _dumps(arguments)
        if arguments.get("skip") and ("NaN" in text or "Infinity" in text):
            # Those are no JSON. As text they spoil their own location, and not the whole body.
            text = _dumps(json.loads(text, parse_constant=str))
        return text.encode()
    except RequestError:
        raise
    except (TypeError, ValueError) as error:
        raise RequestError(f"cannot be sent as JSON: {error}", field="body") from None


def _dumps(arguments: Mapping[str, Any]) -> str:
    return json.dumps(arguments, default=_plain, separators=(",", ":"))


def _plain(value: Any) -> Any:
    if is_location(value):
        return plain_location(value)
    if (plain := unwrapped(value)) is not value and not hasattr(value, "__geo_interface__"):
        return plain
    if type(value).__name__ == "NAType":  # pandas's, which as `null` would count as left out
        return np.nan
    if isinstance(value, datetime):
        return value.isoformat()
    if hasattr(value, "__geo_interface__"):
        return value.__geo_interface__
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Real):
        return float(value)
    raise TypeError(f"it holds a {type(value).__name__}")


def decode(response: httpx.Response, kind: type[Reply]) -> Reply | Download:
    headers = response.headers
    if "Byways-Method" in headers and headers.get("Content-Type") == "application/octet-stream":
        download = Download(response.content)
        vars(download).update(method=headers["Byways-Method"], index=headers["Byways-Index"])
        return download
    try:
        body = orjson.loads(response.content)
    except orjson.JSONDecodeError:
        body = None
    if not isinstance(body, dict) or "index" not in body:
        message = f"{response.url.path} did not answer as Byways does; check the client's URL"
        raise BywaysError(message, code="bad_reply")
    return _reply(body, kind)


def _reply(body: dict[str, Any], kind: type[Reply]) -> Reply:
    reply, kinds = kind(body), _kinds(kind)
    for key, value in body.items():
        if key in _PLAIN:
            continue
        if key == "metrics" and isinstance(value, dict):
            reply[key] = {name: np.array(x) if type(x) is list else x for name, x in value.items()}
        elif isinstance(value, dict):
            reply[key] = _reply(value, kinds.get(key, Reply))
        elif not isinstance(value, list):
            continue
        elif key in kinds or (value and isinstance(value[0], dict)):
            part = kinds.get(key, Reply)
            reply[key] = [_reply(item, part) if type(item) is dict else item for item in value]
        elif key in _TABLES:
            reply[key] = table = np.array(value, float)
            table[np.isnan(table)] = np.inf
        elif key in _WITH_GAPS:
            reply[key] = np.array(
                value, np.int64 if key == "counts" and None not in value else float
            )
        elif key in _RUNS:
            reply[key] = np.array(value, np.int64 if key in ("tail", "head") else float)
        elif key == "coordinates" and body.get("type") in _ARRAY_DEPTH:
            reply[key] = _arrays(value, _ARRAY_DEPTH[body["type"]])
    return reply


def _arrays(value: list[Any], depth: int) -> Any:
    return [_arrays(item, depth - 1) for item in value] if depth else np.array(value, float)


@cache
def _kinds(kind: type[Reply]) -> dict[str, type[Reply]]:
    """The class that a reply declares for each of its parts, or for their items."""
    return {
        key: part
        for key, hint in get_type_hints(kind).items()
        for part in _within(hint)
        if isinstance(part, type) and issubclass(part, Reply)
    }


def _within(hint: object) -> list[object]:
    """A type, and all that it is made of, as `list[Leg | None]` is of `Leg`."""
    return [hint, *(part for each in get_args(hint) for part in _within(each))]
