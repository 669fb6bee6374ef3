"""The map's time zone, and when an expression in OpenStreetMap's syntax for opening hours holds.

The libraries are loaded on first use, since most requests have no time.
"""

from datetime import datetime, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from byways.graph.arrays import PER_DEGREE, Roads


class Locality(NamedTuple):
    """Where a map lies, which decides its clocks, its public holidays and its daylight."""

    zone: ZoneInfo
    lon: float
    lat: float

    @classmethod
    def of(cls, roads: Roads, zone: str | None = None) -> "Locality":
        """A junction in the thick of the roads stands for all, since their middle may be at sea."""
        points = roads.junction_point
        middle = np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()
        lon, lat = (points[middle] / PER_DEGREE).tolist()
        if zone is None:
            from tzfpy import get_tz

            zone = get_tz(lon, lat) or "UTC"
        return cls(ZoneInfo(zone), lon, lat)

    def spans(self, hours: str, start: float, end: float) -> list[tuple[float, float]]:
        """When some hours hold between two moments. All are in Unix seconds."""
        from opening_hours import OpeningHours, State

        expression = OpeningHours(hours, timezone=self.zone, coords=(self.lat, self.lon))
        between = (datetime.fromtimestamp(moment, self.zone) for moment in (start, end))
        return [
            (first.timestamp(), end if last is None else last.timestamp())
            for first, last, state, _ in expression.intervals(*between)
            if state == State.OPEN
        ]


def localized(moment: datetime, zone: tzinfo) -> datetime:
    """A time with no offset is local to the zone."""
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def are_hours(text: str) -> bool:
    """A bare comment, such as `"school days"`, is valid syntax but says nothing of when."""
    from opening_hours import validate

    return not text.startswith('"') and validate(text)
