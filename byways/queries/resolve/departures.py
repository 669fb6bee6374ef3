"""Vehicles that a closure has caught. A heading says that one is on its road, closed or not."""

import heapq
from collections.abc import Iterator

import numpy as np

from byways.engines.weights import Rules, WeightSet, base_conditions, weigh
from byways.graph.arrays import DISTANCE, SNAP, Graph, RoadGraph, Snaps, Weighting
from byways.graph.closures import ends_at_closure
from byways.graph.layer import GraphLayer
from byways.graph.lead import LARGEST_LEAD
from byways.graph.nearest_road import Sought, find_candidates
from byways.graph.seeds import leaving_arc
from byways.graph.snapping import APART, IN_ORDER, snap_locations
from byways.graph.weights import arc_costs
from byways.runtime.array_types import I64
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array, Held, kernel

_NEAR = 20.0
"""Metres from a closed road, within which a vehicle counts as on it."""
_MOST_VERTICES = 300
"""That are tried for one vehicle, which keeps a request quick enough for the event loop."""
_WIDE_OPEN = 100
"""Vertices. A way off a closed road that leads to fewer is taken for a dead end."""


def free_vehicles(
    layer: GraphLayer, weight_set: WeightSet, rows: Array, snaps: Array, origins: Array
) -> None:
    """Mend the snaps of some `origins`, which have headings. `rows` has each snap's `LOCATION`.

    One that faces a closure may turn round, and one that is on a closed road drives off it.
    """
    road_graph = layer.road_graph
    _turn_from_closures(road_graph, weight_set.weights, snaps, origins)
    # No closure makes a road fit for a vehicle that is too large for it.
    fitting = weigh(layer, base_conditions(layer), Rules(vehicle=weight_set.vehicle), {}).weights
    own = np.empty(len(origins), SNAP)
    snap_locations(road_graph, fitting, rows[origins].tobytes(), APART, IN_ORDER, own)
    is_moved = (snaps["gap"][origins] > own["gap"]) | (snaps["edge"][origins] != own["edge"])
    for i in in_time(origins[is_moved & (own["gap"] <= _NEAR)].tolist()):
        lon, lat, heading, radius, _, _ = rows[i].item()
        sought = Sought(lon, lat, min(radius, _NEAR), heading, is_strict=True)
        for snap in find_candidates(road_graph, fitting, sought, 1).snaps:
            if _lead_off(layer.graph, weight_set.weights, fitting, snap):
                snaps[i] = snap


def _lead_off(
    graph: Graph, weights: Held[Weighting], fitting: Held[Weighting], snap: np.void
) -> bool:
    """Give a snap a lead to the nearest open road that leads anywhere, if its own is closed."""
    link = 2 * snap["edge"] + (snap["directions"] >> 1)
    arc = graph.first_arcs(link)
    if len(_open_among(weights, np.array([arc], np.int64))):
        return False
    widest = 1
    tried = 0
    for vertex, lead in _closed_ways(graph, weights, fitting, int(graph.head[arc])):
        if (reach := _reach(graph, weights, vertex)) > widest:
            widest = reach
            snap["junction"] = graph.vertex_junction[vertex]
            snap["onward"] = vertex
            snap["lead"] = lead
        tried += reach
        if widest >= _WIDE_OPEN or tried >= _MOST_VERTICES:
            break
    return widest > 1


def _closed_ways(
    graph: Graph, weights: Held[Weighting], fitting: Held[Weighting], start: int
) -> Iterator[tuple[int, int]]:
    """The vertices that closed arcs lead to, the nearest first, each with its lead's digits."""
    waiting = [(0, start, 0, 1)]
    seen: set[int] = set()
    while waiting:
        distance, vertex, lead, place_value = heapq.heappop(waiting)
        if vertex in seen or lead > LARGEST_LEAD:
            continue
        seen.add(vertex)
        yield vertex, lead
        arcs = _arcs_from(graph, vertex)
        for arc in np.setdiff1d(_open_among(fitting, arcs), _open_among(weights, arcs)).tolist():
            farther = distance + int(weights.owner.rows[arc, DISTANCE])
            longer = lead + (arc - int(arcs[0])) * place_value
            heapq.heappush(
                waiting, (farther, int(graph.head[arc]), longer, place_value * len(arcs))
            )


def _reach(graph: Graph, weights: Held[Weighting], start: int) -> int:
    """How many vertices open arcs lead to, as far as it matters."""
    reached = [start]
    for vertex in reached:
        if len(reached) >= _WIDE_OPEN:
            break
        heads = graph.head[_open_among(weights, _arcs_from(graph, vertex))].tolist()
        reached += [head for head in heads if head not in reached]
    return len(reached)


def _arcs_from(graph: Graph, vertex: int) -> Array:
    return np.arange(graph.first_out[vertex], graph.first_out[vertex + 1], dtype=np.int64)


def _open_among(weights: Held[Weighting], arcs: Array) -> Array:
    return arcs[np.isfinite(arc_costs(weights, arcs)[0])]


@kernel
def _turn_from_closures(
    road_graph: Held[RoadGraph], weights: Held[Weighting], snaps: Snaps, origins: I64
) -> None:
    graph = road_graph.value.graph
    for i in origins:
        snap = snaps[i]
        if snap.gap == np.inf or snap.junction >= 0 or snap.directions == 3:
            continue
        direction = snap.directions >> 1
        back = 2 * snap.edge + 1 - direction
        is_two_way = graph.first_link_arc[back] < graph.first_link_arc[back + 1]
        if is_two_way and ends_at_closure(
            graph, weights.value, leaving_arc(graph, snap, direction)
        ):
            snap.directions = 3
