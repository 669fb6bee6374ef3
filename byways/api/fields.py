"""The fields of a declared request or reply, and the marks that they may carry.

Replies use this too, so it loads pydantic only when asked for a schema.
"""

from dataclasses import dataclass
from functools import cache
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    NamedTuple,
    NotRequired,
    Required,
    TypeVar,
    get_args,
    get_origin,
)

from typing_extensions import get_type_hints, is_typeddict

if TYPE_CHECKING:
    from pydantic import GetCoreSchemaHandler
    from pydantic_core import CoreSchema

_T = TypeVar("_T")
_MAY_BE_ABSENT = object()
_QUALIFIERS: tuple[object, ...] = (Required, NotRequired)

Sometimes = Annotated[_T, _MAY_BE_ABSENT]
"""A field that only some replies have."""


@dataclass(frozen=True)
class Default:
    """What a field that is left out stands for."""

    value: object


@dataclass(frozen=True, eq=False)
class Shape:
    """The type by which a value is checked and described, where Python's callers see another."""

    shape: object

    def __get_pydantic_core_schema__(
        self, _: object, handler: "GetCoreSchemaHandler"
    ) -> "CoreSchema":
        return handler.generate_schema(self.shape)


class Field(NamedTuple):
    hint: Any
    is_required: bool
    marks: tuple[object, ...]

    @property
    def default(self) -> object:
        return next((mark.value for mark in self.marks if isinstance(mark, Default)), None)


def lineage(declared: type) -> list[type]:
    """A class and then its bases, which a `TypedDict` leaves out of its `__mro__`."""
    if not is_typeddict(declared):
        return [base for base in declared.__mro__ if base.__module__ != "builtins"]
    bases = filter(is_typeddict, getattr(declared, "__orig_bases__", ()))
    return [declared, *(each for base in bases for each in lineage(base))]


@cache
def fields_of(declared: type) -> dict[str, Field]:
    """A class's own fields come first, and those that it shares with the most others last."""
    classes = lineage(declared)
    depths = {name: i for i, each in enumerate(classes) for name in each.__annotations__}
    hints = get_type_hints(declared, include_extras=True)
    fields = {}
    for name in sorted(hints, key=depths.__getitem__):
        hint = hints[name]
        if get_origin(hint) in _QUALIFIERS:
            (hint,) = get_args(hint)
        marks = getattr(hint, "__metadata__", ())
        is_optional = name in getattr(declared, "__optional_keys__", ()) or _MAY_BE_ABSENT in marks
        fields[name] = Field(hint, not is_optional, marks)
    return fields


def object_schema(declared: type, handler: "GetCoreSchemaHandler", **options: Any) -> "CoreSchema":
    """Pydantic's schema of a class's fields. The `options` are those of `typed_dict_schema`."""
    from pydantic_core import core_schema

    members = {}
    for name, field in fields_of(declared).items():
        schema = handler.generate_schema(field.hint)
        if field.default is not None:
            schema = core_schema.with_default_schema(schema, default=field.default)
        members[name] = core_schema.typed_dict_field(schema, required=field.is_required)
    return core_schema.typed_dict_schema(members, cls=declared, **options)
