"""The JSON schemas of declared requests and replies, with every field described."""

import json
from collections.abc import Iterable
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from app.explorer.docstrings import field_docstrings, prose
from byways.api.fields import fields_of

Json = dict[str, Any]
_HOME = "#/components/schemas/"


class Schemas:
    def __init__(self, declarations: Iterable[type]) -> None:
        references, definitions = TypeAdapter.json_schemas(
            [(each, "validation", TypeAdapter(each)) for each in dict.fromkeys(declarations)],
            ref_template=_HOME + "{model}",
            schema_generator=_Described,
        )
        self._references = {each: reference for (each, _), reference in references.items()}
        self.components: dict[str, Json] = definitions["$defs"]

    def reference(self, declared: type) -> Json:
        return self._references[declared]

    def definition(self, declared: type) -> Json:
        return self.components[self.reference(declared)["$ref"].removeprefix(_HOME)]


class _Described(GenerateJsonSchema):
    def typed_dict_schema(self, schema: core_schema.TypedDictSchema) -> JsonSchemaValue:
        """A default is given in words, since generators take a field with one as required."""
        declared: type = schema["cls"]
        docstrings = field_docstrings(declared)
        properties = {}
        for name, field in fields_of(declared).items():
            properties[name] = dict(self.generate_inner(schema["fields"][name]["schema"]))
            words = docstrings.get(name, "")
            if words and field.default is not None:
                words += f" The default is `{_written(field.default)}`."
            properties[name]["description"] = words
        described = {"type": "object", "description": prose(declared.__doc__)}
        required = [name for name, field in fields_of(declared).items() if field.is_required]
        is_closed = schema.get("extra_behavior") == "forbid"
        return (
            described
            | {"properties": properties}
            | ({"required": required} if required else {})
            | ({"additionalProperties": False} if is_closed else {})
        )

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        return self.get_union_of_schemas(list(map(self.generate_inner, schema["choices"].values())))

    def normalize_name(self, name: str) -> str:
        """Generated clients of the first release know replies by these names."""
        return super().normalize_name(name).replace("Answer", "Reply")

    def sort(self, value: JsonSchemaValue, parent_key: str | None = None) -> JsonSchemaValue:
        return value


def _written(value: object) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) else json.dumps(value)
