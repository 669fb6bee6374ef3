"""The best route through two or more locations."""

import math
from typing import Any

import numpy as np

from byways.errors import NoRouteError
from byways.graph.arrays import Graph
from byways.graph.paths import Leg
from byways.graph.report import Style, report_path
from byways.jit import Array
from byways.replies import Route, RouteAnswer
from byways.request.locations import describe, locate
from byways.request.preferences import Preferences
from byways.request.values import items
from byways.roadmap import Roadmap, Router

_naming = "locations[{}]".format
_Ways = dict[int, tuple[float, float, list[Leg]]]
"""By the `pin` of the last stop, the best cost, tie-breaker and legs so far."""


def route(
    data: Roadmap, locations: Any, method: Any, preferences: Preferences, style: Style
) -> RouteAnswer:
    locations = items(locations, "locations", "locations", 2)
    data.limits.check("stops", len(locations), "locations", "split the route")
    engine = data.router(method, preferences)
    layer, weights = data.layer, preferences.weights
    places = locate(layer, preferences, locations, _naming)
    legs = _best_legs(layer.graph, engine, preferences, places)
    parts = [
        Route(
            cost=preferences.reported(cost),
            **report_path(layer, weights, places[i:], pieces, style),
        )
        for i, (cost, _, pieces) in enumerate(legs)
    ]
    if len(legs) == 1:
        answer = RouteAnswer(parts[0])
    else:
        pieces = np.concatenate([leg[2] for leg in legs])
        cost = preferences.reported(sum(leg[0] for leg in legs))
        answer = RouteAnswer(cost=cost, **report_path(layer, weights, places, pieces, style))
    answer.update(
        legs=parts, locations=describe(layer, places), method=engine.name, index=data.name
    )
    return answer


def _best_legs(graph: Graph, engine: Router, preferences: Preferences, places: Array) -> list[Leg]:
    """A stop does not lift a turn restriction, so how one leg arrives may bind the next.

    Keep the best way to each manner of arriving at each stop, and extend them all.
    """
    best: _Ways = {-1: (0.0, 0.0, [])}
    for stop in range(1, len(places)):
        ends = places[stop - 1 : stop + 1]
        extended: _Ways = {}
        for pin in arrivals(graph, places[stop]) if stop < len(places) - 1 else (-1,):
            for before, (cost, tie, legs) in best.items():
                leg = engine.leg(preferences.weights, _pinned(ends, before, pin))
                total = cost + leg[0], tie + leg[1]
                if total < extended.get(pin, (math.inf, math.inf))[:2]:
                    extended[pin] = *total, [*legs, leg]
        if not extended:
            raise NoRouteError(f"no road leads here from {_naming(stop - 1)}", field=_naming(stop))
        best = extended
    return best[-1][2]


def _pinned(ends: Array, leaving: int, arriving: int) -> Array:
    if leaving >= 0 or arriving >= 0:
        ends = ends.copy()
        ends["pin"] = leaving, arriving
    return ends


def arrivals(graph: Graph, place: Any) -> list[int]:
    """The vertices or arcs by which a stop is reached, or just -1 if they all go on alike."""
    if (junction := place["junction"]) >= 0:
        vertices = range(*graph.first_vertex[junction : junction + 2])
        return list(vertices) if len(vertices) > 1 else [-1]
    arcs, ways_on = [], 0
    for direction in range(2):
        if place["directions"] >> direction & 1:
            link = 2 * place["edge"] + direction
            copies = graph.link_arc[slice(*graph.first_link_arc[link : link + 2])].tolist()
            ways_on = max(ways_on, len({graph.head[arc] for arc in copies}))
            arcs += copies
    is_before_turn = place["fraction"] % 1 == 0 and len(arcs) > 1  # whose charge is still to come
    return arcs if ways_on > 1 or is_before_turn else [-1]
