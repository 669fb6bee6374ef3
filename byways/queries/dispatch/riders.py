"""A request's `riders`, as arrays."""

import math

import numpy as np

from byways.api.columns import Table
from byways.api.limits import Limits
from byways.api.paths import Detour
from byways.api.queries.fleet import Objects, Rider
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.queries.dispatch.clock import Clock
from byways.queries.dispatch.kinds import SEATS, Kinds
from byways.runtime.jit import Array

_ENDS = ("pickup", "dropoff")
TERMS = np.dtype(
    [
        ("wait_start", "f8"),  # the earliest pick-up
        ("pickup_by", "f8"),
        ("dropoff_by", "f8"),
        ("max_ride", "f8"),
        ("service", "f8"),
        ("ratio", "f8"),
        ("extra", "f8"),
    ]
)
"""What a rider asks for, in ticks and search units."""


class Riders:
    """The riders as they were given, checked."""

    def __init__(self, limits: Limits, given: Objects) -> None:
        limits.check("locations", len(given), "riders", "split the request")
        self.table = table = Table(Rider, given, "riders[{}]".format)
        self.ids = table.ids()
        self.locations = [row[end] for row in table.rows for end in _ENDS]
        self.walks = table.numbers("walk")
        self.priorities = table.numbers("priority")
        limits.check("walk_metres", round(self.walks.sum()), "riders", "send fewer at once")

    def naming(self, location: int) -> str:
        """The field of one of the `locations`."""
        return self.table.field(location // 2, _ENDS[location % 2])

    def terms(self, clock: Clock, weight_set: WeightSet, boarding: float) -> Array:
        table = self.table
        earliest, latest = time_windows(table)
        terms = np.zeros(len(table), TERMS)
        terms["wait_start"] = np.maximum(clock.moment(earliest), 0)
        max_wait = table.numbers("max_wait", math.inf) * clock.per_second
        terms["pickup_by"] = clock.limit(terms["wait_start"] + max_wait)
        terms["dropoff_by"] = clock.limit(clock.moment(latest))
        terms["max_ride"] = clock.limit(table.numbers("max_ride", math.inf) * clock.per_second)
        terms["service"] = table.numbers("service", boarding) * clock.per_second
        terms["ratio"], extra = detour_limits(table)
        terms["extra"] = weight_set.in_search_units(extra)
        return terms

    def needs(self, kinds: Kinds) -> Array:
        """By rider and kind."""
        needs = kinds.counts(self.table, "needs", math.nan, math.nan)
        seats = self.table.numbers("seats", math.nan)
        disagree = abs(needs[:, 0] - seats) > 0  # false if either is absent
        if disagree.any():
            row = int(disagree.argmax())
            message = f'is {seats[row]:.0f}, but "needs" has {needs[row, 0]:.0f} {SEATS}'
            raise RequestError(message, field=self.table.field(row, "seats"))
        # A rider takes one seat, unless `needs` has a number of seats or asks for something else.
        default_seats = np.isnan(needs[:, 0]) & ~(needs > 0).any(axis=1)
        needs[:, 0] = np.fmax(needs[:, 0], np.where(np.isnan(seats), default_seats, seats))
        return np.fmax(needs, 0)


def time_windows(table: Table) -> tuple[Array, Array]:
    """The `earliest` and `latest` of riders or breaks, checked. They are infinite if absent."""
    earliest = table.numbers("earliest", -math.inf)
    latest = table.numbers("latest", math.inf)
    is_backwards = latest < earliest
    if is_backwards.any():
        field = table.field(int(is_backwards.argmax()), "latest")
        raise RequestError('is before "earliest"', field=field)
    return earliest, latest


def detour_limits(table: Table) -> tuple[Array, Array]:
    """The ratios and extra costs of riders or drivers. The latter are infinite for no limit."""
    given, limits = table.objects("max_detour", Detour)
    parts = np.stack([limits.numbers("ratio", math.nan), limits.numbers("extra", math.nan)])
    for empty in np.flatnonzero(np.isnan(parts).all(axis=0)).tolist():
        limits.check_row(empty)
    ratio = np.zeros(len(table))
    extra = np.full(len(table), math.inf)
    ratio[given], extra[given] = np.nan_to_num(parts)
    return ratio, extra
