"""The stops of a new ride, as a reply gives them. They carry every promise made to the rider."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from byways.api.frames import plain_location
from byways.queries.dispatch.scene import Scene
from byways.runtime.jit import Array

Stop = dict[str, Any]


class Meeting(NamedTuple):
    position: list[float]
    walk: float
    stop: Stop
    """With the promises that hold whoever the driver is."""


class Promises:
    """Describes offers, whose meeting points must be numbered through all the squads in turn."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        squads = [squad.meetings for squad in scene.squads]
        self._visits = np.concatenate([each.visits for each in squads])
        self._snaps = np.concatenate([each.snaps for each in squads])

    def waits(self, offers: Array) -> Array:
        """In ticks."""
        return offers["board"] - self._scene.terms["wait_start"][offers["rider"]]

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
        pickups = self._meetings(offers["pickup"], is_dropoff=False)
        dropoffs = self._meetings(offers["dropoff"], is_dropoff=True)
        columns = offers["pickup"], offers["dropoff"], latest, max_ride
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for pickup, dropoff, deadline, ride_limit in rows:
            alights = dropoffs[dropoff].stop.copy()
            if deadline < math.inf:
                alights["latest"] = deadline
            if ride_limit < math.inf:
                alights["max_ride"] = ride_limit
            yield pickups[pickup], dropoffs[dropoff], pickups[pickup].stop.copy(), alights

    def _meetings(self, numbers: Array, is_dropoff: bool) -> dict[int, Meeting]:
        used = np.unique(numbers)
        snaps = self._snaps.take(used)
        visits = self._visits.take(used)
        nodes = self._scene.data.layer.source_ids(snaps["node"])
        riders = self._scene.riders.table.rows
        end = "dropoff" if is_dropoff else "pickup"
        sign = -1 if is_dropoff else 1
        meetings = {}
        for i, (lon, lat, walk) in enumerate(snaps[["lon", "lat", "gap"]].tolist()):
            visit = visits[i]
            rider = int(visit["rider"])
            location: object = [lon, lat] if nodes[i] is None else {"node": nodes[i]}
            if visit["is_own"]:
                location = plain_location(riders[rider][end])
            stop = {"location": location, **self._common(rider, sign)}
            stop |= self._at_dropoff(visit) if is_dropoff else self._at_pickup(visit)
            meetings[int(used[i])] = Meeting([lon, lat], walk, stop)
        return meetings

    def _common(self, rider: int, sign: int) -> Stop:
        """The fields that both of a rider's stops have. The `sign` is that of the load."""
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
            ready = clock.now if earliest is None else max(clock.now, earliest)
            stop["latest"] = ready + max_wait
        if visit["earliest"] > visit["wait_start"]:  # the rider is still walking then
            stop["earliest"] = clock.time(float(visit["earliest"]))
        elif earliest is not None:
            stop["earliest"] = earliest
        return stop

    def _at_dropoff(self, visit: np.void) -> Stop:
        if self._scene.clock.follows_cost or visit["max_cost"] == math.inf:
            return {}
        return {"max_cost": self._scene.weight_set.reported(float(visit["max_cost"]))}
