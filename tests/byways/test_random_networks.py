"""Every query against the reference, on seeded networks full of awkward cases."""

import heapq
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import byways
from byways.index import Index
from tests.support.checks import check_costs, check_detour, check_subgraph, random_area
from tests.support.networks import open_network, random_locations, random_network, with_zones
from tests.support.reference import Reference, subgraph_costs

SEEDS = range(25)


@pytest.fixture(scope="module", params=SEEDS)
def case(request, tmp_path_factory):
    network = random_network(request.param, side=3 + request.param % 6)
    if request.param % 3 == 1:
        with_zones(network, request.param)
    return (
        request.param,
        network,
        open_network(network, tmp_path_factory.mktemp("random"), cover_k=2 + request.param % 7),
    )


def random_preferences(random, data):
    values = random.random(3) * (random.random(3) < 0.7) + np.eye(3)[random.integers(3)]
    corner = (data.layer.roads.junction_point[0] / 1e7).tolist()
    rare = {name: bool(random.integers(2)) for name in ("hgv", "hov")}
    return {
        "weights": dict(zip(data.layer.metrics, values.tolist(), strict=True)),
        "avoid": {"classes": ["ferry"], "areas": [random_area(random, corner, 40)]},
        "vehicle": {"height": 3.5, "width": 2.2, "weight": 3, **rare},
    }


def allowed_locations(random, data, count, preferences):
    """Those that no avoided area holds."""
    kept, reference = [], Reference(data, avoid=preferences.get("avoid"))
    for location in random_locations(random, data, count):
        try:
            reference.place(location)
            kept.append(location)
        except byways.RequestError as error:
            assert error.code == "in_avoided_area"
    return kept


def test_default_weights(case):
    seed, _, data = case
    locations = random_locations(np.random.default_rng(seed), data, 24)
    cut = 4 if seed % 2 else 20  # either side may be the smaller
    check_costs(
        Reference(data), locations[:cut], locations[cut - 2 :], ["cch", "dijkstra", "cover", "core"]
    )


def test_own_weights_and_closures(case):
    seed, _, data = case
    random = np.random.default_rng(seed)
    preferences = random_preferences(random, data)
    locations = allowed_locations(random, data, 12, preferences)
    reference = Reference(data, **preferences)
    check_costs(
        reference,
        locations[seed % 3 :],
        locations[1:],
        ["auto", "dijkstra", "cover", "core"],
        **preferences,
    )


def test_subgraphs_keep_every_cost(case):
    seed, _, data = case
    random = np.random.default_rng(seed)
    for preferences in ({}, random_preferences(random, data)):
        locations = allowed_locations(random, data, 40, preferences)
        reference = Reference(data, **preferences)
        for sources, targets in (
            (locations, None),
            (locations[:3], locations),
            (locations, locations[:2]),
        ):
            check_subgraph(reference, sources, targets, **preferences)


def test_detours(case):
    seed, _, data = case
    random, outcomes = np.random.default_rng(seed), Counter()
    for preferences in ({}, {}, random_preferences(random, data)):
        reference = Reference(data, **preferences)
        for origin, destination in pairwise(allowed_locations(random, data, 14, preferences)):
            centre = random.choice(data.layer.roads.point) / 1e7 + random.normal(0, 2e-4, 2)
            area = random_area(random, centre, random.uniform(5, 120))
            detour = {
                "ratio": float(random.choice([0, 0.5, 2])),
                "extra": float(random.choice([0, 3])),
            }
            for touch in ("junction", "road"):
                request = origin, destination, area, detour, touch
                outcomes[check_detour(reference, *request, **preferences)] += 1
    assert outcomes[True] + outcomes[False]


