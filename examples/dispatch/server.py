"""The server as the dispatcher sees it, with times in seconds whatever its index counts in."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import numpy as np

from byways.runtime.jit import Array

METRES_A_DEGREE = 111_195
_BUSY, _SLOWER = 5, 1.4
"""The trips that make a road busy, and the factor on its duration then."""
_TIMES = {
    "now",
    "boarding",
    "earliest",
    "latest",
    "max_wait",
    "max_ride",
    "available_from",
    "available_until",
}


class Leg(NamedTuple):
    """A line, and the time and the metres to each of its points."""

    line: Array
    times: Array
    metres: Array

    def at(self, time: float) -> dict[str, float]:
        """Where a taxi is after so long, and which way it faces."""
        ahead = min(int(np.searchsorted(self.times, time, "right")), len(self.line) - 1)
        east, north = _steps(self.line[ahead - 1 : ahead + 1])[0]
        lon, lat = (float(np.interp(time, self.times, axis)) for axis in self.line.T)
        return {"lon": lon, "lat": lat, "heading": float(np.degrees(np.arctan2(east, north)) % 360)}


def _steps(line: Array) -> Array:
    return np.diff(line, axis=0) * [np.cos(np.radians(line[0, 1])), 1] * METRES_A_DEGREE


def _scaled(value: Any, factor: float) -> Any:
    """A request or a reply, with its times in another unit."""
    if factor != 1 and isinstance(value, list):
        return [_scaled(item, factor) for item in value]
    if factor != 1 and isinstance(value, dict):
        return {
            key: item * factor if key in _TIMES else _scaled(item, factor)
            for key, item in value.items()
        }
    return value


class Server:
    def __init__(self, client: httpx.Client) -> None:
        self._client = client
        info = client.get("/info").raise_for_status().json()
        self.has_seconds = info["units"]["duration"] == "s"
        self.has_traffic = "traffic" in info["layers"]
        self.has_rush_hour = False
        """Whether requests heed the index's traffic."""
        self.second = 1.0
        """In the index's unit of duration."""

    def ask(self, path: str, **request: Any) -> dict[str, Any]:
        reply = self._client.post(path, json=request | {"traffic": self.has_rush_hour})
        if reply.is_error:
            raise SystemExit(f"{path}: {reply.json()['error']['message']}")
        return reply.json()

    def dispatch(
        self, path: str, riders: list[Any], drivers: list[Any], terms: dict[str, Any]
    ) -> Any:
        request = _scaled({"riders": riders, "drivers": drivers, **terms}, self.second)
        return _scaled(self.ask(path, **request), 1 / self.second)

    def legs(self, locations: list[Any]) -> list[Leg]:
        """Those of one route, which is how a plan is timed."""
        legs = []
        for leg in self.ask("/route", locations=locations, geometry="none", sample=1)["legs"]:
            line, times = leg["samples"]["positions"], leg["samples"]["metrics"]["duration"]
            metres = np.cumsum([0, *np.hypot(*_steps(np.array(line)).T)])
            legs.append(Leg(np.array(line), np.cumsum([0, *times]) / self.second, metres))
        return legs

    def routable(self, trips: Array) -> Array:
        """Flag the trips that have a route. A taxi that waits at the pick-up shows which do."""
        flags = []
        for at in range(0, len(trips), 100):
            batch = list(enumerate(trips[at : at + 100].tolist()))
            riders = [{"id": i, "pickup": a, "dropoff": b, "max_wait": 0} for i, (a, b) in batch]
            drivers = [{"id": i, "location": a} for i, (a, _) in batch]
            reply = self.ask("/roam/match", riders=riders, drivers=drivers, top=0)
            flags += [rider["feasible"] > 0 for rider in reply["riders"]]
        return np.array(flags, bool)

    def assume_speed(self, trips: Array, kmh: float) -> None:
        """Give durations a unit, by which some trips have this mean speed."""
        legs = [self.legs(trip)[0] for trip in trips.tolist()]
        seconds = sum(leg.metres[-1] for leg in legs) / (kmh / 3.6)
        self.second *= float(sum(leg.times[-1] for leg in legs) / seconds)

    def write_feed(self, trips: Array, path: Path) -> None:
        """Make up a rush hour, in which the roads that several trips share take longer."""
        uses: Counter[tuple[int, int]] = Counter()
        for trip in trips.tolist():
            uses.update(
                pairwise(self.ask("/route", locations=trip, geometry="none", nodes=True)["nodes"])
            )
        rows = [
            f"{one},{other},{_SLOWER}" for (one, other), count in uses.items() if count >= _BUSY
        ]
        path.write_text("\n".join(["from,to,factor", *rows, ""]))
