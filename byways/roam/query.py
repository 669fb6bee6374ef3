"""Whether a trip can pass through some areas within a detour limit, and by which route."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from byways.dataset import Dataset
from byways.errors import NoRouteError, RequestError
from byways.graph.areas import Area
from byways.graph.report import Style, report_path
from byways.jit import Array
from byways.replies import Reply, RoamAnswer, Route
from byways.request.areas import AreaReader
from byways.request.locations import describe, locate
from byways.request.preferences import Preferences
from byways.request.values import choice, detour, fields, flag, items, number, position
from byways.roam.ordered import through_areas
from byways.roam.single import Trip, by_one_area, choose
from byways.roam.terms import Terms
from byways.walk.walker import LONGEST_WALK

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
    kind, areas = _read_areas(data, wanted, answer)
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


def _read_areas(
    data: Dataset, wanted: dict[str, Any], answer: Reply
) -> tuple[str, list[Callable[[Array], Area]]]:
    """Each area is made from the trip's ends when its turn comes, since a walk's can be large.

    Notes in the answer how any walk is measured.
    """
    kinds = [kind for kind in wanted if wanted[kind] is not None]
    if len(kinds) != 1:
        message = 'give just one of "area", "through" and "candidates"'
        raise RequestError(
            message if kinds else f"is required; {message}", field=[*kinds[1:], "area"][0]
        )
    kind, limits = kinds[0], data.limits
    if kind == "area":
        given = {kind: wanted[kind]}
    else:
        listed = items(wanted[kind], kind, "areas", 1)
        limits.check(
            "candidates" if kind == "candidates" else "shapes",
            len(listed),
            kind,
            "split the request",
        )
        if kind == "candidates" and limits.shapes is not None:
            limits = replace(limits, shapes=limits.shapes + len(listed))
        given = {f"{kind}[{i}]": area for i, area in enumerate(listed)}
    reader, walked = AreaReader(limits), 0.0
    areas: list[Callable[[Array], Area]] = []
    for field, area in given.items():
        if isinstance(area, dict) and "walk" in area:
            area = fields(area, field, ("center", "walk", "radius", "bbox"))
        if isinstance(area, dict) and "walk" in area:
            walk = fields(area, field, ("center", "walk"), ("center",))
            lon, lat = position(walk["center"], f"{field}.center")
            metres = number(walk["walk"], f"{field}.walk", 0, LONGEST_WALK)
            walked += metres
            limits.check("walk_metres", round(walked), kind, "split the request")
            areas.append(partial(data.walker.area, lon, lat, metres))
            answer["walk"] = data.walker.manner
        else:
            areas.append(partial(_as_read, reader.read(area, field)))
    return kind, areas


def _as_read(area: Area, ends: Array) -> Area:
    return area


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
