"""Whether a trip can pass through some areas within a detour limit, and by which route."""

import math
from typing import Any

from byways.dataset import Dataset
from byways.errors import NoRouteError
from byways.graph.areas import Area
from byways.graph.report import Style, report_path
from byways.jit import Array
from byways.replies import Reply, RoamAnswer, Route
from byways.request.locations import describe, locate
from byways.request.preferences import Preferences
from byways.request.values import choice, detour, flag
from byways.roam.areas import read_areas
from byways.roam.ordered import through_areas
from byways.roam.single import Trip, by_one_area, choose
from byways.roam.terms import Terms

_ENDS = ("origin", "destination")


def roam(
    data: Dataset,
    ends: tuple[Any, Any],
    wanted: dict[str, Any],
    max_detour: Any,
    best: Any,
    touch: Any,
    method: Any,
    preferences: Preferences,
    style: Style,
) -> RoamAnswer:
    """`wanted` has the request's `area`, `through` and `candidates`."""
    layer, answer = data.layer, RoamAnswer()
    ratio, extra = detour(max_detour, "max_detour")
    terms = Terms(ratio, min(preferences.in_search_units(extra), 1e300), flag(best, "best"))
    touch = layer.facts["touch"] if touch is None else choice(touch, "touch", ("junction", "road"))
    kind, areas = read_areas(data, wanted, answer)
    method, engine = choose(data, method, preferences, len(areas))
    data.check_searches(engine, len(areas), kind)
    places = locate(layer, preferences, ends, _ENDS.__getitem__)
    trip = Trip(data, preferences, method, engine, places, touch == "road", terms)

    if kind == "candidates":
        directs, found = zip(*(_by_area(trip, area(places), style) for area in areas), strict=True)
        direct = directs[0]
        answer.update(found=any(each["found"] for each in found), candidates=list(found))
    else:
        direct, only = (
            _by_area(trip, areas[0](places), style)
            if kind == "area"
            else _through(trip, [area(places) for area in areas], style)
        )
        found = (only,)
        answer.update(only)
    direct = preferences.reported(direct)
    limit = (1 + ratio) * direct + extra
    for each in found:  # a route that ties with the limit may pass it in the last digit
        limit = max(limit, each["route"]["cost"]) if each["found"] else limit
    answer.update(direct_cost=direct, limit=limit, locations=describe(layer, places))
    answer.update(method=method, index=data.name)
    return answer


def _by_area(trip: Trip, area: Area, style: Style) -> tuple[float, Reply]:
    """The direct cost in search units, and what the reply says of the area."""
    (direct, cost, pieces, via), is_pruned = by_one_area(trip, area)
    found = _found(trip, direct, cost, pieces, style, via=list(via))
    if trip.method == "sketch":
        found["pruned"] = is_pruned
    return direct, found


def _through(trip: Trip, areas: list[Area], style: Style) -> tuple[float, Reply]:
    """The paper's methods first rule out what they can area by area, as in its ride sharing."""
    direct, _, pieces = trip.engine.leg(trip.preferences.weights, trip.ends)
    filtering = trip._replace(terms=trip.terms._replace(best=False))
    if direct == math.inf or (
        trip.method != "cch"
        and any(by_one_area(filtering, area)[0][1] == math.inf for area in areas)
    ):
        return direct, _found(trip, direct, math.inf, pieces, style)
    cost, pieces, vias = through_areas(trip, areas, direct)
    return direct, _found(trip, direct, cost, pieces, style, vias=[list(via) for via in vias])


def _found(
    trip: Trip, direct: float, cost: float, pieces: Array, style: Style, **where: Any
) -> Reply:
    if direct == math.inf:
        raise NoRouteError("no road leads here from the origin", field="destination")
    if cost == math.inf:
        return Reply(found=False)
    totals = report_path(trip.data.layer, trip.preferences.weights, trip.ends, pieces, style)
    return Reply(found=True, route=Route(cost=trip.preferences.reported(cost), **totals), **where)
