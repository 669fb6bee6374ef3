"""The best route through several areas in order.

A route is at *stage* `k` once it has visited `k` of them. It never hurts to count a visit as
early as it happens. So a route leaves stage `k` by a gate of area `k`, and on the rest of that
arc may go on through more. One search for each stage, from all the gates that lead into it,
finds the cost to those that lead out.
"""

import math
from typing import NamedTuple

import numpy as np

from byways.engines.abilities import Engine, costs_between
from byways.engines.cch.engine import Cch
from byways.graph.areas import Area, first_within
from byways.graph.arrays import BACKWARD, FORWARD, PIECE
from byways.graph.many_to_many import NO_TRIPS, ManyToMany
from byways.graph.seeds import Seeds, seed_snaps, vertex_seeds
from byways.graph.snaps import vertex_snaps
from byways.queries.detour.gates import find_gates
from byways.queries.detour.single import Trip, always_passed, position_of
from byways.queries.detour.terms import Position, limit_for
from byways.queries.detour.visits import edge_position, visits_along
from byways.runtime.jit import Array


class _Entries(NamedTuple):
    """Ways into one stage, all from one earlier stage."""

    from_stage: int
    gates: Array
    costs: Array
    """From the origin to the end of each gate."""


class _Finish(NamedTuple):
    """A way to reach the destination with every area visited."""

    cost: float
    stage: int
    """The last that the route is at."""
    gate: Array | None
    """The gate out of that stage, if the route ends within one."""


def through_areas(
    trip: Trip, areas: list[Area], direct: float
) -> tuple[float, Array, list[Position]]:
    """The cost, which is infinite if past the limit; the pieces; and a point in each area."""
    vias = _vias_at_the_start(trip, areas)
    first = len(vias)
    last = max(len(areas) - _count_holding(areas[::-1], trip.ends[1:]), first)
    limit = limit_for(trip.terms, direct)
    entries: list[list[_Entries]] = [[] for _ in range(len(areas) + 1)]
    if first == last:
        finishes = [_Finish(direct, first, None)]
    else:
        finishes = _search_stages(trip, areas, first, last, limit, entries)
    best = min(finishes, key=lambda finish: finish.cost, default=_Finish(math.inf, 0, None))
    if best.cost > limit:
        return math.inf, np.empty(0, PIECE), []
    pieces, on_the_way = _retrace(trip, areas, entries, best.stage, best.gate)
    vias += on_the_way
    vias += [position_of(trip.ends[1])] * (len(areas) - len(vias))
    return best.cost, pieces, vias


def _vias_at_the_start(trip: Trip, areas: list[Area]) -> list[Position]:
    """A point in each of the first areas, as far as every route visits them in setting out."""
    vias: list[Position] = []
    for snap in always_passed(trip.data.layer, trip.ends)[:-1, None]:
        vias += [position_of(snap[0])] * _count_holding(areas[len(vias) :], snap)
    return vias


def _count_holding(areas: list[Area], snap: Array) -> int:
    """How many areas in a row hold a snap."""
    for count, area in enumerate(areas):
        if not any(first_within(shape, snap) >= 0 for shape in area):
            return count
    return len(areas)


def _search_stages(
    trip: Trip,
    areas: list[Area],
    first: int,
    last: int,
    limit: float,
    entries: list[list[_Entries]],
) -> list[_Finish]:
    """Fill in each stage's `entries`. A route starts at stage `first`, and may end from `last` on.

    The areas from `last` on hold the destination.
    """
    road_graph = trip.data.layer.road_graph
    weights = trip.weight_set.weights
    arriving = seed_snaps(road_graph, weights, trip.ends[1:], BACKWARD)
    finishes = []
    for stage in range(first, len(areas) + 1):
        if stage > first and not entries[stage]:
            continue
        roots = _roots(trip, entries[stage])
        if stage >= last:
            finishes.append(_Finish(float(_costs(trip, roots, arriving)[0]), stage, None))
        if stage == len(areas):
            break
        gates = find_gates(road_graph, weights, areas[stage], trip.ends, trip.by_road)
        if stage > first:  # the origin has been left
            gates = gates[gates["tail"] >= 0]
        to_tails = _costs(trip, roots, vertex_seeds(np.maximum(gates["tail"], 0)))
        costs = np.where(gates["tail"] < 0, 0, to_tails) + gates["cost"]
        is_within_limit = costs <= limit
        gates = gates[is_within_limit]
        costs = costs[is_within_limit]
        reached = stage + np.isfinite(_visits(trip, areas[stage:], gates)).sum(axis=0)
        for entered in np.unique(reached).tolist():
            goes_on = (reached == entered) & (gates["head"] >= 0)
            if goes_on.any():
                entries[entered].append(_Entries(stage, gates[goes_on], costs[goes_on]))
        for i in np.flatnonzero((reached >= last) & (gates["head"] < 0)):
            finishes.append(_Finish(float(costs[i]), stage, gates[i : i + 1]))
    return finishes


