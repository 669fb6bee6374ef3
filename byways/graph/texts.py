"""Lists of strings, stored as two arrays so that opening one costs nothing."""

from collections.abc import Iterable, Mapping

import numpy as np

from byways.runtime.jit import Array


class Texts:
    """A read-only list of strings."""

    def __init__(self, arrays: Mapping[str, Array], name: str) -> None:
        self._first = arrays[f"{name}_first"].data
        self._bytes = arrays[f"{name}_utf8"].data

    def __len__(self) -> int:
        return len(self._first) - 1

    def __getitem__(self, number: int) -> str:
        return str(self._bytes[self._first[number] : self._first[number + 1]], "utf-8")

    def sizes(self) -> Array:
        """The bytes of each."""
        return np.diff(self._first)


def text_arrays(name: str, texts: Iterable[str]) -> dict[str, Array]:
    """The arrays from which `Texts(arrays, name)` reads `texts`."""
    encoded = [text.encode("utf-8", "replace") for text in texts]
    return {
        f"{name}_first": np.cumsum([0, *map(len, encoded)], dtype=np.int64),
        f"{name}_utf8": np.frombuffer(b"".join(encoded), np.uint8),
    }
