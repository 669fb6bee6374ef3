"""The best route through two or more locations."""

from typing import Any

import numpy as np

from byways.errors import NoRouteError
from byways.graph.report import Style, report_path
from byways.legs import best_legs
from byways.replies import Route, RouteAnswer
from byways.request.locations import describe, locate
from byways.request.preferences import Preferences
from byways.request.values import items
from byways.roadmap import Roadmap

_naming = "locations[{}]".format


def route(
    data: Roadmap, locations: Any, method: Any, preferences: Preferences, style: Style
) -> RouteAnswer:
    locations = items(locations, "locations", "locations", 2)
    data.limits.check("stops", len(locations), "locations", "split the route")
    engine = data.router(method, preferences)
    layer, weights = data.layer, preferences.weights
    places = locate(layer, preferences, locations, _naming)
    legs = best_legs(layer.graph, engine, weights, places)
    if (stop := len(legs) + 1) < len(places):
        raise NoRouteError(f"no road leads here from {_naming(stop - 1)}", field=_naming(stop))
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
