"""Offers as a reply describes them."""

import math
from typing import Any

import numpy as np

from byways.graph.arrays import DURATION, NO_ID
from byways.graph.layer import GraphLayer
from byways.jit import Array
from byways.match.arrays import MARGIN
from byways.match.fleet import Fleet
from byways.match.riders import Riders
from byways.replies import Reply
from byways.request.preferences import Preferences


class Reporter:
    def __init__(
        self,
        layer: GraphLayer,
        preferences: Preferences,
        riders: Riders,
        fleet: Fleet,
        boarding: float,
    ) -> None:
        self._layer, self._preferences, self._boarding = layer, preferences, boarding
        self._riders, self._fleet = riders, fleet

    def matches(self, offers: Array) -> list[Reply]:
        """A match's `stops` can be sent as the driver's own, and hold the new rider's promises."""
        riders, fleet, second = self._riders, self._fleet, self._layer.divisors[DURATION]
        mine, ride = riders.riders[offers["rider"]], offers["alight"] - offers["wait"]
        ride -= self._boarding
        columns = (
            riders.number[offers["rider"]],
            fleet.number[offers["driver"]],
            self._preferences.reported(offers["added"]),
            offers["wait"] / second,
            ride / second,
            np.column_stack(
                [riders.meetings["walk"][offers[end]] for end in ("pickup", "dropoff")]
            ),
            mine["seats"].astype(int),
            self._promise(offers, mine, ride) / second,
            offers["pickup_after"],
            offers["dropoff_after"],
        )
        meetings = (
            self._meetings(offers, "pickup", mine["first"]),
            self._meetings(offers, "dropoff", mine["middle"]),
        )
        matches = []
        for rider, driver, added, wait, ride, walks, seats, latest, before, after, *rest in zip(
            *(column.tolist() for column in columns), *meetings, self._arrivals(offers), strict=True
        ):
            (pickup, pickup_at), (dropoff, dropoff_at), arrivals = rest
            given, name, stops = riders.table.rows[rider], riders.ids[rider], fleet.stops[driver]
            boards = {"location": pickup_at or given["pickup"], "load": seats, "rider": name}
            alights = {"location": dropoff_at or given["dropoff"], "load": -seats, "rider": name}
            if given.get("max_wait") is not None:
                boards["latest"] = float(given["max_wait"])
            if latest < math.inf:
                alights["latest"] = latest
            matches.append(
                Reply(
                    driver=fleet.ids[driver],
                    added=added,
                    wait=wait,
                    ride=ride,
                    pickup=pickup,
                    dropoff=dropoff,
                    walk=walks,
                    stops=[*stops[:before], boards, *stops[before:after], alights, *stops[after:]],
                    arrivals=arrivals,
                )
            )
        return matches

    def _promise(self, offers: Array, riders: Array, ride: Array) -> Array:
        """The time of a drop-off that uses up the rider's detour limit, where that is a time."""
        if not self._preferences.by_duration:
            return np.full(len(offers), math.inf)
        driving = ride - self._boarding * (offers["dropoff_after"] - offers["pickup_after"])
        return offers["alight"] + np.maximum(np.floor(riders["limit"] / MARGIN - driving), 0)

    def _meetings(self, offers: Array, end: str, own: Array) -> list[tuple[list[float], Any]]:
        """Each position, and a location that leads back to just that place, unless it is `own`."""
        places = self._riders.places[offers[end]]
        positions = np.column_stack([places["lon"], places["lat"]]).tolist()
        nodes = self._layer.source_ids(np.where(offers[end] == own, NO_ID, places["node"]))
        return [
            (position, None if is_own else position if node is None else {"node": node})
            for position, node, is_own in zip(
                positions, nodes, (offers[end] == own).tolist(), strict=True
            )
        ]

    def _arrivals(self, offers: Array) -> list[list[float]]:
        """For each offer, the time of arrival at each new stop, and at any destination."""
        drivers = self._fleet.drivers[offers["driver"]]
        sizes = drivers["last"] - drivers["first"] + 1
        starts = np.cumsum(sizes) - sizes
        offer = np.repeat(offers, sizes)
        slot = np.arange(len(offer)) - np.repeat(starts, sizes)
        is_aboard, is_off = slot > offer["pickup_after"], slot > offer["dropoff_after"] + 1
        old = np.repeat(drivers["first"] + 1, sizes) + slot - is_aboard - is_off
        times = self._fleet.points["arrival"].take(old, mode="clip")
        times += np.select([is_off, is_aboard], [offer["delay_after"], offer["delay"]])
        times[starts + offers["pickup_after"]] = offers["wait"]
        times[starts + offers["dropoff_after"] + 1] = offers["alight"]
        flat = (times / self._layer.divisors[DURATION]).tolist()
        return [
            flat[at : at + size] for at, size in zip(starts.tolist(), sizes.tolist(), strict=True)
        ]
