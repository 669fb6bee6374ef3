"""Comparisons with the reference that tests on made-up and on real networks share."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import byways
from byways.index import Index
from byways.queries.resolve.locations import locate_sides
from tests.support.reference import Region, subgraph_costs

PRUNED = Counter()
"""How many detours the sketch has turned down alone, and how many not."""


def route_totals(index, source, target, **options):
    try:
        route = index.route([source, target], **options)
    except byways.NoRouteError:
        return [np.inf] * 3
    _check_weighted_sum(route, options)
    assert route.geometry["coordinates"][0].tolist() == route.locations[0].position
    assert route.geometry["coordinates"][-1].tolist() == route.locations[1].position
    return [route.cost, route.duration, route.distance]


def _check_weighted_sum(route, preferences):
    weights = preferences.get("weights") or {"duration": 1}
    if not preferences.get("prefer"):  # which multiplies the cost, and no metric
        assert route.cost == pytest.approx(sum(w * route.metrics[m] for m, w in weights.items()))


def check_costs(reference, sources, targets, methods, **preferences):
    """Route, matrix and distance give the reference's costs, and agree on the other totals."""
    index, expected = Index(reference.data), reference.table(sources, targets)
    weighted = "weights" in preferences
    pairs = [[source, target] for source in sources for target in targets]
    apart = reference.pairs(sources, targets)
    totals = []
    for method in methods:
        options = {"method": method, **preferences}
        matrix = index.matrix(
            sources, targets, **(preferences if method in ("cover", "core") else options)
        )
        routes = np.array([route_totals(index, *pair, **options) for pair in pairs]).T
        assert_allclose(matrix.costs, expected, rtol=1e-9 * weighted)
        for costs in (routes[0], index.distance(pairs, **options).costs):
            assert_allclose(costs, apart.ravel(), rtol=1e-9 * weighted)
        totals += [routes[1:], np.stack([matrix.durations.ravel(), matrix.distances.ravel()])]
    if not weighted:
        alike = snap_alike(reference, sources, targets).ravel()
        for other in totals[1:]:
            assert np.array_equal(other[:, alike], totals[0][:, alike])
    return expected


def snap_alike(reference, sources, targets):
    """By source and target: whether a pair snaps in a matrix as it does on its own."""
    starts, ends, _ = locate_sides(reference.data.layer, reference.weight_set, sources, targets)
    alone = [reference.ends(*pair).tolist() for pair in product(sources, targets)]
    together = product(starts.tolist(), ends.tolist())
    flags = [one == list(other) for one, other in zip(alone, together, strict=True)]
    return np.reshape(flags, (len(sources), len(targets)))


def check_subgraph(reference, sources, targets, **preferences):
    reply = Index(reference.data).dps(sources, targets, **preferences)
    assert reply.method == "minimal"
    assert_allclose(subgraph_costs(reply), reference.table(sources, targets or sources), rtol=1e-9)
    return reply


def check_detour(reference, origin, destination, area, max_detour, touch, **preferences):
    """Returns whether a route exists, or `None` if there is not even a direct one.

    A list of areas is to be visited in order.
    """
    index, is_list = Index(reference.data), isinstance(area, list)
    direct, least = (reference.tour if is_list else reference.detour)(
        origin, destination, area, touch
    )
    request = {"origin": origin, "destination": destination, "max_detour": max_detour}
    request |= {"through" if is_list else "area": area, "touch": touch, **preferences}
    limit = (1 + max_detour.get("ratio", 0)) * direct + max_detour.get("extra", 0)
    exists = bool(least <= limit * (1 + 1e-12))
    for method in ("auto", "basic", "bis", *(("astar", "cch") if preferences else ("sketch",))):
        for best in (True,) if is_list else (True, False):
            options = {"method": method, "best": best, "nodes": True}
            if direct == np.inf:
                with pytest.raises(byways.NoRouteError):
                    index.roam(**request, **options)
                continue
            reply = index.roam(**request, **options)
            assert (reply.direct_cost, reply.limit) == pytest.approx((direct, limit), rel=1e-9)
            assert reply.found == exists, (request, options)
            assert method in ("auto", reply.method)
            PRUNED[bool(reply.get("pruned"))] += 1
            if exists:
                _check_found(reply, least, best, preferences)
                _check_visits(reply, area if is_list else [area])
                drives_off = reference.ends(origin, destination)[0]["lead"] >= 0
                assert drives_off or reference.is_drivable(reply.route.nodes)
    return exists if direct < np.inf else None


def _check_found(reply, least, best, preferences):
    route, line = reply.route, reply.route.geometry["coordinates"]
    assert least * (1 - 1e-9) <= route.cost <= (least * (1 + 1e-9) if best else reply.limit)
    _check_weighted_sum(route, preferences)
    assert [line[0].tolist(), line[-1].tolist()] == [place.position for place in reply.locations]


def _check_visits(reply, areas):
    """Each point is in its area, and on the route no sooner than the one before."""
    line = reply.route.geometry["coordinates"]
    segments = shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1))
    for area, via in zip(areas, reply.get("vias") or [reply.via], strict=True):
        assert Region(area).meets(shapely.points([via]), slack=0.05)[0]
        (near,) = np.nonzero(shapely.distance(segments, shapely.Point(via)) < 3e-7)
        segments = segments[near[0] :]


def random_area(random, centre, size):
    """An area of any kind, about `size` metres in radius."""
    centre, reach = np.asarray(centre), size / 111_000

    def ring(middle, low, high):
        angles = (np.arange(7) + random.uniform(0, 0.8, 7)) * 2 * np.pi / 7
        radii = random.uniform(low, high, (7, 1)) * reach
        points = np.round(middle + radii * np.column_stack([np.cos(angles), np.sin(angles)]), 7)
        return [*points.tolist(), points[0].tolist()]

    kind = random.integers(5)
    if kind < 2:
        return {"center": centre.tolist(), "radius": size}
    if kind == 2:
        return {"bbox": np.round([*(centre - reach), *(centre + reach)], 7).tolist()}
    holed = [ring(centre, 0.7, 1.3), ring(centre, 0.2, 0.4)]
    if kind == 3:
        return {"type": "Polygon", "coordinates": holed}
    parts = [holed, [ring(centre + 2 * reach, 0.3, 0.8)]]
    geometry = {"type": "MultiPolygon", "coordinates": parts}
    return {"type": "Feature", "properties": {}, "geometry": geometry}
