"""The limits on the bodies of requests and replies."""

import json
import re
from typing import Any

import numpy as np
import orjson
from fastapi import Request, Response
from starlette.requests import ClientDisconnect

from byways.errors import LimitError, RequestError
from byways.runtime.garbage import collector_paused

_MANY_CONTAINERS = 20_000
_MOST_CONTAINERS = 250_000
"""Lists and objects. They take a tenth of a second to make, in which no other thread runs."""
_BYTES_OF_A_POSITION = 20
"""A body may have more if it has so many bytes for each, as when its limit has been raised."""
_OTHER_BYTES = bytes(set(range(256)) - set(b'[]{}"'))
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")


async def read_body(request: Request, most: int) -> bytes:
    chunks = []
    size = 0
    try:
        async for chunk in request.stream():
            chunks.append(chunk)
            size += len(chunk)
            if size > most:
                raise LimitError(f"is past the limit of {most:,} bytes", field="body")
    except ClientDisconnect:
        raise RequestError("was cut short", field="body") from None
    return b"".join(chunks).removeprefix(b"\xef\xbb\xbf")


def decode(body: bytes, nesting: int) -> Any:
    containers = body.count(b"[") + body.count(b"{")
    if containers > max(_MOST_CONTAINERS, len(body) // _BYTES_OF_A_POSITION):
        raise LimitError(f"has {containers:,} lists and objects, which is too many", field="body")
    try:
        value = _parse_many(body) if containers > _MANY_CONTAINERS else orjson.loads(body)
    except orjson.JSONDecodeError as error:
        try:  # NaN and Infinity are let through, so that the refusal can name their field
            value = json.loads(body)
            orjson.dumps(value)
        except (ValueError, TypeError, RecursionError):
            message = f"is not valid JSON: {error}"
            raise RequestError(message, field="body", code="invalid_json") from None
    if containers > nesting and _depth(body) > nesting:
        raise RequestError(f"is nested more than {nesting} deep", field="body")
    return value


def _parse_many(body: bytes) -> Any:
    """The parser holds up every thread, and would for far longer if it collected garbage."""
    with collector_paused():
        return orjson.loads(body)


def within_limit(reply: Response, most: int) -> Response:
    check_reply_size(len(reply.body), most)
    return reply


def check_reply_size(size: int, most: int) -> None:
    if size > most:
        raise LimitError(f"the reply is past the limit of {most:,} bytes; split the request")


def _depth(body: bytes) -> int:
    marks = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _OTHER_BYTES)
    brackets = re.sub(rb'"[^"]*"', b"", marks.replace(b'""', b""))
    return int(
        np.frombuffer(brackets.translate(_STEPS), np.int8).cumsum(dtype=np.int32).max(initial=0)
    )
