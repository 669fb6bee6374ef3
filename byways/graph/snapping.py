"""Snapping: from a request's locations to points of roads, with each trip's others in view."""

import struct
from typing import Annotated, NamedTuple

import numpy as np

from byways.graph.arrays import (
    ARRIVES,
    FANOUT,
    LEAVES,
    NO_ID,
    PER_DEGREE,
    SNAP,
    Graph,
    Locator,
    RoadGraph,
    Roads,
    Snaps,
    Weighting,
)
from byways.graph.nearest_road import (
    ANY_COMPONENT,
    ANY_MAIN,
    EITHER,
    HEADING_TOLERANCE,
    HIT,
    ISLAND_PENALTY,
    Sought,
    make_snap,
    search,
)
from byways.graph.ragged import last_at_most
from byways.graph.snaps import at_junction, at_point
from byways.runtime.array_types import I64, Const
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed, unchecked

LOCATION = np.dtype(
    [
        ("lon", "f8"),
        ("lat", "f8"),
        ("heading", "f8"),  # or -1 for none
        ("radius", "f8"),
        ("side", "i8"),  # as that of `Sought`
        ("node", "i8"),  # or NO_ID for coordinates
    ]
)
"""A location as given."""
Locations = Const[Annotated[Array, LOCATION]]
pack_location = struct.Struct("=ddddqq").pack
IN_ORDER = np.empty(0, np.int64)


class Trips(NamedTuple):
    """How some locations belong together: in runs of `size` that are to be travelled between."""

    size: int
    origins: int = 0
    """So many at the start of each run are only left."""
    destinations: int = 0
    """So many at its end are only arrived at."""


APART = Trips(1)


@stoppable
@unchecked
@kernel
def snap_locations(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    packed: bytes,
    trips: Trips,
    order: I64,
    snaps: Snaps,
    stop: I64,
) -> int:
    """Snap each packed `LOCATION` into `snaps`. Returns the first that fails, or -1.

    The `gap` of one that fails is infinite. Each search gives the next a head start if that is
    near, which an `order` other than `IN_ORDER` can see to.
    """
    graph, roads, tree, locator = road_graph.value
    weighting = weights.value
    locations = np.frombuffer(packed, LOCATION)
    stack = np.empty((len(tree.first_box) * FANOUT, 3))
    hits = np.empty(1, HIT)
    connects = trips.size > 1 and len(locator.edge_component) > 0
    penalty = 0.0 if connects else ISLAND_PENALTY
    wanted = np.full(len(snaps), ANY_COMPONENT)
    failed = len(snaps)
    hint = -1
    # First each location takes its nearest road. Then those that are cut off try again.
    for attempt in range(1 + connects):
        if attempt and not stop[0]:
            _choose_components(locator, locations, snaps, trips, wanted)
        for turn in range(len(snaps)):
            i = order[turn] if len(order) else turn
            if stop[0] or (attempt and wanted[i] == ANY_COMPONENT):
                continue
            given = locations[i]
            if given.node != NO_ID:
                is_found = _snap_node(graph, roads, locator, weighting, given.node, snaps[i])
            else:
                where = given.lon, given.lat, given.radius, given.heading, given.side
                role = _role(trips, i)
                sought = Sought(*where, role, wanted[i], penalty, True, HEADING_TOLERANCE, False)
                is_found = search(road_graph.value, weighting, sought, hint, hits, stack) > 0
                hint = hits[0].edge if is_found else -1
                if is_found:
                    make_snap(road_graph.value, weighting, sought, hits[0], snaps[i])
            if not (is_found or attempt):
                failed = min(failed, i)
                snaps[i].gap = np.inf
    return failed if failed < len(snaps) else -1


def snap_near(
    road_graph: Held[RoadGraph], weights: Held[Weighting], lon: float, lat: float, radius: float
) -> Array:
    """One snap, or none."""
    snap = np.empty(1, SNAP)
    packed = pack_location(lon, lat, -1.0, radius, EITHER, NO_ID)
    failed = snap_locations(road_graph, weights, packed, APART, IN_ORDER, snap)
    return snap if failed < 0 else snap[:0]


def as_whole_numbers(locations: Array) -> Array:
    """Rows of stored coordinates, and of heading and radius in thousandths."""
    columns = np.column_stack([locations[name] for name in ("lon", "lat", "heading", "radius")])
    return np.rint(np.minimum(columns, 1e8) * (PER_DEGREE, PER_DEGREE, 1e3, 1e3)).astype(np.int64)


@helper
def _role(trips: Trips, number: int) -> int:
    place = number % trips.size
    if place < trips.origins:
        return LEAVES
    return ARRIVES if place >= trips.size - trips.destinations else LEAVES | ARRIVES


@helper
def _choose_components(
    locator: Locator, locations: Array, snaps: Array, trips: Trips, wanted: Array
) -> None:
    """Say where each location must move to, unless all of its trip are in one component.

    Those of a pair or a route join each other in the largest main component. In a table, any main
    component may have company, and so only those outside them move.
    """
    size = trips.size
    is_one_trip = size == 2 or trips.origins == trips.destinations == 1
    for first in range(0, len(snaps), size):
        shared = largest = smallest = 0
        is_first = is_shared = True
        for i in range(first, first + size):
            if snaps[i].gap < np.inf:
                own = _component_of(locator, snaps[i])
                is_shared &= own != 0 and (is_first or own == shared)
                is_first = False
                shared = own
                if own > 0:
                    largest = min(largest, own) if largest else own
                    smallest = max(smallest, own)
        is_clear = largest > 0 and (is_one_trip or largest == smallest)
        for i in range(first, first if is_shared else first + size):
            if snaps[i].gap < np.inf and locations[i].node == NO_ID:
                own = _component_of(locator, snaps[i])
                if own <= 0 or (is_one_trip and own != largest):
                    wanted[i] = largest if is_clear else ANY_MAIN


@helper
def _component_of(locator: Locator, snap: Record) -> int:
    return signed(locator.edge_component[snap.edge]) if snap.edge >= 0 else 0


@helper
def _snap_node(
    graph: Graph, roads: Roads, locator: Locator, weighting: Weighting, node: int, snap: Record
) -> bool:
    if not len(locator.node_id):
        return False
    slot = node - locator.node_id[0]  # right at once where ids are consecutive
    if not (0 <= slot < len(locator.node_id) and locator.node_id[slot] == node):
        slot = last_at_most(locator.node_id, node)
        if locator.node_id[slot] != node:
            return False
    spot = locator.node_spot[slot]
    if spot >= 0:
        at_junction(graph, roads, spot, snap)
    else:
        at_point(graph, roads, weighting, ~spot, signed(0), snap)
    snap.gap = 0.0
    return True
