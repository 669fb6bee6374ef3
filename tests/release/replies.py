"""What is kept of a reply, and how two replies are compared.

A description is JSON. The key `$` says what Python had in the place of a plain dictionary.
"""

import json
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import byways

RECORD = Path(__file__).with_name("answers.json")
HINTS = ("swapped", "byways build", "byways places")
"""The words of a message that are kept."""
_SWITCHED = {"geometry", "hint", "waypoints", "annotation", "samples", "assignment"}
"""A request turns these on and off, so they are never taken for new fields."""
_CLOSED = {"tags", "stops", "rejected"}
"""These hold the user's data or counts, in which a new key changes the meaning."""
_PROMISES = {"max_ride", "max_cost"}
"""A new stop may have these too, since a program only sends them back."""
_LONGEST = 200


def describe(value, loose=frozenset()):
    """Only the kind is kept of the values whose keys are in `loose`."""
    if isinstance(value, BaseException):
        return _of_error(value)
    if isinstance(value, byways.Subgraph):
        return {"$": "Subgraph", "info": describe(value.info())}
    if isinstance(value, bytes):
        said = {key: getattr(value, key, None) for key in ("method", "index")}
        return {"$": "bytes", "holds": describe(byways.load_subgraph(value)), **said}
    if isinstance(value, Mapping):
        return _of_mapping(value, loose)
    if isinstance(value, (np.ndarray, np.generic)):
        kind = "ndarray" if isinstance(value, np.ndarray) else "numpy"
        return {"$": f"{kind} of {value.dtype.name}", "items": describe(value.tolist())}
    if isinstance(value, tuple):
        return {"$": "tuple", "items": describe(list(value), loose)}
    if isinstance(value, list):
        if len(value) > _LONGEST:
            return {"$": f"list of {len(value)}", "items": describe(value[::50], loose)}
        return [describe(item, loose) for item in value]
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else {"$": str(value)}
    if value is None or isinstance(value, (str, int)):
        return value
    return {"$": type(value).__name__}


def _of_mapping(value, loose):
    parts = {}
    if not isinstance(value, dict):
        parts["$"] = "Mapping"
    elif hasattr(value, "to_json") and all(hasattr(value, key) for key in value):
        parts["$"] = "Reply"
    for key, item in value.items():
        if key == "message" and value.get("code") != "NoSegment":
            parts[key] = _of_message(item)
        elif key in loose or key in ("cursor", "bytes"):
            parts[key] = {"$": f"any {type(item).__name__}"}
        else:
            parts[str(key)] = describe(item, loose)
    return parts


def _of_message(message):
    hints = {hint: True for hint in HINTS if hint in message}
    return {"$": "message" if message else "no message", **hints}


def _of_error(error):
    if not isinstance(error, byways.BywaysError):
        kind = next(kind for kind in type(error).__mro__ if kind.__module__ == "builtins")
        return {"$": f"raised {kind.__name__}", "!": str(error)}
    kind = next(kind for kind in type(error).__mro__ if kind.__name__ in byways.__all__)
    said = {"code": error.code, "field": error.field, "message": _of_message(error.message)}
    return {"$": f"raised {kind.__name__}", "!": str(error), **said}


def differences(old, new, path="reply", is_json=False, is_closed=False):
    """A line for each place where `new` would surprise a program that knows `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        kinds = old.get("$", "dict"), new.get("$", "dict")
        if kinds[0] != kinds[1] and kinds != ("dict", "Reply"):
            yield f"{path}: was {kinds[0]}, and is {kinds[1]} {new.get('!', '')}"
            return
        for key in [key for key in old if key not in ("$", "!")]:
            if key in new:
                closes = is_closed or key in _CLOSED
                yield from differences(old[key], new[key], f"{path}.{key}", is_json, closes)
            else:
                yield f"{path}.{key}: is missing from {new!s:.200}"
        for key in sorted(new.keys() - old.keys() - {"$"} - _PROMISES):
            if is_closed or key in _SWITCHED:
                yield f"{path}.{key}: was absent"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{i}]", is_json, is_closed)
    elif not _is_same(old, new, is_json):
        yield f"{path}: was {old!r:.200}, and is {new!r:.200}"


def _is_same(old, new, is_json):
    """A reader of JSON that expects a fraction takes a whole number, but not the reverse."""
    if type(old) is float and (type(new) is float or (is_json and type(new) is int)):
        return math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9)
    return type(old) is type(new) and old == new


def save(answers):
    """Each list or object that is worth it is written once, and `#N` stands for the Nth."""
    numbers = {}

    def fold(value):
        if isinstance(value, dict):
            value = {key: fold(item) for key, item in value.items() if key != "!"}
        elif isinstance(value, list):
            value = [fold(item) for item in value]
        elif isinstance(value, str) and value.startswith("#"):
            raise ValueError(f"{value!r} would be read as a reference")
        text = json.dumps(value, separators=(",", ":"))
        return f"#{numbers.setdefault(text, len(numbers))}" if len(text) > 20 else value

    cases = [f"{json.dumps(name)}:{json.dumps(fold(ways))}" for name, ways in answers.items()]
    lines = ['{"cases":{', ",\n".join(cases), '},"parts":[', ",\n".join(numbers), "]}\n"]
    RECORD.write_text("\n".join(lines))


def load():
    """For each case, the description of its reply by each way of asking."""
    record, parts = json.loads(RECORD.read_text()), []

    def unfold(value):
        if isinstance(value, dict):
            return {key: unfold(item) for key, item in value.items()}
        if isinstance(value, list):
            return [unfold(item) for item in value]
        return parts[int(value[1:])] if isinstance(value, str) and value[:1] == "#" else value

    for part in record["parts"]:
        parts.append(unfold(part))
    return unfold(record["cases"])
