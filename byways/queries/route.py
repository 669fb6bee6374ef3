"""The best route through two or more locations."""

from typing import Any

import numpy as np

from byways.api.methods import Task
from byways.api.replies import Route, RouteAnswer
from byways.engines.legs import best_legs
from byways.engines.weights import WeightSet
from byways.errors import NoRouteError
from byways.graph.report import Style, report_path
from byways.queries.resolve.locations import describe, locate
from byways.queries.resolve.values import items
from byways.queries.road_network import RoadNetwork

_naming = "locations[{}]".format


def route(
    data: RoadNetwork, locations: Any, method: Any, weight_set: WeightSet, style: Style
) -> RouteAnswer:
    locations = items(locations, "locations", "locations", 2)
    data.limits.check("stops", len(locations), "locations", "split the route")
    engine = data.engines.choose(Task.ROUTES, method, weight_set, len(locations) - 1)
    layer, weights = data.layer, weight_set.weights
    snaps = locate(layer, weight_set, locations, _naming)
    legs = best_legs(layer.graph, engine, weights, snaps)
    if (stop := len(legs) + 1) < len(snaps):
        raise NoRouteError(f"no road leads here from {_naming(stop - 1)}", field=_naming(stop))
    parts = [
        Route(
            cost=weight_set.reported(cost),
            **report_path(layer, weights, snaps[i:], pieces, style),
        )
        for i, (cost, _, pieces) in enumerate(legs)
    ]
    if len(legs) == 1:
        answer = RouteAnswer(parts[0])
    else:
        pieces = np.concatenate([leg[2] for leg in legs])
        cost = weight_set.reported(sum(leg[0] for leg in legs))
        answer = RouteAnswer(cost=cost, **report_path(layer, weights, snaps, pieces, style))
    answer.update(legs=parts, locations=describe(layer, snaps), method=engine.name, index=data.name)
    return answer
