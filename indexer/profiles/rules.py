"""A profile's file: what it may say, and how one extends another."""

import tomllib
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, ValidationError, model_validator

from byways.errors import SourceError
from indexer.profiles import BUILT_IN
from indexer.profiles.classes import CLASSES

_Kmh = Annotated[float, Field(ge=0, le=1000)]
_SomeKmh = Annotated[float, Field(ge=0.1, le=1000)]
_Seconds = Annotated[float, Field(ge=0, le=86_400)]
_Amount = Annotated[float, Field(ge=0, le=100_000)]
_Share = Annotated[float, Field(ge=0, le=1)]
Access = Literal["open", "local", "private", "push", "closed"]


def _a_class(name: str) -> str:
    if name not in CLASSES:
        raise ValueError(f"{name!r:.40} is no class; they are {', '.join(CLASSES)}")
    return name


_Class = Annotated[str, AfterValidator(_a_class)]


class _Table(BaseModel, extra="forbid", strict=True):
    pass


class Speed(_Table):
    usual: _SomeKmh
    ferry: _SomeKmh
    pushing: _Kmh = 0
    share_of_limit: Annotated[float, Field(ge=0, le=2)] = 0
    limit_sets_above: _Kmh = 0


class Seconds(_Table):
    signal: _Seconds
    gate: _Seconds
    sharpest_turn: _Seconds
    across_traffic: _Seconds = 0
    u_turn: _Seconds


class Size(_Table):
    height: _Amount = 0
    width: _Amount = 0
    weight: _Amount = 0


class Energy(_Table):
    kilograms: _Amount
    rolling: _Share
    drag_area: Annotated[float, Field(ge=0, le=100)]


class Slope(_Table):
    percent: list[Annotated[float, Field(ge=-1000, le=1000)]]
    factor: list[Annotated[float, Field(ge=0.01, le=10)]]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        rises = all(one < other for one, other in pairwise(self.percent))
        if not self.percent or len(self.percent) != len(self.factor) or not rises:
            raise ValueError("needs rising values of percent, and a factor for each")
        return self


class Loudness(_Table):
    of_class: dict[_Class, _Share] = Field(alias="class")
    cycleway: dict[str, _Share] = {}


class Rules(_Table):
    extends: str
    """The built-in profile that it is, or is made from. The index is for that."""
    modes: Annotated[list[str], Field(min_length=1)]
    is_vehicle: bool = False
    is_motorized: bool = False
    no_u_turn_on: list[_Class] = []
    access: dict[str, Access]
    speed: Speed
    highway: dict[str, _Kmh]
    highway_if_named: dict[str, _Kmh]
    closed_unless_named: dict[str, list[str]]
    cap: dict[str, dict[str, _Kmh]]
    barrier: dict[str, Literal["open", "gate", "shut", "closed"]]
    seconds: Seconds
    snap_penalty: dict[_Class, Annotated[int, Field(ge=0, le=60_000)]]
    size: Size = Size()
    slope: Slope | None = None
    loudness: Loudness
    energy: Energy


def read_rules(profile: str) -> Rules:
    """`profile` is a built-in name, or the path of a file that extends one."""
    own = {"extends": profile} if profile in BUILT_IN else _read_file(profile)
    base = own.get("extends")
    if base not in BUILT_IN:
        raise SourceError(f'{profile} needs a line such as extends = "car", or "bike" or "foot"')
    tables: dict[str, Any] = {}
    for name in ("common", base):
        tables = _merged(tables, tomllib.loads((files(__package__) / f"{name}.toml").read_text()))
    try:
        return Rules.model_validate(_merged(tables, own))
    except ValidationError as error:
        problem = error.errors()[0]
    where = ".".join(str(part) for part in problem["loc"] if part != "[key]")
    cause = "is no rule of a profile" if problem["type"] == "extra_forbidden" else problem["msg"]
    raise SourceError(f"{profile}: {where:.80}: {cause.removeprefix('Value error, ')}")


def _read_file(profile: str) -> dict[str, Any]:
    path = Path(profile)
    if not path.is_file():
        choices = ", ".join(BUILT_IN)
        raise SourceError(f"--profile must be one of {choices}, or a TOML file; not {profile!r}")
    try:
        return tomllib.loads(path.read_text("utf-8-sig"))
    except ValueError as error:
        raise SourceError(f"{path} is not TOML in UTF-8: {error}") from None


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables merge entry by entry, and any other value replaces the one before."""
    merged = dict(base)
    for key, value in own.items():
        are_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if are_tables else value
    return merged
