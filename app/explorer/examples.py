"""Tries the examples on a server's own routes, in its process, and keeps their replies short."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import httpx
import orjson
from starlette.types import ASGIApp

from app.explorer.operation import Example, Operation
from app.queues import OverloadedError

_MOST_BYTES = 6000
_LIST_LENGTHS = (24, 8, 4)
"""To which the lists of a large reply are cut, in turn, until it is small enough."""


class Outcome(NamedTuple):
    media_type: str
    reply: object
    """`None` if it cannot be shown."""
    is_whole: bool = True


Outcomes = dict[str, dict[str, Outcome]]
"""Of the examples that succeeded, by their operation's name and their title."""


async def try_examples(routes: ASGIApp, operations: Iterable[Operation]) -> Outcomes:
    """One fails if the index lacks what it needs, such as a metric or a road round an area."""
    outcomes: Outcomes = {}
    transport = httpx.ASGITransport(routes)
    async with httpx.AsyncClient(transport=transport, trust_env=False) as client:
        for operation in operations:
            outcomes[operation.name] = {}
            for title, example in operation.examples.items():
                response = await client.send(_request(operation, example))
                if response.status_code == 503:
                    raise OverloadedError("the server is too busy to try its examples; try again")
                if response.is_success:
                    outcomes[operation.name][title] = _outcome(response)
    return outcomes


def in_url(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list) else value


def _request(operation: Operation, example: Example) -> httpx.Request:
    query: dict[str, Any] = {
        name: in_url(value)
        for name, value in example.parameters.items()
        if f"{{{name}}}" not in operation.path
    }
    url = "http://localhost" + operation.path.format_map(example.parameters)
    return httpx.Request(operation.verb, url, params=query, json=example.body)


def _outcome(response: httpx.Response) -> Outcome:
    media_type = response.headers["Content-Type"].partition(";")[0]
    if not media_type.endswith("json"):
        return Outcome(media_type, None)
    reply = orjson.loads(response.content)
    if len(response.content) <= _MOST_BYTES:
        return Outcome(media_type, reply)
    for length in _LIST_LENGTHS:
        reply = _cut(reply, length)
        if len(orjson.dumps(reply)) <= _MOST_BYTES:
            return Outcome(media_type, reply, is_whole=False)
    return Outcome(media_type, None)


def _cut(value: object, length: int) -> object:
    if isinstance(value, dict):
        return {key: _cut(item, length) for key, item in value.items()}
    return [_cut(item, length) for item in value[:length]] if isinstance(value, list) else value
