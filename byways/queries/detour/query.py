"""Whether a trip can pass through some areas within a detour limit, and by which route."""

import math
from typing import Any

from byways.api.queries.roam import Finding, RoamAnswer, RoamRequest
from byways.api.replies import Route
from byways.errors import NoRouteError
from byways.graph.areas import Area
from byways.graph.report import Style, report_path
from byways.queries.dataset import Dataset
from byways.queries.detour.areas import given_areas, read_areas
from byways.queries.detour.ordered import through_areas
from byways.queries.detour.single import Trip, by_one_area, choose
from byways.queries.detour.terms import Terms
from byways.queries.resolve.areas import swap_hint
from byways.queries.resolve.locations import PAIRS, describe, locate
from byways.queries.resolve.style import read_style
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_ENDS = ("origin", "destination")


def roam(data: Dataset, request: RoamRequest) -> RoamAnswer:
    layer = data.layer
    weight_set = data.weight_set(request)
    style = read_style(data.zoom, request)
    ratio = request["max_detour"].get("ratio", 0.0)
    extra = request["max_detour"].get("extra", 0.0)
    terms = Terms(ratio, min(weight_set.in_search_units(extra), 1e300), request["best"])
    touch = request.get("touch", layer.facts["touch"])
    kind, given = given_areas(request)
    areas = read_areas(data, weight_set, kind, given)
    method, engine = choose(data, request["method"], weight_set, kind, len(areas))
    ends = request["origin"], request["destination"]
    snaps = locate(layer, weight_set, ends, _ENDS.__getitem__, PAIRS)
    trip = Trip(data, weight_set, method, engine, snaps, touch == "road", terms)

    answer = RoamAnswer()
    if any("walk" in area for area in given.values()):
        answer["walk"] = data.walker(weight_set).manner
    if kind == "candidates":
        directs, found = zip(
            *(_by_area(trip, area(snaps), style) for area in in_time(areas)), strict=True
        )
        direct = directs[0]
        answer.update(found=any(each["found"] for each in found), candidates=list(found))
    else:
        direct, only = (
            _by_area(trip, areas[0](snaps), style)
            if kind == "area"
            else _through(trip, [area(snaps) for area in in_time(areas)], style)
        )
        found = (only,)
        answer.update(only)
    direct = weight_set.reported(direct)
    limit = (1 + ratio) * direct + extra
    for each in found:  # a route that ties with the limit may pass it in the last digit
        limit = max(limit, each["route"]["cost"]) if each["found"] else limit
    answer.update(direct_cost=direct, limit=limit, locations=describe(layer, snaps))
    answer.update(method=method, index=data.name)
    is_met = all(each["found"] for each in found)
    if not is_met and (hint := swap_hint(given, layer.facts["bounds"])):
        answer["hint"] = hint
    return answer


def _by_area(trip: Trip, area: Area, style: Style) -> tuple[float, Finding]:
    """The direct cost in search units, and what the reply says of the area."""
    (direct, cost, pieces, via), is_pruned = by_one_area(trip, area)
    found = _found(trip, direct, cost, pieces, style, via=list(via))
    if trip.method == "sketch":
        found["pruned"] = is_pruned
    return direct, found


def _through(trip: Trip, areas: list[Area], style: Style) -> tuple[float, Finding]:
    """The paper's methods first rule out what they can area by area, as in its ride sharing."""
    direct, _, pieces = trip.engine.leg(trip.weight_set.weights, trip.ends)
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
) -> Finding:
    if direct == math.inf:
        raise NoRouteError("no road leads here from the origin", field="destination")
    if cost == math.inf:
        return Finding(found=False)
    totals = report_path(trip.data.layer, trip.weight_set.weights, trip.ends, pieces, style)
    return Finding(found=True, route=Route(cost=trip.weight_set.reported(cost), **totals), **where)