def _roots(trip: Trip, entries: list[_Entries]) -> Seeds:
    """All the ways into a stage, as the seeds of one snap."""
    if not entries:
        road_graph = trip.data.layer.road_graph
        return seed_snaps(road_graph, trip.weight_set.weights, trip.ends[:1], FORWARD)
    seeds = vertex_seeds(np.concatenate([entry.gates["head"] for entry in entries])).seed
    seeds["cost"] = np.concatenate([entry.costs for entry in entries])
    return Seeds(np.array([0, len(seeds)]), seeds)


def _costs(trip: Trip, roots: Seeds, leaves: Seeds) -> Array:
    engine = _table_engine(trip, roots.seed["cost"].max(initial=0))
    return engine.costs(trip.weight_set.weights, ManyToMany(FORWARD, roots, leaves, NO_TRIPS))[0]


def _table_engine(trip: Trip, so_far: float) -> Engine:
    """For searches that start from a cost `so_far`."""
    if isinstance(trip.engine, Cch) and trip.engine.has_room(so_far):
        return trip.engine
    return trip.data.engines.dijkstra


def _pieces(trip: Trip, gates: Array) -> Array:
    against = trip.data.layer.graph.arc_link[gates["arc"]] & 1
    pieces = np.zeros(len(gates), PIECE)
    pieces["arc"] = gates["arc"]
    pieces["start"] = np.where(gates["tail"] < 0, trip.ends["fraction"][0], against)
    pieces["end"] = np.where(gates["head"] < 0, trip.ends["fraction"][1], 1 - against)
    return pieces


def _visits(trip: Trip, areas: list[Area], gates: Array) -> Array:
    pieces = _pieces(trip, gates)
    return visits_along(trip.data.layer.road_graph, areas, gates, pieces, trip.by_road)


def _retrace(
    trip: Trip, areas: list[Area], entries: list[list[_Entries]], stage: int, gate: Array | None
) -> tuple[Array, list[Position]]:
    """Go back from the destination, through `gate` if that is how the route ends."""
    data = trip.data
    weights = trip.weight_set.weights
    goal = trip.ends[1:]
    road_graph = data.layer.road_graph
    parts = []
    vias: list[Position] = []
    while True:
        if gate is not None:
            edge = int(data.layer.graph.arc_link[gate["arc"][0]] >> 1)
            visits = _visits(trip, areas[stage:], gate)[:, 0]
            fractions = visits[np.isfinite(visits)].tolist()
            vias[:0] = [edge_position(road_graph, edge, fraction) for fraction in fractions]
            parts.append(_pieces(trip, gate))
            if gate["tail"][0] < 0:
                break
            goal = vertex_snaps(road_graph, gate["tail"])
        if not entries[stage]:
            parts.append(trip.engine.leg(weights, np.concatenate([trip.ends[:1], goal]))[2])
            break
        gates = np.concatenate([entry.gates for entry in entries[stage]])
        stages = np.concatenate([[entry.from_stage] * len(entry.gates) for entry in entries[stage]])
        heads = vertex_snaps(road_graph, gates["head"])
        onward = costs_between(_table_engine(trip, 0.0), road_graph, weights, heads, goal)[:, 0]
        best = int((_roots(trip, entries[stage]).seed["cost"] + onward).argmin())
        parts.append(trip.engine.leg(weights, np.concatenate([heads[best : best + 1], goal]))[2])
        stage = int(stages[best])
        gate = gates[best : best + 1]
    return np.concatenate(parts[::-1]), vias
