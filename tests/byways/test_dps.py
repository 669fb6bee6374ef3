"""Every method of making a subgraph, against SciPy."""

import numpy as np
import pytest

import byways
from byways.index import Index
from byways.queries.dps import methods, roadpart
from tests.support.networks import built, open_network, random_network, write_dimacs
from tests.support.real import NETWORKS
from tests.support.reference import Reference, subgraph_costs
from tests.support.subgraphs import GUARANTEED, KINDS, METHODS, check_query, random_query

LAYERS = {"layers": ("roadpart",)}


def two_way(seed, side):
    """With the same costs both ways and no bans, so that cuts hold and only bridges get out."""
    network = random_network(seed, side, bans=0, leaps=0.4)
    network.is_open[:] = True
    network.metrics[0].values[:, 1] = network.metrics[0].values[:, 0]
    return network


@pytest.mark.parametrize("seed", range(8))
def test_awkward_networks(tmp_path, seed):
    random = np.random.default_rng(seed)
    network = random_network(seed, side=6 + 2 * seed, bans=5 * seed)
    data = open_network(network, tmp_path, borders=3 + seed, **LAYERS)
    preferences = [
        {},
        {},
        {"weights": {"duration": 1, "distance": 0.37, "toll": 3}, "vehicle": {"height": 3}},
        {"avoid": {"classes": ["ferry"], "areas": [{"center": [8.003, 45.002], "radius": 60}]}},
    ][seed % 4]
    reached = 0
    for kind in range(KINDS):
        query = random_query(random, data, kind, 150 + 30 * seed)
        reached += check_query(random, data, *query, **preferences)
    assert reached > 30


@pytest.mark.parametrize("seed", range(6))
def test_only_bridges_lead_out_of_a_window_of_two_way_roads(tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    data = open_network(two_way(seed, 20), tmp_path, borders=6 + 3 * seed, **LAYERS)
    assert data.generation.layers["roadpart"].arrays["is_sound"].all()
    monkeypatch.setattr(roadpart, "_MOST_CELLS", 300)
    reference, valid, sizes = Reference(data), 0, []
    for turn in range(30):
        sources, targets = random_query(random, data, 1 + turn % 5, 0)
        reply = Index(data).dps(sources, targets, method="roadpart")
        assert subgraph_costs(reply) == pytest.approx(reference.table(sources, targets or sources))
        valid += reply.bridges_valid
        sizes.append(len(reply.nodes.id))
    assert valid
    assert min(sizes) < 200


@pytest.mark.parametrize(
    "arcs", [[(1, 1)], [(1, 2)], [(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)], [(1, 2), (3, 4)]]
)
def test_networks_with_no_inside(tmp_path, arcs):
    """All these nodes lie on one line."""
    path, options = write_dimacs(tmp_path, [(*arc, 5, 5) for arc in arcs], nodes=5)
    index, nodes = built(path, **options), [{"node": n} for n in range(1, 6)]
    for method in METHODS.values():
        for some in (nodes, nodes[:1], nodes[4:]):
            expected = index.matrix(some).costs
            assert np.array_equal(subgraph_costs(index.dps(some, **method)), expected)
            offline = byways.load_subgraph(index.dps(some, format="binary", **method))
            assert np.array_equal(offline.matrix(some).costs, expected)
            assert offline.route(some[:1] * 2, nodes=True).nodes == [some[0]["node"]]


@pytest.mark.parametrize("weights", [None, {"distance": 1}, {"duration": 1, "distance": 0.37}])
def test_auto_searches_from_the_rim_of_a_crowd(tmp_path, monkeypatch, weights):
    monkeypatch.setattr(methods, "_FEW_PAIRS", 1000)
    data = open_network(random_network(1, side=24), tmp_path, layers=())
    crowd = [{"node": 24 * x + y} for x in range(4, 20) for y in range(4, 20)]
    reply = Index(data).dps(crowd, weights=weights)
    assert (reply.method, Index(data).dps(crowd[::3]).method) == ("boundary", "minimal")
    assert subgraph_costs(reply) == pytest.approx(Reference(data, weights).table(crowd, crowd))
    with pytest.raises(byways.RequestError, match="--layers roadpart"):
        Index(data).dps(crowd, method="roadpart")


@pytest.mark.real
@pytest.mark.parametrize("name", NETWORKS)
def test_real_networks(real, name, request):
    data, random = real(name), np.random.default_rng(8)
    GUARANTEED.clear()
    count, reached = request.config.getoption("--subgraphs"), 0
    for turn in range(count):
        query = random_query(random, data, turn % KINDS, random.uniform(100, 900))
        # A ball on a large network is most of it, and slow to check.
        is_spared = count <= KINDS and name in ("porto", "new-york") and turn != 4
        chosen = [m for m in METHODS if not (is_spared and m in ("ball", "refined"))]
        reached += check_query(random, data, *query, chosen)
    assert reached > 10 * count
    assert GUARANTEED[True] > GUARANTEED[False] / 2
