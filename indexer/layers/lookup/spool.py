"""The results of a long build so far, on disk, so that it takes little memory and can resume."""

import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from byways.runtime.jit import Array

_LOG = "chunks.log"


class Spool:
    """A file for each array, which chunks are appended to in order.

    The log has each chunk's lengths and checksums. What it does not vouch for is done again.
    """

    def __init__(self, folder: Path, kinds: Mapping[str, np.dtype[Any]]) -> None:
        self.folder, self._kinds = folder, kinds
        folder.mkdir(parents=True, exist_ok=True)
        self._ends = {name: [0] for name in kinds}
        self.done = 0
        log = folder / _LOG
        lines = log.read_bytes().split(b"\n")[:-1] if log.exists() else []
        while self.done < len(lines) and self._take_over(lines[self.done]):
            pass
        for name in kinds:
            size, path = self._ends[name][-1] * kinds[name].itemsize, self._path(name)
            path.touch()
            if path.stat().st_nlink > 1 and self.done < len(lines):
                # A published generation shares the file, which must not be cut under it.
                for each in folder.iterdir():
                    each.unlink()
                return Spool.__init__(self, folder, kinds)
            with path.open("r+b") as file:
                file.truncate(size)
        with log.open("ab") as file:
            file.truncate(sum(len(line) + 1 for line in lines[: self.done]))

    def append(self, results: Mapping[str, Array]) -> None:
        entry = {}
        for name in self._kinds:
            content = results[name].tobytes()
            with self._path(name).open("ab") as file:
                file.write(content)
            entry[name] = len(results[name]), zlib.crc32(content)
        with (self.folder / _LOG).open("ab") as log:
            log.write(orjson.dumps(entry) + b"\n")
        self._count(entry)

    def ends(self, name: str) -> list[int]:
        """Where each chunk's part of an array starts, and where the last one ends."""
        return self._ends[name]

    def read(self, name: str, first: int, last: int) -> Array:
        kind = self._kinds[name]
        return np.fromfile(self._path(name), kind, last - first, offset=first * kind.itemsize)

    def mapped(self, name: str) -> Array:
        return np.memmap(self._path(name), self._kinds[name], "r")

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.bin"

    def _take_over(self, line: bytes) -> bool:
        try:
            entry = orjson.loads(line)
            for name, ends in self._ends.items():
                length, crc = entry[name]
                if zlib.crc32(self.read(name, ends[-1], ends[-1] + length).tobytes()) != crc:
                    return False
        except (OSError, ValueError, KeyError, TypeError):
            return False
        self._count(entry)
        return True

    def _count(self, entry: Mapping[str, Any]) -> None:
        for name, ends in self._ends.items():
            ends.append(ends[-1] + entry[name][0])
        self.done += 1
