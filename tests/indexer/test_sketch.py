import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from byways.errors import SourceError
from byways.graph.ragged import owners
from byways.queries.dataset import Dataset
from byways.store.layout import Layer
from indexer.build import Plan, build, make_layers
from indexer.layers.sketch import layer as sketch
from indexer.source import Source
from tests.support.networks import random_network, write_dimacs
from tests.support.reference import adjacency


@pytest.fixture
def searched(monkeypatch):
    """The cells that get searched for cover nodes, once for each side."""
    cells, search = [], sketch.cover_cell
    monkeypatch.setattr(sketch, "cover_cell", lambda *given: cells.append(1) or search(*given))
    return cells


def assert_same(layer, other):
    assert layer.facts == other.facts
    for name, array in layer.arrays.items():
        assert np.array_equal(array, other.arrays[name]), name


@pytest.mark.parametrize("seed", range(5))
def test_the_sketch_keeps_every_cost_between_its_nodes(seed):
    layers = make_layers(random_network(seed, side=30), Plan(("sketch",), grid=6 + 3 * seed))
    graph, arrays = layers["graph"].arrays, layers["sketch"].arrays
    nodes, size = np.unique(arrays["cover"]), len(arrays["cell"])
    whole = adjacency(size, graph["tail"], graph["head"], graph["arc_metrics"][:, 0])
    edges = owners(arrays["first_edge"]), arrays["edge_head"], arrays["edge_rows"][:, 0]
    costs = [dijkstra(each, indices=nodes)[:, nodes] for each in (whole, adjacency(size, *edges))]
    assert np.array_equal(*costs)
    assert 10 < len(nodes) < size


def changed(graph, random, count):
    rows = graph.arrays["arc_metrics"].copy()
    arcs = random.choice(len(rows), count)
    rows[arcs, 0] = rows[arcs, 0] * random.choice([0, 0.3, 4, 50], count) + random.choice([0, 10])
    return Layer({**graph.arrays, "arc_metrics": rows}, graph.facts)


def check_updates(layers, size, counts, searched):
    random = np.random.default_rng(size)
    for count in counts:
        graph = changed(layers["graph"], random, count)
        searched.clear()
        updated, locally = sketch.sketch_layer(graph, size, 2, layers), len(searched)
        assert_same(updated, sketch.sketch_layer(graph, size, 2))
        assert locally <= 2 * 50 * count  # the paper's bound, for each side
        layers = {"graph": graph, "sketch": updated}


@pytest.mark.parametrize("seed", range(4))
def test_an_updated_sketch_is_the_one_that_a_rebuild_gives(seed, searched):
    layers = make_layers(random_network(seed, side=30), Plan(("sketch",), grid=14 + seed))
    check_updates(layers, 14 + seed, [1, 1, 2, 3, 1, 8], searched)


@pytest.mark.real
def test_updates_on_a_real_network(real, searched):
    layers = real("oslo").generation.layers
    check_updates(layers, layers["sketch"].facts["grid"], [1, 2, 30], searched)


def test_a_rebuild_with_new_weights_updates_the_sketch(tmp_path, searched):
    arcs = [(n, n + step, 10, 10) for n in range(9, 270) for step in (-9, 9) if 9 <= n + step < 270]
    arcs += [(n, n + 1, 10, 10) for n in range(9, 270) if n % 9 < 8]
    counts = []
    for index, duration in (("one", 10), ("one", 500), ("two", 500)):
        path, options = write_dimacs(tmp_path, [(9, 18, duration, 10), *arcs[1:]])
        searched.clear()
        build(Source(path, **options), tmp_path / index, Plan(("sketch",), grid=12))
        counts.append(len(searched))
    assert 0 < counts[1] < counts[0] / 3
    assert_same(*(Dataset(tmp_path / name).generation.layers["sketch"] for name in ("one", "two")))


def test_weights_too_large_for_it_leave_the_sketch_out():
    network = random_network(0, side=20)
    network.metrics[0].values[:] = 2**32 - 1
    assert "sketch" not in make_layers(network)
    assert "sketch layer was left out" in network.notes[-1]
    with pytest.raises(SourceError, match="32 bits"):
        make_layers(network, Plan(("sketch",)))
