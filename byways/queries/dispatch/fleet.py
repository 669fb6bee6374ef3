"""A request's `drivers`, as arrays."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from byways.api.columns import Table
from byways.api.frames import is_location, plain_location
from byways.api.limits import Limits
from byways.api.queries.fleet import Break, Driver, Objects, Stop
from byways.api.quoting import shown_key
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.arrays import MARGIN
from byways.graph.ragged import firsts, owners, ranges
from byways.queries.dispatch.arrays import BREAK, DRIVER, NONE, VISIT
from byways.queries.dispatch.clock import Clock
from byways.queries.dispatch.kinds import Kinds
from byways.queries.dispatch.riders import detour_limits, time_windows
from byways.runtime.jit import Array

_MOST_BREAKS = 16


class Fleet(NamedTuple):
    """Some of the drivers, with the visits of their plans."""

    number: Array
    """Each driver's position in the request."""
    drivers: Array
    room: Array
    visits: Array
    loads: Array
    snaps: Array
    """For each visit. Until `Scene` snaps them, they are numbers among `Roster.locations`."""

    def some(self, chosen: Array) -> "Fleet":
        """The `chosen` are positions in this fleet, rising."""
        if len(chosen) == len(self.number):
            return self
        drivers = self.drivers.take(chosen)
        kept = ranges(drivers["first"], drivers["last"])
        first = firsts(drivers["last"] - drivers["first"])
        drivers["first"] = first[:-1]
        drivers["last"] = first[1:]
        return Fleet(
            number=self.number[chosen],
            drivers=drivers,
            room=self.room[chosen],
            visits=self.visits.take(kept),
            loads=self.loads.take(kept, axis=0),
            snaps=self.snaps.take(kept),
        )

    def ends(self) -> Array:
        """The visits that are drivers' locations, and then those that are destinations."""
        drivers = self.drivers
        destinations = drivers["last"][drivers["has_destination"] > 0] - 1
        return np.concatenate([drivers["first"], destinations])


class Roster:
    """The drivers as they were given, checked."""

    def __init__(self, limits: Limits, given: Objects) -> None:
        limits.check("locations", len(given), "drivers", "split the fleet")
        self.table = table = Table(Driver, given, "drivers[{}]".format)
        self.ids = table.ids()
        self.plans = table.lists("stops")
        self._first_stop = _firsts_of(self.plans)
        if given:
            counts = np.diff(self._first_stop)
            field = table.field(int(counts.argmax()), "stops")
            limits.check("stops", int(counts.max()), field, "send only the next ones")
        self.stops = _nested_table(table, "stops", Stop, self.plans, self._first_stop)
        self._with_destination, destinations = table.present("destination")
        self.locations = table.column("location") + self.stops.column("location") + destinations
        if not set(map(type, self.stops.column("location"))) <= {list, dict}:
            self.plans = [list(map(_plain_stop, plan)) for plan in self.plans]

    def naming(self, location: int) -> str:
        """The field of one of the `locations`."""
        stop = location - len(self.table)
        if stop < 0:
            return self.table.field(location, "location")
        if stop < len(self.stops):
            return self.stops.field(stop, "location")
        return self.table.field(self._with_destination[stop - len(self.stops)], "destination")

    def read(
        self, clock: Clock, weight_set: WeightSet, kinds: Kinds, boarding: float
    ) -> tuple[Fleet, Array]:
        """The whole fleet, and its `BREAK`s."""
        table = self.table
        counts = np.diff(self._first_stop)
        drivers = np.zeros(len(table), DRIVER)
        drivers["has_destination"][self._with_destination] = 1
        first = firsts(1 + counts + drivers["has_destination"])
        drivers["first"] = first[:-1]
        drivers["last"] = first[1:]
        drivers["shift_end"] = clock.limit(clock.moment(table.numbers("available_until", math.inf)))
        drivers["ratio"], extra = detour_limits(table)
        drivers["extra"] = weight_set.in_search_units(extra)
        free_from = np.maximum(clock.moment(table.numbers("available_from", clock.now)), 0)
        breaks = _read_breaks(table, clock, drivers)

        at_stops = ranges(first[:-1] + 1, first[:-1] + 1 + counts)
        visits = blank_visits(first[-1])
        visits["earliest"][first[:-1]] = free_from
        for field, values in self._stop_fields(clock, weight_set, boarding).items():
            visits[field][at_stops] = values
        loads = np.zeros((len(visits), len(kinds.numbers)))
        loads[at_stops] = kinds.counts(self.stops, "load", 0.0, 0.0)
        visits["boards"] = loads.sum(axis=1)
        is_limited = np.minimum(visits["max_ride"], visits["max_cost"])[at_stops] < math.inf
        if is_limited.any():
            is_dropoff = is_limited | (visits["boards"][at_stops] < 0)
            visits["back"][at_stops] = self._steps_back(is_dropoff)
        room = kinds.counts(table, "capacity", math.inf, 0.0) - _onboard(table, kinds, loads, first)
        locations = np.empty(len(visits), np.int64)
        listed = np.concatenate([first[:-1], at_stops, first[1:][self._with_destination] - 1])
        locations[listed] = np.arange(len(visits))
        return Fleet(np.arange(len(table)), drivers, room, visits, loads, locations), breaks

    def _stop_fields(
        self, clock: Clock, weight_set: WeightSet, boarding: float
    ) -> dict[str, Array]:
        """For each stop, by the fields of a `VISIT`."""
        stops = self.stops
        return {
            "earliest": clock.moment(stops.numbers("earliest", clock.now)),
            "latest": clock.limit(clock.moment(stops.numbers("latest", math.inf))),
            "service": stops.numbers("service", boarding) * clock.per_second,
            "max_ride": clock.limit(stops.numbers("max_ride", math.inf) * clock.per_second),
            "max_cost": weight_set.in_search_units(stops.numbers("max_cost", math.inf)) * MARGIN,
        }

    def _steps_back(self, is_dropoff: Array) -> Array:
        """From each drop-off to its rider's pick-up in the same plan, or 0."""
        back = np.zeros(len(self.stops), np.int32)
        numbers, riders = self.stops.present("rider")
        drivers = owners(self._first_stop)[numbers].tolist()
        pickups: dict[tuple[int, int | str], list[int]] = {}
        for number, key in zip(numbers.tolist(), zip(drivers, riders, strict=True), strict=True):
            if not is_dropoff[number]:
                pickups.setdefault(key, []).append(number)
            elif pickups.get(key):
                back[number] = number - pickups[key].pop(0)
        return back


