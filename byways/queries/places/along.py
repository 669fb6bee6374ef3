"""`/places/along`: the places that a trip or a given route can stop at within a detour limit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from byways.api.place_sets import Tags
from byways.api.queries.places import AlongAnswer, AlongRequest
from byways.api.replies import Route
from byways.engines.weights import WeightSet
from byways.errors import NoRouteError, RequestError
from byways.graph.arrays import BACKWARD, FORWARD, MARGIN
from byways.graph.report import Style, report_path
from byways.queries.dataset import Dataset
from byways.queries.places.near_route import costs_by_way_of, pass_through
from byways.queries.places.paging import read_page
from byways.queries.places.ranking import Finder, choose, cost_table
from byways.queries.places.sets import Chosen, read_set, read_tags, skipping
from byways.queries.places.targets import Targets
from byways.queries.places.visit import MOST_KINDS, best_visit
from byways.queries.resolve.batches import report_skipped
from byways.queries.resolve.locations import PAIRS, describe, locate
from byways.queries.resolve.style import read_style
from byways.runtime.jit import Array

_ENDS = ("origin", "destination")


def along(data: Dataset, request: AlongRequest) -> AlongAnswer:
    weight_set = data.weight_set(request)
    style = read_style(data.zoom, request)
    ratio = request["max_detour"].get("ratio", 0.0)
    extra = request["max_detour"].get("extra", 0.0)
    tags = read_tags(request.get("tags"), "tags")
    stops = _read_stops(data, weight_set, request)
    left_out = skipping(request)
    chosen = read_set(data, weight_set, request["set"], "set", tags, left_out)
    has_route = "route" in request
    method, lists = _read_method(data, weight_set, request["method"], chosen, has_route)
    finder = choose(data, method, weight_set, len(stops), "route")
    passage = pass_through(data, finder, weight_set, stops) if has_route else None
    direct = float(
        (passage.before + passage.after).min()
        if passage
        else finder.pair_costs(weight_set.weights, stops)[0]
    )
    if direct == np.inf:
        field = "route" if passage else "destination"
        raise NoRouteError("no road leads from each location to the next", field=field)
    limit = ((1 + ratio) * direct + min(weight_set.in_search_units(extra), 1e300)) * MARGIN
    answer = AlongAnswer(report_skipped(left_out), direct_cost=weight_set.reported(direct))
    answer.update(
        limit=(1 + ratio) * answer.direct_cost + extra,
        locations=describe(data.layer, stops[[0, -1]]),
    )
    answer.update(method=finder.name if lists is None else "cover", index=data.name)
    if passage:
        near, costs = costs_by_way_of(data, finder, lists, passage, chosen.targets, limit)
        detours = np.maximum(costs - direct, 0)
    else:
        near = chosen.targets.as_stops
        legs = np.vstack(
            [cost_table(finder, stops[[side]], near, side, limit) for side in (FORWARD, BACKWARD)]
        )
        detours = np.maximum(legs.sum(axis=0) - direct, 0)
        if visit := request.get("visit"):
            kinds = _read_kinds(visit, chosen)[:, near.numbers]
            visited = best_visit(data, finder, near, kinds, legs, limit)
            answer.update(found=bool(visited), cursor=None)
            answer["places"] = _described(chosen, near.numbers[visited], detours[visited])
            if visited:
                answer["route"] = _route(finder, near.some(np.array(visited)), stops, style)
            return answer
    order = np.lexsort((near.numbers, detours))[: np.count_nonzero(detours <= limit - direct)]
    order = order[np.sort(np.unique(near.numbers[order], return_index=True)[1])]
    page = read_page(data, request, stops.tolist(), request["set"], tags, weight_set.key)
    listed = order[page.first : page.last]
    answer.update(
        places=_described(chosen, near.numbers[listed], detours[listed]),
        cursor=page.cursor(len(order)),
    )
    return answer


def _read_stops(data: Dataset, weight_set: WeightSet, request: AlongRequest) -> Array:
    """The two ends, or a route's ends and the junctions between."""
    nodes = request.get("route")
    if nodes is None:
        ends = request["origin"], request["destination"]
        return locate(data.layer, weight_set, ends, _ENDS.__getitem__, PAIRS)
    data.limits.check("locations", len(nodes), "route", "split the route")
    snaps = locate(data.layer, weight_set, [{"node": node} for node in nodes], "route[{}]".format)
    is_stop = snaps["junction"] >= 0
    is_stop[[0, -1]] = True
    return snaps[is_stop]


def _read_method(
    data: Dataset, weight_set: WeightSet, name: str, chosen: Chosen, has_route: bool
) -> tuple[str, dict[str, Array] | None]:
    """The method for searches, and the lists at cover vertices if they are to be used."""
    fits = has_route and not weight_set.features and chosen.catalogue.name is not None
    if name == "cover":
        data.engines.layer("cover", "method")
        if not fits:
            message = 'cover needs a "route", a stored set and the base weights; use "auto"'
            raise RequestError(message, field="method", code="unsupported_method")
    if name in ("auto", "cover") and fits and "cover" in data.generation.layers:
        return "cch", dict(chosen.catalogue.arrays)
    return name, None


def _read_kinds(kinds: Sequence[Tags], chosen: Chosen) -> Array:
    if len(kinds) > MOST_KINDS:
        raise RequestError(f"has {len(kinds):,} tags, and may have {MOST_KINDS}", field="visit")
    return np.array(
        [chosen.catalogue.having(read_tags(kind, f"visit[{i}]")) for i, kind in enumerate(kinds)]
    )


def _described(chosen: Chosen, numbers: Array, detours: Array) -> list[Any]:
    detours = chosen.targets.weight_set.reported(detours)
    pairs = zip(numbers.tolist(), detours.tolist(), strict=True)
    return [chosen.catalogue.describe(number, detour=cost) for number, cost in pairs]


def _route(finder: Finder, visited: Targets, ends: Array, style: Style) -> Route:
    snaps, weights = (
        np.concatenate([ends[:1], visited.snaps, ends[1:]]),
        visited.weight_set.weights,
    )
    costs, _, pieces = zip(
        *(finder.leg(weights, snaps[i : i + 2]) for i in range(len(snaps) - 1)), strict=True
    )
    totals = report_path(visited.layer, weights, snaps, np.concatenate(pieces), style)
    return Route(cost=visited.weight_set.reported(sum(costs)), **totals)
