"""The best paths through some stops, for a traveller who may or may not turn round at them."""

import math

import numpy as np

from byways.engines.abilities import Router
from byways.engines.chains import best_chain, list_hops
from byways.graph.arrays import PIECE, RoadGraph, Weighting
from byways.graph.paths import Leg
from byways.graph.stops import stop_candidates
from byways.runtime.deadline import check_time
from byways.runtime.jit import Array, Held


def best_legs(
    road_graph: Held[RoadGraph],
    router: Router,
    weights: Held[Weighting],
    snaps: Array,
    continue_straight: bool = False,
) -> list[Leg]:
    """The legs as far as the first stop that cannot be reached.

    How one leg arrives may bind the next, so the legs are the best together, and not one by one.
    """
    if len(snaps) == 2:
        leg = router.leg(weights, snaps)
        return [leg] if leg[0] < math.inf else []
    ends = 0, len(snaps) - 1
    candidates, first = stop_candidates(road_graph, weights, snaps, continue_straight, ends)
    return _chained_legs(router, weights, candidates, first)


def _chained_legs(
    router: Router, weights: Held[Weighting], candidates: Array, first: Array
) -> list[Leg]:
    hops = list_hops(first)
    ends = candidates.take(hops)
    searched: list[int] = []
    legs: list[Leg] = []
    reached = {0}
    for number, (tail, head) in enumerate(hops.tolist()):
        if tail in reached:  # a search from anywhere else would be wasted
            check_time()
            searched.append(number)
            legs.append(router.leg(weights, ends[number]))
            if legs[-1][0] < math.inf:
                reached.add(head)
    costs, ties, _ = zip(*legs, strict=True)
    chain = best_chain(first, hops.take(searched, axis=0), np.array(costs), np.array(ties))
    return [legs[hop] for hop in chain.hops.tolist()]


def joined_legs(legs: list[Leg]) -> Leg:
    """Legs that follow each other, as one."""
    costs, ties, paths = zip(*legs, strict=True)
    # Joining bytes spares NumPy a slow comparison of the records' types for each path.
    return sum(costs), sum(ties), np.frombuffer(bytearray().join(paths), PIECE)
