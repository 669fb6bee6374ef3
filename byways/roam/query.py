"""Whether a trip can pass through an area within a detour limit, and by which route."""

import math
from typing import Any

from byways.dataset import Dataset, Engine
from byways.errors import NoRouteError, RequestError
from byways.graph.areas import Area, first_within
from byways.graph.report import Style, report_path
from byways.jit import Array
from byways.replies import RoamAnswer, Route
from byways.request.areas import AreaReader
from byways.request.locations import describe, locate
from byways.request.preferences import Preferences
from byways.request.values import choice, fields, flag, number
from byways.roam.basic import basic
from byways.roam.gates import find_gates
from byways.roam.on_cch import on_cch
from byways.roam.terms import Outcome, Terms

_ENGINES = {"auto": "auto", "basic": "dijkstra", "cch": "cch"}
_ENDS = ("origin", "destination")
_LARGEST = 1e15


def roam(
    data: Dataset,
    ends: tuple[Any, Any],
    area: Any,
    max_detour: Any,
    best: Any,
    touch: Any,
    method: Any,
    preferences: Preferences,
    style: Style,
) -> RoamAnswer:
    layer = data.layer
    ratio, extra = _read_detour(max_detour)
    terms = Terms(ratio, min(preferences.in_search_units(extra), 1e300), flag(best, "best"))
    touch = layer.facts["touch"] if touch is None else choice(touch, "touch", ("junction", "road"))
    engine = data.engine(_ENGINES[choice(method, "method", _ENGINES)], preferences)
    shapes = AreaReader(data.limits).read(area, "area")
    places = locate(layer, preferences, ends, _ENDS.__getitem__)

    by_road = touch == "road"
    direct, cost, pieces, via = _search(data, engine, preferences, places, shapes, by_road, terms)
    if direct == math.inf:
        raise NoRouteError("no road leads here from the origin", field="destination")
    direct = preferences.reported(direct)
    limit = (1 + ratio) * direct + extra
    answer = RoamAnswer(found=cost < math.inf, direct_cost=direct, limit=limit)
    if cost < math.inf:
        cost = preferences.reported(cost)
        totals = report_path(layer, preferences.weights, places, pieces, style)
        # A route that ties with the limit may pass it in the last digit.
        answer.update(limit=max(limit, cost), route=Route(cost=cost, **totals), via=list(via))
    name = "cch" if engine is data.cch else "basic"
    answer.update(locations=describe(layer, places), method=name, index=data.name)
    return answer


def _read_detour(value: Any) -> tuple[float, float]:
    given = fields(value, "max_detour", ("ratio", "extra"))
    if not given:
        raise RequestError('needs "ratio", "extra" or both', field="max_detour")
    return (
        number(given.get("ratio", 0.0), "max_detour.ratio", 0, _LARGEST),
        number(given.get("extra", 0.0), "max_detour.extra", 0, _LARGEST),
    )


def _search(
    data: Dataset,
    engine: Engine,
    preferences: Preferences,
    ends: Array,
    area: Area,
    by_road: bool,
    terms: Terms,
) -> Outcome:
    atlas, weights = data.layer.atlas, preferences.weights
    for shape in area:
        if (inside := first_within(shape, ends)) >= 0:
            cost, _, pieces = engine.leg(weights, ends)
            return cost, cost, pieces, ends[inside].item()[:2]
    gates = find_gates(atlas, weights, area, ends, by_road)
    if engine is data.cch:
        return on_cch(atlas, weights, data.cch.hierarchy, ends, gates, terms)
    with data.dijkstra.memory() as memory:
        return basic(atlas, weights, memory, ends, gates, terms)
