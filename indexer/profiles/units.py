"""Speeds, sizes and durations in the spellings that mappers use. `None` means unreadable."""

import math
import re
from functools import lru_cache

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "kmph": 1, "mph": 1.609344, "knots": 1.852}
_METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "feet": 0.3048}
_TONNES = {"": 1, "t": 1, "kg": 0.001, "st": 0.907185, "lt": 1.016047, "lbs": 0.00045359237}
_METRES |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1)
_TONNES |= {"lb": _TONNES["lbs"], "tonne": 1, "tonnes": 1}
_TONNES |= dict.fromkeys(("ton", "tons"), _TONNES["st"])  # the least that a ton can be
_FEET = r"(?:'|\u2032|\u2019|ft)"
_INCHES = r"""(?:"|''|\u2033|\u201d|in)"""
_ZONES = {
    "none": 140,
    "walk": 6,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 130,
    "nsl_restricted": 48,
    "nsl_single": 97,
    "nsl_dual": 113,
    # The countries that differ most from the above.
    "at:rural": 100,
    "de:rural": 100,
    "de:motorway": 140,
    "ch:rural": 80,
    "dk:rural": 80,
    "fr:rural": 80,
    "nl:rural": 80,
    "no:rural": 80,
    "ru:urban": 60,
    "ru:motorway": 110,
    "gb:motorway": 113,
}


def _measure(text: str, units: dict[str, float]) -> float | None:
    match = re.fullmatch(rf"{_NUMBER}\s*([a-z/]*)", text.strip().lower())
    if match and match[2] in units:
        value = float(match[1].replace(",", ".")) * units[match[2]]
        return value if 0 < value < 1e6 else None
    return None


@lru_cache(4096)
def speed(text: str) -> float | None:
    """In km/h: `50`, `30 mph`, `DE:urban`, `DE:zone30`, `walk`. Of a list, the lowest."""
    speeds = []
    for part in re.split(r"[;|]", text.lower()):
        part = part.strip()
        zone = re.fullmatch(r"(\w\w):(?:zone:?)?(\d+)", part)
        if zone:
            part = zone[2] + ("mph" if zone[1] in ("gb", "uk", "us") else "")
        speeds.append(_measure(part, _KMH) or _ZONES.get(part) or _ZONES.get(part.split(":")[-1]))
    return min(filter(None, speeds), default=None)


def metres(text: str) -> float | None:
    """`3.5`, `3,5 m`, `12 ft`, `11'6"`."""
    if feet := re.fullmatch(rf"(\d{{1,3}})\s*{_FEET}\s*(?:{_NUMBER}\s*{_INCHES}?)?", text.strip()):
        return int(feet[1]) * 0.3048 + float((feet[2] or "0").replace(",", ".")) * 0.0254
    return _measure(text, _METRES)


def tonnes(text: str) -> float | None:
    """In pounds and kilograms, a comma parts the thousands."""
    return _measure(re.sub(r"(?i),(\d{3}\s*(lbs?|kg))", r"\1", text), _TONNES)


def seconds(text: str) -> float | None:
    """A way's `duration`: `mm`, `hh:mm`, `hh:mm:ss`, or ISO 8601 as in `PT1H30M`."""
    text = text.strip().upper()
    match = (
        re.fullmatch(r"()()(\d+(?:\.\d+)?)()", text)
        or re.fullmatch(r"()(\d+):(\d\d?)(?::(\d\d?))?", text)
        or re.fullmatch(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?", text)
    )
    parts = zip(match.groups() if match else (), (86400, 3600, 60, 1), strict=False)
    total = math.fsum(float(amount or 0) * size for amount, size in parts)
    return total if 0 < total < 30 * 86400 else None
