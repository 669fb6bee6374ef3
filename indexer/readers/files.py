"""Files as people save them: compressed or not, in any usual encoding and line ending."""

import bz2
import codecs
import gzip
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from byways.errors import SourceError

_OPENERS: dict[str, Callable[..., Any]] = {"gz": gzip.open, "bz2": bz2.open, "": open}
_BOMS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def compression(path: Path) -> str:
    """`gz`, `bz2` or nothing, by the file's first bytes and whatever its name."""
    try:
        with path.open("rb") as file:
            magic = file.read(3)
    except OSError as error:
        raise SourceError(f"cannot read {path}: {error.strerror}") from None
    return "gz" if magic[:2] == b"\x1f\x8b" else "bz2" if magic == b"BZh" else ""


def read_bytes(path: Path, size: int = -1) -> bytes:
    opener = _OPENERS[compression(path)]
    try:
        with opener(path, "rb") as file:
            return file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise SourceError(f"{path} is damaged or cut short: {error}") from None


def decode(content: bytes) -> str:
    """Text whose lines end in a line feed."""
    encoding = next((name for mark, name in _BOMS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        text = content.decode(encoding, "replace") if encoding else content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")  # what Windows calls ANSI
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "").rstrip("\x1a")  # padding, and the end mark of old Windows tools


def read_text(path: Path) -> str:
    return decode(read_bytes(path))
