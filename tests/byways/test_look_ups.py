"""SILC and the oracles against SciPy."""

import numba
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import byways
from byways.engines.oracle.pairs import recover_path
from byways.engines.oracle.quadtree import DEEPEST_WALK
from byways.engines.oracle.silc import Silc, follow_links, region_bounds
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.runtime.jit import Held, kernel
from indexer.build import Plan, build
from indexer.source import Source
from tests.support.networks import open_network, random_locations, random_network, write_dimacs
from tests.support.real import EXTRACTS, real_source
from tests.support.reference import Reference

METHODS = ("silc", "oracle")


def walker(put_path):
    @numba.njit
    def walked(held, ends, tail, head, rows):
        """The cost of each pair's path, or -1 if its arcs do not lead from one end to the other."""
        arcs, costs = np.empty(len(tail), np.int64), np.zeros(len(ends))
        for pair in range(len(ends)):
            at = ends[pair, 0]
            for arc in arcs[: put_path(held, at, ends[pair, 1], arcs)]:
                at = np.int64(head[arc]) if tail[arc] == at else -1
                costs[pair] += rows[arc, 0]
            costs[pair] = costs[pair] if at == ends[pair, 1] else -1
        return costs

    return walked


WALKED = {"silc": walker(follow_links), "oracle": walker(recover_path)}


