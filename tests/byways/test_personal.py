"""Routes under a request's own weights, and the other uses of covers."""

from itertools import pairwise

import numpy as np
import pytest

import byways
from benchmarks.metrics import with_metrics
from byways.graph.assembly.network import Metric
from byways.index import Index
from tests.support.checks import check_costs, random_area, route_totals
from tests.support.networks import open_network, random_locations, random_network
from tests.support.reference import Reference


def check_fresh_weights(data, random, turns, area_metres, pairs=1):
    """Sparse and dense weights, alone and with avoided classes, areas and a vehicle."""
    index, metrics, reached = Index(data), data.layer.metrics, 0
    for turn in range(turns):
        values = 10 ** random.uniform(-1, 1, len(metrics)) * (
            random.random(len(metrics)) < random.random()
        )
        values[turn % len(metrics)] += 0.5
        preferences = {"weights": dict(zip(metrics, values.tolist(), strict=True)), "avoid": {}}
        source, *targets = random_locations(random, data, 1 + pairs)
        if turn % 3 == 1 and data.layer.classes:
            common = [name for name in data.layer.classes if name != "residential"]
            preferences["avoid"]["classes"] = random.choice(common, 2).tolist()
            preferences["vehicle"] = {"height": 3.6, "weight": 3}
        if turn % 4 == 2:  # in the way
            middle = np.mean(
                [place.position for place in index.snap([source, targets[0]]).locations], axis=0
            )
            preferences["avoid"]["areas"] = [random_area(random, middle, area_metres)]
        try:
            expected = Reference(data, **preferences).table([source], targets)[0]
        except byways.RequestError as error:
            assert error.code in ("in_avoided_area", "too_far")
            continue
        for method in ("cover", "auto"):
            costs = [
                route_totals(index, source, target, method=method, **preferences)[0]
                for target in targets
            ]
            assert costs == pytest.approx(expected, rel=1e-9), (
                method,
                source,
                targets,
                preferences,
            )
        reached += np.isfinite(expected).any()
    assert reached > turns / 2


@pytest.mark.parametrize(
    ("seed", "metrics"), [(0, 3), (1, 3), (2, 3), (3, 2), (4, 8), (5, 13), (6, 64)]
)
def test_fresh_weights(tmp_path, seed, metrics):
    network = random_network(seed, side=20, bans=40)
    data = open_network(
        network if metrics == 3 else with_metrics(network, metrics), tmp_path, cover_k=5 + seed
    )
    assert len(data.generation.layers["cover"].arrays["landmarks_mix"]) >= metrics
    check_fresh_weights(data, np.random.default_rng(seed), 60, 200, pairs=4)


def test_sums_past_32_bits(tmp_path):
    network = random_network(0, side=12)
    network.add_metric(
        Metric(
            "huge", None, 1.0, np.random.default_rng(0).integers(2**32, size=network.is_open.shape)
        )
    )
    check_fresh_weights(open_network(network, tmp_path), np.random.default_rng(0), 30, 100, pairs=4)


def test_ties_fall_alike_under_a_single_metric(tmp_path):
    data = open_network(random_network(7, side=20), tmp_path)
    for source, target in pairwise(random_locations(np.random.default_rng(7), data, 150)):
        totals = [
            route_totals(Index(data), source, target, weights={"toll": 1}, method=m)[:2]
            for m in ("dijkstra", "cover", "core")
        ]
        assert totals[0] == totals[1] == totals[2]


@pytest.mark.real
@pytest.mark.parametrize("name", ["porto", pytest.param("new-york-8", marks=pytest.mark.slow)])
def test_fresh_weights_on_real_networks(real, name, request):
    check_fresh_weights(
        real(name), np.random.default_rng(8), request.config.getoption("--vectors"), 1500
    )


@pytest.mark.parametrize(
    ("preferences", "method"),
    [
        ({"weights": {"duration": 0.37, "distance": 0.011}}, "cch"),
        (
            {"weights": {"toll": 3}, "avoid": {"classes": ["ferry"]}, "vehicle": {"height": 3}},
            "cch",
        ),
        ({"weights": {"toll": 1, "distance": 0.37}}, "cch"),  # free roads need a tie-breaker
        ({"weights": {"duration": 1e-17, "toll": 1}}, "core"),  # too far apart for any keys
        ({"avoid": {"areas": [{"center": [0, 0], "radius": 1}]}}, "cch"),
    ],
)
def test_preferences_that_recur_get_a_customization_if_it_is_exact(tmp_path, preferences, method):
    data = open_network(random_network(1, side=10), tmp_path)
    locations = random_locations(np.random.default_rng(1), data, 16)

    def ask():
        return Index(data).distance([locations[:2]], **preferences).method

    assert [ask() for _ in range(5)] == ["core"] * 5
    data.engines.customizations.wait()
    assert ask() == method
    check_costs(
        Reference(data, **preferences), locations[:8], locations[8:], ["auto"], **preferences
    )