def blank_visits(count: int) -> Array:
    """Visits that promise nothing."""
    blank = np.zeros(1, VISIT)
    for field in ("latest", "max_ride", "max_cost", "wait_start"):
        blank[field] = math.inf
    blank["rider"] = NONE
    return blank.repeat(count)


def _plain_stop(stop: Mapping[str, Any]) -> Mapping[str, Any]:
    """A reply repeats the stop, and so its location may not be a Shapely point."""
    location = stop["location"]
    return {**stop, "location": plain_location(location)} if is_location(location) else stop


def _firsts_of(lists: list[Sequence[Any]]) -> Array:
    return firsts(np.fromiter(map(len, lists), np.int64, len(lists)))


def _nested_table(
    table: Table, key: str, declared: type, lists: list[Sequence[Any]], first: Array
) -> Table:
    """The objects of all the drivers' lists, as one table."""

    def naming(row: int) -> str:
        driver = int(first.searchsorted(row, "right")) - 1
        return f"{table.field(driver, key)}[{row - first[driver]}]"

    return Table(declared, list(chain.from_iterable(lists)), naming)


def _read_breaks(table: Table, clock: Clock, drivers: Array) -> Array:
    """Those still to come, in the order of their windows. Points the drivers to theirs."""
    having, _ = table.present("breaks")
    if not len(having):
        return np.empty(0, BREAK)
    lists = table.lists("breaks")
    first = _firsts_of(lists)
    has_too_many = np.diff(first) > _MOST_BREAKS
    if has_too_many.any():
        driver = int(has_too_many.argmax())
        message = f"has {len(lists[driver]):,} breaks, and may have {_MOST_BREAKS}"
        raise RequestError(message, field=table.field(driver, "breaks"))
    given = _nested_table(table, "breaks", Break, lists, first)
    earliest, latest = time_windows(given)
    breaks = np.zeros(len(given), BREAK)
    breaks["earliest"] = clock.moment(earliest)
    breaks["latest"] = clock.limit(clock.moment(latest))
    breaks["duration"] = given.numbers("duration", 0.0) * clock.per_second
    owner = owners(first)
    order = np.lexsort((earliest, latest, owner))
    order = order[breaks["latest"][order] >= 0]
    first = firsts(np.bincount(owner[order], minlength=len(table)))
    drivers["first_break"] = first[:-1]
    drivers["last_break"] = first[1:]
    return breaks.take(order)


def _onboard(table: Table, kinds: Kinds, loads: Array, first: Array) -> Array:
    """By driver and kind. The default is the least that the loads of the stops need."""
    gained = loads.cumsum(axis=0)
    needed = gained[first[:-1]] - np.minimum.reduceat(gained, first[:-1])
    onboard = kinds.counts(table, "onboard", math.nan, math.nan)
    is_too_few = onboard < needed
    if is_too_few.any():
        driver, kind = np.argwhere(is_too_few)[0].tolist()
        field = table.field(driver, "onboard")
        if isinstance(table.column("onboard")[driver], dict):
            field += f".{shown_key(list(kinds.numbers)[kind])}"
        given = onboard[driver, kind]
        least = needed[driver, kind]
        message = f"is {given:.0f}, but the loads of the stops need {least:.0f} on board"
        raise RequestError(message, field=field)
    return np.fmax(onboard, needed)
