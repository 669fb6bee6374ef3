"""The manual's reference page, from the same declarations as the explorer.

python -m app.explorer.reference > docs/reference.md
"""

import re
from collections.abc import Iterator

from app.explorer.docstrings import prose
from app.explorer.native import STATUS_OPERATIONS, query_operations
from app.explorer.operation import Operation
from app.explorer.schemas import Json, Schemas
from byways.api.batches import BatchAnswer, BatchOptions
from byways.api.paths import PathStyle
from byways.api.preferences import OpenRoads, Preferences
from byways.api.queries.fleet import FleetAnswer, FleetOptions
from byways.api.queries.match import Match
from byways.api.query import Sample
from byways.api.replies import Answer, Route

_INTRODUCTION = """\
# Reference of the routes

<!-- Made from byways/api/ by: python -m app.explorer.reference > docs/reference.md -->

This page lists each field of each request and reply. [api.md](api.md) has what the routes have in
common, with the errors and the limits, and [osrm.md](osrm.md) has OSRM's routes. A running server
shows the same at `/docs`, where you can also try them.

A field in bold is one that a request must have, or that a reply always has. Each query is also a
[method in Python](clients.md), whose keywords are the request's fields."""
_GROUPS: dict[str, type] = {
    "FleetOptions": FleetOptions,
    "Preferences": Preferences,
    "OpenRoads": OpenRoads,
    "PathStyle": PathStyle,
    "BatchOptions": BatchOptions,
    "Route": Route,
    "Match": Match,
    "FleetReply": FleetAnswer,
    "BatchReply": BatchAnswer,
    "Reply": Answer,
}
"""Fields that many shapes have, which are listed only once. A group comes before its parts."""
_UNIONS = {
    r"(\[lon, lat\] or )?\[Point\]\S+ or \[Node\]\(#node\)": "[Location](api.md#locations)",
    r"\[Circle\].* or \[Feature\]\(#feature\)": "[Area](api.md#areas)",
    r"string or \{name: string or boolean.*": "[Tags](places.md#choosing-by-tags)",
}
"""Types too long for a cell, and where the manual explains them."""
_LONGITUDE = {"type": "number", "minimum": -180, "maximum": 180}


class _Page:
    def __init__(self, operations: list[Operation]) -> None:
        self._operations = operations
        self._sides = [each for operation in operations for each in _sides(operation).values()]
        self._schemas = Schemas([*self._sides, *_GROUPS.values()])
        self._groups = {name: self._schemas.definition(each) for name, each in _GROUPS.items()}

    def paragraphs(self) -> Iterator[str]:
        yield _INTRODUCTION
        rows = [f"| {_link(_heading(each))} | {_title(each)} |" for each in self._operations]
        yield "\n".join(["| Route | What it gives |", "|---|---|", *rows])
        for operation in self._operations:
            yield from self._route(operation)
        yield "## Shared fields"
        for name, group in self._groups.items():
            yield from self._shape(name, group)
        yield "## Shapes"
        listed = [*map(self._schemas.definition, self._sides), *self._groups.values()]
        for name, shape in sorted(self._schemas.components.items()):
            if shape not in listed:
                yield from self._shape(name, shape)

    def _route(self, operation: Operation) -> Iterator[str]:
        yield f"## {_heading(operation)}"
        yield prose(operation.docstring)
        for side, declared in _sides(operation).items():
            yield from self._fields(side, self._schemas.definition(declared))

    def _shape(self, name: str, shape: Json) -> Iterator[str]:
        yield f"### {name}"
        if shape["description"]:
            yield shape["description"]
        yield from self._fields(None, shape)

    def _fields(self, side: str | None, shape: Json) -> Iterator[str]:
        """A table of its own fields, and links to the groups that have the rest."""
        own = dict(shape["properties"])
        groups = []
        for name, group in self._groups.items():
            shared = group["properties"]
            if group is not shape and shared.keys() <= own.keys():
                own = {key: each for key, each in own.items() if each != shared.get(key)}
                groups.append(_link(name))
        rows = [_row(key, each, key in shape.get("required", ())) for key, each in own.items()]
        if rows:
            yield "\n".join([f"| {side or 'Field'} | Type | Meaning |", "|---|---|---|", *rows])
        if groups:
            subject = f"The {side.lower()}" if side else "It"
            yield f"{subject} has the fields of {' and '.join(groups)}{' too' if rows else ''}."


def _sides(operation: Operation) -> dict[str, type]:
    replies = [each for each in operation.replies.values() if each not in (bytes, str)]
    sides = {"Request": operation.body or operation.parameters, "Reply": next(iter(replies), None)}
    return {side: declared for side, declared in sides.items() if declared is not None}


def _heading(operation: Operation) -> str:
    return f"{operation.verb} {operation.path}"


def _title(operation: Operation) -> str:
    return prose(operation.docstring).partition("\n")[0]


def _link(heading: str) -> str:
    return f"[{heading}](#{heading.lower().replace('/', '').replace(' ', '-')})"


def _row(name: str, schema: Json, is_required: bool) -> str:
    shown = f"**`{name}`**" if is_required else f"`{name}`"
    return f"| {shown} | {_type(schema)} | {schema['description']} |"


def _type(schema: Json) -> str:
    match schema:
        case {"$ref": reference}:
            return _link(reference.rpartition("/")[2])
        case {"anyOf": options}:
            words = " or ".join(dict.fromkeys(map(_type, options)))
            for pattern, name in _UNIONS.items():
                words = re.sub(pattern, name, words)
            return words
        case {"enum": values}:
            return ", ".join(f"`{each}`" for each in values)
        case {"const": value}:
            return f"`{value}`"
        case {"prefixItems": [first, _]} if first == _LONGITUDE:
            return "[lon, lat]"
        case {"prefixItems": [first, _, _, _]} if first == _LONGITUDE:
            return "[west, south, east, north]"
        case {"prefixItems": items}:
            return f"[{', '.join(map(_type, items))}]"
        case {"items": item}:
            return f"list of {_grouped(item)}"
        case {"additionalProperties": dict(value)}:
            return f"{{name: {_type(value)}}}"
        case {"minimum": least, "maximum": most} if most < 1e6:
            return f"{schema['type']} from {least:,g} to {most:,g}"
    return schema.get("type", "any")


def _grouped(schema: Json) -> str:
    words = _type(schema)
    return f"({words})" if " or " in words else words


def reference() -> str:
    operations = [*query_operations(Sample([0, 0], [0, 1], [1, 1])), *STATUS_OPERATIONS]
    return "\n\n".join(_Page(operations).paragraphs()) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
