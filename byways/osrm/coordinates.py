"""A request's coordinates: pairs in a URL or in JSON, or an encoded polyline in either."""

import re
from itertools import accumulate
from typing import Any

from byways.errors import RequestError
from byways.osrm.query import Coordinates
from byways.queries.resolve.values import items, position, shown

_POLYLINE = re.compile(r"polyline(6?)\(([?-~]*)\)")
_NUMBER = re.compile(r"[_-~]{0,6}[?-^]")
_FORMS = "lon,lat;lon,lat.. or polyline(..) or polyline6(..)"


def from_text(text: str) -> Coordinates:
    if encoded := _POLYLINE.fullmatch(text):
        pairs = _decode(encoded[2], 1e6 if encoded[1] else 1e5)
    else:
        try:
            parts = [pair.split(",") for pair in text.split(";")]
            pairs = [(float(lon), float(lat)) for lon, lat in parts]
        except ValueError:
            raise RequestError(
                f"must be {_FORMS}, not {shown(text)}", field="coordinates"
            ) from None
    for lon, lat in pairs:
        if not (-180 <= lon <= 180 and -90 <= lat <= 90):
            return from_json(pairs)  # which says what is wrong
    return pairs


def from_json(value: Any) -> Coordinates:
    if isinstance(value, str):
        return from_text(value)
    pairs = items(value, "coordinates", "[lon, lat] pairs")
    try:
        return [position(pair, f"coordinates[{i}]") for i, pair in enumerate(pairs)]
    except RequestError as error:
        raise RequestError(error.message, code="InvalidValue") from None


def _decode(text: str, scale: float) -> list[tuple[float, float]]:
    words, changes = _NUMBER.findall(text), []
    if len(words) % 2 or sum(map(len, words)) != len(text):
        raise RequestError("this polyline is cut short or damaged", field="coordinates")
    for word in words:
        bits = 0
        for letter in reversed(word):
            bits = bits << 5 | (ord(letter) - 63) & 31
        changes.append(~(bits >> 1) if bits & 1 else bits >> 1)
    lats, lons = accumulate(changes[::2]), accumulate(changes[1::2])
    return [(lon / scale, lat / scale) for lon, lat in zip(lons, lats, strict=True)]
