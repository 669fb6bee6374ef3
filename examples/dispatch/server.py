"""The server as the dispatcher sees it, with times in seconds whatever its index counts in."""

from typing import Any, NamedTuple

import httpx
import numpy as np

from byways.runtime.jit import Array

_METRES_A_DEGREE = 111_195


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
    return np.diff(line, axis=0) * [np.cos(np.radians(line[0, 1])), 1] * _METRES_A_DEGREE


class Server:
    def __init__(self, client: httpx.Client) -> None:
        self._client = client
        self.has_seconds = client.get("/info").raise_for_status().json()["units"]["duration"] == "s"
        self.second = 1.0
        """In the index's unit of duration."""

    def ask(self, path: str, **request: Any) -> dict[str, Any]:
        reply = self._client.post(path, json=request)
        if reply.is_error:
            raise SystemExit(f"{path}: {reply.json()['error']['message']}")
        return reply.json()

    def legs(self, locations: list[Any]) -> list[Leg]:
        """Each leg on its own, as `/roam/match` costs it."""
        legs = []
        for i in range(len(locations) - 1):
            samples = self.ask("/route", locations=locations[i : i + 2], geometry="none", sample=1)
            line, times = samples["samples"]["positions"], samples["samples"]["metrics"]["duration"]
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
