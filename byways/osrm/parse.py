"""The two forms of a request: all in the URL, or in a JSON body."""

from functools import lru_cache
from typing import Any
from urllib.parse import unquote

from byways.errors import RequestError
from byways.osrm.coordinates import from_json, from_text
from byways.osrm.options import read_options, with_now_resolved
from byways.osrm.query import Coordinates, Options

_WORDS = {"true": True, "false": False, "": None}
_BY_COORDINATE = ("radiuses", "approaches", "sources", "destinations", "waypoints", "timestamps")
_REMEMBERED = 200
"""The longest query string whose options are kept. Most clients send the same one every time."""


def parse_url(service: str, path: str, query: bytes) -> tuple[Coordinates, Options]:
    """`path` is what follows the profile."""
    if path.startswith("polyline") and ")" not in path:  # the polyline has a bare question mark
        rest, _, query = query.replace(b"%29", b")").partition(b")")
        form, _, query = query.partition(b"?")
        path += unquote(b"?" + rest + b")" + form)
    if not path:
        message = f"the form is /{service}/v1/PROFILE/COORDINATES, or a POST without coordinates"
        raise RequestError(message, code="InvalidUrl")
    if path.endswith(".flatbuffers"):
        read_options(service, {"format": "flatbuffers"})
    read = _remembered if len(query) <= _REMEMBERED else _read_query
    return from_text(path.removesuffix(".json")), with_now_resolved(read(service, query))


def parse_body(service: str, query: bytes, body: object) -> tuple[Coordinates, Options]:
    """`body` has been decoded. Options may be in the URL too, and the body's prevail."""
    if not isinstance(body, dict) or "coordinates" not in body:
        raise RequestError('must be an object with "coordinates"', field="body")
    coordinates = from_json(body.pop("coordinates"))
    return coordinates, with_now_resolved(read_options(service, _as_json(query) | body))


def _read_query(service: str, query: bytes) -> Options:
    return read_options(service, _as_json(query))


_remembered = lru_cache(256)(_read_query)


def _as_json(query: bytes) -> dict[str, Any]:
    parts = (unquote(part).partition("=") for part in query.split(b"&") if part)
    return {name: _value(name, text) for name, _, text in parts}


def _value(name: str, text: str) -> Any:
    """What makes no sense is left for the option's own check to refuse."""
    if not text or text == "all":
        return text or None
    if name == "hints":
        return text.split(";")
    if name == "bearings":
        return [list(map(_scalar, pair.split(","))) if pair else None for pair in text.split(";")]
    if name in _BY_COORDINATE:
        try:
            return list(map(float, text.split(";")))
        except ValueError:
            return list(map(_scalar, text.split(";")))
    if name == "exclude" or (name == "annotations" and text not in _WORDS):
        return text.split(",")
    return _scalar(text)


def _scalar(text: str) -> Any:
    try:
        return _WORDS[text] if text in _WORDS else float(text)
    except ValueError:
        return text
