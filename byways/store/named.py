"""Parts of a layer that users name: sets of places, feeds of traffic, and prepared profiles."""

import re
from collections.abc import Mapping
from typing import Any

from byways.errors import SourceError
from byways.runtime.jit import Array
from byways.store.layout import Layer, checksum

Part = tuple[Mapping[str, Array], Mapping[str, Any]]
"""Arrays and facts."""
_LONGEST_NAME = 100
PROFILE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
"""It stands in URLs, where a dot joins a served name to a prepared one."""
PROFILE_NAME_RULE = "1 to 64 letters, digits, hyphens and underscores, from a letter or digit on"


def check_name(name: str) -> None:
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise SourceError(f"--name needs 1 to {_LONGEST_NAME} printable characters")


def joined_parts(parts: Mapping[str, Part]) -> tuple[dict[str, Array], dict[str, Any]]:
    """A part's arrays are named after a hash of its name, which may be any text."""
    arrays: dict[str, Array] = {}
    named = {}
    for name, (own, facts) in parts.items():
        prefix = f"{checksum(name.encode())[:12]}_"
        arrays |= {prefix + key: array for key, array in own.items()}
        named[name] = {**facts, "prefix": prefix}
    return arrays, named


def named_parts(layer: Layer | None, kind: str) -> dict[str, Part]:
    """The reverse, for a layer that has the second result as its fact `kind`."""
    parts: dict[str, Part] = {}
    for name, facts in layer.facts[kind].items() if layer else ():
        assert layer
        own = (key for key in layer.arrays if key.startswith(facts["prefix"]))
        parts[name] = {key.removeprefix(facts["prefix"]): layer.arrays[key] for key in own}, facts
    return parts
