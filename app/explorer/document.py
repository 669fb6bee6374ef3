"""The OpenAPI document of some operations."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version

from app.explorer.docstrings import prose
from app.explorer.errors import refusals
from app.explorer.examples import Outcome, Outcomes, in_url
from app.explorer.operation import Example, Operation, Refusal
from app.explorer.schemas import Json, Schemas

_INTRODUCTION = """
Positions are `[lon, lat]` in degrees, durations are seconds, and distances are metres. An index of
DIMACS files that was built without a scale keeps those files' units.

A **cost** is what a route minimises. By default it is the duration. A request's **preferences**
(`weights`, `preset`, `prefer`, `avoid`, `vehicle`, `traffic` and `profile`) change it, and work
on every query that searches. `/info` lists the names that they may use.

A field that is `null` counts as absent, and an unknown field is an error.
"""
_TRIED = "Each example succeeds on the first index of this server, and its reply is a real one."
_UNTRIED = """
The examples are of Helsinki, and have no replies, since this server needs an API key. With the key,
they are of its own map. In the explorer, give it under **Authorize**.
"""
_TAGS = {
    "Queries": "Each is a method of the Python library and its clients too.",
    "OSRM": "The protocol of OSRM, so that its clients only need this server's address.",
    "Status": "How the server is, and what it holds.",
}
_OF_ITS_OWN = {
    bytes: {"type": "string", "format": "binary"},
    str: {"type": "string"},
}
_KEY = {
    "type": "http",
    "scheme": "bearer",
    "description": "One of the server's API keys. The header `X-API-Key` will do too.",
}
_IF_NONE_MATCH = {
    "name": "If-None-Match",
    "in": "header",
    "description": "The `ETag` of an earlier reply to this same request.",
    "schema": {"type": "string"},
}
_DOWNLOAD_HEADERS = {
    "ETag": "Stays the same for one request and one generation of the index.",
    "Byways-Method": "The method that ran.",
    "Byways-Index": "The generation of the index that answered.",
}


def document(operations: Sequence[Operation], outcomes: Outcomes | None, needs_key: bool) -> Json:
    """With `outcomes`, only the examples that succeeded are listed, each with its reply."""
    if needs_key:
        operations = [_guarded(operation) for operation in operations]
    schemas = Schemas(each for operation in operations for each in _declarations(operation))
    paths: dict[str, Json] = {}
    for operation in operations:
        tried = None if outcomes is None else outcomes[operation.name]
        described = _operation(operation, tried, schemas)
        if needs_key and operation.is_open:
            described["security"] = []
        paths.setdefault(operation.path, {})[operation.verb.lower()] = described
    in_urls = [schemas.definition(each.parameters) for each in operations if each.parameters]
    components = {name: each for name, each in schemas.components.items() if each not in in_urls}
    about = prose(_INTRODUCTION), _TRIED if outcomes is not None else prose(_UNTRIED)
    whole: Json = {
        "openapi": "3.1.0",
        "info": {
            "title": "Byways",
            "summary": "Exact routes, matrices, subgraphs, detours and places.",
            "description": "\n\n".join(about),
            "version": version("byways"),
        },
        "tags": [{"name": name, "description": words} for name, words in _TAGS.items()],
        "paths": paths,
        "components": {"schemas": dict(sorted(components.items()))},
    }
    if needs_key:
        whole["components"]["securitySchemes"] = {"key": _KEY}
        whole["security"] = [{"key": []}]
    return whole


def _guarded(operation: Operation) -> Operation:
    if operation.is_open:
        return operation
    return operation._replace(refusals={**operation.refusals, **refusals(["unauthorized"])})


def _declarations(operation: Operation) -> list[type]:
    used = [operation.parameters, operation.body, *operation.replies.values()]
    used += [refusal.reply for refusal in operation.refusals.values()]
    return [each for each in used if each is not None and each not in _OF_ITS_OWN]


def _operation(operation: Operation, tried: Mapping[str, Outcome] | None, schemas: Schemas) -> Json:
    title, _, description = prose(operation.docstring).partition("\n\n")
    examples = {
        name: each for name, each in operation.examples.items() if tried is None or name in tried
    }
    responses = {"200": _success(operation, tried or {}, schemas)}
    parameters = _parameters(operation, examples, schemas)
    if operation.has_etag:
        parameters.append(_IF_NONE_MATCH)
        responses["304"] = {
            "description": "The reply with the ETag in `If-None-Match` still holds."
        }
    for status, refusal in sorted(operation.refusals.items()):
        responses[str(status)] = _failure(refusal, schemas)
    described: Json = {
        "operationId": operation.name,
        "tags": [operation.tag],
        "summary": title.removesuffix("."),
        "description": description,
        "responses": responses,
    }
    if parameters:
        described["parameters"] = parameters
    if operation.body is not None:
        bodies = {name: {"summary": name, "value": each.body} for name, each in examples.items()}
        described["requestBody"] = {
            "description": schemas.definition(operation.body)["description"],
            "required": True,
            "content": {
                "application/json": {
                    "schema": schemas.reference(operation.body),
                    "examples": bodies,
                }
            },
        }
    return described


def _parameters(
    operation: Operation, examples: Mapping[str, Example], schemas: Schemas
) -> list[Json]:
    if operation.parameters is None:
        return []
    parameters = []
    for name, schema in schemas.definition(operation.parameters)["properties"].items():
        is_in_path = f"{{{name}}}" in operation.path
        is_scalar = schema.get("type") in ("string", "number", "integer", "boolean")
        parameter = {
            "name": name,
            "in": "path" if is_in_path else "query",
            "required": is_in_path,
            "description": schema["description"],
            # A list is text in a URL, since generated clients would repeat its parameter.
            "schema": {key: each for key, each in schema.items() if key != "description"}
            if is_scalar
            else {"type": "string"},
        }
        values = {
            title: {"summary": title, "value": in_url(example.parameters[name])}
            for title, example in examples.items()
            if name in example.parameters
        }
        parameters.append(parameter | {"examples": values} if values else parameter)
    return parameters


def _success(operation: Operation, tried: Mapping[str, Outcome], schemas: Schemas) -> Json:
    content: dict[str, Json] = {}
    description = "The reply, as text."
    for media_type, reply in operation.replies.items():
        if reply in _OF_ITS_OWN:
            content[media_type] = {"schema": _OF_ITS_OWN[reply]}
        else:
            content[media_type] = {"schema": schemas.reference(reply)}
            description = schemas.definition(reply)["description"]
    for title, outcome in tried.items():
        if outcome.reply is not None:
            summary = title if outcome.is_whole else f"{title} (with long lists cut short)"
            shown = content[outcome.media_type].setdefault("examples", {})
            shown[title] = {"summary": summary, "value": outcome.reply}
    success: Json = {"description": description, "content": content}
    if operation.has_etag:
        success["headers"] = {
            name: {"description": words, "schema": {"type": "string"}}
            for name, words in _DOWNLOAD_HEADERS.items()
        }
    return success


def _failure(refusal: Refusal, schemas: Schemas) -> Json:
    content = {"schema": schemas.reference(refusal.reply), "example": refusal.example}
    return {
        "description": "\n".join(f"- `{code}`: {cause}" for code, cause in refusal.causes.items()),
        "content": {"application/json": content},
    }
