"""Open the current generation of an index by mapping its files."""

import math
import mmap
import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from byways.errors import BadIndexError
from byways.jit import Array
from byways.store.layout import (
    FORMAT_VERSION,
    GENERATION_NAME,
    GENERATIONS,
    MANIFEST,
    POINTER,
    Layer,
    array_file,
    checksum,
    generation_name,
)


@dataclass(frozen=True)
class Generation:
    """One immutable state of an index."""

    root: Path
    name: str
    manifest: dict[str, Any]
    layers: dict[str, Layer]

    def verify_checksums(self, only: Collection[str] | None = None) -> None:
        """Read the layers, and raise `BadIndexError` at the first array that is not as written."""
        for layer, entry in self.manifest["layers"].items():
            for name, array in self.layers[layer].arrays.items():
                if (only is None or layer in only) and checksum(array) != entry["arrays"][name][
                    "sha256"
                ]:
                    raise damaged(self.root, f"{array_file(layer, name)} fails its checksum")


def damaged(root: Path, cause: str) -> BadIndexError:
    return BadIndexError(f"the index at {root} is damaged: {cause}. Build it again.")


def open_generation(root: Path) -> Generation:
    """Map the current generation. Checks the manifest and file lengths, and reads no array."""
    while True:
        name = current_name(root)
        try:
            return _open(root, name)
        except FileNotFoundError as error:
            # Writers may have replaced and removed this generation since we read the pointer.
            if current_name(root) == name:
                raise damaged(root, f"{Path(error.filename).name} is missing") from None
        except OSError as error:
            raise BadIndexError(f"cannot read the index at {root}: {error}") from None


def current_name(root: Path) -> str:
    """The name of the generation that the pointer holds."""
    try:
        name = (root / POINTER).read_bytes().decode("ascii", "replace").strip()
    except (FileNotFoundError, NotADirectoryError):
        raise BadIndexError(
            f"there is no index at {root}. Make one with: byways build SOURCE -o INDEX"
        ) from None
    except OSError as error:
        raise BadIndexError(f"cannot read the index at {root}: {error}") from None
    if not GENERATION_NAME.fullmatch(name):
        raise damaged(root, f"{POINTER} does not name a generation")
    return name


def _open(root: Path, name: str) -> Generation:
    folder = root / GENERATIONS / name
    manifest = _read_manifest(root, name, (folder / MANIFEST).read_bytes())
    layers = {}
    for layer, entry in manifest["layers"].items():
        arrays = {
            key: _map(root, os.path.join(folder, array_file(layer, key)), spec)
            for key, spec in entry["arrays"].items()
        }
        layers[layer] = Layer(arrays, entry["facts"])
    weights = (
        manifest["layers"].get("graph", {}).get("arrays", {}).get("arc_metrics", {}).get("sha256")
    )
    for layer, content in layers.items():
        if content.facts.get("weights_sha256", weights) != weights:
            raise damaged(root, f"its {layer} layer was made for other weights")
    return Generation(root, name, manifest, layers)


def _read_manifest(root: Path, name: str, text: bytes) -> dict[str, Any]:
    try:
        manifest = orjson.loads(text)
        newer = manifest["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        raise damaged(root, f"{MANIFEST} cannot be read") from None
    if newer:
        raise BadIndexError(
            f"the index at {root} has format version {manifest['format_version']}, which is newer "
            f"than this Byways reads ({FORMAT_VERSION}). Upgrade Byways.",
            code="newer_format",
        )
    if generation_name(int(name.partition("-")[0]), text) != name:
        raise damaged(root, f"{MANIFEST} fails its checksum")
    return manifest


def _map(root: Path, path: str, spec: dict[str, Any]) -> Array:
    dtype = np.dtype(spec["dtype"])
    expected = dtype.itemsize * math.prod(spec["shape"])
    with open(path, "rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        if size != expected:
            raise damaged(root, f"{Path(path).name} has {size:,} bytes and not {expected:,}")
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if size else b""
    return np.frombuffer(content, dtype).reshape(spec["shape"])
