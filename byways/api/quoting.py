"""A request's own values, as an error message quotes them."""

import reprlib

_LONGEST = 160
_BRIEF = reprlib.Repr()
_BRIEF.maxlevel = 3


def shown(value: object) -> str:
    """Cut short, whatever its size."""
    try:
        text = _BRIEF.repr(value)
    except ValueError:  # Python refuses to write out a number of thousands of digits
        text = "a number that long"
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."


def shown_key(key: object) -> str:
    """A key as a part of an error's `field`."""
    return key[:80].encode(errors="replace").decode() if isinstance(key, str) else shown(key)
