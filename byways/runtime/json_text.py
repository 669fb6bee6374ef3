"""JSON, written by kernels. Each helper appends to `out` at `at`, and returns the new end."""

from byways.runtime.jit import Array, helper

_ZERO, _MINUS, _POINT, _QUOTE, _BACKSLASH, _SPACE = b'0-."\\ '
_HEX = b"0123456789abcdef"
ESCAPED = 6
"""The most bytes that one of a string can become."""


@helper
def put(out: Array, at: int, text: bytes) -> int:
    for i in range(len(text)):
        out[at + i] = text[i]
    return at + len(text)


@helper
def put_whole(out: Array, at: int, number: int) -> int:
    """One that is not negative."""
    end = at + 1
    rest = number // 10
    while rest > 0:
        rest //= 10
        end += 1
    _put_digits(out, at, end, number)
    return end


@helper
def put_decimal(out: Array, at: int, units: int, places: int) -> int:
    """`units / 10**places`, with a point and no needless zeros after it."""
    if units < 0:
        out[at] = _MINUS
        at += 1
    whole, fraction = divmod(abs(units), 10**places)
    at = put_whole(out, at, whole)
    out[at] = _POINT
    end = at + 1 + places
    _put_digits(out, at + 1, end, fraction)
    while end > at + 2 and out[end - 1] == _ZERO:
        end -= 1
    return end


@helper
def put_string(out: Array, at: int, utf8: Array, first: int, last: int) -> int:
    out[at] = _QUOTE
    at += 1
    for i in range(first, last):
        byte = utf8[i]
        if byte < _SPACE:
            at = put(out, at, b"\\u00") + 2
            out[at - 2] = _HEX[byte >> 4]
            out[at - 1] = _HEX[byte & 15]
        else:
            out[at] = _BACKSLASH
            at += byte in (_QUOTE, _BACKSLASH)
            out[at] = byte
            at += 1
    out[at] = _QUOTE
    return at + 1


@helper
def _put_digits(out: Array, at: int, end: int, number: int) -> None:
    for place in range(end - 1, at - 1, -1):
        out[place] = _ZERO + number % 10
        number //= 10
