"""Shared taxis: at each step, ask for an assignment and then let them all drive on."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from byways.runtime.jit import Array
from examples.dispatch.server import Leg, Server


@dataclass(frozen=True)
class Terms:
    """Times are in seconds."""

    capacity: int
    max_wait: float
    ratio: float
    walk: float
    boarding: float
    step: float


@dataclass
class Ride:
    called: float
    direct: Leg
    boarded: float = np.nan
    alighted: float = np.nan
    stops: int = 0
    """Made for others on the way."""


@dataclass
class Taxi:
    location: Any
    stops: list[dict[str, Any]] = field(default_factory=list)
    """With `latest` in seconds from the start of the replay."""
    legs: list[Leg] = field(default_factory=list)
    left: float = 0.0
    """When it began the first leg."""
    aboard: set[int] = field(default_factory=set)


class Replay:
    def __init__(self, server: Server, terms: Terms, starts: Array) -> None:
        self._server, self._terms = server, terms
        self._taxis = [Taxi(start) for start in starts.tolist()]
        self.rides: dict[int, Ride] = {}
        self.metres = {"occupied": 0.0, "empty": 0.0}

    def run(self, trips: Array, calls: Array) -> None:
        """A rider is offered again at each step, until it is too late."""
        terms = self._terms
        for now in np.arange(0, calls.max() + terms.max_wait + terms.step, terms.step).tolist():
            for taxi in self._taxis:
                self._drive(taxi, now)
            calling = np.flatnonzero((calls <= now) & (now <= calls + terms.max_wait)).tolist()
            waiting = {i: float(calls[i]) for i in calling if i not in self.rides}
            self._dispatch(now, trips, waiting)
        for taxi in self._taxis:
            self._drive(taxi, np.inf)

    def _dispatch(self, now: float, trips: Array, waiting: dict[int, float]) -> None:
        terms, second = self._terms, self._server.second
        riders = [
            {
                "id": i,
                "pickup": trips[i, 0].tolist(),
                "dropoff": trips[i, 1].tolist(),
                "walk": terms.walk,
                "max_wait": (called + terms.max_wait - now) * second,
                "max_detour": {"ratio": terms.ratio},
            }
            for i, called in waiting.items()
        ]
        drivers = [
            {
                "id": number,
                "location": taxi.legs[0].at(now - taxi.left) if taxi.legs else taxi.location,
                "stops": [
                    stop | {"latest": (stop["latest"] - now) * second} for stop in taxi.stops
                ],
                "capacity": terms.capacity,
            }
            for number, taxi in enumerate(self._taxis)
            if taxi.left <= now  # one at the kerb is offered nobody until it leaves
        ]
        options = {"boarding": terms.boarding * second, "top": 0, "assign": True}
        reply = self._server.ask("/roam/match", riders=riders, drivers=drivers, **options)
        places = {driver["id"]: driver["location"] for driver in drivers}
        for match in reply["assignment"]:
            rider, taxi = match["rider"], self._taxis[match["driver"]]
            self.rides[rider] = Ride(waiting[rider], self._server.legs(trips[rider].tolist())[0])
            if taxi.legs:
                self._count(
                    taxi, np.interp(now - taxi.left, taxi.legs[0].times, taxi.legs[0].metres)
                )
            taxi.stops = [
                stop | {"latest": now + stop["latest"] / second} for stop in match["stops"]
            ]
            taxi.legs = self._server.legs(
                [places[match["driver"]], *(s["location"] for s in taxi.stops)]
            )
            taxi.left = now

    def _drive(self, taxi: Taxi, now: float) -> None:
        while taxi.legs and (arrival := taxi.left + taxi.legs[0].times[-1]) <= now:
            stop = taxi.stops.pop(0)
            self._count(taxi, taxi.legs.pop(0).metres[-1])
            ride = self.rides[stop["rider"]]
            taxi.aboard ^= {stop["rider"]}
            for other in taxi.aboard - {stop["rider"]}:
                self.rides[other].stops += 1
            if stop["load"] > 0:
                ride.boarded = arrival
            else:
                ride.alighted = arrival
            taxi.location, taxi.left = stop["location"], arrival + self._terms.boarding

    def _count(self, taxi: Taxi, metres: Any) -> None:
        self.metres["occupied" if taxi.aboard else "empty"] += float(metres)

    def summary(self, asked: int) -> list[str]:
        rides, boarding = list(self.rides.values()), self._terms.boarding
        lines = [f"Served: {len(rides):,} of {asked:,} riders ({len(rides) / asked:.0%})"]
        if not rides:
            return lines
        waits = np.array([ride.boarded - ride.called for ride in rides])
        driving = np.array([r.alighted - r.boarded - boarding * (r.stops + 1) for r in rides])
        detours = driving / np.maximum([ride.direct.times[-1] for ride in rides], 1e-9) - 1
        alone, (occupied, empty) = sum(r.direct.metres[-1] for r in rides), self.metres.values()
        return [
            *lines,
            f"Wait: mean {waits.mean():.0f} s, longest {waits.max():.0f} s",
            f"Detour: mean {detours.mean():.0%}, longest {detours.max():.0%}",
            f"Driven with riders: {occupied / 1000:,.1f} km, for {alone / 1000:,.1f} km of trips "
            f"({1 - occupied / max(alone, 1e-9):.0%} saved)",
            f"Driven empty: {empty / 1000:,.1f} km",
        ]