def test_detours_through_several_areas(case):
    seed, _, data = case
    random, outcomes = np.random.default_rng(seed), Counter()
    preferences = {} if seed % 3 else random_preferences(random, data)
    reference, points = Reference(data, **preferences), data.layer.roads.point / 1e7
    for turn, ends in enumerate(pairwise(allowed_locations(random, data, 12, preferences))):
        # Near together, so that areas overlap, share edges and hold the ends.
        centres = random.choice(points) + random.normal(0, 5e-4, (2 + turn % 2, 2))
        areas = [random_area(random, centre, random.uniform(20, 120)) for centre in centres]
        request = *ends, areas, {"ratio": 1, "extra": 15}, "road" if turn % 3 else "junction"
        outcomes[check_detour(reference, *request, **preferences)] += 1
    assert outcomes[True] + outcomes[False]


def cost_by_rules(network, stops):
    """Dijkstra over the source's own links, remembering the last three and the stops made."""
    tails, heads = network.roads.edge_ends.ravel(), network.roads.edge_ends[:, ::-1].ravel()
    durations, bans = network.metrics[0].values.ravel(), set(network.bans)
    queue, done = [(0, stops[0], (), 1)], set()
    while queue:
        cost, at, recent, made = heapq.heappop(queue)
        if made == len(stops):
            return cost / 10
        if (at, recent, made) not in done:
            done.add((at, recent, made))
            if at == stops[made]:
                heapq.heappush(queue, (cost, at, recent, made + 1))
            for link in np.flatnonzero((tails == at) & network.is_open.ravel()).tolist():
                run = (*recent, link)
                if not any(run[start:] in bans for start in range(len(run))):
                    heapq.heappush(queue, (cost + durations[link], heads[link], run[-3:], made))
    return np.inf


@pytest.mark.parametrize("seed", SEEDS)
def test_split_junctions_obey_the_bans_and_forbid_nothing_else(seed, tmp_path):
    network = random_network(seed, side=3, bans=25)
    index = Index(open_network(network, tmp_path))
    random = np.random.default_rng(seed)
    for length in [2] * 20 + [3, 4] * 5:
        stops = random.integers(9, size=length).tolist()
        for method in ("cch", "dijkstra"):
            try:
                cost = index.route([{"node": stop} for stop in stops], method=method).cost
            except byways.NoRouteError:
                cost = np.inf
            assert cost == cost_by_rules(network, stops), stops


@pytest.mark.parametrize("seed", range(6))
def test_minimal_subgraph_is_the_union_of_the_routes(seed, tmp_path):
    network = random_network(seed, side=9, bans=0)
    random = np.random.default_rng(seed)
    network.metrics[0].values[:] = random.integers(1, 10**6, network.is_open.shape)  # no ties
    index = Index(open_network(network, tmp_path))
    nodes = [{"node": int(node)} for node in random.choice(81, 20, replace=False)]
    reachable, driven = np.isfinite(index.matrix(nodes[:18], nodes[10:]).costs), set()
    for row, column in np.argwhere(reachable):
        passed = index.route([nodes[row], nodes[10 + column]], nodes=True).nodes
        driven.update(pairwise(node for node in passed if node < 81))
    for preferences in ({}, {"avoid": {"areas": [{"center": [0, 0], "radius": 1}]}}):
        reply = index.dps(nodes[:18], nodes[10:], **preferences)
        ids = np.array(reply.nodes.id)
        assert sorted(zip(ids[reply.arcs.tail], ids[reply.arcs.head], strict=True)) == sorted(
            driven
        )


def test_an_area_stands_for_its_junctions(tmp_path):
    data = open_network(random_network(1, side=8), tmp_path)
    index, roads = Index(data), data.layer.roads
    lon, lat = roads.junction_point.T / 1e7
    inside = np.flatnonzero(
        (lon <= 8.0025) & (lat <= 45.0035) & np.isin(np.arange(64), roads.edge_ends)
    )
    reply = index.dps({"bbox": [7, 44, 8.0025, 45.0035]})
    nodes = [{"node": reply.nodes.id[seeds[0][0]]} for seeds in reply.sources]
    assert sorted(node["node"] for node in nodes) == sorted(roads.junction_id[inside])
    assert subgraph_costs(reply) == pytest.approx(Reference(data).table(nodes, nodes))
