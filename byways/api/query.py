"""A query's declaration, from which its method, its route and its page in the explorer come."""

from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from inspect import Parameter, Signature, getdoc, signature
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Generic,
    NamedTuple,
    ParamSpec,
    TypeVar,
    overload,
)

from byways.api.checks import Checker
from byways.api.fields import fields_of
from byways.api.frames import plain_arguments
from byways.api.replies import Reply

_P = ParamSpec("_P")
_R = TypeVar("_R", bound=Reply)
_T = TypeVar("_T")
Later = Coroutine[Any, Any, _T]
Examples = dict[str, dict[str, Any]]
"""Requests by their titles, the plainest first."""


class Workload(Enum):
    """How long a request may take, which decides where a server runs it."""

    INSTANT = auto()
    """Less than a thread would add, if its body is short and its weights are customized already.
    It runs with no deadline, so nothing in the request may be able to lengthen it."""
    SMALL = auto()
    LARGE = auto()
    """A few bytes ask for much of the network."""


class Sample(NamedTuple):
    """What examples need to know of an index. Roads lead from `first` to the other two points."""

    first: list[float]
    middle: list[float]
    last: list[float]
    road_class: str = "motorway"
    stored_set: str | None = None

    @property
    def stray(self) -> list[float]:
        """A position far from the map, as a failed geocoding gives."""
        lon, lat = self.first
        return [0.0, 0.0] if max(abs(lon), abs(lat)) > 1 else [90.0, 0.0]


class Asker:
    """What has a method for each query."""

    def _ask(self, query: "Query[..., Any]", arguments: dict[str, Any]) -> Any:
        raise NotImplementedError


class Awaiting(Asker):
    """One whose methods are to be awaited."""


@dataclass(frozen=True, eq=False)
class Query(Generic[_P, _R]):
    """In the body of a class, it turns into a method."""

    declaration: Callable[_P, None]
    """It has the method's name, positional arguments and docstring."""
    request: type
    reply: type[_R]
    answered_by: str
    """The dotted name of a function of a dataset and a checked request. A client never loads it."""
    examples: Callable[[Sample], Examples]
    workload: Callable[[Any], Workload]
    errors: tuple[str, ...]
    """The codes that it may refuse with, beside those of every query."""
    verb: str
    is_download: bool
    """Whether its reply is one to keep, and so gets an ETag and compression."""
    also_needs: tuple[tuple[str, ...], ...]
    """Groups of arguments that have defaults in the signature, though a call needs one of each."""

    @property
    def name(self) -> str:
        return self.declaration.__name__

    @property
    def path(self) -> str:
        return "/" + self.name.replace("_", "/")

    @cached_property
    def checker(self) -> Checker[dict[str, Any]]:
        return Checker(self.request)

    @cached_property
    def positional(self) -> dict[str, Parameter]:
        parameters = signature(self.declaration).parameters.values()
        return {each.name: each for each in parameters if each.kind is not each.VAR_KEYWORD}

    @cached_property
    def lifted_by_none(self) -> tuple[str, ...]:
        """The arguments whose default an `Index` sets aside when given `None`, as for `k=None`."""
        parameters = self.positional.values()
        return tuple(each.name for each in parameters if each.default not in (None, each.empty))

    def __set_name__(self, owner: type[Asker], name: str) -> None:
        """Put a plain function in this object's place, which `help` and mocks understand."""
        names = tuple(self.positional)

        def method(asker: Asker, /, *given: object, **arguments: object) -> Any:
            count = len(given) + len(arguments)
            arguments.update(zip(names, given, strict=False))
            if len(arguments) < count:
                raise TypeError(f"{name}() takes ({', '.join(names)}) once each, and then keywords")
            return asker._ask(self, plain_arguments(arguments))

        method.__name__ = method.__qualname__ = name
        method.__doc__ = getdoc(self.declaration)
        vars(method).update(query=self, __signature__=self._signature())
        setattr(owner, name, method)

    def _signature(self) -> Signature:
        keywords = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=field.default)
            for name, field in fields_of(self.request).items()
            if name not in self.positional
        ]
        positional = [each.replace(annotation=each.empty) for each in self.positional.values()]
        own = Parameter("self", Parameter.POSITIONAL_OR_KEYWORD)
        return Signature([own, *positional, *keywords], return_annotation=self.reply)

    if TYPE_CHECKING:

        @overload
        def __get__(self, asker: None, owner: type) -> Callable[Concatenate[Asker, _P], _R]: ...
        @overload
        def __get__(self, asker: Awaiting, owner: type) -> Callable[_P, Later[_R]]: ...
        @overload
        def __get__(self, asker: Asker, owner: type) -> Callable[_P, _R]: ...
        def __get__(self, asker: Any, owner: type) -> Any: ...


def _small(_: Mapping[str, Any]) -> Workload:
    return Workload.SMALL


def query(
    request: type,
    reply: type[_R],
    *,
    answered_by: str,
    examples: Callable[[Sample], Examples],
    workload: Callable[[Any], Workload] = _small,
    errors: tuple[str, ...] = (),
    verb: str = "POST",
    is_download: bool = False,
    also_needs: tuple[tuple[str, ...], ...] = (),
) -> Callable[[Callable[_P, None]], Query[_P, _R]]:
    """Declare a query by the function that follows, whose first line of docstring is its title."""
    return lambda declaration: Query(
        declaration,
        request,
        reply,
        answered_by,
        examples,
        workload,
        errors,
        verb,
        is_download,
        also_needs,
    )
