"""What a page of the manual shows after an example, beside what the example gave.

In both kinds of block, `...` stands for what is left out. In an `output` block it is any text. In a
`jsonc` block it is any value, or the rest of a list or an object.
"""

import doctest
import json
import re

REST = "..."
WIDTH = 100
DECIMALS = 7
"""Those of a position. Further ones may differ from one machine to another."""


def mended(kind, shown, given):
    """The block as it should be, which is `shown` itself if that is true."""
    if kind == "output":
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        return shown if doctest.OutputChecker().check_output(shown, given, flags) else given
    shown_status, pattern = _parsed(shown)
    status, reply = _parsed(given, elides=False)
    filled = _filled(pattern, reply)
    if (shown_status, pattern) == (status, filled):
        return shown
    return f"{status}{_laid_out(filled)}\n"


def _parsed(text, elides=True):
    """A reply that is no success begins with its status, as a comment."""
    status, body = re.fullmatch(r"(//.*?\n)?(.*)", text, re.DOTALL).groups("")
    if elides:
        body = re.sub(r"(?<=[{,])\s*\.\.\.\s*}", '"...": "..."}', body)
        body = re.sub(r"\.\.\.(?=\s*[],}])", '"..."', body)
    return status, json.loads(body or "null", parse_float=lambda text: round(float(text), DECIMALS))


def _filled(pattern, reply):
    """The reply, less what the pattern leaves out."""
    if pattern == REST:
        return REST
    if isinstance(pattern, dict) and isinstance(reply, dict):
        keys = [key for key in pattern if key in reply] if REST in pattern else reply
        rest = {REST: REST} if REST in pattern else {}
        return {key: _filled(pattern.get(key), reply[key]) for key in keys} | rest
    if isinstance(pattern, list) and isinstance(reply, list) and pattern:
        if pattern[-1] == REST:
            return [*map(_filled, pattern[:-1], reply), REST]
        return [_filled(pattern[min(i, len(pattern) - 1)], each) for i, each in enumerate(reply)]
    return reply


def _laid_out(value, indent="", start=0):
    line = (
        json.dumps(value, ensure_ascii=False).replace('"...": "..."', REST).replace('"..."', REST)
    )
    if start + len(line) < WIDTH or not isinstance(value, dict | list):
        return line
    inner = indent + "  "
    if isinstance(value, list):
        items = [_laid_out(each, inner, len(inner)) for each in value]
    else:
        items = [
            REST if key == REST else f'"{key}": {_laid_out(each, inner, len(inner + key) + 4)}'
            for key, each in value.items()
        ]
    return f"{line[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{line[-1]}"
