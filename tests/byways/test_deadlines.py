"""A query that is stopped raises, and leaves nothing wrong behind."""

import sys
import threading
from itertools import pairwise

import numpy as np
import pytest

import byways
from byways.engines.cch.keys import whole_keys
from byways.engines.cch.sweep import fill_table, prepare
from byways.engines.dijkstra.heap import stop_flag
from byways.engines.dijkstra.trees import grow_trees
from byways.graph.many_to_many import many_to_many
from byways.graph.snaps import junction_snaps
from byways.index import Index
from byways.runtime.deadline import Deadline
from tests.support.networks import open_network, random_locations, random_network


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return open_network(random_network(3, side=30, leaps=0.01), tmp_path_factory.mktemp("index"))


def queries(data):
    index, spots = Index(data), random_locations(np.random.default_rng(0), data, 40)
    trip = {"node": 31}, {"node": 800}
    own = [{"id": n, "location": spot} for n, spot in enumerate(spots)]
    area = {"center": [8.014, 45.014], "radius": 150}
    riders = [{"id": n, "pickup": a, "dropoff": b} for n, (a, b) in enumerate(pairwise(spots[:9]))]
    pairs = [[a, b] for a in spots[:6] for b in spots]
    return [
        *(lambda m=m: index.matrix(spots, method=m).costs.tolist() for m in ("cch", "dijkstra")),
        *(
            lambda m=m: index.distance(pairs, method=m).costs.tolist()
            for m in ("cch", "dijkstra", "cover", "core", "silc", "oracle")
        ),
        *(
            lambda m=m: index.roam(*trip, area, {"ratio": 2}, method=m).route.cost
            for m in ("basic", "bis", "sketch")
        ),
        *(
            lambda m=m: index.dps(spots, method=m).to_json()
            for m in ("minimal", "ball", "roadpart", "hull")
        ),
        *(
            lambda m=m: index.places_join(own, own, 500, method=m).pairs
            for m in ("cch", "dijkstra", "silc", "oracle")
        ),
        *(
            lambda m=m: index.matrix(spots * 2, method=m, max_cost=9).costs.tolist()
            for m in ("cch", "dijkstra")
        ),
        *(
            lambda m=m: index.places_within(None, own, 9, locations=spots, method=m).to_json()
            for m in ("cch", "dijkstra")
        ),
        lambda: index.dps(spots[:5], avoid={"classes": ["ferry"]}).to_json(),
        lambda: index.isochrone(trip[0], [3, 9]).to_json(),
        lambda: index.route([*trip, *trip]).cost,
        lambda: index.roam_match(riders, own).to_json(),
    ]


def test_every_query_stops_or_is_right_whenever_its_time_is_up(data):
    random, interval, stopped = np.random.default_rng(0), sys.getswitchinterval(), 0
    sys.setswitchinterval(1e-5)
    try:
        for query in queries(data):
            expected, late = query(), Deadline(1)
            late.expire()
            with pytest.raises(byways.LimitError, match="time budget of 1 s"), late.applied():
                query()
            for delay in 10 ** random.uniform(-5, -2, 12):
                deadline = Deadline(delay)
                timer = threading.Timer(delay, deadline.expire)
                try:
                    with deadline.applied():
                        timer.start()
                        assert query() == expected
                except byways.LimitError:
                    stopped += 1
                timer.join()
                assert query() == expected
    finally:
        sys.setswitchinterval(interval)
    assert stopped


def test_the_kernels_themselves_give_up(data):
    road_graph, weights = data.layer.road_graph, data.default.weights
    places = junction_snaps(road_graph, np.arange(50))
    spread, table = many_to_many(road_graph, weights, places, places), np.full((3, 50, 50), -1.0)
    deadline = Deadline(1)
    deadline.expire()
    with pytest.raises(byways.LimitError), deadline.applied():
        fill_table(
            prepare(data.engines.customizations.base.hierarchy, spread), whole_keys(0), table
        )
    with data.engines.dijkstra.memory() as memory:
        stop_flag(memory[0].owner)[0] = 1
        grow_trees(road_graph, weights, memory[0], spread, np.inf, table, np.zeros(0, np.uint8))
        stop_flag(memory[0].owner)[0] = 0
    assert (table == -1).all()
