"""The stops of a new ride, as a reply gives them. They carry every promise made to the rider."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from byways.api.frames import plain_location
from byways.queries.dispatch.riders import ENDS
from byways.queries.dispatch.scene import Scene
from byways.runtime.jit import Array

Stop = dict[str, Any]


class Meeting(NamedTuple):
    position: list[float]
    walk: float
    stop: Stop
    """With the promises that hold whoever the driver is."""


class Promises:
    """Its offers number the meeting points through all the squads in turn."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        squads = [squad.meetings for squad in scene.squads]
        self._visits = np.concatenate([each.visits for each in squads])
        self._places = np.concatenate([each.places for each in squads])

    def waits(self, offers: Array) -> Array:
        """In ticks."""
        return offers["board"] - self._scene.terms["since"][offers["rider"]]

    def rides(self, offers: Array) -> Array:
        """In ticks."""
        service = self._scene.terms["service"][offers["rider"]]
        return np.maximum(offers["alight"] - offers["board"] - service, 0)

    def stops(self, offers: Array) -> Iterator[tuple[Meeting, Meeting, Stop, Stop]]:
        """For each offer, its two meeting points and its two new stops.

        The drop-off's `latest` allows for the longest ride from the planned pick-up, and so it
        still guards the rider once that stop is gone from the plan.
        """
        scene = self._scene
        clock = scene.clock
        table = scene.riders.table
        rider = offers["rider"]
        asked = table.numbers("max_ride", math.inf)[rider]
        longest = np.minimum(self.rides(offers) + offers["spare"], asked * clock.per_second)
        boarded = offers["board"] + scene.terms["service"][rider]
        latest = np.minimum(clock.time(boarded + longest), table.numbers("latest", math.inf)[rider])
        max_ride = np.minimum(longest / clock.per_second, asked)
        pickups = self._meetings(offers["pickup"], 0)
        dropoffs = self._meetings(offers["dropoff"], 1)
        columns = offers["pickup"], offers["dropoff"], latest, max_ride
        for on, off, by, most in zip(*(column.tolist() for column in columns), strict=True):
            alights = dropoffs[off].stop.copy()
            if by < math.inf:
                alights["latest"] = by
            if most < math.inf:
                alights["max_ride"] = most
            yield pickups[on], dropoffs[off], pickups[on].stop.copy(), alights

    def _meetings(self, numbers: Array, end: int) -> dict[int, Meeting]:
        used = np.unique(numbers)
        snaps = self._places.take(used)
        visits = self._visits.take(used)
        nodes = self._scene.data.layer.source_ids(snaps["node"])
        meetings = {}
        for i, (lon, lat, walk) in enumerate(snaps[["lon", "lat", "gap"]].tolist()):
            visit = visits[i]
            location: Any = [lon, lat] if nodes[i] is None else {"node": nodes[i]}
            if visit["is_own"]:
                location = plain_location(self._scene.riders.table.rows[visit["rider"]][ENDS[end]])
            stop = {"location": location, **self._common(int(visit["rider"]), 1 - 2 * end)}
            stop |= self._at_dropoff(visit) if end else self._at_pickup(visit)
            meetings[int(used[i])] = Meeting([lon, lat], walk, stop)
        return meetings

    def _common(self, rider: int, sign: int) -> Stop:
        scene = self._scene
        table = scene.riders.table
        counts = [sign * int(count) for count in scene.needs[rider].tolist()]
        stop: Stop = {"load": counts[0], "rider": scene.riders.ids[rider]}
        if isinstance(table.value(rider, "needs"), dict):
            stop["load"] = {
                kind: n for kind, n in zip(scene.kinds.numbers, counts, strict=True) if n
            }
        if (service := table.value(rider, "service")) is not None:
            stop["service"] = service
        return stop

    def _at_pickup(self, visit: np.void) -> Stop:
        clock = self._scene.clock
        table = self._scene.riders.table
        earliest = table.value(visit["rider"], "earliest")
        stop: Stop = {}
        if (max_wait := table.value(visit["rider"], "max_wait")) is not None:
            stop["latest"] = max_wait + (
                clock.now if earliest is None else max(clock.now, earliest)
            )
        if visit["earliest"] > visit["since"]:  # the rider is still walking then
            stop["earliest"] = clock.time(float(visit["earliest"]))
        elif earliest is not None:
            stop["earliest"] = earliest
        return stop

    def _at_dropoff(self, visit: np.void) -> Stop:
        if self._scene.clock.follows_cost or visit["max_cost"] == math.inf:
            return {}
        return {"max_cost": self._scene.weight_set.reported(float(visit["max_cost"]))}
