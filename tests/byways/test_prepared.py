"""Prepared profiles, and the customizations that are made while an index is open."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import byways
from byways.engines.cch.customize import Customizer, default_costs
from byways.errors import SourceError
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.selfcheck.answers import check_answers
from byways.store.write import amending
from indexer.prepare import prepare, remove_prepared
from indexer.traffic.update import clear_traffic
from tests.support.combinations import under_traffic
from tests.support.forked import run
from tests.support.networks import node, open_network, random_locations, random_network, way
from tests.support.reference import Reference

VAN = {
    "weights": {"duration": 1, "toll": 0.37},
    "vehicle": {"height": 3.2},
    "prefer": {"ferry": 2},
}
BRIDGE = "a b c\n\nd   e"
WAYS = {"ab": {}, "bc": {"maxheight": "3"}, "ad": {}, "de": {"toll": "yes"}, "ec": {}}


@pytest.fixture
def root(tmp_path):
    return open_network(random_network(3, side=10), tmp_path / "index", layers=()).generation.root


@pytest.fixture
def no_customizing(monkeypatch):
    """Gives a function after which any customization fails the test."""

    def fail(*_):
        pytest.fail("a customization was made")

    return lambda: monkeypatch.setattr(Customizer, "customize", fail)


def check_at_hand(data, asked, true):
    """A single pair is answered by a customization only if one is there already."""
    locations = random_locations(np.random.default_rng(0), data, 12)
    expected = Reference(data, **true).table(locations[:1], locations)[0]
    assert np.isfinite(expected).sum() > 3
    replies = [Index(data).distance([[locations[0], end]], **asked) for end in locations]
    assert {reply.method for reply in replies} == {"cch"}
    assert_allclose([reply.costs[0] for reply in replies], expected, rtol=1e-9)


def test_a_profile_is_read_from_the_index_under_each_traffic(root, no_customizing):
    prepare(root, "van", VAN)
    random = np.random.default_rng(0)
    generations = [Dataset(root), *(under_traffic(Dataset(root), random, 0.02) for _ in range(2))]
    clear_traffic(root)
    generations.append(Dataset(root))
    assert all(map(check_answers, generations))
    no_customizing()
    for data in generations:
        is_live = "traffic" in data.generation.layers
        check_at_hand(data, {"profile": "van"}, VAN | {"traffic": is_live})
        check_at_hand(data, {"profile": "van", "traffic": False}, VAN)
        check_at_hand(data, VAN, VAN | {"traffic": is_live})


def test_a_profile_outlives_a_rebuild_on_other_roads(root, no_customizing):
    prepare(root, "van", VAN)
    data = open_network(random_network(4, side=9), root, layers=())
    no_customizing()
    check_at_hand(data, {"profile": "van"}, VAN)


def test_traffic_from_a_release_that_knows_no_profiles_leaves_none_stale(root):
    prepare(root, "van", VAN)
    random = np.random.default_rng(0)
    stale = under_traffic(Dataset(root), random, 0.02).generation.layers["prepared"]
    under_traffic(Dataset(root), random, 0.02)
    with amending(root, ()) as (_, replace):
        replace(prepared=stale)
    data = Dataset(root)
    locations = random_locations(random, data, 12)
    expected = Reference(data, **VAN, traffic=True).table(locations, locations)
    assert_allclose(Index(data).matrix(locations, profile="van").costs, expected, rtol=1e-9)


def test_a_request_adds_to_a_profile(town):
    root = town(BRIDGE, WAYS)._data.generation.root
    prepare(root, "van", {"vehicle": {"height": 3.2}})
    index = byways.open(root)
    assert index.info().prepared == {"van": {"vehicle": {"height": 3.2}}}
    assert way(index, "ac") == "abc"
    assert way(index, "ac", profile="van") == "adec"
    assert way(index, "ac", profile="van", vehicle={"max_speed": 20}) == "adec"
    assert way(index, "ac", profile="van", vehicle={"height": 2}) == "abc"
    assert way(index, "ac", profile="van", avoid={"classes": ["toll"]}) is None
    with pytest.raises(byways.RequestError, match=r"profile: .*car, van"):
        index.route([node("a"), node("c")], profile="truck")


def test_presets_combine_and_add_to_weights(town):
    index, trip = town(BRIDGE, WAYS), [node("d"), node("e")]
    route = index.route(trip, preset=["fewer-tolls", "quiet"], weights={"distance": 0.01})
    rates = {"duration": 1, "toll": 0.2, "quietness": 0.3, "distance": 0.01}
    assert route.cost == pytest.approx(sum(route.metrics[name] * rates[name] for name in rates))


def test_the_command(town, tmp_path):
    root, file = town(BRIDGE, WAYS)._data.generation.root, tmp_path / "van.json"
    file.write_text(json.dumps({"vehicle": {"height": 3.2}}), encoding="utf-8-sig")
    assert run("prepare", root, "van", file).returncode == 0
    assert way(byways.open(root), "ac", profile="van") == "adec"
    assert run("prepare", root, "van", "--remove").returncode == 0
    assert byways.open(root).info().prepared == {}


@pytest.mark.parametrize(
    ("name", "preferences", "cause"),
    [
        ("van", {"vehicle": {"hight": 3}}, "vehicle.hight"),
        ("van", {"weights": {"beauty": 1}}, "weights.beauty"),
        ("van", {"traffic": False}, "traffic"),
        ("van", {"weights": {"duration": 1e-17, "toll": 1}}, "so far apart"),
        ("car", {}, "choose another name"),
        ("a/b", {}, "a profile's name needs"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(root, name, preferences, cause):
    before = Dataset(root).name
    with pytest.raises(byways.BywaysError, match=cause):
        prepare(root, name, preferences)
    with pytest.raises(SourceError, match="no prepared profile 'van'; it has none"):
        remove_prepared(root, "van")
    assert Dataset(root).name == before


def test_preferences_that_recur_are_ready_when_new_traffic_is_served(root, no_customizing):
    random = np.random.default_rng(0)
    before = under_traffic(Dataset(root), random, 0.02)
    for _ in range(5):
        Index(before).distance([[{"node": 0}] * 2], **VAN)
    before.engines.customizations.wait()
    data = under_traffic(before, random, 0.02)
    data.get_ready(before)
    no_customizing()
    check_at_hand(data, VAN, VAN | {"traffic": True})


@pytest.mark.parametrize("seed", range(5))
def test_a_partial_customization_equals_a_full_one(tmp_path, seed):
    data = open_network(random_network(seed, side=12), tmp_path, layers=())
    customizer, random = data.engines.customizations.customizer, np.random.default_rng(seed)
    costs, ties = default_costs(data.layer.arrays["arc_metrics"], None)
    near = customizer.customize(costs, ties, 1)
    costs[random.choice(len(costs), 6, replace=False)] = [np.inf, np.inf, np.inf, 0, 0, 70]
    partial = customizer.customize(costs, ties, 1, near)
    full = customizer._basic(costs, ties, near.keys)
    assert (partial.key != near.key).any()
    for ours, theirs in zip(customizer.perfect(partial), customizer.perfect(full), strict=True):
        assert_array_equal(ours, theirs)
