"""`byways prepare`: add, replace or remove a prepared profile, in a new generation."""

from pathlib import Path
from typing import Any

import orjson

from byways.api.limits import Limits
from byways.api.preferences import check_preferences
from byways.errors import SourceError
from byways.queries.dataset import Dataset
from byways.store.layout import Layer
from byways.store.named import PROFILE_NAME, PROFILE_NAME_RULE, joined_parts, named_parts
from byways.store.write import amending
from indexer.layers.prepared.layer import prepared_layer, prepared_part, renewed
from indexer.profiles import BUILT_IN
from indexer.readers.files import read_text

_READ = ("graph", "cch", "traffic", "prepared")


def read_preferences(path: Path, encoding: str | None = None) -> Any:
    try:
        return orjson.loads(read_text(path, encoding))
    except orjson.JSONDecodeError as error:
        example = '{"vehicle": {"height": 3.2}}'
        raise SourceError(f"{path} is not JSON, such as {example}: {error}") from None


def prepare(index: Path, name: str, preferences: Any, limits: Limits | None = None) -> str:
    """Returns the name of the new generation."""
    if not PROFILE_NAME.fullmatch(name):
        raise SourceError(f"a profile's name needs {PROFILE_NAME_RULE}, unlike {name!r:.80}")
    if name in BUILT_IN:
        raise SourceError(f"{name} is a profile that indexes are built for; choose another name")
    preferences = check_preferences(preferences)
    with amending(index, _READ) as (before, replace):
        data = Dataset(before, limits)
        layer = before.layers.get("prepared")
        if layer is not None and not data.has_live_profiles:
            layer = renewed(data, layer)
        parts = named_parts(layer, "profiles") | {name: prepared_part(data, preferences)}
        return replace(prepared=prepared_layer(data, parts))


def remove_prepared(index: Path, name: str) -> str:
    with amending(index, ("prepared",)) as (before, replace):
        layer = before.layers.get("prepared")
        parts = named_parts(layer, "profiles")
        if layer is None or parts.pop(name, None) is None:
            known = ", ".join(parts) or "none"
            raise SourceError(f"{index} has no prepared profile {name!r:.80}; it has {known}")
        arrays, named = joined_parts(parts)
        return replace(
            prepared=Layer(arrays, {**layer.facts, "profiles": named}) if parts else None
        )
