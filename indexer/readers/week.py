"""Days of the week and times of day, as people write them."""

import re

DAY_MINUTES = 24 * 60
WEEK_MINUTES = 7 * DAY_MINUTES
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekdays?|workdays?": "mo-fr", "weekends?": "sa-su", "daily|all|every ?day": "mo-su"}
_TIME = re.compile(r"(\d{1,2})(?:[:.h]?([0-5]\d))?h?(?::00(?:\.0+)?)? *(?:([ap])\.?m\.?)?")


def read_days(text: str) -> list[int] | None:
    """From 0 for Monday. A blank is every day, and a range may run over the weekend."""
    text = text.lower() or "mo-su"
    for words, days in _GROUPS.items():
        text = re.sub(rf"\b({words})\b", days, text)
    text = re.sub(r"\.?\s*([-\N{EN DASH}\N{EM DASH}]|\bto\b)\s*", "-", text)
    found: set[int] = set()
    for part in filter(None, re.split(r"[\s,;/.&+]+", text)):
        ends = [_day(name) for name in part.split("-")]
        if -1 in ends or len(ends) > 2:
            return None
        found.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return sorted(found) or None


def _day(name: str) -> int:
    return next((i for i, day in enumerate(DAYS) if len(name) > 1 and day.startswith(name)), -1)


def read_minute(text: str) -> int | None:
    """Of the day, up to 24:00."""
    if not (parts := _TIME.fullmatch(" ".join(text.lower().split()))):
        return None
    hour, minute = int(parts[1]), int(parts[2] or 0)
    if parts[3]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (parts[3] == "p")
    return 60 * hour + minute if 60 * hour + minute <= DAY_MINUTES else None


def name_days(days: list[int]) -> str:
    """As `read_days` takes them, such as `Mo-We,Fr`."""
    firsts = [day for day in days if day - 1 not in days]
    lasts = [day for day in days if day + 1 not in days]
    ranges = (dict.fromkeys(ends) for ends in zip(firsts, lasts, strict=True))
    return ",".join("-".join(DAYS[day][:2].title() for day in ends) for ends in ranges)
