"""A request's coordinates: pairs in a URL or in JSON, or an encoded polyline in either."""

import re
from typing import Any

from byways.api.polylines import decode_polyline
from byways.errors import RequestError
from byways.osrm.query import Coordinates
from byways.queries.resolve.values import items, position, shown

_POLYLINE = re.compile(r"polyline(6?)\(([?-~]*)\)")
_FORMS = "lon,lat;lon,lat.. or polyline(..) or polyline6(..)"


def from_text(text: str) -> Coordinates:
    if encoded := _POLYLINE.fullmatch(text):
        pairs = decode_polyline(encoded[2], 6 if encoded[1] else 5, "coordinates")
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
