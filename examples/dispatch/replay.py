"""The dispatcher's loop: at each step, hear from the taxis and the riders, and send new plans."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from byways.runtime.jit import Array
from examples.dispatch.evening import HOUR, Call, make_shift
from examples.dispatch.policies import POLICIES, Objects
from examples.dispatch.server import Server
from examples.dispatch.taxi import Taxi

_ACCEPTED = 1000
"""The priority of a rider who has been told yes."""
_GRACE = 60
"""Seconds of lateness that the summary does not count."""


@dataclass(frozen=True)
class Terms:
    """Times are in seconds."""

    capacity: int
    max_wait: float
    ratio: float
    walk: float
    boarding: float
    step: float
    noise: float
    rush: float
    commit: float


class Replay:
    def __init__(
        self, server: Server, terms: Terms, policy: str, starts: Array, calls: list[Call]
    ) -> None:
        self._server = server
        self._terms = terms
        self._policy = policy
        self._calls = calls
        self._random = np.random.default_rng(0)
        shifts = map(make_shift, range(len(starts)))
        self._taxis = [
            Taxi(start, shift, shift[0])
            for start, shift in zip(starts.tolist(), shifts, strict=True)
        ]

    def run(self) -> None:
        terms = self._terms
        self._server.has_rush_hour = False
        for now in np.arange(0, HOUR + terms.max_wait + terms.step, terms.step).tolist():
            self._drive(now)
            if now >= terms.rush and not self._server.has_rush_hour:
                self._server.has_rush_hour = True
                for taxi in self._taxis:
                    taxi.follow(taxi.stops, now, self._server)
            self._cancel(now)
            self._dispatch(now)
        self._drive(math.inf)

    def _drive(self, now: float) -> None:
        for taxi in self._taxis:
            for stop, time in taxi.drive(now, self._terms.boarding):
                call = self._calls[stop["rider"]]
                if stop["load"] < 0:
                    call.alighted = time
                    continue
                # The pick-up is gone from the plan, so the ride's limit becomes a time of day.
                (dropoff,) = (each for each in taxi.stops if each["rider"] == stop["rider"])
                call.boarded = time
                call.promised = time + self._terms.boarding + dropoff.pop("max_ride")
                dropoff["latest"] = call.promised

    def _has_cancelled(self, rider: int, now: float) -> bool:
        return self._calls[rider].cancels <= now and math.isnan(self._calls[rider].boarded)

    def _cancel(self, now: float) -> None:
        for taxi in self._taxis:
            stops = [stop for stop in taxi.stops if not self._has_cancelled(stop["rider"], now)]
            if stops != taxi.stops:
                taxi.follow(stops, now, self._server)

    def _dispatch(self, now: float) -> None:
        """A rider who was refused is offered again at each step, until it is too late."""
        planned = {stop["rider"] for taxi in self._taxis for stop in taxi.stops}
        waiting = [
            rider
            for rider, call in enumerate(self._calls)
            if call.known <= now <= min(call.wanted + self._terms.max_wait, call.cancels)
            and math.isnan(call.boarded)
            and rider not in planned
        ]
        waiting.sort(key=lambda rider: self._calls[rider].known)
        fixes = [taxi.fix(now, self._terms.noise, self._random) for taxi in self._taxis]
        movable = self._movable(now) if self._policy == "plan" else []
        plans = self._ask(now, fixes, waiting, movable)
        if not set(movable) <= {stop["rider"] for stops in plans.values() for stop in stops}:
            plans = self._ask(now, fixes, waiting, [])  # nobody who was told yes is let down
        for number, stops in plans.items():
            taxi = self._taxis[number]
            if [stop["location"] for stop in stops] != [stop["location"] for stop in taxi.stops]:
                taxi.follow(stops, now, self._server)
            taxi.stops = stops
            # Until a rider boards, `max_ride` guards the ride and leaves the pick-up free to move.
            for stop in stops:
                if "max_ride" in stop:
                    stop.pop("latest", None)

    def _movable(self, now: float) -> list[int]:
        """The accepted riders whose taxis are not yet near, and who may so be given to another."""
        riders = []
        for taxi in self._taxis:
            time = taxi.left
            for stop, leg in zip(taxi.stops, taxi.legs, strict=True):
                time = max(time + leg.times[-1], stop.get("earliest", 0))
                if stop["load"] > 0 and now + self._terms.commit < time <= stop["latest"]:
                    riders.append(stop["rider"])
                time += self._terms.boarding
        return riders

    def _ask(
        self, now: float, fixes: list[Any], waiting: list[int], movable: list[int]
    ) -> dict[int, Objects]:
        if not waiting and not movable:
            return {}
        riders = [self._rider(rider, now) for rider in waiting]
        riders += [self._rider(rider, now) | {"priority": _ACCEPTED} for rider in movable]
        drivers = [
            {
                "id": number,
                "location": fix,
                "stops": [stop for stop in taxi.stops if stop["rider"] not in movable],
                "capacity": self._terms.capacity,
                "available_from": taxi.left,
                "available_until": taxi.shift[1],
            }
            for number, (taxi, fix) in enumerate(zip(self._taxis, fixes, strict=True))
        ]
        terms = {"now": now, "boarding": self._terms.boarding, "late": "no_later"}
        return POLICIES[self._policy](self._server, riders, drivers, terms)

    def _rider(self, number: int, now: float) -> dict[str, Any]:
        call = self._calls[number]
        return {
            "id": number,
            "pickup": call.pickup,
            "dropoff": call.dropoff,
            "walk": self._terms.walk,
            "earliest": call.wanted,
            "max_wait": call.wanted + self._terms.max_wait - max(call.wanted, now),
            "max_detour": {"ratio": self._terms.ratio},
        }

    def summary(self) -> str:
        rides = [call for call in self._calls if not math.isnan(call.alighted)]
        cancelled = sum(self._has_cancelled(rider, 2 * HOUR) for rider in range(len(self._calls)))
        asked = len(self._calls) - cancelled
        line = (
            f"{self._policy}: served {len(rides):,} of {asked:,} ({len(rides) / max(asked, 1):.0%})"
        )
        if not rides:
            return line
        waits = np.array([call.boarded - call.wanted for call in rides])
        overruns = np.array([call.alighted - call.promised for call in rides])
        late = np.maximum(waits - self._terms.max_wait, overruns) > _GRACE
        driven = sum(taxi.metres for taxi in self._taxis) / 1000 / len(rides)
        return (
            f"{line}, {driven:.2f} km for each, mean wait {waits.mean():.0f} s, "
            f"{late.sum()} over a minute late"
        )
