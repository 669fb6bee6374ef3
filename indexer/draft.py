"""Layers that are not yet published, opened as an index is."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from byways.queries.dataset import Dataset
from byways.runtime.jit import frozen
from byways.store.layout import Layer
from byways.store.read import Generation


def draft_dataset(root: Path, layers: Mapping[str, Layer], header: dict[str, Any]) -> Dataset:
    mapped = {
        name: Layer({key: frozen(array) for key, array in layer.arrays.items()}, layer.facts)
        for name, layer in layers.items()
    }
    return Dataset(Generation(root, "", header, mapped))
