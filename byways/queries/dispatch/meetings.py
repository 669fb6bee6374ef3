"""The points at which riders can be met, as visits that a plan may take in."""

from typing import NamedTuple

import numpy as np

from byways.engines.weights import WeightSet
from byways.errors import BywaysError, LimitError
from byways.graph.arrays import PER_DEGREE, SNAP
from byways.graph.ragged import firsts, owners
from byways.graph.shapes import metres_apart
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import MEETING_POINTS
from byways.queries.dispatch.fleet import blank_visits
from byways.queries.dispatch.riders import Riders
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_ROUNDING = 0.01
"""Metres: a walk all the way must not pass for a shorter one."""
_NO_SNAPS = np.empty(0, SNAP)


class Meetings(NamedTuple):
    """The meeting points of some riders, for one vehicle. A rider who has an error has none."""

    rider_points: Array
    """Each rider's `MEETING_POINTS`, which are ranges of the visits."""
    visits: Array
    """Their `max_cost` and `rate` wait for the costs of the direct rides."""
    loads: Array
    snaps: Array
    errors: dict[int, BywaysError]

    def some(self, riders: slice) -> "Meetings":
        rider_points = self.rider_points[riders].copy()
        kept = slice(rider_points["first"][0], rider_points["last"][-1])
        for bound in ("first", "middle", "last"):
            rider_points[bound] -= kept.start
        return Meetings(
            rider_points, self.visits[kept], self.loads[kept], self.snaps[kept], self.errors
        )


class MeetingFinder(NamedTuple):
    data: Dataset
    riders: Riders
    terms: Array
    needs: Array
    walk_pace: float
    """Ticks a metre."""

    def find(
        self, weight_set: WeightSet, own: Array, given: Array, errors: dict[int, BywaysError]
    ) -> Meetings:
        """`own` are the snaps of the riders' locations, and `given` have their true positions.

        A rider who has too many meeting points is added to the `errors`.
        """
        ends = np.column_stack([given["lon"], given["lat"]]).reshape(-1, 2, 2)
        ends[list(errors)] = 0
        rider_points = np.zeros(len(ends), MEETING_POINTS)
        rider_points["span"] = np.maximum(metres_apart(ends[:, 0], ends[:, 1]) - _ROUNDING, 0)
        walks = np.minimum(self.riders.walks, rider_points["span"]).tolist()
        parts = []  # for each end of each ride, the bytes of its snaps
        for rider, walk in enumerate(in_time(walks)):
            try:
                near = [self._near(weight_set, end, walk, rider) for end in ends[rider]]
            except LimitError as error:
                errors[rider] = error
            if rider in errors:
                parts += [b"", b""]
            else:
                parts.append(own[2 * rider].tobytes() + near[0].tobytes())
                parts.append(own[2 * rider + 1].tobytes() + near[1].tobytes())
        snaps = np.frombuffer(bytearray().join(parts), SNAP)
        first = firsts(np.fromiter(map(len, parts), np.int64, len(parts)) // SNAP.itemsize)
        rider_points["first"] = first[:-1:2]
        rider_points["middle"] = first[1::2]
        rider_points["last"] = first[2::2]
        owner, is_dropoff = np.divmod(owners(first), 2)
        loads = self.needs[owner] * np.where(is_dropoff, -1, 1)[:, None]
        visits = self._visits(snaps, owner, is_dropoff > 0, loads)
        return Meetings(rider_points, visits, loads, snaps, errors)

    def _near(self, weight_set: WeightSet, end: Array, walk: float, rider: int) -> Array:
        if not walk:
            return _NO_SNAPS
        data = self.data
        snaps = data.walker(weight_set).meeting_points(weight_set.weights, end[0], end[1], walk)
        field = self.riders.table.field(rider, "walk")
        data.limits.check("meeting_points", len(snaps), field, "walk less far")
        return snaps

    def _visits(self, snaps: Array, rider: Array, is_dropoff: Array, loads: Array) -> Array:
        terms = self.terms.take(rider)
        ready = np.maximum(np.ceil(snaps["gap"] * self.walk_pace), terms["wait_start"])
        visits = blank_visits(len(snaps))
        visits["earliest"] = np.where(is_dropoff, 0, ready)
        visits["latest"] = np.where(is_dropoff, terms["dropoff_by"], terms["pickup_by"])
        visits["wait_start"] = np.where(is_dropoff, np.inf, terms["wait_start"])
        visits["max_ride"] = np.where(is_dropoff, terms["max_ride"], np.inf)
        visits["service"] = terms["service"]
        visits["boards"] = loads.sum(axis=1)
        visits["walk"] = snaps["gap"]
        visits["kerb"] = kerbs(snaps)
        visits["rider"] = rider
        visits["is_dropoff"] = is_dropoff
        visits["is_own"] = np.diff(2 * rider + is_dropoff, prepend=-1) > 0  # an end's first
        return visits


def kerbs(snaps: Array) -> Array:
    """A number for each snap, the same for those at one position."""
    position = np.column_stack([snaps["lon"], snaps["lat"]])
    position[np.isinf(snaps["gap"])] = 0  # a snap that failed has no position
    return np.rint(position * PER_DEGREE).astype(np.int32).view(np.int64).ravel()
