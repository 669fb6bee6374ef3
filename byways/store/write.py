"""Publish a generation, so that readers see all of it or none."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from filelock import FileLock

from byways.errors import BadIndexError
from byways.jit import Array
from byways.store.layout import (
    FORMAT_VERSION,
    GENERATION_NAME,
    GENERATIONS,
    LOCK,
    MANIFEST,
    POINTER,
    Layer,
    array_file,
    checksum,
    generation_name,
)
from byways.store.read import Generation, current_name, open_generation

_DRAFT = "draft"


def check_destination(root: Path) -> None:
    """Refuse a path that holds something other than an index."""
    if root.exists() and not root.is_dir():
        raise BadIndexError(f"{root} is a file; an index needs a directory")
    ours = (root / LOCK).exists() or ((root / GENERATIONS).is_dir() and bool(_generations(root)))
    if root.is_dir() and not ours and any(not p.name.startswith(".") for p in root.iterdir()):
        raise BadIndexError(f"{root} holds other files; give the index a directory of its own")


def publish(root: Path, layers: Mapping[str, Layer], header: Mapping[str, Any]) -> str:
    """Write `layers` as a new generation, make it the current one, and return its name.

    Nothing that the pointer leads to changes until the pointer itself is replaced, so a
    writer may die at any step. The generation before is kept, and older ones are removed.
    """
    check_destination(root)
    draft = root / GENERATIONS / _DRAFT
    try:
        root.mkdir(parents=True, exist_ok=True)
        with FileLock(root / LOCK):
            before = replaced_generation(root)
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir(parents=True)
            try:
                name = _write_generation(draft, layers, header, before)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
            keep = {name}
            with suppress(BadIndexError):
                keep.add(current_name(root))
            _write(root / f"{POINTER}.new", f"{name}\n".encode())
            os.replace(root / f"{POINTER}.new", root / POINTER)
            _sync(root)
            for folder in _generations(root):
                if folder.name not in keep:
                    shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise BadIndexError(f"cannot write the index at {root}: {error}") from None
    return name


def replaced_generation(root: Path) -> Generation | None:
    """The generation being replaced, unless there is none or it is damaged."""
    try:
        return open_generation(root)
    except BadIndexError as error:
        if error.code == "newer_format":
            raise
        return None


def _generations(root: Path) -> list[Path]:
    return [p for p in (root / GENERATIONS).iterdir() if GENERATION_NAME.fullmatch(p.name)]


def _write_generation(
    draft: Path, layers: Mapping[str, Layer], header: Mapping[str, Any], before: Generation | None
) -> str:
    entries = {
        layer: {
            "facts": content.facts,
            "arrays": {
                name: _write_array(draft, layer, name, array, before)
                for name, array in content.arrays.items()
            },
        }
        for layer, content in layers.items()
    }
    created = datetime.now(UTC).isoformat(timespec="seconds")
    manifest = orjson.dumps(
        {"format_version": FORMAT_VERSION, "created": created, **header, "layers": entries},
        option=orjson.OPT_INDENT_2,
    )
    _write(draft / MANIFEST, manifest)
    _sync(draft)
    numbers = [int(p.name.partition("-")[0]) for p in _generations(draft.parent.parent)]
    name = generation_name(max(numbers, default=0) + 1, manifest)
    draft.rename(draft.with_name(name))
    _sync(draft.parent)
    return name


def _write_array(
    draft: Path, layer: str, name: str, array: Array, before: Generation | None
) -> dict[str, Any]:
    array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    digest = checksum(array)
    path = draft / array_file(layer, name)
    old = before.layers[layer].arrays.get(name) if before and layer in before.layers else None
    # The old file is hashed afresh, so that a rebuild mends a damaged index.
    if before and old is not None and old.nbytes == array.nbytes and checksum(old) == digest:
        with suppress(OSError):  # a file system without hard links gets a copy
            os.link(draft.with_name(before.name) / path.name, path)
    if not path.exists():
        _write(path, array.data)
    return {"dtype": array.dtype.str, "shape": array.shape, "sha256": digest}


def _write(path: Path, content: bytes | memoryview) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    """Make a directory's entries survive a power cut, where the system allows it."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
