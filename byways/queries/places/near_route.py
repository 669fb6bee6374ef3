"""Places near a given route: the first application in "On k-Path Covers and their Applications".

A route passes a cover vertex every few junctions, and each keeps a list of its nearest places.
A place that is near any junction of the route is then not much farther from the last cover
vertex before it. So the lists hold every candidate, unless one ends too soon.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from byways.engines.chains import best_chain, list_hops
from byways.engines.weights import WeightSet
from byways.graph.arrays import BACKWARD, FORWARD
from byways.graph.ragged import owners
from byways.graph.snaps import vertex_snaps
from byways.graph.stops import stop_candidates
from byways.queries.dataset import Dataset
from byways.queries.places.ranking import Finder, blocks, cost_table, ranked
from byways.queries.places.targets import Targets
from byways.runtime.jit import Array

_LISTED = 16


def cover_lists(data: Dataset, targets: Targets) -> dict[str, Array]:
    """A row for each cover vertex: its nearest places, padded with -1, and the cost to the last."""
    cover = data.generation.layers["cover"].arrays
    vertices = cover["cover_vertex"][: cover["cover_first_bundle"].shape[1] - 1]
    found = ranked(
        data.engines.customizations.base,
        vertex_snaps(data.layer.road_graph, vertices),
        targets,
        FORWARD,
        _LISTED,
    )
    places = np.full((len(vertices), min(_LISTED, len(targets))), -1, np.int32)
    reach = np.full(len(vertices), np.inf)
    in_line = found.ranks()
    places[found.origin, in_line] = targets.numbers[found.target]
    reach[found.origin[in_line == _LISTED - 1]] = found.cost[in_line == _LISTED - 1]
    return {"near_place": places, "near_reach": reach}


class Passage(NamedTuple):
    """A route's stops, each once for each way of arriving that binds the way on."""

    snaps: Array
    first: Array
    before: Array
    """The cost from the route's start."""
    after: Array


def pass_through(data: Dataset, finder: Finder, weight_set: WeightSet, stops: Array) -> Passage:
    snaps, first = stop_candidates(data.layer.road_graph, weight_set.weights, stops, False)
    # The route starts at its first stop as given, ahead of the ways to pass that.
    candidates = np.concatenate([stops[:1], snaps])
    with_start = np.append(0, first + 1)
    hops = list_hops(with_start)
    data.engines.check_searches(finder, len(hops) - first[1], "route")
    costs = finder.pair_costs(weight_set.weights, candidates.take(hops.ravel()))
    chain = best_chain(with_start, hops, costs, np.zeros(len(hops)))
    return Passage(snaps, first, chain.before[1:], chain.after[1:])


def costs_by_way_of(
    data: Dataset,
    finder: Finder,
    lists: Mapping[str, Array] | None,
    route: Passage,
    targets: Targets,
    limit: float,
) -> tuple[Targets, Array]:
    """Some candidates, and the route's cost with each, if it is back by the next stop."""
    stop = owners(route.first)
    least_before, least_after = (np.minimum.reduceat(each, route.first[:-1]) for each in route[2:])
    reached = limit - np.minimum(least_after, np.append(least_after[1:], np.inf))[stop]
    starts = np.flatnonzero(route.before <= reached)
    listed = np.empty(0, np.int64)
    radius = (reached - route.before)[starts]
    left = limit - np.minimum(least_before, np.append(np.inf, least_before[:-1]))[stop]
    bounds = radius.max(initial=0), (left - route.after).max(initial=0)
    if lists is not None:
        starts, radius, listed = _from_lists(data, lists, route, reached)
    is_near = np.isin(targets.numbers, listed)
    for some in blocks(np.arange(len(starts)), targets):
        found = ranked(
            finder, route.snaps[starts[some]], targets, FORWARD, len(targets), radius[some].max()
        )
        is_near[found.target[found.cost <= radius[some][found.origin]]] = True
        data.limits.check(
            "matrix_cells", int(is_near.sum()) * len(stop), "route", "lower max_detour"
        )
    near = targets.some(is_near).as_stops
    data.limits.check("matrix_cells", len(near) * len(stop), "route", "lower max_detour")
    there, onward = (
        np.minimum.reduceat(
            cost_table(finder, route.snaps, near, side, bounds[side]) + rest[:, None],
            route.first[:-1],
        )
        for side, rest in ((FORWARD, route.before), (BACKWARD, route.after))
    )
    return near, np.vstack([there + onward, there[:-1] + onward[1:]]).min(axis=0)


def _from_lists(
    data: Dataset, lists: Mapping[str, Array], route: Passage, reached: Array
) -> tuple[Array, Array, Array]:
    """The stops that still need a search, how far each must go, and what the lists hold.

    `reached` is the most that a route may cost up to a place that it turns off to at each stop.
    """
    graph = data.layer.graph
    reach = lists["near_reach"]
    stops = route.snaps
    first, last = graph.first_vertex[stops["junction"].clip(0) + np.array([[0], [1]])]
    is_plain = (stops["junction"] >= 0) & (last - first == 1)
    slot = data.generation.layers["cover"].arrays["cover_slot"][first]
    has_list = is_plain & (slot < len(reach))
    # Only along plain junctions does the one best way from an anchor lead to each later stop.
    anchors = np.flatnonzero(has_list | ~is_plain | ~np.append(False, is_plain[:-1]))
    needed = np.maximum.reduceat(reached, anchors) - route.before[anchors]
    is_enough = has_list[anchors]
    is_enough[is_enough] = reach[slot[anchors[is_enough]]] > needed[is_enough]
    listed = lists["near_place"][slot[anchors[is_enough]]].ravel()
    is_left = ~is_enough & (needed >= 0)
    return anchors[is_left], needed[is_left], listed