def check_vertices(data, sources, targets_each=None, exact_each=None):
    """Every interval for the pairs, and the paths of `exact_each` for each source, or of all."""
    graph, random = data.layer.graph, np.random.default_rng(0)
    size, epsilon = len(graph.vertex_junction), data.generation.layers["oracles"].facts["epsilon"]
    matrix, rows = Reference(data).matrix, data.layer.arrays["arc_metrics"]
    for some in np.array_split(sources, len(sources) // 100 + 1):
        targets = np.argsort(random.random((len(some), size)), axis=1)[:, :targets_each]
        true = np.take_along_axis(dijkstra(matrix, indices=some), targets, 1)
        ends = np.stack(np.broadcast_arrays(some[:, None], targets), axis=2)
        few, few_true = ends[:, :exact_each].reshape(-1, 2), true[:, :exact_each].ravel()
        ends, true, has_way = ends.reshape(-1, 2), true.ravel(), np.isfinite(few_true)
        for method in METHODS:
            engine = data.engines.look_ups[method]
            for pairs, costs, wanted in (
                (ends, true, 2.0),
                (few, few_true, 0.03),
                (few, few_true, 0.0),
            ):
                lower, upper = engine.vertex_bounds(pairs, wanted).T
                assert ((lower <= costs) & (costs <= upper)).all()
                most = min(wanted, epsilon) if method == "oracle" else wanted
                assert most > 1 or (upper * (1 - most) <= lower * (1 + most)).all()
                assert np.array_equal(np.isinf(lower), np.isinf(costs))
            walked = WALKED[method](engine.held, few[has_way], graph.tail, graph.head, rows)
            assert np.array_equal(walked, few_true[has_way])


def look_up_index(network, folder, **plan):
    return open_network(network, folder, layers=("silc", "oracles"), **plan)


@pytest.mark.parametrize("seed", range(24))
def test_all_pairs_with_ties_free_roads_one_ways_and_islands(tmp_path, seed):
    network = random_network(seed, side=(3, 6, 9, 19)[seed % 4], bans=seed)
    if seed % 3 == 0:  # most roads cost nothing
        for metric in network.metrics:
            metric.values[metric.values < 30] = 0
    data = look_up_index(network, tmp_path, epsilon=(0.2, 0.05, 0.5)[seed % 3])
    check_vertices(data, np.arange(len(data.layer.graph.vertex_junction)))


@pytest.mark.parametrize(
    "arcs",
    [
        [(1, 1, 0, 0)],
        [(1, 2, 0, 0), (2, 1, 0, 0)],
        [(1, n, n % 7, 1) for n in range(2, 400)] + [(n, 1, 3, 1) for n in range(2, 400, 2)],
        [(n, n + 1, 2**32 - 1 - n, 2**32 - 1) for n in range(1, 60)] + [(60, 1, 1, 1)],
    ],
    ids=["one vertex", "all free", "a hub", "huge weights"],
)
def test_odd_networks(tmp_path, arcs):
    path, options = write_dimacs(tmp_path, arcs)
    build(Source(path, **options), tmp_path / "index", Plan(("silc", "oracles")))
    data = Dataset(tmp_path / "index")
    check_vertices(data, np.arange(len(data.layer.graph.vertex_junction)))


@kernel
def all_region_bounds(held: Held[Silc], vertex: int):
    stack, bounds = np.empty(DEEPEST_WALK, np.int64), np.empty((len(held.value.tree.span), 2))
    for node in range(len(bounds)):
        bounds[node, 0], bounds[node, 1] = region_bounds(held.value, vertex, node, stack)
    return bounds


def test_a_region_interval_holds_each_of_its_vertices(tmp_path):
    data = look_up_index(random_network(1, side=10), tmp_path)
    held = data.engines.look_ups["silc"].held
    tree, narrow = held.owner.tree, 0
    for vertex, costs in enumerate(dijkstra(Reference(data).matrix)[:, np.argsort(tree.rank)]):
        for (first, last), (lower, upper) in zip(
            tree.span, all_region_bounds(held, vertex), strict=True
        ):
            assert lower <= costs[first:last].min()
            assert costs[first:last].max() <= upper
            narrow += last - first > 1 and upper < 2 * lower
    assert narrow > 100


@pytest.mark.parametrize("seed", range(8))
def test_routes_and_distances_between_any_locations(tmp_path, seed):
    data = look_up_index(random_network(seed, side=6), tmp_path)
    index, locations = Index(data), random_locations(np.random.default_rng(seed), data, 14)
    true, reference = Reference(data).table(locations, locations).ravel(), Reference(data)
    pairs = [[a, b] for a in locations for b in locations]
    for method in (*METHODS, "auto"):
        assert index.distance(pairs, method=method).costs.tolist() == true.tolist()
        for epsilon in (0.01, 0.2, 5):
            reply, has_way = (
                index.distance(pairs, method=method, epsilon=epsilon),
                np.isfinite(true),
            )
            assert reply.method == {"auto": "oracle" if epsilon >= 0.2 else "cch"}.get(
                method, method
            )
            assert np.array_equal(np.isfinite(reply.costs), has_way)
            assert (abs(reply.costs[has_way] - true[has_way]) <= epsilon * true[has_way]).all()
            assert reply.method == "cch" or ((reply.lower <= true) & (true <= reply.upper)).all()
    for pair in (pairs[i] for i in np.flatnonzero(np.isfinite(true))[::3]):
        expected = index.route(pair, method="dijkstra")
        for method in METHODS:
            route = index.route(pair, method=method, nodes=True)
            assert (route.method, route.cost, route.distance) == (
                method,
                expected.cost,
                expected.distance,
            )
            assert reference.is_drivable(route.nodes)


def test_a_missing_layer_says_how_to_build_it(tmp_path):
    index = Index(open_network(random_network(0), tmp_path, layers=()))
    with pytest.raises(byways.RequestError, match="--layers oracles"):
        index.distance([[{"node": 1}, {"node": 2}]], method="oracle")


@pytest.mark.real
@pytest.mark.parametrize("name", ["monaco", "andorra"])
def test_all_pairs_of_a_small_country(real, name, request):
    data = real(name)
    exact_each = None if request.config.getoption("--look-ups") else 40
    check_vertices(data, np.arange(len(data.layer.graph.vertex_junction)), None, exact_each)


@pytest.mark.real
@pytest.mark.parametrize("epsilon", [0.2, 0.1, 0.05])
@pytest.mark.parametrize("name", EXTRACTS)
def test_every_extract(tmp_path, name, epsilon, request):
    if name == "porto" and epsilon < 0.2:
        pytest.skip("a smaller epsilon is for networks of under 10,000 junctions")
    if not request.config.getoption("--look-ups") and (name, epsilon) != ("monaco", 0.05):
        pytest.skip("it takes minutes; --look-ups asks for it")
    build(real_source(name), tmp_path, Plan(("silc", "oracles"), epsilon=epsilon))
    data = Dataset(tmp_path)
    size = len(data.layer.graph.vertex_junction)
    if size < 3000:
        check_vertices(data, np.arange(size), None, 50)
    else:
        check_vertices(data, np.random.default_rng(0).choice(size, 500, replace=False), 200)
