"""A request's `drivers`, as plans on the graph."""

import math
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from byways.api.columns import Table
from byways.api.queries.match import Driver, Objects, Stop
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.arrays import DURATION, MARGIN, SNAP
from byways.graph.ragged import firsts, owners, ranges
from byways.graph.snapping import Trips
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import DRIVER, POINT
from byways.queries.dispatch.riders import detour_limits
from byways.queries.resolve.locations import locate_each
from byways.runtime.jit import Array


class Fleet(NamedTuple):
    ids: list[Any]
    stops: list[Any]
    """Each driver's, as given."""
    errors: dict[int, RequestError]
    """Why a driver is not on the roads. The arrays are of the others."""
    number: Array
    """Each driver's position in the request."""
    drivers: Array
    points: Array
    snaps: Array


def read_fleet(data: Dataset, weight_set: WeightSet, given: Objects) -> Fleet:
    data.limits.check("locations", len(given), "drivers", "split the fleet")
    table = Table(Driver, given, "drivers[{}]".format)
    ids = table.ids()
    lists = table.lists("stops")
    counts = _stop_counts(data, table, lists)
    first_stop = firsts(counts)
    owner = owners(first_stop)
    stops = Table(
        Stop,
        list(chain.from_iterable(lists)),
        lambda i: f"drivers[{owner[i]}].stops[{i - first_stop[owner[i]]}]",
    )
    bound, destinations = table.present("destination")

    drivers = np.zeros(len(table), DRIVER)
    drivers["is_bound"][bound] = 1
    first = firsts(1 + counts + drivers["is_bound"])
    drivers["first"], drivers["last"] = first[:-1], first[1:]
    drivers["capacity"] = table.numbers("capacity", math.inf)
    drivers["ratio"], extra = detour_limits(table)
    drivers["extra"] = weight_set.in_search_units(extra)
    at_stops = ranges(first[:-1] + 1, first[:-1] + 1 + counts)
    points = np.zeros(first[-1], POINT)
    points["latest"] = math.inf
    latest = stops.numbers("latest", math.inf)
    points["latest"][at_stops] = latest * data.layer.divisors[DURATION] * MARGIN
    points["earliest"][at_stops] = stops.numbers("earliest", 0.0) * data.layer.divisors[DURATION]
    points["aboard"] = _aboard(table, stops.numbers("load", 0.0), first, at_stops)

    def naming(i: int) -> str:
        if i < len(table):
            return table.field(i, "location")
        if (i := i - len(table)) < len(stops):
            return stops.field(i, "location")
        return table.field(bound[i - len(stops)], "destination")

    locations = table.column("location") + stops.column("location")
    snapped, _, failures = locate_each(
        data.layer,
        weight_set,
        locations + destinations,
        naming,
        Trips(max(first[-1].item(), 1), len(table), len(bound)),
    )
    slots, snaps = (
        np.concatenate([first[:-1], at_stops, first[1:][bound] - 1]),
        np.empty(first[-1], SNAP),
    )
    snaps.put(slots, snapped)
    errors = {
        int(np.searchsorted(first, slots[i], "right")) - 1: error
        for i, error in reversed(failures.items())
    }
    fleet = Fleet(ids, lists, errors, np.arange(len(ids)), drivers, points, snaps)
    return some_drivers(fleet, np.delete(fleet.number, list(errors))) if errors else fleet


def some_drivers(fleet: Fleet, chosen: Array) -> Fleet:
    drivers = fleet.drivers.take(chosen)
    slots, first = (
        ranges(drivers["first"], drivers["last"]),
        firsts(drivers["last"] - drivers["first"]),
    )
    drivers["first"], drivers["last"] = first[:-1], first[1:]
    return fleet._replace(
        number=fleet.number[chosen],
        drivers=drivers,
        points=fleet.points.take(slots),
        snaps=fleet.snaps.take(slots),
    )


def _stop_counts(data: Dataset, table: Table, lists: list[Objects]) -> Array:
    counts = np.fromiter(map(len, lists), np.int64, len(lists))
    if lists:
        field = table.field(int(counts.argmax()), "stops")
        data.limits.check("stops", int(counts.max()), field, "send only the next ones")
    return counts


def _aboard(table: Table, loads: Array, first: Array, at_stops: Array) -> Array:
    """The seats taken on leaving each point. `onboard` defaults to as many as must be."""
    changes, sizes = np.zeros(first[-1]), np.diff(first)
    changes[at_stops] = loads
    gained = np.cumsum(changes)
    gained -= np.repeat(gained[first[:-1]], sizes)
    needed = -np.minimum.reduceat(gained, first[:-1]) if len(table) else np.zeros(0)
    onboard = table.numbers("onboard", math.nan)
    for i in np.flatnonzero(onboard < needed)[:1].tolist():
        message = f"is {onboard[i]:.0f}, but the loads of the stops need {needed[i]:.0f} on board"
        raise RequestError(message, field=table.field(i, "onboard"))
    return gained + np.repeat(np.fmax(onboard, needed), sizes)
