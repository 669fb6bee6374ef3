"""The best way through some stops, for a traveller who may or may not turn round at them."""

import math
from typing import NamedTuple

import numpy as np

from byways.deadline import check_time
from byways.graph.arrays import Graph, Weighting
from byways.graph.paths import Leg
from byways.graph.stops import arrivals
from byways.jit import Array, Held
from byways.roadmap import Router


class _Way(NamedTuple):
    cost: float
    tie: float
    legs: list[Leg]
    place: Array
    """The last stop, in the manner that it was passed."""


def best_legs(
    graph: Graph, router: Router, weights: Held[Weighting], places: Array, straight: bool = False
) -> list[Leg]:
    """The legs as far as the first stop that cannot be reached.

    A stop does not lift a turn restriction, so how one leg arrives may bind the next. Keep the
    best way to each manner of passing each stop, and extend them all.
    """
    if len(places) == 2:
        leg = router.leg(weights, places)
        return [leg] if leg[0] < math.inf else []
    ways, ends = [_Way(0.0, 0.0, [], places[0])], places[:2].copy()
    for stop in range(1, len(places)):
        place, extended = places[stop : stop + 1], []
        for ends[1] in _manners(graph, place, straight) if stop < len(places) - 1 else place:
            choices = []
            for way in ways:
                ends[0] = way.place
                cost, tie, _ = leg = router.leg(weights, ends)
                legs = [*way.legs, leg]
                choices.append(_Way(way.cost + cost, way.tie + tie, legs, ends[1].copy()))
            extended.append(min(choices, key=lambda way: way[:2]))
        if not (extended := [way for way in extended if way.cost < math.inf]):
            break
        ways = extended
        check_time()
    return ways[0].legs


def _manners(graph: Graph, place: Array, straight: bool) -> Array:
    """Copies of a stop: by how it is reached where that binds the next leg, and by direction."""
    pins = np.array(arrivals(graph, place[0]))
    if straight and place["junction"][0] < 0:
        if pins[0] >= 0:
            directions = 1 << (graph.arc_link[pins] & 1)
        else:
            directions = np.array([bit for bit in (1, 2) if place["directions"][0] & bit])
        copies = place.repeat(len(directions))
        copies["directions"] = directions
    else:
        copies = place.repeat(len(pins))
    copies["pin"] = pins
    return copies
