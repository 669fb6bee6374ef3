"""An opened index, with a method for each query."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pkgutil import resolve_name
from typing import Any

from byways.api.fields import fields_of
from byways.api.info import Info
from byways.api.query import Query
from byways.api.quoting import shown
from byways.api.replies import Answer
from byways.api.table import Queries
from byways.errors import RequestError
from byways.queries.dataset import Dataset
from byways.queries.resolve.areas import swap_hint
from byways.queries.resolve.preferences import with_metrics
from byways.queries.timing import is_timed, reported_times
from byways.store.summary import summarize


class Index(Queries):
    """The generation that was current when the index was opened. Threads may share it.

    Arguments and replies have the names and shapes of the HTTP API (`docs/api.md`). A request
    that cannot be answered raises a `BywaysError`, whose `field` says which argument is at fault.
    """

    def __init__(self, data: Dataset) -> None:
        """Use `byways.open`."""
        self._data = data

    def __repr__(self) -> str:
        return (
            f"<byways.Index {self._data.generation.root}: {self._data.profile}, {self._data.name}>"
        )

    def info(self) -> Info:
        """The generation's source, bounds, counts, metrics, presets, road classes and layers."""
        return Info(summarize(self._data.generation))

    def _ask(self, query: Query[..., Any], arguments: dict[str, Any]) -> Any:
        if self._data.is_stale:
            self._data = self._data.renewed()
        try:
            request = checked(self._data, query, arguments)
        except RequestError:
            _check_call(query, arguments)
            raise
        for name in query.lifted_by_none:
            if name in arguments and arguments[name] is None:
                del request[name]
        return answer(self._data, query, request)


def checked(data: Dataset, query: Query[..., Any], given: object) -> dict[str, Any]:
    """A request in plain values, with its defaults filled in."""
    try:
        return query.checker.check(given)
    except RequestError as error:
        if (error.field or "").partition(".")[0] == "weights":
            raise with_metrics(error, data.layer.metrics) from None
        raise


def answer(data: Dataset, query: Query[..., Any], request: dict[str, Any]) -> Any:
    """A query's reply to a checked request."""
    reply = _answerer(query)(data, request)
    if is_timed(request) and isinstance(reply, Answer) and "time_model" not in reply:
        seconds = reply.get("route", {}).get("duration", 0.0)
        reply.update(reported_times(data.layer, request, seconds, "departure"))
    # An avoided area that misses the map closes nothing, so no other sign would be given.
    if "avoid" in request and isinstance(reply, Answer):
        areas = request["avoid"].get("areas", ())
        named = {f"avoid.areas[{i}]": area for i, area in enumerate(areas)}
        if hint := swap_hint(named, data.layer.facts["bounds"]):
            reply.setdefault("hint", hint)
    return reply


def get_ready_for(query: Query[..., Any]) -> None:
    """Import and build what a query's first request would have to."""
    _answerer(query)
    with suppress(RequestError):
        query.checker.check({})


@cache
def _answerer(query: Query[..., Any]) -> Callable[[Dataset, dict[str, Any]], Any]:
    return resolve_name(query.answered_by)


def _check_call(query: Query[..., Any], arguments: dict[str, Any]) -> None:
    """Raise `TypeError` where a function with the method's signature would."""
    for name in arguments:
        if name not in fields_of(query.request):
            message = f"{query.name}() got an unexpected keyword argument {shown(name)}"
            raise TypeError(message) from None
    needed = [(name,) for name, each in query.positional.items() if each.default is each.empty]
    for names in (*needed, *query.also_needs):
        if arguments.keys().isdisjoint(names):
            message = f"{query.name}() needs the argument {' or '.join(map(repr, names))}"
            raise TypeError(message) from None
