"""Checks a value against its declaration, and says in one sentence what is wrong with it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

from pydantic import Discriminator, GetCoreSchemaHandler, TypeAdapter, ValidationError
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from byways.api.fields import fields_of, object_schema
from byways.api.quoting import shown, shown_key
from byways.errors import RequestError

_T = TypeVar("_T")
_Declared = TypeVar("_Declared", bound=type)
_Step = Callable[[Any], Any]


class Checker(Generic[_T]):
    """Builds its validator when first used, so that a client builds none."""

    def __init__(self, declared: Any) -> None:
        self._declared = declared

    @cached_property
    def _validate(self) -> Callable[[object], _T]:
        return TypeAdapter[_T](self._declared).validator.validate_python

    def check(self, value: object, field: str = "") -> _T:
        """The value in plain types, or `RequestError`. `field` says where in a request it is."""
        try:
            return self._validate(value)
        except ValidationError as error:
            problem = error.errors(include_url=False)[0]
        raise _refusal(problem, field)


@dataclass(frozen=True)
class Expected:
    """Puts whatever is wrong within a value down to the whole, which "must be" as this says."""

    words: str

    def __get_pydantic_core_schema__(
        self, source: object, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return expecting(self.words, handler(source))


def expecting(words: str, schema: CoreSchema) -> CoreSchema:
    return core_schema.custom_error_schema(schema, "expected", custom_error_message=words)


def by_form(form_of: Callable[[Any], str | None], words: str) -> Discriminator:
    """Checks a union by the one member whose `Tag` the function gives, such as `"<circle>"`.

    So an error speaks of the form that was meant. The brackets keep the tag out of its `field`.
    """
    return Discriminator(form_of, custom_error_type="expected", custom_error_message=words)


def request_object(
    *, before: _Step | None = None, after: _Step | None = None, is_open: bool = False
) -> Callable[[_Declared], _Declared]:
    """Makes a `TypedDict` take any mapping, with `null` for absent and no unknown field.

    `before` and `after` take the whole object, and may raise `RequestError`. One that `is_open`
    passes over unknown fields, as GeoJSON's must.
    """

    def decorate(declared: _Declared) -> _Declared:
        def schema(_: object, handler: GetCoreSchemaHandler) -> CoreSchema:
            extra = "ignore" if is_open else "forbid"
            inner = object_schema(declared, handler, extra_behavior=extra)
            if before is not None:
                inner = core_schema.no_info_before_validator_function(before, inner)
            if after is not None:
                inner = core_schema.no_info_after_validator_function(after, inner)
            plain = partial(given_fields, fields_of(declared), is_open)
            return core_schema.no_info_before_validator_function(
                plain, inner, ref=declared.__name__
            )

        declared.__get_pydantic_core_schema__ = schema  # type: ignore[attr-defined]
        return declared

    return decorate


def given_fields(known: Collection[str], is_open: bool, value: object) -> dict[str, Any]:
    """An object's fields, less those that are null."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise RequestError(
            f"must be an object with the fields {', '.join(known)}; not {shown(value)}"
        )
    given = {}
    for key, item in value.items():
        if key not in known and not is_open:
            message = f"is not a field here; the fields are {', '.join(known)}"
            raise RequestError(message, field=shown_key(key) or '""')
        if item is not None:
            given[key] = item
    return given


def placed(error: RequestError, field: str) -> RequestError:
    """The same error, for the value that is at a field of a request."""
    cause = error.message.removeprefix(f"{error.field}: ")
    whole = ".".join(part for part in (field, error.field) if part)
    return RequestError(cause, field=whole or "body", code=error.code)


def _refusal(problem: ErrorDetails, field: str) -> RequestError:
    for part in problem["loc"]:
        if isinstance(part, int):
            field += f"[{part}]"
        elif not (part.startswith("<") and part.endswith(">")):
            field += f".{shown_key(part)}" if field else shown_key(part)
    raised = problem.get("ctx", {}).get("error")
    return placed(raised if isinstance(raised, RequestError) else _worded(problem), field)


def _worded(problem: ErrorDetails) -> RequestError:
    value = shown(problem["input"])
    if problem["type"] == "missing":
        return RequestError("is required")
    if problem["type"] == "literal_error":
        choices = problem["ctx"]["expected"].replace("'", "").replace(" or ", ", ")
        return RequestError(f"must be one of {choices}; not {value}")
    if problem["type"] == "expected":
        return RequestError(f"must be {problem['msg']}, not {value}")
    return RequestError(f"cannot be {value}: {problem['msg']}")
