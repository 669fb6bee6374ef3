"""Files as people save them: compressed or not, in any usual encoding and line ending."""

import bz2
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from byways.errors import SourceError
from indexer.readers.warn import warn

_UNPACKERS: dict[str, Callable[..., Any]] = {"gz": gzip.open, "bz2": bz2.open}
_SAMPLE_BYTES = 1 << 20
_LINES_A_REPORT = 10_000
_USUAL = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")


def compression(path: Path) -> str:
    """`gz`, `bz2` or nothing, by the file's first bytes and whatever its name."""
    try:
        with path.open("rb") as file:
            magic = file.read(3)
    except OSError as error:
        raise SourceError(f"cannot read {path}: {error.strerror}") from None
    return "gz" if magic[:2] == b"\x1f\x8b" else "bz2" if magic == b"BZh" else ""


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, BinaryIO]]:
    """The file's content, and the file as it is stored."""
    packing = compression(path)
    try:
        with path.open("rb") as stored:
            yield _UNPACKERS[packing](stored) if packing else stored, stored
    except (OSError, EOFError, zlib.error) as error:
        raise SourceError(f"{path} is damaged or cut short: {error}") from None


def read_bytes(path: Path, size: int = -1) -> bytes:
    with _opened(path) as (content, _):
        return content.read(size)


def _sample(path: Path) -> bytes:
    """Of a file too large to hold. ASCII alone shows no encoding, so it is passed over."""
    with _opened(path) as (content, _):
        start = block = content.read(_SAMPLE_BYTES)
        while block and block.isascii():
            block = content.read(_SAMPLE_BYTES)
        return block + content.read(_SAMPLE_BYTES) if block else start


def _encoding(content: bytes, named: str | None) -> str:
    """The one that the user named, or else the library's choice among the usual ones."""
    if named is None:
        import chardet  # with its models it takes 0.1 s, which --encoding saves

        found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_USUAL)
        return found["encoding"] or "utf-8"  # it names none for what is no text
    try:
        "".encode(named)
    except (LookupError, ValueError):
        raise SourceError(f"--encoding: {named!r} is not one, as cp1250 and utf-8 are") from None
    return named


def text_start(content: bytes, encoding: str | None) -> str:
    """Enough to tell a format by, from bytes that may be cut short or no text at all."""
    return _plain(content.decode(_encoding(content, encoding), "replace"))


def decode(path: Path, content: bytes, encoding: str | None = None) -> str:
    """Text whose lines end in a line feed. `path` is for messages."""
    chosen = _encoding(content, encoding)
    try:
        text = content.decode(chosen)
    except UnicodeError as error:
        raise _not_text(path, chosen, error) from None
    if encoding is None:
        _warn_of_guess(path, chosen, text)
    return _plain(text)


def _not_text(path: Path, encoding: str, error: UnicodeError) -> SourceError:
    return SourceError(
        f"{path} is not text in {encoding} ({error}); name its encoding, as in --encoding cp1250"
    )


def _warn_of_guess(path: Path, encoding: str, text: str) -> None:
    """Nothing in a file tells one of Windows' code pages from another."""
    if encoding.endswith("1252") and (word := re.search(r"\w{0,20}[^\0-\x7f][^\s,;]{0,20}", text)):
        warn(
            f"{path} was read as Windows-1252, in which it has {word[0]!r}. If that is garbled, "
            "name its encoding, as in --encoding cp1250. If it is right, give --encoding cp1252."
        )


def _plain(text: str) -> str:
    """Without a byte order mark, padding, or the end mark of old Windows tools."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removeprefix("\ufeff").replace("\0", "").rstrip("\x1a")


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(path, read_bytes(path), encoding)


def read_lines(
    path: Path,
    show: Callable[[float], object] | None = None,
    encoding: str | None = None,
    longest: int = -1,
) -> Iterator[str]:
    """A text of any size, a line at a time, or in parts if that is longer than `longest`.

    `show` is told now and then what share is read.
    """
    sample = _sample(path) if encoding is None else b""
    chosen = _encoding(sample, encoding)
    if encoding is None:
        _warn_of_guess(path, chosen, sample.decode(chosen, "replace"))
    try:
        with _opened(path) as (content, stored):
            text = io.TextIOWrapper(content, chosen)
            for number, line in enumerate(iter(partial(text.readline, longest), "")):
                if show is not None and number % _LINES_A_REPORT == 0:
                    show(stored.tell() / path.stat().st_size)
                yield _plain(line)
    except UnicodeError as error:
        raise _not_text(path, chosen, error) from None
