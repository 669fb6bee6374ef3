"""Byways's own routes: the queries, from their table, and the status routes."""

from typing import Any

from typing_extensions import TypedDict

from app.downloads import MEDIA_TYPES
from app.explorer.errors import refusals
from app.explorer.operation import Example, Operation
from byways.api.fields import fields_of
from byways.api.info import Info
from byways.api.preferences import Profiled
from byways.api.query import Query, Sample
from byways.api.table import QUERIES

_OF_ANY_QUERY = ("invalid_request", "too_large", "out_of_time", "internal", "overloaded")
_OF_A_POST = ("invalid_json", "too_far", "unknown_node", "in_avoided_area")
_OF_A_METHOD = ("layer_not_built", "unsupported_method")
_JSON = "application/json"


class Health(TypedDict):
    """A sign of life."""

    status: str
    """Always `ok`."""


class Readiness(TypedDict):
    """What a worker serves."""

    status: str
    """Always `ready`."""
    indexes: dict[str, str]
    """The generation of each served index, by its name."""


def query_operations(sample: Sample) -> list[Operation]:
    return [_operation(query, sample) for query in QUERIES.values()]


def _operation(query: Query[..., Any], sample: Sample) -> Operation:
    codes = [*_OF_ANY_QUERY, *query.errors]
    if "method" in fields_of(query.request):
        codes += _OF_A_METHOD
    examples = query.examples(sample).items()
    operation = Operation(
        query.verb,
        query.path,
        query.name,
        "Queries",
        query.declaration.__doc__ or "",
        {_JSON: query.reply},
    )
    if query.verb == "GET":
        return operation._replace(
            replies={MEDIA_TYPES["geojson"]: query.reply},
            parameters=query.request,
            refusals=refusals(codes),
            examples={title: Example(request) for title, request in examples},
        )
    if query.is_download:
        # Generators of Python read only the first type, and as bytes they can take all three.
        replies: dict[str, type] = {MEDIA_TYPES["binary"]: bytes, _JSON: query.reply}
        replies[MEDIA_TYPES["geojson"]] = query.reply
        operation = operation._replace(replies=replies, has_etag=True)
    return operation._replace(
        body=query.request,
        refusals=refusals([*codes, *_OF_A_POST]),
        examples={title: Example(body=request) for title, request in examples},
    )


STATUS_OPERATIONS = [
    Operation(
        "GET",
        "/info",
        "info",
        "Status",
        """What an index holds.

        It lists the metrics, presets, road classes, sets of places and profiles that requests may
        name, with the index's bounds and the server's limits.
        """,
        {_JSON: Info},
        parameters=Profiled,
        refusals=refusals(["invalid_request", "overloaded"]),
        examples={"The first index": Example()},
    ),
    Operation(
        "GET",
        "/health",
        "health",
        "Status",
        "Whether the process is alive.\n\nIt is answered even when other requests are shed.",
        {_JSON: Health},
        examples={"Alive": Example()},
        is_open=True,
    ),
    Operation(
        "GET",
        "/ready",
        "ready",
        "Status",
        """Whether a worker can serve.

        It is ready once its indexes are verified and its kernels compiled. On a first start it
        listens before that, and a query waits until its own kernels are.
        """,
        {_JSON: Readiness},
        examples={"Ready": Example()},
        refusals=refusals(["starting"]),
        is_open=True,
    ),
    Operation(
        "GET",
        "/metrics",
        "metrics",
        "Status",
        """Counts and times of requests.

        They are in Prometheus's text format, for all workers together. Times are in seconds.
        """,
        {"text/plain": str},
    ),
]
