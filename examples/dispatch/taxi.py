"""A taxi that drives its stops by its navigation, whatever the dispatcher thinks of the times."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from examples.dispatch.server import METRES_A_DEGREE, Leg, Server

Stop = dict[str, Any]
"""As the server gave it, but with its times in seconds."""


@dataclass
class Taxi:
    location: Any
    """Where its first leg begins."""
    shift: tuple[float, float]
    left: float
    """When it sets out on that leg."""
    stops: list[Stop] = field(default_factory=list)
    legs: list[Leg] = field(default_factory=list)
    served: float = -np.inf
    """When its last stop began."""
    metres: float = 0.0

    def drive(self, now: float, boarding: float) -> Iterator[tuple[Stop, float]]:
        """Go on until a time. Yields each stop that it makes, and when that begins."""
        while self.stops:
            leg, stop = self.legs[0], self.stops[0]
            is_same_kerb = not leg.times[-1] and self.left <= self.served + boarding
            arrival = self.served if is_same_kerb else self.left + leg.times[-1]
            start = max(arrival, stop.get("earliest", 0))
            if start > now:
                return
            del self.stops[0], self.legs[0]
            self.metres += leg.metres[-1]
            self.location = stop["location"]
            self.served = start
            self.left = max(self.left, start + boarding)
            yield stop, start

    def position(self, now: float) -> Any:
        if not self.legs or now <= self.left:
            return self.location
        if now >= self.left + self.legs[0].times[-1]:  # early for a booking
            return self.stops[0]["location"]
        return self.legs[0].at(now - self.left)

    def fix(self, now: float, noise: float, random: np.random.Generator) -> Any:
        """The position that it reports, which is some metres off while it moves."""
        position = self.position(now)
        if "heading" not in position or position is self.location:
            return position
        east, north = random.normal(0, noise / METRES_A_DEGREE, 2)
        east /= np.cos(np.radians(position["lat"]))
        return position | {"lon": position["lon"] + east, "lat": position["lat"] + north}

    def follow(self, stops: list[Stop], now: float, server: Server) -> None:
        """Route through some stops from where it truly is."""
        here = self.position(now)
        if self.legs:
            self.metres += float(
                np.interp(now - self.left, self.legs[0].times, self.legs[0].metres)
            )
        self.location = here
        self.left = max(self.left, now)
        self.stops = stops
        self.legs = server.legs([here, *(stop["location"] for stop in stops)]) if stops else []
