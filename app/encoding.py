"""A large reply as JSON, a piece at a time.

The encoder cannot be stopped, and holds up all other threads while it runs. Between pieces they
get their turn, the deadline is watched, and a reply that has passed its limit goes no further.
"""

from collections.abc import Iterator
from io import BytesIO
from typing import Any

import numpy as np

from app.bodies import check_reply_size
from byways.api.replies import dumps
from byways.runtime.deadline import in_time

_DEPTH = 4
_FEW = 16
_FEW_LINES = 256
_PIECE_BYTES = 1 << 15
_GROWTH = 16


def encode_in_pieces(reply: dict[str, Any], most_bytes: int) -> bytes:
    body = BytesIO()  # which grows in place, where a join would take twice the memory
    for piece in in_time(_pieces(reply, _DEPTH)):
        body.write(piece)
        check_reply_size(body.tell(), most_bytes)
    return body.getvalue()


def _pieces(value: Any, depth: int) -> Iterator[bytes]:
    is_list = isinstance(value, (list, np.ndarray)) and len(value) > 0
    if depth and isinstance(value, dict) and value:
        for number, (key, item) in enumerate(value.items()):
            yield (b"," if number else b"{") + dumps(key) + b":"
            yield from _pieces(item, depth - 1)
        yield b"}"
    elif depth > 1 and is_list and _has_large_items(value):
        for number, item in enumerate(value):
            yield b"," if number else b"["
            yield from _pieces(item, depth - 1)
        yield b"]"
    elif is_list:
        yield from _runs(value)
    else:
        yield dumps(value)


def _has_large_items(items: Any) -> bool:
    """Whether one item may be most of the reply, as a class of roads is of the map."""
    if not isinstance(items[0], dict):
        return False
    return len(items) <= (_FEW_LINES if "geometry" in items[0] else _FEW)


def _runs(items: Any) -> Iterator[bytes]:
    """Each run is sized by the one before, since nothing else says how large the items are."""
    first = 0
    count = 1
    while first < len(items):
        run = dumps(items[first : first + count])
        yield b"," if first else b"["
        yield run[1:-1]
        first += count
        count = max(min(count * _PIECE_BYTES // len(run), count * _GROWTH), 1)
    yield b"]"
