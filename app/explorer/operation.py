"""What the explorer is told of one route."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Example(NamedTuple):
    parameters: Mapping[str, Any] = {}
    """Those of the path and those of the query string."""
    body: Mapping[str, Any] | None = None


class Refusal(NamedTuple):
    """The errors that share a status."""

    causes: Mapping[str, str]
    """By their codes."""
    reply: type
    example: Mapping[str, Any]


class Operation(NamedTuple):
    verb: str
    path: str
    name: str
    tag: str
    docstring: str
    """A title, and then a description."""
    replies: Mapping[str, type]
    """By media type: a declaration, `bytes` or `str`."""
    parameters: type | None = None
    """A declaration whose fields are in the path or the query string."""
    body: type | None = None
    refusals: Mapping[int, Refusal] = {}
    examples: Mapping[str, Example] = {}
    """By their titles."""
    has_etag: bool = False
    is_open: bool = False
    """Whether it needs no API key."""
