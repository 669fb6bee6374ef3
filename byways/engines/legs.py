"""The best way through some stops, for a traveller who may or may not turn round at them."""

import math
from typing import NamedTuple

import numpy as np

from byways.engines.abilities import Router
from byways.graph.arrays import Graph, Weighting
from byways.graph.paths import Leg
from byways.graph.stops import arrivals
from byways.runtime.deadline import check_time
from byways.runtime.jit import Array, Held


class _Way(NamedTuple):
    cost: float
    tie: float
    legs: list[Leg]
    snap: Array
    """The last stop, in the manner that it was passed."""


def best_legs(
    graph: Graph, router: Router, weights: Held[Weighting], snaps: Array, straight: bool = False
) -> list[Leg]:
    """The legs as far as the first stop that cannot be reached.

    A stop does not lift a turn restriction, so how one leg arrives may bind the next. Keep the
    best way to each manner of passing each stop, and extend them all.
    """
    if len(snaps) == 2:
        leg = router.leg(weights, snaps)
        return [leg] if leg[0] < math.inf else []
    ways, ends = [_Way(0.0, 0.0, [], snaps[0])], snaps[:2].copy()
    for stop in range(1, len(snaps)):
        snap, extended = snaps[stop : stop + 1], []
        for ends[1] in _manners(graph, snap, straight) if stop < len(snaps) - 1 else snap:
            choices = []
            for way in ways:
                ends[0] = way.snap
                cost, tie, _ = leg = router.leg(weights, ends)
                legs = [*way.legs, leg]
                choices.append(_Way(way.cost + cost, way.tie + tie, legs, ends[1].copy()))
            extended.append(min(choices, key=lambda way: way[:2]))
        if not (extended := [way for way in extended if way.cost < math.inf]):
            break
        ways = extended
        check_time()
    return ways[0].legs


def _manners(graph: Graph, snap: Array, straight: bool) -> Array:
    """Copies of a stop: by how it is reached where that binds the next leg, and by direction."""
    pins = np.array(arrivals(graph, snap[0]))
    if straight and snap["junction"][0] < 0:
        if pins[0] >= 0:
            directions = 1 << (graph.arc_link[pins] & 1)
        else:
            directions = np.array([bit for bit in (1, 2) if snap["directions"][0] & bit])
        copies = snap.repeat(len(directions))
        copies["directions"] = directions
    else:
        copies = snap.repeat(len(pins))
    copies["pin"] = pins
    return copies
