"""Offers as a reply describes them."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from byways.api.queries.match import Match
from byways.api.replies import encoded_size
from byways.engines.weights import WeightSet
from byways.graph.arrays import DURATION
from byways.graph.layer import GraphLayer
from byways.graph.ragged import firsts
from byways.queries.dispatch.fleet import Fleet
from byways.queries.dispatch.riders import Riders
from byways.queries.dispatch.timetable import time_offers
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array


class Reporter:
    def __init__(
        self,
        layer: GraphLayer,
        weight_set: WeightSet,
        riders: Riders,
        fleet: Fleet,
        boarding: float,
    ) -> None:
        self._layer, self._weight_set, self._boarding = layer, weight_set, boarding
        self._riders, self._fleet = riders, fleet

    def most_bytes(self, offers: Array) -> int:
        """Of the plans that some matches repeat, which is all that can make them large."""
        drivers, counts = np.unique(self._fleet.number[offers["driver"]], return_counts=True)
        plans = (self._fleet.stops[driver] for driver in drivers.tolist())
        return int(counts @ np.fromiter(map(encoded_size, plans), np.int64))

    def matches(self, offers: Array) -> list[Match]:
        """A match's `stops` can be sent as the driver's own, and hold the new rider's promises."""
        fleet, second = self._fleet, self._layer.divisors[DURATION]
        ride = offers["alight"] - offers["wait"] - self._boarding
        columns = (
            fleet.number[offers["driver"]],
            self._weight_set.reported(offers["added"]),
            offers["wait"] / second,
            ride / second,
            self._promise(offers) / second,
            *(offers[key] for key in ("pickup", "dropoff", "pickup_after", "dropoff_after")),
        )
        spots = self._spots(offers)
        rows = zip(*(column.tolist() for column in columns), self._arrivals(offers), strict=True)
        matches = []
        for driver, added, wait, ride, latest, on, off, before, after, arrivals in in_time(rows):
            (pickup, walk, boards), (dropoff, walk_on, alights) = spots[on], spots[off]
            stops = list(fleet.stops[driver])
            stops.insert(after, alights | {"latest": latest} if latest < math.inf else {**alights})
            stops.insert(before, {**boards})
            matches.append(
                Match(
                    driver=fleet.ids[driver],
                    added=added,
                    wait=wait,
                    ride=ride,
                    pickup=pickup,
                    dropoff=dropoff,
                    walk=[walk, walk_on],
                    stops=stops,
                    arrivals=arrivals,
                )
            )
        return matches

    def _promise(self, offers: Array) -> Array:
        """The time of a drop-off that uses up the rider's detour limit, where that is a time."""
        if not self._weight_set.by_duration:
            return np.full(len(offers), math.inf)
        spare = self._riders.riders["limit"][offers["rider"]] - offers["ride_cost"]
        return offers["alight"] + np.floor(spare)

    def _spots(self, offers: Array) -> dict[int, tuple[list[float], float, dict[str, Any]]]:
        """For each meeting point in use: its position, the walk, and the stop that it makes."""
        riders, spots = self._riders, {}
        for end, bound, sign in (("pickup", "first", 1), ("dropoff", "middle", -1)):
            used, at = np.unique(offers[end], return_index=True)
            snaps, owners = riders.snaps[used], offers["rider"][at]
            for spot, node, (lon, lat, walk), number, (own, seats) in zip(
                used.tolist(),
                self._layer.source_ids(snaps["node"]),
                snaps[["lon", "lat", "gap"]].tolist(),
                riders.number[owners].tolist(),
                riders.riders[[bound, "seats"]][owners].tolist(),
                strict=True,
            ):
                given, location = (
                    riders.table.rows[number],
                    [lon, lat] if node is None else {"node": node},
                )
                stop = {"location": given[end] if spot == own else location}
                stop |= {"load": sign * int(seats), "rider": riders.ids[number]}
                if end == "pickup" and given.get("max_wait") is not None:
                    stop["latest"] = float(given["max_wait"])
                if end == "pickup" and (ready := float(riders.meetings["ready"][spot])):
                    stop["earliest"] = ready / self._layer.divisors[DURATION]
                spots[spot] = [lon, lat], walk, stop
        return spots

    def _arrivals(self, offers: Array) -> list[list[float]]:
        """For each offer, the time of arrival at each new stop, and at any destination."""
        drivers = self._fleet.drivers
        first = firsts((drivers["last"] - drivers["first"] + 1)[offers["driver"]])
        times = np.empty(first[-1])
        time_offers(drivers, self._fleet.points, offers, self._boarding, times)
        flat = (times / self._layer.divisors[DURATION]).tolist()
        return [flat[begin:end] for begin, end in in_time(pairwise(first.tolist()))]
