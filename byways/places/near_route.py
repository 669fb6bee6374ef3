"""Places near a given route: the first application in "On k-Path Covers and their Applications".

A route passes a cover vertex every few junctions, and each keeps a list of its nearest places.
A place that is near any junction of the route is then not much farther from the last cover
vertex before it. So the lists hold every candidate, unless one ends too soon.
"""

from collections.abc import Mapping

import numpy as np

from byways.dataset import Dataset
from byways.graph.arrays import BACKWARD, FORWARD
from byways.graph.places import vertex_places
from byways.graph.ragged import distinct
from byways.graph.stops import has_copies
from byways.jit import Array
from byways.places.ranking import Finder, cost_table, ranked
from byways.places.targets import Targets

_LISTED = 16
_STOPS_AT_ONCE = 256


def cover_lists(data: Dataset, targets: Targets) -> dict[str, Array]:
    """A row for each cover vertex: its nearest places, padded with -1, and the cost to the last."""
    cover = data.generation.layers["cover"].arrays
    vertices = cover["cover_vertex"][: cover["cover_first_bundle"].shape[1] - 1]
    found = ranked(data.cch, vertex_places(data.layer.atlas, vertices), targets, FORWARD, _LISTED)
    places = np.full((len(vertices), min(_LISTED, len(targets))), -1, np.int32)
    reach, in_line = np.full(len(vertices), np.inf), found.places_in_line()
    places[found.origin, in_line] = targets.numbers[found.target]
    reach[found.origin[in_line == _LISTED - 1]] = found.cost[in_line == _LISTED - 1]
    return {"near_place": places, "near_reach": reach}


def route_detours(
    data: Dataset,
    finder: Finder,
    lists: Mapping[str, Array] | None,
    route: tuple[Array, Array],
    targets: Targets,
    extra: float,
) -> tuple[Targets, Array]:
    """Some candidates, and the least that each adds to a route of stops and the costs between.

    A detour leaves at one stop, and is back at that one or the next.
    """
    stops, steps = route
    radius, listed = extra + np.append(steps, 0), np.empty(0, np.int64)
    starts = stops
    if lists is not None:
        starts, radius, listed = _from_lists(data, lists, stops, steps, radius)
    found = ranked(finder, starts, targets, FORWARD, len(targets), radius.max(initial=0))
    searched = targets.numbers[found.target[found.cost <= radius[found.origin]]]
    near = targets.some(np.isin(targets.numbers, distinct(listed, searched))).as_stops
    data.limits.check("matrix_cells", len(near) * len(stops), "route", "lower max_detour")
    detours, bound = np.full(len(near), np.inf), extra + steps.max(initial=0)
    for first in range(0, len(stops), _STOPS_AT_ONCE):
        some = stops[first : first + _STOPS_AT_ONCE + 1]
        out, back = (cost_table(finder, some, near, side, bound) for side in (FORWARD, BACKWARD))
        onward = out[:-1] + back[1:] - steps[first : first + _STOPS_AT_ONCE, None]
        detours = np.vstack([detours, out + back, onward]).min(axis=0)
    return near, np.maximum(detours, 0)


def _from_lists(
    data: Dataset, lists: Mapping[str, Array], stops: Array, steps: Array, radius: Array
) -> tuple[Array, Array, Array]:
    """The stops that still need a search, how far each must go, and what the lists hold."""
    graph, reach = data.layer.graph, lists["near_reach"]
    # A trip from a restricted junction may take turns that a trip through it may not.
    is_plain = (stops["junction"] >= 0) & ~has_copies(graph, stops)
    slot = data.generation.layers["cover"].arrays["cover_slot"][
        graph.first_vertex[stops["junction"].clip(0)]
    ]
    has_list = is_plain & (slot < len(reach))
    anchors = np.flatnonzero(has_list | ~is_plain | (np.arange(len(stops)) == 0))
    along = np.append(0, np.cumsum(steps))
    needed = np.maximum.reduceat(along + radius, anchors) - along[anchors]
    is_enough = has_list[anchors]
    is_enough[is_enough] = reach[slot[anchors[is_enough]]] > needed[is_enough]
    listed = lists["near_place"][slot[anchors[is_enough]]].ravel()
    return stops[anchors[~is_enough]], needed[~is_enough] * (1 + 1e-12), listed
