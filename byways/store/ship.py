"""Copy the current generation of one index into another, which a server may have mapped."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from byways.errors import BadIndexError
from byways.store.layout import (
    GENERATIONS,
    MANIFEST,
    array_file,
    generation_name,
    generation_number,
)
from byways.store.read import Generation, current_name, damaged, generation_names, open_generation
from byways.store.write import drafting, seal, switch_to, write_file, writing


class Shipment(NamedTuple):
    name: str
    """The generation's name at the destination."""
    copied_files: int = 0
    copied_bytes: int = 0


def ship_generation(source: Path, destination: Path) -> Shipment:
    """Make the source's current generation the destination's, copying only the files it lacks.

    No file of the destination is overwritten, and none is trusted without its checksum. The
    generation keeps its serial number unless the destination has reached it: `rollback` goes by
    the numbers, and a server by the name.
    """
    generation, manifest = _open_with_manifest(source)
    with writing(destination) as (before, _):
        if before:
            _check_profile(generation, before)
        if name := _whole_copy(destination, manifest):
            shipment = Shipment(name)
        else:
            shipment = _copy(generation, manifest, destination)
        if before is None or before.name != shipment.name:
            switch_to(destination, shipment.name)
    return shipment


def _open_with_manifest(root: Path) -> tuple[Generation, bytes]:
    """Once mapped, the arrays outlive any writer that replaces the generation."""
    while True:
        generation = open_generation(root)
        try:
            return generation, (root / GENERATIONS / generation.name / MANIFEST).read_bytes()
        except FileNotFoundError:
            if current_name(root) == generation.name:
                raise


def _check_profile(new: Generation, old: Generation) -> None:
    """A running server would refuse the new one, and the next shipment would delete the old."""
    ours = new.manifest.get("profile")
    theirs = old.manifest.get("profile")
    if ours != theirs:
        raise BadIndexError(
            f"{new.root} is for {ours}, and {old.root} for {theirs}; ship it to another directory"
        )


def _whole_copy(root: Path, manifest: bytes) -> str | None:
    """The newest sound generation with this manifest, whatever its serial number."""
    for name in reversed(generation_names(root)):
        if name != generation_name(generation_number(name), manifest):
            continue
        folder = root / GENERATIONS / name
        expected = {MANIFEST: hashlib.sha256(manifest).hexdigest()}
        expected.update(_checksums(orjson.loads(manifest)))
        if all(_has_checksum(folder / file, digest) for file, digest in expected.items()):
            return name
    return None


def _copy(generation: Generation, manifest: bytes, root: Path) -> Shipment:
    at_hand = _files_by_checksum(root)
    checksums = dict(_checksums(generation.manifest))
    sizes = []
    with drafting(root) as draft:
        for layer, content in generation.layers.items():
            for key, array in content.arrays.items():
                file = array_file(layer, key)
                if _link(at_hand.get(checksums[file], []), checksums[file], draft / file):
                    continue
                # Never a link to the source, which whoever fills it may overwrite.
                write_file(draft / file, array.data)
                if not _has_checksum(draft / file, checksums[file]):
                    raise damaged(generation.root, f"{file} fails its checksum")
                sizes.append(array.nbytes)
        name = seal(draft, manifest, generation_number(generation.name))
    return Shipment(name, len(sizes), sum(sizes))


def _files_by_checksum(root: Path) -> dict[str, list[Path]]:
    """As the manifests claim them, newest first."""
    files = defaultdict(list)
    for name in reversed(generation_names(root)):
        folder = root / GENERATIONS / name
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            for file, digest in _checksums(orjson.loads((folder / MANIFEST).read_bytes())):
                files[digest].append(folder / file)
    return files


def _checksums(manifest: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for layer, entry in manifest["layers"].items():
        for key, spec in entry["arrays"].items():
            yield array_file(layer, key), spec["sha256"]


def _link(candidates: list[Path], digest: str, path: Path) -> bool:
    """Make `path` a hard link to the first sound candidate, if the file system can."""
    # One of the same name comes first, since a server does not verify such a link again.
    for candidate in sorted(candidates, key=lambda each: each.name != path.name):
        if _has_checksum(candidate, digest):
            with suppress(OSError):
                os.link(candidate, path)
                return True
    return False


def _has_checksum(path: Path, digest: str) -> bool:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == digest
    except OSError:
        return False
