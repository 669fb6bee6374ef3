"""Every query against the reference, on real networks."""

import gzip

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from byways.index import Index
from byways.selfcheck.answers import check_answers
from tests.support.checks import check_costs, check_subgraph
from tests.support.networks import random_locations
from tests.support.real import NETWORKS, real_source
from tests.support.reference import Reference, adjacency

pytestmark = pytest.mark.real


@pytest.mark.parametrize("name", NETWORKS)
def test_pairs_by_default_weights(real, name, request):
    data, random = real(name), np.random.default_rng(1)
    reference, reached = Reference(data), 0
    pairs = request.config.getoption("--pairs")
    for turn in range(pairs // 10):
        source, *targets = random_locations(random, data, 11)
        methods = ["cch", "dijkstra"] if turn < 5 else ["cch"]
        reached += np.isfinite(check_costs(reference, [source], targets, methods)).sum()
    assert reached > 0.75 * pairs
    assert check_answers(data)


@pytest.mark.parametrize("name", NETWORKS)
def test_pairs_by_random_weights(real, name, request):
    data, random = real(name), np.random.default_rng(2)
    metrics = data.layer.metrics
    for turn in range(request.config.getoption("--pairs") // 40):
        values = 10 ** random.uniform(-2, 2, len(metrics)) * (random.random(len(metrics)) < 0.8)
        values[turn % len(metrics)] += 0.5
        preferences = {"weights": dict(zip(metrics, values.tolist(), strict=True))}
        if turn % 4 == 0 and data.layer.classes:
            preferences["avoid"] = {"classes": ["motorway", "tunnel"]}
        locations = random_locations(random, data, 22)
        reference = Reference(data, **preferences)
        check_costs(reference, locations[:2], locations[2:], ["dijkstra"], **preferences)


@pytest.mark.parametrize("profile", ["bike", "foot"])
def test_other_profiles(real, profile):
    data = real("monaco", profile)
    locations = random_locations(np.random.default_rng(3), data, 40)
    costs = check_costs(Reference(data), locations[:20], locations[20:], ["cch", "dijkstra"])
    assert np.isfinite(costs).mean() > 0.6


def test_new_york_agrees_with_its_own_file(real):
    with gzip.open(real_source("new-york").metric_files["duration"]) as file:
        arcs = np.array([line.split()[1:] for line in file if line[:1] == b"a"], np.int64)
    sources, targets = np.random.default_rng(4).integers(1, 264_347, (2, 40))
    expected = dijkstra(adjacency(264_347, *arcs.T), indices=sources)[:, targets]
    sides = ([{"node": node} for node in side] for side in (sources, targets))
    assert np.array_equal(Index(real("new-york")).matrix(*sides).costs, expected)


@pytest.mark.parametrize("name", NETWORKS)
def test_subgraphs(real, name):
    data, random = real(name), np.random.default_rng(5)
    locations = random_locations(random, data, 60)
    reply = check_subgraph(Reference(data), locations[:40], None)
    assert len(reply.arcs.tail) < len(data.layer.graph.head) / 2
    check_subgraph(Reference(data), locations, locations[:5])
    weights = {"duration": 1, "distance": 0.3}
    check_subgraph(Reference(data, weights), locations[:4], locations, weights=weights)
