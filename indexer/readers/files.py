"""Files as people save them: compressed or not, in any usual encoding and line ending."""

import bz2
import codecs
import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from byways.errors import SourceError

_OPENERS: dict[str, Callable[..., Any]] = {"gz": gzip.open, "bz2": bz2.open, "": open}
_SAMPLE_BYTES = 1 << 20
_LINES_A_REPORT = 10_000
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


def _encoding(content: bytes) -> str:
    """`content` may be just the beginning of a text."""
    if marked := next((name for mark, name in _BOMS if content.startswith(mark)), None):
        return marked
    if content[:200].count(0) > len(content[:200]) / 3:
        return "utf-16-le" if content[0] else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content, len(content) != _SAMPLE_BYTES)
    except UnicodeDecodeError:
        return "cp1252"  # what Windows calls ANSI
    return "utf-8"


def decode(content: bytes) -> str:
    """Text whose lines end in a line feed."""
    text = content.decode(_encoding(content), "replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _unpadded(text)


def _unpadded(text: str) -> str:
    return text.replace("\0", "").rstrip("\x1a")  # padding, and the end mark of old Windows tools


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def read_lines(path: Path, show: Callable[[float], object] | None = None) -> Iterator[str]:
    """A text of any size, a line at a time. `show` is told now and then what share is read."""
    encoding = _encoding(read_bytes(path, _SAMPLE_BYTES))
    packing = compression(path)
    try:
        with path.open("rb") as file:
            unpacked = _OPENERS[packing](file) if packing else file
            for number, line in enumerate(io.TextIOWrapper(unpacked, encoding, "replace")):
                if show is not None and number % _LINES_A_REPORT == 0:
                    show(file.tell() / path.stat().st_size)
                yield _unpadded(line)
    except (OSError, EOFError, zlib.error) as error:
        raise SourceError(f"{path} is damaged or cut short: {error}") from None
