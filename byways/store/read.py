"""Open the current generation of an index by mapping its files."""

import math
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from byways.errors import BadIndexError
from byways.runtime.jit import Array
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
    generation_number,
)
from byways.store.mapping import map_bytes


@dataclass(frozen=True)
class Generation:
    """One immutable state of an index."""

    root: Path
    name: str
    manifest: dict[str, Any]
    layers: dict[str, Layer]
    files: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    """For each file, what tells it from any other, and from itself once changed."""

    def verify_checksums(
        self, only: Collection[str] | None = None, verified: "Generation | None" = None
    ) -> None:
        """Raise `BadIndexError` at the first array that is not as written.

        Files that a `verified` generation shares are not read again.
        """
        for layer in self.layers if only is None else self.layers.keys() & only:
            for name, array in self.layers[layer].arrays.items():
                file = array_file(layer, name)
                digest = self.manifest["layers"][layer]["arrays"][name]["sha256"]
                is_known = verified and verified.files.get(file) == self.files[file]
                if not is_known and checksum(array) != digest:
                    raise damaged(self.root, f"{file} fails its checksum")

    def touched_layers(self) -> set[str]:
        """Those with a file that was written after the manifest."""
        written = (self.root / GENERATIONS / self.name / MANIFEST).stat().st_mtime_ns
        return {
            file.partition(".")[0] for file, identity in self.files.items() if identity[2] > written
        }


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


def generation_names(root: Path) -> list[str]:
    """Oldest first."""
    names = (path.name for path in (root / GENERATIONS).glob("*"))
    return sorted(filter(GENERATION_NAME.fullmatch, names), key=generation_number)


def earlier_generation(root: Path, profile: str | None = None) -> Generation:
    """The newest sound generation from before the current one, verified."""
    current = generation_number(current_name(root))
    for generation in _sound_generations(root, current - 1):
        if profile in (None, generation.manifest.get("profile")):
            return generation
    raise BadIndexError(
        f"the index at {root} has no sound generation before its current one; "
        "only the last few are kept"
    )


def salvage(root: Path, layer: str) -> Generation | None:
    """The newest generation up to the current one that can vouch for a layer, with only that.

    It may lack the layer. `None` means that none is whole enough to say.
    """
    newest = math.inf
    with suppress(BadIndexError):
        newest = generation_number(current_name(root))
    return next(_sound_generations(root, newest, layer), None)


def _sound_generations(root: Path, newest: float, layer: str | None = None) -> Iterator[Generation]:
    """Those whose checksums hold, from the one numbered `newest` back."""
    for name in generation_names(root)[::-1]:
        if generation_number(name) <= newest:
            with suppress(BadIndexError, OSError):
                generation = _open(root, name, layer)
                generation.verify_checksums()
                yield generation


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


def _open(root: Path, name: str, only: str | None = None) -> Generation:
    folder = root / GENERATIONS / name
    manifest = _read_manifest(root, name, (folder / MANIFEST).read_bytes())
    layers = {}
    files = {}
    for layer, entry in manifest["layers"].items():
        if only not in (None, layer):
            continue
        arrays = {}
        for key, spec in entry["arrays"].items():
            file = array_file(layer, key)
            arrays[key], files[file] = _map(root, os.path.join(folder, file), spec)
        layers[layer] = Layer(arrays, entry["facts"])
    weights = (
        manifest["layers"].get("graph", {}).get("arrays", {}).get("arc_metrics", {}).get("sha256")
    )
    for layer, content in layers.items():
        if content.facts.get("weights_sha256", weights) != weights:
            raise damaged(root, f"its {layer} layer was made for other weights")
    return Generation(root, name, manifest, layers, files)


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
    if generation_name(generation_number(name), text) != name:
        raise damaged(root, f"{MANIFEST} fails its checksum")
    return manifest


def _map(root: Path, path: str, spec: dict[str, Any]) -> tuple[Array, tuple[Any, ...]]:
    dtype = np.dtype(spec["dtype"])
    expected = dtype.itemsize * math.prod(spec["shape"])
    with open(path, "rb", buffering=0) as file:
        status = os.fstat(file.fileno())
        if (size := status.st_size) != expected:
            raise damaged(root, f"{Path(path).name} has {size:,} bytes and not {expected:,}")
        content = map_bytes(file.fileno(), size).data if size else b""
    identity = status.st_dev, status.st_ino, status.st_mtime_ns, spec["sha256"]
    return np.frombuffer(content, dtype).reshape(spec["shape"]), identity
