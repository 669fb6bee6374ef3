"""Google's encoded polylines, as requests give them."""

import re
from itertools import accumulate

from byways.errors import RequestError

_NUMBER = re.compile(r"[_-~]{0,6}[?-^]")


def decode_polyline(text: str, decimals: int, field: str) -> list[tuple[float, float]]:
    """Pairs of longitude and latitude, which may be off the globe."""
    words = _NUMBER.findall(text)
    if len(words) % 2 or sum(map(len, words)) != len(text):
        raise RequestError("this polyline is cut short or damaged", field=field)
    changes = []
    for word in words:
        bits = 0
        for letter in reversed(word):
            bits = bits << 5 | (ord(letter) - 63) & 31
        changes.append(~(bits >> 1) if bits & 1 else bits >> 1)
    lats, lons = accumulate(changes[::2]), accumulate(changes[1::2])
    scale = 10.0**decimals
    return [(lon / scale, lat / scale) for lon, lat in zip(lons, lats, strict=True)]
