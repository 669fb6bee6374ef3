"""Whether a trip can pass through some areas within a detour limit, and by which route."""

import math
from typing import Any

from byways.api.replies import Reply, RoamAnswer, Route
from byways.engines.weights import WeightSet
from byways.errors import NoRouteError
from byways.graph.areas import Area
from byways.graph.report import Style, report_path
from byways.queries.dataset import Dataset
from byways.queries.detour.areas import read_areas
from byways.queries.detour.ordered import through_areas
from byways.queries.detour.single import Trip, by_one_area, choose
from byways.queries.detour.terms import Terms
from byways.queries.resolve.locations import describe, locate
from byways.queries.resolve.values import choice, detour, flag
from byways.runtime.jit import Array

_ENDS = ("origin", "destination")


def roam(
    data: Dataset,
    ends: tuple[Any, Any],
    wanted: dict[str, Any],
    max_detour: Any,
    best: Any,
    touch: Any,
    method: Any,
    weight_set: WeightSet,
    style: Style,
) -> RoamAnswer:
    """`wanted` has the request's `area`, `through` and `candidates`."""
    layer, answer = data.layer, RoamAnswer()
    ratio, extra = detour(max_detour, "max_detour")
    terms = Terms(ratio, min(weight_set.in_search_units(extra), 1e300), flag(best, "best"))
    touch = layer.facts["touch"] if touch is None else choice(touch, "touch", ("junction", "road"))
    kind, areas = read_areas(data, weight_set, wanted, answer)
    method, engine = choose(data, method, weight_set, kind, len(areas))
    snaps = locate(layer, weight_set, ends, _ENDS.__getitem__)
    trip = Trip(data, weight_set, method, engine, snaps, touch == "road", terms)

    if kind == "candidates":
        directs, found = zip(*(_by_area(trip, area(snaps), style) for area in areas), strict=True)
        direct = directs[0]
        answer.update(found=any(each["found"] for each in found), candidates=list(found))
    else:
        direct, only = (
            _by_area(trip, areas[0](snaps), style)
            if kind == "area"
            else _through(trip, [area(snaps) for area in areas], style)
        )
        found = (only,)
        answer.update(only)
    direct = weight_set.reported(direct)
    limit = (1 + ratio) * direct + extra
    for each in found:  # a route that ties with the limit may pass it in the last digit
        limit = max(limit, each["route"]["cost"]) if each["found"] else limit
    answer.update(direct_cost=direct, limit=limit, locations=describe(layer, snaps))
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
) -> Reply:
    if direct == math.inf:
        raise NoRouteError("no road leads here from the origin", field="destination")
    if cost == math.inf:
        return Reply(found=False)
    totals = report_path(trip.data.layer, trip.weight_set.weights, trip.ends, pieces, style)
    return Reply(found=True, route=Route(cost=trip.weight_set.reported(cost), **totals), **where)
