"""A first cut of a fleet: the drivers who cannot be at any pick-up in time.

Going by way of stops is no quicker than going straight there, except that a driver may turn round
at one. That *gains* at most the drive to the end of its edge and back.
"""

import numpy as np

from byways.dataset import Dataset
from byways.graph.arrays import Atlas, Weighting
from byways.graph.ragged import ranges
from byways.graph.seeds import leaving_arc
from byways.graph.weights import arc_cost
from byways.jit import Array, Held, kernel
from byways.match.arrays import MAX_WAIT, NO_WAY_THERE, NOT_SNAPPED
from byways.match.fleet import Fleet, some_drivers
from byways.match.riders import Riders
from byways.request.preferences import Preferences
from byways.roadmap import Engine

_MOST_RIDERS, _MOST_CELLS = 16, 4_000_000
"""With more riders, nearly every driver is near one."""


def within_reach(
    data: Dataset, engine: Engine, preferences: Preferences, riders: Riders, fleet: Fleet
) -> tuple[Fleet, Array]:
    """The drivers that are left; and verdicts on the rest, by rider and driver of the request."""
    asking, drivers, weights = riders.riders, fleet.drivers, preferences.weights
    verdicts = np.full((len(asking), len(fleet.ids)), NOT_SNAPPED, np.uint8)
    pickups = ranges(asking["first"], asking["middle"])
    if not (
        preferences.by_duration  # or else the cheapest way there need not be the quickest
        and len(asking) <= _MOST_RIDERS
        and 0 < len(pickups) * len(drivers) <= _MOST_CELLS
        and np.isfinite(asking["max_wait"]).all()
    ):
        return fleet, verdicts
    times = data.table(engine, weights, fleet.places.take(drivers["first"]), riders.places[pickups])
    soonest = np.minimum.reduceat(times[0], np.searchsorted(pickups, asking["first"]), axis=1).T
    gains = _gains(data.layer.atlas, weights, drivers, fleet.places)
    verdicts[:, fleet.number] = np.where(np.isinf(soonest), NO_WAY_THERE, MAX_WAIT)
    is_near = (soonest <= asking["max_wait"][:, None] + gains).any(axis=0)
    return some_drivers(fleet, np.flatnonzero(is_near)), verdicts


@kernel
def _gains(atlas: Held[Atlas], weights: Held[Weighting], drivers: Array, places: Array) -> Array:
    """The sum over each driver's stops. Next to a turn restriction, there is no bound."""
    graph, gains = atlas.value.graph, np.zeros(len(drivers))
    for i in range(len(drivers)):
        for place in places[drivers[i].first + 1 : drivers[i].last - drivers[i].is_bound]:
            for end in range(2):
                junction = place.junction
                if junction < 0:
                    junction = atlas.value.roads.edge_ends[place.edge, end]
                    if place.directions == 3:
                        gains[i] += arc_cost(weights.value, leaving_arc(graph, place, end))
                if graph.first_vertex[junction + 1] - graph.first_vertex[junction] > 1:
                    gains[i] = np.inf
    return gains
