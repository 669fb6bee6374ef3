"""The plain values of requests. Each takes what JSON gives, and NumPy's and Python's like types."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, GetCoreSchemaHandler, Strict, WithJsonSchema
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from byways.api.checks import Expected, expecting
from byways.api.fields import Shape
from byways.api.quoting import shown, shown_key
from byways.errors import RequestError

LARGEST = 1e15
"""Of an amount that is added to others, and has no bound of its own."""
LONGEST_TEXT = 1000
"""Characters of an id, which a reply may repeat many times."""
_FINITE = 1e300


@dataclass(frozen=True)
class Number:
    """A finite number within bounds."""

    low: float = 0
    high: float = math.inf
    json_type: ClassVar[str] = "number"

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        return expecting(f"a finite number {self._span()}", self._float())

    def __get_pydantic_json_schema__(self, *_: object) -> JsonSchemaValue:
        bounds = {"minimum": self.low, "maximum": self.high}
        return {"type": self.json_type} | {key: x for key, x in bounds.items() if abs(x) < LARGEST}

    def _float(self) -> CoreSchema:
        high = min(self.high, _FINITE)
        return core_schema.float_schema(ge=self.low, le=high, allow_inf_nan=False, strict=True)

    def _span(self) -> str:
        if self.high == math.inf:
            return f"of {self.low:g} or more"
        return f"from {self.low:g} to {self.high:g}"


class Whole(Number):
    """It may be written as 3.0."""

    json_type = "integer"

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        forms: list[Any] = [
            core_schema.int_schema(ge=int(self.low), le=int(self.high), strict=True),
            core_schema.no_info_after_validator_function(_whole, self._float()),
        ]
        either = core_schema.union_schema(forms, mode="left_to_right")
        return expecting(f"a whole number {self._span()}", either)


def _whole(number: float) -> int:
    if number % 1:
        raise ValueError
    return int(number)


@dataclass(frozen=True, eq=False)
class Items:
    """A list of at least `least` things, which an error calls `what`."""

    item: object
    what: str
    least: int = 0
    most: int | None = None

    def __get_pydantic_core_schema__(self, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        each = handler.generate_schema(self.item)
        return core_schema.no_info_before_validator_function(
            self._as_list if self.most else partial(as_list, self.what, self.least),
            core_schema.list_schema(
                each, min_length=self.least or None, max_length=self.most, fail_fast=True
            ),
        )

    def _as_list(self, value: object) -> list[Any]:
        items = as_list(self.what, self.least, value)
        if len(items) > (self.most or math.inf):
            raise RequestError(f"has {len(items):,} {self.what}, and may have {self.most:,}")
        return items


def unwrapped(value: Any) -> Any:
    """NumPy's and pandas's values as Python's. NumPy's finest times would become bare numbers."""
    if hasattr(type(value), "to_numpy") and getattr(value, "ndim", 0) == 1:
        value = value.to_numpy()
    if not isinstance(value, (np.ndarray, np.generic)):
        return value
    return (value.astype("datetime64[us]") if value.dtype.kind == "M" else value).tolist()


def as_list(what: str, least: int, value: Any) -> list[Any]:
    if type(value) is not list:
        value = unwrapped(value)
        if not isinstance(value, (list, tuple)):
            raise RequestError(f"must be a list of {what}, not {shown(value)}")
        value = list(value)
    if len(value) < least:
        raise RequestError(f"needs {least} or more {what}, and has {len(value)}")
    return value


@dataclass(frozen=True, eq=False)
class Entries:
    """An object whose keys are the request's own to choose. An error says what it `maps`."""

    entry: object
    maps: str

    def __get_pydantic_core_schema__(self, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        entry = handler.generate_schema(self.entry)
        return core_schema.no_info_before_validator_function(
            self._as_dict, core_schema.dict_schema(values_schema=entry, fail_fast=True)
        )

    def _as_dict(self, value: object) -> dict[str, Any]:
        if type(value) is not dict and not isinstance(value, Mapping):
            raise RequestError(f"must map {self.maps}, not {shown(value)}")
        return {key if type(key) is str else _as_text(key): item for key, item in value.items()}


@dataclass(frozen=True)
class ByKind:
    """A whole number, or one for each of some kinds."""

    low: int
    high: int

    def __get_pydantic_core_schema__(self, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        count = Annotated[int, Whole(self.low, self.high)]
        forms: list[Any] = [count, Annotated[dict[str, int], Entries(count, "kinds to counts")]]
        schemas: list[Any] = list(map(handler.generate_schema, forms))
        words = f"a whole number from {self.low:,} to {self.high:,}, or one for each kind"
        return expecting(words, core_schema.union_schema(schemas, mode="left_to_right"))


def _as_text(key: object) -> str:
    return str(key) if isinstance(key, str) else shown_key(key)


def one_of(*choices: str) -> Shape:
    """For choices that a table lists, which type checkers cannot read."""
    return Shape(Literal[choices])


def _unboxed(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else value


def _as_int(value: object) -> object:
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


@dataclass(frozen=True)
class _TextOrWhole:
    low: int | None = None
    high: int | None = None

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        whole = core_schema.int_schema(ge=self.low, le=self.high, strict=True)
        forms: list[Any] = [
            whole,
            core_schema.str_schema(max_length=LONGEST_TEXT, strict=True),
            core_schema.no_info_before_validator_function(_as_int, whole),
        ]
        return core_schema.union_schema(forms, mode="left_to_right")


_TEXT_OR_WHOLE = WithJsonSchema(
    {"anyOf": [{"type": "integer"}, {"type": "string", "maxLength": LONGEST_TEXT}]}
)
_SHORT_TEXT = f"a string of at most {LONGEST_TEXT:,} characters"

Amount = Annotated[float, Number(0, LARGEST)]
Count = Annotated[int, Whole(0, LARGEST)]
Flag = Annotated[bool, Strict(), BeforeValidator(_unboxed), Expected("true or false")]
Text = Annotated[str, Strict(), Expected("text")]
Id = Annotated[
    int | str, _TextOrWhole(), Expected(f"a whole number or {_SHORT_TEXT}"), _TEXT_OR_WHOLE
]
Label = Annotated[
    int | str,
    _TextOrWhole(-(2**63), 2**64 - 1),
    Expected(f"a whole number of 64 bits or {_SHORT_TEXT}"),
    _TEXT_OR_WHOLE,
]
"""An id that a reply gives back, and so must fit its encoder."""
