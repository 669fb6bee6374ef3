"""An OpenStreetMap file's objects, in bulk.

Osmium takes microseconds to hand each tag and each node of a way to Python. So it writes the
objects that are wanted to a scratch file instead, in its line format, OPL, without leaving C++.
"""

import ctypes
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
import osmium
from osmium.filter import IdFilter

from byways.runtime.jit import Array
from indexer.readers.files import compression, read_bytes

_BLOCK_BYTES = 1 << 22
_BITMAP_IDS = 1 << 32
_ESCAPE = re.compile(r"%([0-9a-f]+)%")

Line = list[str]
"""An object's fields, each after its letter: type and id, version, visibility, tags, the rest."""


def osmium_file(path: Path) -> Any:
    form = "pbf" if b"OSMHeader" in read_bytes(path, 32) else "osm"
    packing = compression(path)
    if packing and form == "pbf":
        return osmium.io.FileBuffer(read_bytes(path), form)
    # An absolute path, since Osmium would fetch a name that looks like a URL.
    return osmium.io.File(str(path.absolute()), f"{form}.{packing}".rstrip("."))


def scan(
    file: Any, kinds: Any, filters: list[Any], scratch: Path
) -> Iterator[tuple[list[Line], float]]:
    """Blocks of the objects that pass the filters, each with the share that has then been read."""
    with TemporaryFile(dir=scratch) as text:
        with osmium.io.Reader(file, kinds) as reader:
            _write_opl(reader, filters, name_of(text))
        size = text.seek(0, os.SEEK_END)
        text.seek(0)
        while block := text.readlines(_BLOCK_BYTES):
            yield [line[:-1].decode().split(" ") for line in block], text.tell() / size


def _write_opl(reader: Any, filters: list[Any], name: str) -> None:
    writer = osmium.SimpleWriter(osmium.io.File(name, "opl,add_metadata=version"), overwrite=True)
    try:
        osmium.apply(reader, *filters, writer)
        writer.close()
    except Exception:
        # A writer that has met broken text or a full disk aborts the process when it is freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        raise


def name_of(scratch: IO[Any]) -> str:
    """For Osmium to open. The file has no other, so that not even a killed build leaves it."""
    return f"/dev/fd/{scratch.fileno()}"


def among(ids: Collection[int]) -> list[Any]:
    """Filters that pass these ids, and perhaps every other.

    Osmium's is a bitmap, which has no room for an editor's negative ids or a converter's huge ones.
    """
    return [IdFilter(ids)] if all(0 <= each < _BITMAP_IDS for each in ids) else []


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "%" in text else text


def tags_in(text: str) -> dict[str, str]:
    pairs = (tag.partition("=") for tag in text.split(",") if tag)
    return {unescaped(key): unescaped(value) for key, _, value in pairs}


def members_in(text: str) -> Iterator[tuple[str, str, int]]:
    """Each one's role, the first letter of its type, and its id."""
    for member in filter(None, text.split(",")):
        name, _, role = member.partition("@")
        yield unescaped(role), name[0], int(name[1:])


def nodes_in(texts: list[str]) -> Array:
    """The ids in some ways' lists of nodes, end to end."""
    joined = ",".join(filter(None, texts))
    return np.fromstring(joined.replace("n", ""), np.int64, sep=",")
