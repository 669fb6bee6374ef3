"""A first cut of a fleet: the drivers who cannot be at any pick-up in time.

Going by way of stops is no quicker than going straight there, except that a driver may turn round
at one. That *gains* at most the drive to the end of its edge and back.
"""

from typing import Annotated

import numpy as np

from byways.api.methods import Feature
from byways.engines.abilities import Engine, costs_between
from byways.engines.cch.engine import Cch
from byways.engines.weights import WeightSet
from byways.graph.arrays import RoadGraph, Snaps, Weighting
from byways.graph.ragged import ranges
from byways.graph.seeds import leaving_arc
from byways.graph.weights import arc_cost
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import DRIVER, MAX_WAIT, NO_WAY_THERE, NOT_SNAPPED
from byways.queries.dispatch.fleet import Fleet, some_drivers
from byways.queries.dispatch.riders import Riders
from byways.runtime.jit import Array, Held, kernel

_MOST_RIDERS, _MOST_CELLS = 16, 4_000_000
"""With more riders, nearly every driver is near one."""


def within_reach(
    data: Dataset, engine: Engine, weight_set: WeightSet, riders: Riders, fleet: Fleet
) -> tuple[Fleet, Array]:
    """The drivers that are left; and verdicts on the rest, by rider and driver of the request."""
    asking, drivers = riders.riders, fleet.drivers
    verdicts = np.full((len(asking), len(fleet.ids)), NOT_SNAPPED, np.uint8)
    pickups = ranges(asking["first"], asking["middle"])
    if not (
        (weight_set.by_duration or isinstance(engine, Cch))
        and len(asking) <= _MOST_RIDERS
        and 0 < len(pickups) * len(drivers) <= _MOST_CELLS
        and np.isfinite(asking["max_wait"]).all()
    ):
        return fleet, verdicts
    road_graph = data.layer.road_graph
    ends = fleet.snaps.take(drivers["first"]), riders.snaps[pickups]

    def least_costs(by: Engine, weights: Held[Weighting]) -> Array:
        costs = costs_between(by, road_graph, weights, *ends)
        return np.minimum.reduceat(costs, np.searchsorted(pickups, asking["first"]), axis=1).T

    if weight_set.by_duration:
        clock = weight_set.weights
        soonest = least_costs(engine, clock)
    else:  # the cheapest way there is no quicker than the quickest with no preferences
        clock = (data.live if weight_set.has_traffic else data.default).weights
        soonest = least_costs(data.engines.customizations.default(weight_set.has_traffic), clock)
        if Feature.CLOSURES in weight_set.features:
            soonest[np.isinf(least_costs(engine, weight_set.weights))] = np.inf
    gains = _gains(road_graph, clock, drivers, fleet.snaps)
    verdicts[:, fleet.number] = np.where(np.isinf(soonest), NO_WAY_THERE, MAX_WAIT)
    is_near = (soonest <= asking["max_wait"][:, None] + gains).any(axis=0)
    return some_drivers(fleet, np.flatnonzero(is_near)), verdicts


@kernel
def _gains(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    drivers: Annotated[Array, DRIVER],
    snaps: Snaps,
) -> Array:
    """The sum over each driver's stops. Next to a turn restriction, there is no bound."""
    graph, gains = road_graph.value.graph, np.zeros(len(drivers))
    for i in range(len(drivers)):
        for snap in snaps[drivers[i].first + 1 : drivers[i].last - drivers[i].is_bound]:
            for end in range(2):
                junction = snap.junction
                if junction < 0:
                    junction = road_graph.value.roads.edge_ends[snap.edge, end]
                    if snap.directions == 3:
                        gains[i] += arc_cost(weights.value, leaving_arc(graph, snap, end))
                if graph.first_vertex[junction + 1] - graph.first_vertex[junction] > 1:
                    gains[i] = np.inf
    return gains
