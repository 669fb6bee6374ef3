"""A first cut of a fleet: the drivers who cannot be at any pick-up in time.

Going by way of stops is no quicker than going straight there, with two exceptions. Turning round
at a stop *gains* at most the drive to the end of its edge and back, where a U-turn is allowed
there. Any other turn, and a stop in a zone, is *loose*: the search starts from that stop too.
"""

from typing import Annotated

import numpy as np

from byways.api.methods import Feature
from byways.engines.abilities import Engine, costs_between
from byways.engines.cch.engine import Cch
from byways.engines.weights import WeightSet
from byways.graph.arrays import Graph, RoadGraph, Snaps, Weighting
from byways.graph.ragged import ranges
from byways.graph.stops import restart
from byways.graph.weights import arc_cost, is_open
from byways.queries.dispatch.arrays import DRIVER, MAX_WAIT, NO_WAY_THERE
from byways.queries.dispatch.fleet import Fleet
from byways.queries.dispatch.scene import Scene, Squad
from byways.runtime.array_types import Flags
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

_MOST_RIDERS = 16
"""With more riders, nearly every driver is near one."""
_MOST_CELLS = 4_000_000


def within_reach(scene: Scene, squad: Squad, engine: Engine, verdicts: Array) -> Fleet:
    """The drivers that are left. The others get their verdicts."""
    weight_set, fleet, meetings = squad
    data = scene.data
    riders = np.flatnonzero(meetings.rider_points["first"] < meetings.rider_points["last"])
    points = meetings.rider_points[riders]
    pickups = ranges(points["first"], points["middle"])
    latest = scene.terms["pickup_by"][riders]
    if not (
        _can_bound_times(scene, weight_set, engine)
        and len(riders) <= _MOST_RIDERS
        and 0 < len(pickups) * len(fleet.drivers) <= _MOST_CELLS
        and np.isfinite(latest).all()
    ):
        return fleet
    road_graph = data.layer.road_graph
    time_weights = weight_set.weights
    time_engine = engine
    if not scene.clock.follows_cost:  # the cheapest way there is no quicker than the quickest
        time_weights = (data.live if weight_set.has_traffic else data.default).weights
        time_engine = data.engines.customizations.default(weight_set.has_traffic)
    is_source = np.zeros(len(fleet.snaps), bool)
    has_dead_ends = weight_set.has_closures or Feature.CLOSURES in weight_set.features
    turns_round = scene.request["turn_round"] or has_dead_ends
    gains = _gains(road_graph, time_weights, fleet.drivers, fleet.snaps, turns_round, is_source)
    origins = is_source.cumsum()[fleet.drivers["first"]] - 1
    sources = fleet.snaps.compress(is_source)
    targets = meetings.snaps.take(pickups)

    def least_costs(by: Engine, weights: Held[Weighting]) -> Array:
        """By rider and source."""
        costs = costs_between(by, road_graph, weights, sources, targets)
        return np.minimum.reduceat(costs, np.searchsorted(pickups, points["first"]), axis=1).T

    times = least_costs(time_engine, time_weights)
    is_near = np.minimum.reduceat(times, origins, axis=1) <= latest[:, None] + gains
    if time_weights is not weight_set.weights and Feature.CLOSURES in weight_set.features:
        times = least_costs(engine, weight_set.weights)
    has_way = np.isfinite(times[:, origins])
    # Only a driver's own legs can tell whether a way leads there by a stop.
    drivers = fleet.drivers
    has_stops = drivers["last"] - drivers["first"] - drivers["has_destination"] > 1
    is_kept = (is_near | (~has_way & has_stops)).any(axis=0)
    cut = np.ix_(riders, fleet.number[~is_kept])
    is_too_late = has_way[:, ~is_kept] & (verdicts[cut] == NO_WAY_THERE)
    verdicts[cut] = np.where(is_too_late, MAX_WAIT, verdicts[cut])
    return fleet.some(np.flatnonzero(is_kept))


def _can_bound_times(scene: Scene, weight_set: WeightSet, engine: Engine) -> bool:
    """Whether the costs are times, or else no drive is quicker than under the default weights."""
    if scene.clock.follows_cost:
        return True
    has_own_roads = weight_set.vehicle.reserved_roads and "closed" in scene.data.layer.arrays
    may_be_quicker = has_own_roads or Feature.TIME in weight_set.features
    return isinstance(engine, Cch) and not may_be_quicker


@kernel
def _gains(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    drivers: Annotated[Array, DRIVER],
    snaps: Snaps,
    turns_round: bool,
    is_source: Flags,
) -> Array:
    """What each driver's stops can gain in all. Flags its location and loose stops as sources."""
    gains = np.zeros(len(drivers))
    for i in range(len(drivers)):
        is_source[drivers[i].first] = True
        for stop in range(drivers[i].first + 1, drivers[i].last - drivers[i].has_destination):
            gain = _gain(road_graph.value, weights.value, snaps[stop], turns_round)
            is_source[stop] = gain == np.inf
            gains[i] += gain if gain < np.inf else 0.0
    return gains


@helper
def _gain(road_graph: RoadGraph, weighting: Weighting, snap: Record, turns_round: bool) -> float:
    """The most that turning round at a stop can save. It is infinite for a loose stop."""
    graph = road_graph.graph
    locator = road_graph.locator
    if snap.junction >= 0:
        first = signed(graph.first_vertex[snap.junction])
        for vertex in range(first, signed(graph.first_vertex[snap.junction + 1])):
            if restart(locator, vertex) != vertex:
                return np.inf
        return 0.0
    gain = 0.0
    first = signed(graph.first_link_arc[2 * snap.edge])
    for slot in range(first, signed(graph.first_link_arc[2 * snap.edge + 2])):
        arc = signed(graph.link_arc[slot])
        if restart(locator, graph.head[arc]) != graph.head[arc]:
            return np.inf
        if turns_round and snap.directions == 3:
            gain = max(gain, _there_and_back(graph, weighting, arc))
    return gain


@helper
def _there_and_back(graph: Graph, weighting: Weighting, arc: int) -> float:
    """The cost of an arc and of a U-turn onto the one that leaves a stop, if that is allowed."""
    back = graph.arc_link[arc] ^ 1
    leaving = graph.link_arc[graph.first_link_arc[back]]
    head = graph.head[arc]
    for onward in range(signed(graph.first_out[head]), signed(graph.first_out[head + 1])):
        is_back = graph.arc_link[onward] == back and graph.head[onward] == graph.head[leaving]
        if is_back and is_open(weighting, arc) and is_open(weighting, onward):
            return arc_cost(weighting, arc) + arc_cost(weighting, onward)
    return np.inf
