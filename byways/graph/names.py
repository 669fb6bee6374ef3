"""Finding the texts that have some words, whatever their case, accents and punctuation."""

import re
import unicodedata

import numpy as np

from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

WHOLE, BEGINNINGS, PARTS, NO_MATCH = range(4)
"""A name has only the words; or has each at the start of one of its own; or just somewhere."""

_END, _SPACE = b"\n "
_AT_ONCE = 10_000
"""Names. Other threads can run only between two batches."""
_UNWRITTEN = re.compile("[\u0300-\u036f'\u2019]")
"""Accents and apostrophes."""
_PUNCTUATION = re.compile("[\u00a1-\u00bf\u2010-\u2027\u3001-\u3011]")
_WITHOUT_STROKES = {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"}
"""Letters that Unicode does not take apart."""
_ONLY_WORDS = bytes(
    byte if byte > 127 or byte == _END or chr(byte).isalnum() else _SPACE for byte in range(256)
)


def _folded(text: str) -> bytes:
    text = unicodedata.normalize("NFKD", text).casefold()
    text = _PUNCTUATION.sub(" ", _UNWRITTEN.sub("", text))
    for letter, plain in _WITHOUT_STROKES.items():
        text = text.replace(letter, plain)
    return text.encode("utf-8", "replace").translate(_ONLY_WORDS)


def words_of(text: str) -> list[bytes]:
    return _folded(text).split()


class Names:
    """Some stored texts as one run of folded bytes, so that NumPy can scan them all at once."""

    def __init__(self, first: Array, utf8: Array) -> None:
        """The two arrays of a `Texts`, or with a slice of `first`, of some of them."""
        lines = [b"\n"]
        for start in in_time(range(0, len(first) - 1, _AT_ONCE)):
            bounds = first[start : start + _AT_ONCE + 1]
            printable = np.maximum(utf8[bounds[0] : bounds[-1]], _SPACE)
            ended = np.insert(printable, bounds[1:] - bounds[0], _END)
            lines.append(_folded(ended.tobytes().decode()))
        self._text = np.frombuffer(b"".join(lines), np.uint8)
        self._first = np.flatnonzero(self._text == _END)
        self._letters = np.add.reduceat(self._text > _SPACE, self._first, dtype=np.int32)[:-1]
        self.bytes = self._text.nbytes + self._first.nbytes + self._letters.nbytes

    def grades(self, words: list[bytes]) -> Array:
        """How well each name matches, from `WHOLE` to `NO_MATCH`."""
        grades = np.full(len(self._letters), BEGINNINGS if words else NO_MATCH, np.uint8)
        for word in in_time(set(words)):
            at = self._find(word)
            names = np.searchsorted(self._first, at) - 1
            own = np.full_like(grades, NO_MATCH)
            own[names] = PARTS
            own[names[self._text[at - 1] <= _SPACE]] = BEGINNINGS
            np.maximum(grades, own, out=grades)
            if grades.min(initial=NO_MATCH) == NO_MATCH:
                break
        grades[(grades == BEGINNINGS) & (self._letters == sum(map(len, words)))] = WHOLE
        return grades

    def _find(self, word: bytes) -> Array:
        """Wherever it begins. No look passes the last byte, since that is in no word."""
        at = np.flatnonzero(self._text == word[0])
        for offset, byte in enumerate(word[1:], 1):
            at = at[self._text[at + offset] == byte]
        return at