def test_the_cache_is_bounded(tmp_path):
    data = open_network(random_network(1), tmp_path)

    def ask(weight):
        data.engines.customizations.wait()
        return (
            Index(data)
            .distance([[{"node": 0}] * 2], weights={"duration": 1, "distance": weight})
            .method
        )

    assert [[ask(weight) for _ in range(6)][-1] for weight in range(1, 19)] == ["cch"] * 16 + [
        "core"
    ] * 2
    assert [ask(17) for _ in range(500)][-1] == "cch"
    assert [ask(1), ask(2)] == ["core", "cch"]


def test_without_the_layer(tmp_path):
    index = Index(open_network(random_network(1), tmp_path, layers=("graph", "cch")))
    trip = [{"node": 0}] * 2
    assert index.route(trip, weights={"toll": 1}).method == "astar"
    for field, value in (("method", "cover"), ("zoom", 9), ("sample", 4)):
        with pytest.raises(byways.RequestError, match="--layers cover") as caught:
            index.route(trip, **{field: value})
        assert (caught.value.code, caught.value.field) == ("layer_not_built", field)


def points(coordinates):
    return list(map(tuple, np.reshape(coordinates, (-1, 2)).tolist()))


def test_zoom_and_samples(tmp_path):
    data = open_network(random_network(2, side=20, bans=0), tmp_path)
    index, random, kept_before = Index(data), np.random.default_rng(2), None
    trips = [
        trip
        for trip in pairwise(random_locations(random, data, 40))
        if index.distance([trip]).costs[0] < np.inf
    ]
    for zoom, k in ((15, 1), (14, 2), (12.7, 8), (3, 64)):
        kept, dropped = set(), set()
        for trip in trips:
            whole = points(
                index.route(trip, preset="shortest", method="core").geometry["coordinates"]
            )
            if len(set(whole)) < len(whole):
                continue  # it turns back, and the tip stays at every zoom
            route = index.route(trip, preset="shortest", method="core", zoom=zoom, sample=k)
            line, samples = points(route.geometry["coordinates"]), route.samples
            assert (samples.k, points(samples.positions)) == (k, line)
            assert [line[0], line[-1]] == [whole[0], whole[-1]]
            assert np.diff([whole.index(point) for point in line]).max() <= k
            assert {name: sums.sum() for name, sums in samples.metrics.items()} == pytest.approx(
                route.metrics
            )
            for i, (a, b) in enumerate(pairwise(samples.nodes[:3])):
                if a is not None and b is not None:
                    between = index.distance([[{"node": a}, {"node": b}]], preset="shortest").costs[
                        0
                    ]
                    assert samples.metrics["distance"][i] == between
            kept, dropped = kept | set(line[1:-1]), dropped | (set(whole) - set(line))
        assert not kept & dropped  # so overlapping routes coincide
        assert kept_before is None or kept < kept_before
        kept_before = kept

        roads = index.network(zoom=zoom)
        drawn = {p for road in roads.features for p in points(road["geometry"]["coordinates"])}
        assert roads.k == k
        assert kept <= drawn
        assert not drawn & dropped


@pytest.mark.parametrize("zoom", [16, 13])
def test_the_map_of_a_box_is_that_part_of_the_whole(tmp_path, zoom):
    index, box = (
        Index(open_network(random_network(2, side=30), tmp_path)),
        [8.004, 45.01, 8.012, 45.02],
    )

    def segments(bbox):
        return np.concatenate(
            [road["geometry"]["coordinates"] for road in index.network(bbox, zoom).features]
        )

    whole = segments(None)
    inside = ((whole.min(axis=1) <= box[2:]) & (whole.max(axis=1) >= box[:2])).all(axis=1)
    assert sorted(segments(box).tolist()) == sorted(whole[inside].tolist())
