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
from byways.queries.detour.single import Trip, sure_points
from byways.queries.detour.terms import limit_for
from byways.queries.detour.visits import edge_position, visits_along
from byways.runtime.jit import Array

Position = tuple[float, float]


class _Entries(NamedTuple):
    """Ways into one stage, all from the stage `left`."""

    left: int
    gates: Array
    costs: Array
    """From the origin to the end of each gate."""


def through_areas(
    trip: Trip, areas: list[Area], direct: float
) -> tuple[float, Array, list[Position]]:
    """The cost, which is infinite if past the limit; the pieces; and a point in each area."""
    road_graph = trip.data.layer.road_graph
    weights = trip.weight_set.weights
    ends = trip.ends
    starts: list[Position] = []
    for snap in sure_points(trip.data.layer, ends)[:-1, None]:
        starts += [snap[0].item()[:2]] * _count_holding(areas[len(starts) :], snap)
    first = len(starts)
    last = max(len(areas) - _count_holding(areas[::-1], ends[1:]), first)
    limit = limit_for(trip.terms, direct)
    entries: list[list[_Entries]] = [[] for _ in range(len(areas) + 1)]
    arriving = seed_snaps(road_graph, weights, ends[1:], BACKWARD)
    finishes = [(direct, first, None)] if first == last else []
    for stage in range(first, len(areas) + 1 if first < last else 0):
        if stage > first and not entries[stage]:
            continue
        roots = _roots(trip, entries[stage])
        if stage >= last:
            finishes.append((float(_costs(trip, roots, arriving)[0]), stage, None))
        if stage == len(areas):
            break
        gates = find_gates(road_graph, weights, areas[stage], ends, trip.by_road)
        gates = gates if stage == first else gates[gates["tail"] >= 0]
        before = _costs(trip, roots, vertex_seeds(np.maximum(gates["tail"], 0)))
        costs = np.where(gates["tail"] < 0, 0, before) + gates["cost"]
        gates = gates[costs <= limit]
        costs = costs[costs <= limit]
        reached = stage + np.isfinite(_visits(trip, areas[stage:], gates)).sum(axis=0)
        for entered in np.unique(reached).tolist():
            if (goes_on := (reached == entered) & (gates["head"] >= 0)).any():
                entries[entered].append(_Entries(stage, gates[goes_on], costs[goes_on]))
        for i in np.flatnonzero((reached >= last) & (gates["head"] < 0)):
            finishes.append((float(costs[i]), stage, gates[i : i + 1]))
    cost, stage, gate = min(finishes, key=lambda finish: finish[0], default=(math.inf, 0, None))
    if cost > limit:
        return math.inf, np.empty(0, PIECE), []
    pieces, vias = _retrace(trip, areas, entries, stage, gate)
    return cost, pieces, (starts + vias + [ends[1].item()[:2]] * len(areas))[: len(areas)]


def _count_holding(areas: list[Area], snap: Array) -> int:
    """How many areas in a row hold a snap."""
    holds = (any(first_within(shape, snap) >= 0 for shape in area) for area in areas)
    return [*holds, False].index(False)


def _roots(trip: Trip, entries: list[_Entries]) -> Seeds:
    """All the ways into a stage, as the seeds of one snap."""
    if not entries:
        return seed_snaps(
            trip.data.layer.road_graph, trip.weight_set.weights, trip.ends[:1], FORWARD
        )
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
    return visits_along(
        trip.data.layer.road_graph, areas, gates, _pieces(trip, gates), trip.by_road
    )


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
            vias[:0] = [
                edge_position(road_graph, edge, at) for at in visits[np.isfinite(visits)].tolist()
            ]
            parts.append(_pieces(trip, gate))
            if gate["tail"][0] < 0:
                break
            goal = vertex_snaps(road_graph, gate["tail"])
        if not entries[stage]:
            parts.append(trip.engine.leg(weights, np.concatenate([trip.ends[:1], goal]))[2])
            break
        gates = np.concatenate([entry.gates for entry in entries[stage]])
        left = np.concatenate([[entry.left] * len(entry.gates) for entry in entries[stage]])
        heads = vertex_snaps(road_graph, gates["head"])
        onward = costs_between(_table_engine(trip, 0.0), road_graph, weights, heads, goal)[:, 0]
        best = int((_roots(trip, entries[stage]).seed["cost"] + onward).argmin())
        parts.append(trip.engine.leg(weights, np.concatenate([heads[best : best + 1], goal]))[2])
        stage = int(left[best])
        gate = gates[best : best + 1]
    return np.concatenate(parts[::-1]), vias
