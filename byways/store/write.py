"""Publish a generation, so that readers see all of it or none."""

import errno
import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from filelock import FileLock

from byways.errors import BadIndexError
from byways.runtime.jit import Array
from byways.store.layout import (
    FORMAT_VERSION,
    GENERATIONS,
    LOCK,
    MANIFEST,
    POINTER,
    Layer,
    array_file,
    checksum,
    generation_name,
    generation_number,
)
from byways.store.read import (
    Generation,
    current_name,
    earlier_generation,
    generation_names,
    open_generation,
)

_DRAFT = "draft"
_STAMPS = ("format_version", "created", "layers")
"""What a manifest has beside its header."""


def check_destination(root: Path) -> None:
    """Refuse a path that holds something other than an index."""
    if root.exists() and not root.is_dir():
        raise BadIndexError(f"{root} is a file; an index needs a directory")
    ours = (root / LOCK).exists() or bool(generation_names(root))
    if root.is_dir() and not ours and any(not p.name.startswith(".") for p in root.iterdir()):
        raise BadIndexError(f"{root} holds other files; give the index a directory of its own")


Publish = Callable[[Mapping[str, Layer], Mapping[str, Any]], str]
"""Makes layers and a header the current generation, and returns its name."""


@contextmanager
def writing(root: Path) -> Iterator[tuple[Generation | None, Publish]]:
    """Be the only writer, so that what is taken over from the current generation is the latest."""
    check_destination(root)
    try:
        root.mkdir(parents=True, exist_ok=True)
        with FileLock(root / LOCK):
            before = replaced_generation(root)
            yield before, partial(_publish, root, before)
    except OSError as error:
        raise BadIndexError(f"cannot write the index at {root}: {error}") from None


@contextmanager
def amending(
    root: Path, read: Collection[str], dropped: str | None = None
) -> Iterator[tuple[Generation, Callable[..., str]]]:
    """Give the current generation, and a way to follow it with some layers replaced, or `None`.

    The layers to be `read` are verified, and so is any other that may have been damaged.
    """
    current_name(root)  # makes no directory where there is no index
    with writing(root) as (found, write):
        before = found or open_generation(root)
        before.verify_checksums({*read, *before.touched_layers()} - {dropped})

        def replace(**changed: Layer | None) -> str:
            layers = {name: each for name, each in (before.layers | changed).items() if each}
            return write(layers, header_of(before))

        yield before, replace


def header_of(generation: Generation) -> dict[str, Any]:
    """What its manifest says of the profile, the source and the build's parameters."""
    return {key: value for key, value in generation.manifest.items() if key not in _STAMPS}


def _publish(
    root: Path, before: Generation | None, layers: Mapping[str, Layer], header: Mapping[str, Any]
) -> str:
    with drafting(root) as draft:
        name = seal(draft, _write_arrays(draft, layers, header, before))
    switch_to(root, name)
    return name


@contextmanager
def drafting(root: Path) -> Iterator[Path]:
    """An empty folder for the next generation. It is removed unless it is sealed.

    Nothing that the pointer leads to changes until the pointer itself is replaced, so a writer
    may die at any step.
    """
    draft = root / GENERATIONS / _DRAFT
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def seal(draft: Path, manifest: bytes, least_number: int = 1) -> str:
    """Make a draft the index's newest generation, and return its name."""
    write_file(draft / MANIFEST, manifest)
    _sync(draft)
    numbers = map(generation_number, generation_names(draft.parent.parent))
    name = generation_name(max(max(numbers, default=0) + 1, least_number), manifest)
    draft.rename(draft.with_name(name))
    _sync(draft.parent)
    return name


def switch_to(root: Path, name: str) -> None:
    """Make a generation current. The one that was is kept."""
    keep = {name}
    with suppress(BadIndexError):
        keep.add(current_name(root))
    _point_to(root, name)
    _remove_old(root, name, keep)


def roll_back(root: Path) -> str:
    """Make the generation before the current one current again, and return its name."""
    current_name(root)
    with writing(root):
        name = earlier_generation(root).name
        try:
            _point_to(root, name)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            _overwrite_pointer(root, name)
    return name


def _remove_old(root: Path, current: str, keep: set[str]) -> None:
    """The last generation with other roads stays too, so that traffic leaves a build undoable.

    Readers are safe: a mapped file outlives its name, and one who is still opening starts again.
    """
    roads = _roads(root, current)
    has_other = False
    for name in generation_names(root)[::-1]:
        is_other = _roads(root, name) not in (None, roads)
        is_older = generation_number(name) <= min(map(generation_number, keep))
        if name not in keep and (has_other or not is_other or not is_older):
            shutil.rmtree(root / GENERATIONS / name, ignore_errors=True)
        else:
            has_other |= is_other


def _roads(root: Path, name: str) -> Any:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return orjson.loads((root / GENERATIONS / name / MANIFEST).read_bytes())["layers"]["graph"]
    return None


def _point_to(root: Path, name: str) -> None:
    write_file(root / f"{POINTER}.new", f"{name}\n".encode())
    os.replace(root / f"{POINTER}.new", root / POINTER)
    _sync(root)


def _overwrite_pointer(root: Path, name: str) -> None:
    """Needs no free block. Nobody maps the pointer, and it changes in one write to one sector."""
    with (root / POINTER).open("r+b", buffering=0) as file:
        length = os.fstat(file.fileno()).st_size
        file.write(f"{name}\n".ljust(length).encode())
        os.fsync(file.fileno())


def replaced_generation(root: Path) -> Generation | None:
    """The generation being replaced, unless there is none or it is damaged."""
    try:
        return open_generation(root)
    except BadIndexError as error:
        if error.code == "newer_format":
            raise
        return None


def _write_arrays(
    draft: Path, layers: Mapping[str, Layer], header: Mapping[str, Any], before: Generation | None
) -> bytes:
    """Returns their manifest."""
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
    return orjson.dumps(
        {"format_version": FORMAT_VERSION, "created": created, **header, "layers": entries},
        option=orjson.OPT_INDENT_2,
    )


def _write_array(
    draft: Path, layer: str, name: str, array: Array, before: Generation | None
) -> dict[str, Any]:
    path = draft / array_file(layer, name)
    old = before.layers[layer].arrays.get(name) if before and layer in before.layers else None
    shared = before and draft.with_name(before.name) / path.name
    if before and old is array:
        digest = before.manifest["layers"][layer]["arrays"][name]["sha256"]
    elif isinstance(array, np.memmap) and array.filename and sys.byteorder == "little":
        # A spooled file is taken as it is, and hashed without mapping it all into memory.
        with open(shared := Path(array.filename), "r+b") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            os.fsync(file.fileno())
    else:
        array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        digest = checksum(array)
        # The old file is hashed afresh, so that a rebuild mends a damaged index.
        if old is None or old.nbytes != array.nbytes or checksum(old) != digest:
            shared = None
    if shared:
        with suppress(OSError):  # a file system without hard links gets a copy
            os.link(shared, path)
    if not path.exists():
        write_file(path, array.data)
    return {"dtype": array.dtype.str, "shape": array.shape, "sha256": digest}


def write_file(path: Path, content: bytes | memoryview) -> None:
    """Returns once the content is on the disk."""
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
