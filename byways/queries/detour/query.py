"""Whether a trip can pass through some areas within a detour limit, and by which route."""

import math

from byways.api.queries.roam import Finding, RoamAnswer, RoamRequest
from byways.api.replies import Route
from byways.errors import NoRouteError
from byways.graph.areas import Area
from byways.graph.report import Style, report_path
from byways.queries.dataset import Dataset
from byways.queries.detour.areas import AreaMaker, given_areas, read_areas
from byways.queries.detour.ordered import through_areas
from byways.queries.detour.single import Trip, by_one_area, choose_method
from byways.queries.detour.terms import Terms
from byways.queries.resolve.areas import swap_hint
from byways.queries.resolve.locations import PAIRS, describe, locate
from byways.queries.resolve.style import read_style
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_ENDS = ("origin", "destination")
_MOST_EXTRA = 1e300
"""In search units. It keeps the limit finite, so that no unreached gate is within it."""


def roam(data: Dataset, request: RoamRequest) -> RoamAnswer:
    layer = data.layer
    weight_set = data.weight_set(request)
    style = read_style(data.zoom, request)
    ratio = request["max_detour"].get("ratio", 0.0)
    extra = request["max_detour"].get("extra", 0.0)
    terms = Terms(ratio, min(weight_set.in_search_units(extra), _MOST_EXTRA), request["best"])
    touch = request.get("touch", layer.facts["touch"])
    kind, given = given_areas(request)
    areas = read_areas(data, weight_set, kind, given)
    method, engine = choose_method(data, request["method"], weight_set, kind, len(areas))
    ends = request["origin"], request["destination"]
    snaps = locate(layer, weight_set, ends, _ENDS.__getitem__, PAIRS)
    trip = Trip(data, weight_set, method, engine, snaps, touch == "road", terms)
    direct, findings = _find(trip, kind, areas, style)

    answer = RoamAnswer()
    if any("walk" in area for area in given.values()):
        answer["walk"] = data.walker(weight_set).manner
    if kind == "candidates":
        answer.update(found=any(each["found"] for each in findings), candidates=findings)
    else:
        answer.update(findings[0])
    direct = weight_set.reported(direct)
    costs = [each["route"]["cost"] for each in findings if each["found"]]
    # A route that ties with the limit may pass it in the last digit.
    limit = max([(1 + ratio) * direct + extra, *costs])
    answer.update(direct_cost=direct, limit=limit, locations=describe(layer, snaps))
    answer.update(method=method, index=data.name)
    if len(costs) < len(findings) and (hint := swap_hint(given, layer.facts["bounds"])):
        answer["hint"] = hint
    return answer


def _find(
    trip: Trip, kind: str, areas: list[AreaMaker], style: Style
) -> tuple[float, list[Finding]]:
    """The direct cost in search units, and one finding, or one for each of the `candidates`."""
    if kind == "candidates":
        results = [_by_area(trip, make(trip.ends), style) for make in in_time(areas)]
        direct, _ = results[0]
        return direct, [finding for _, finding in results]
    if kind == "through":
        direct, finding = _through(trip, [make(trip.ends) for make in in_time(areas)], style)
    else:
        direct, finding = _by_area(trip, areas[0](trip.ends), style)
    return direct, [finding]


def _by_area(trip: Trip, area: Area, style: Style) -> tuple[float, Finding]:
    (direct, cost, pieces, via), is_pruned = by_one_area(trip, area)
    finding = _finding(trip, direct, cost, pieces, style)
    if finding["found"]:
        finding["via"] = list(via)
    if trip.method == "sketch":
        finding["pruned"] = is_pruned
    return direct, finding


def _through(trip: Trip, areas: list[Area], style: Style) -> tuple[float, Finding]:
    """The paper's methods first rule out what they can area by area, as in its ride sharing."""
    direct, _, pieces = trip.engine.leg(trip.weight_set.weights, trip.ends)
    if direct == math.inf or (trip.method != "cch" and not _reaches_each(trip, areas)):
        return direct, _finding(trip, direct, math.inf, pieces, style)
    cost, pieces, vias = through_areas(trip, areas, direct)
    finding = _finding(trip, direct, cost, pieces, style)
    if finding["found"]:
        finding["vias"] = [list(via) for via in vias]
    return direct, finding


def _reaches_each(trip: Trip, areas: list[Area]) -> bool:
    """Whether each area, on its own, is within the limit."""
    any_route = trip._replace(terms=trip.terms._replace(best=False))
    for area in areas:
        (_, cost, _, _), _ = by_one_area(any_route, area)
        if cost == math.inf:
            return False
    return True


def _finding(trip: Trip, direct: float, cost: float, pieces: Array, style: Style) -> Finding:
    if direct == math.inf:
        raise NoRouteError("no road leads here from the origin", field="destination")
    if cost == math.inf:
        return Finding(found=False)
    totals = report_path(trip.data.layer, trip.weight_set.weights, trip.ends, pieces, style)
    return Finding(found=True, route=Route(cost=trip.weight_set.reported(cost), **totals))
