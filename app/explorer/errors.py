"""The codes of the native routes' errors."""

from collections.abc import Collection
from typing import Any

from typing_extensions import TypedDict

from app.explorer.operation import Refusal
from byways.api.replies import Problem

CAUSES = {
    401: {"unauthorized": "The API key is missing or wrong."},
    404: {"no_route": "No road leads from one location to the next."},
    413: {
        "too_large": "The request is past one of the limits that `/info` lists.",
        "out_of_time": "The query ran past its time budget.",
    },
    422: {
        "invalid_json": "The body is not JSON.",
        "invalid_request": "A field is unknown, missing or wrong.",
        "too_far": "No open road is near a location.",
        "unknown_node": "No road has that node.",
        "in_avoided_area": "A location lies in an avoided area.",
        "unknown_set": "No stored set of places has that name.",
        "stale_cursor": "The cursor is of another request, or of an earlier generation.",
        "empty_area": "An area has no road, or for `minimal` no junction.",
        "layer_not_built": "The index lacks a layer. The message has the command that builds it.",
        "unsupported_format": "Version 1 of a download cannot hold turn costs.",
        "unsupported_method": "The method cannot honour the preferences, or the traffic.",
    },
    500: {"internal": "A bug. The server's log has where, under the reply's `X-Request-Id`."},
    503: {
        "overloaded": "The server has too much to do. `Retry-After` says when to try again.",
        "starting": "The server is still compiling its queries.",
    },
}
_EXAMPLES: dict[int, dict[str, Any]] = {
    401: {"message": 'this server needs an API key: "Authorization: Bearer KEY"'},
    404: {"message": "locations[1]: no road leads here from locations[0]", "field": "locations[1]"},
    413: {"message": "body: is past the limit of 4,194,304 bytes", "field": "body"},
    422: {
        "code": "invalid_request",
        "message": "profile: must be one of car, foot; not 'boat'",
        "field": "profile",
    },
    500: {"message": "the server failed; its log has this request's id"},
    503: {"message": "too many requests at once; try again"},
}


class ErrorReply(TypedDict):
    """A refusal."""

    error: Problem
    """Its code, its cause, and the field at fault."""


def refusals(codes: Collection[str]) -> dict[int, Refusal]:
    """Those with some codes, by status."""
    found = {}
    for status, causes in CAUSES.items():
        if own := {code: cause for code, cause in causes.items() if code in codes}:
            example = {"error": {"code": next(iter(own))} | _EXAMPLES[status]}
            found[status] = Refusal(own, ErrorReply, example)
    return found
