"""Detours: cases that can be read off a map, real networks, and the sketch."""

from collections import Counter

import numpy as np
import pytest

import byways
from byways.index import Index
from indexer.build import build
from indexer.source import Source
from tests.support.checks import PRUNED, check_detour, random_area
from tests.support.networks import (
    built,
    node,
    open_network,
    osm_xml,
    random_locations,
    random_network,
    write_dimacs,
)
from tests.support.real import NETWORKS
from tests.support.reference import Reference

METHODS = ["basic", "bis", "sketch", "cch"]
DEAD_END = """
a b c

  d
"""
LANE = {"center": [0.002, -0.002], "radius": 10}
"""On the dead end, with no junction in it."""


def passed(reply):
    return reply.found and "".join(map(chr, reply.route.nodes))


def roaming(index, method):
    def roam(stops, area=None, **options):
        options = {"max_detour": {"ratio": 1}, "method": method, "nodes": True} | options
        return index.roam(node(stops[0]), node(stops[1]), area, **options)

    return roam


@pytest.mark.parametrize("method", METHODS)
def test_areas_of_every_extent(town, method):
    roam = roaming(town(DEAD_END, {"abc": {}, "bd": {}}), method)
    assert passed(roam("ac", LANE)) == "abdbc"
    assert not roam("ac", LANE, touch="junction").found
    assert not roam("ac", LANE, max_detour={"ratio": 0.99}).found
    assert not roam("bb", LANE).found
    assert passed(roam("bb", LANE, max_detour={"extra": 100})) == "bdb"
    assert passed(roam("ac", {"bbox": [-180, -90, 180, 90]}, max_detour={"ratio": 0})) == "abc"
    assert passed(roam("ac", {"center": [0.004, -0.001], "radius": 0})) == "abc"
    assert not roam("ac", {"center": [50, 50], "radius": 1000}, max_detour={"ratio": 1e9}).found


@pytest.mark.parametrize("method", METHODS)
def test_the_halves_of_a_route_meet_by_a_legal_turn(town, method):
    ban = "ab", "b", "bd", {"restriction": "no_right_turn"}
    roam = roaming(town(DEAD_END, {"ab": {}, "bc": {}, "bd": {}}, restrictions=[ban]), method)
    crossing = {"center": [0.002, -0.001], "radius": 1}
    assert passed(roam("ad", crossing)) == "abcbd"
    assert passed(roam("ad", through=[crossing, crossing])) == "abcbd"


@pytest.mark.parametrize("method", METHODS)
def test_order_counts_even_within_one_edge(town, method):
    roam = roaming(town("a     b", {"ab": {}}), method)
    west, east = ({"center": [lon, 0], "radius": 20} for lon in (0.002, 0.004))
    assert passed(roam("ab", through=[west, east])) == "ab"
    assert not roam("ab", through=[east, west]).found
    reply = roam("ab", through=[east, west], max_detour={"ratio": 2})
    assert passed(reply) == "abab"
    assert [via[0] for via in reply.vias] == pytest.approx([0.004, 0.002], abs=2e-4)


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_candidates_are_answered_as_they_would_be_alone(tmp_path, method):
    data, random = open_network(random_network(3, side=12), tmp_path), np.random.default_rng(0)
    areas = [random_area(random, p / 1e7, 40) for p in random.choice(data.layer.roads.point, 30)]
    trip = {"origin": {"node": 0}, "destination": {"node": 140}, "max_detour": {"ratio": 0.3}}
    trip |= {"method": method, "avoid": {"classes": ["ferry"]} if method == "auto" else None}
    replies = Index(data).roam(candidates=areas, **trip).candidates
    alone = [Index(data).roam(area=area, **trip) for area in areas]
    costs = [[each.found and each.route.cost for each in side] for side in (replies, alone)]
    assert costs[0] == costs[1]
    assert 3 < costs[0].count(False) < 27


RIVER = """
a b c
  p
  q
  r
d e f
"""


def test_a_walk_follows_paths_where_there_is_a_foot_index(tmp_path):
    """From `p`, `b` is 111 m away across the river, and the path leads only to `e`."""
    ways = {"abc": {}, "def": {}, "cf": {}, "pqre": {"highway": "footway"}}
    (tmp_path / "map.osm").write_text(osm_xml(RIVER, ways))
    for profile in ("car", "foot"):
        build(Source(tmp_path / "map.osm", profile), tmp_path / profile)
    straight = roaming(byways.open(tmp_path / "car"), "auto")
    by_paths = roaming(byways.open(tmp_path / "car", foot=tmp_path / "foot"), "auto")

    def walk(metres, centre=(0.002, -0.002)):
        return {"area": {"center": centre, "walk": metres}, "max_detour": {"ratio": 9}}

    assert (passed(reply := straight("ac", **walk(120))), reply.walk) == ("abc", "straight")
    assert (passed(reply := by_paths("ac", **walk(330))), reply.walk) == (False, "paths")
    assert (reply := by_paths("ac", **walk(340))).via == [0.002, -0.005]
    assert passed(reply) == "abcfedefc"
    assert passed(by_paths("ac", **walk(15, [0.001, -0.0011]))) == "abc"  # reaches no node
    assert not by_paths("ac", **walk(5, [0.001, -0.0011])).found
    for end, found in ((0.0006, True), (0.0004, False)):  # 44 m and 67 m short of the centre
        index, area = (
            byways.open(tmp_path / "car", foot=tmp_path / "foot"),
            walk(50, [0.001, -0.001]),
        )
        assert index.roam(node("a"), [end, -0.001], area["area"], {"ratio": 0}).found == found
    with pytest.raises(byways.RequestError, match="--profile foot"):
        byways.open(tmp_path / "foot", foot=tmp_path / "car")


def test_any_route_is_reported_at_its_own_cost(tmp_path):
    """`bis` meets the area by the dear arc from 2 to 3, and has a cheaper way before it stops."""
    arcs = [(1, 2, 1), (2, 3, 50), (2, 5, 2), (5, 3, 20), (3, 4, 40), (4, 6, 1), (1, 6, 60)]
    path, options = write_dimacs(tmp_path, [(*arc, 1) for arc in arcs])
    area = {"center": [8.004, 45], "radius": 1}
    for method in METHODS:
        trip = {"node": 1}, {"node": 6}, area, {"ratio": 99}
        route = built(path, **options).roam(*trip, best=False, method=method).route
        assert route.cost == route.duration


def test_sketch_says_how_to_build_it(tmp_path):
    index = Index(open_network(random_network(0), tmp_path, layers=()))
    with pytest.raises(byways.RequestError, match="--layers sketch") as caught:
        index.roam({"node": 0}, {"node": 1}, LANE, {"ratio": 1}, method="sketch")
    assert caught.value.code == "layer_not_built"


@pytest.mark.parametrize("seed", range(6))
def test_the_sketch_loses_no_route(tmp_path, seed):
    """On fine grids, where best paths leave regions, long arcs jump them, and ties abound."""
    random, network = np.random.default_rng(seed), random_network(seed, side=24, bans=30)
    data = open_network(network, tmp_path, layers=("sketch",), grid=10 + 4 * seed)
    reference, before = Reference(data), PRUNED[True]
    for turn in range(40):
        area = random_area(random, random.choice(data.layer.roads.point) / 1e7, 60)
        ends, touch = random_locations(random, data, 2), "road" if turn % 2 else "junction"
        direct, least = reference.detour(*ends, area, touch)
        # A limit that just admits the best route, or just does not.
        extra = max(least - direct - 0.1 * (turn % 3 > 0), 0) if least < np.inf else 0
        check_detour(reference, *ends, area, {"extra": float(extra)}, touch)
    assert PRUNED[True] > before


@pytest.mark.real
@pytest.mark.parametrize("name", NETWORKS)
def test_real_networks(real, name, request):
    data, random = real(name), np.random.default_rng(6)
    reference, index, outcomes = Reference(data), Index(data), Counter()
    span = np.ptp(data.layer.roads.junction_point, axis=0).mean() / 100  # about, in metres
    count = request.config.getoption("--detours")
    for turn in range(count // 2 if name in ("porto", "new-york") else 2 * count):
        origin, destination = random_locations(random, data, 2)
        ends = np.array([place.position for place in index.snap([origin, destination]).locations])
        centres = ends.mean(axis=0) + random.normal(0, span / 1e6, (2, 2))
        area = random_area(random, centres[0], random.uniform(0.003, 0.06) * span)
        detour = {"ratio": float(np.clip(random.uniform(-0.1, 1.1), 0, 1))}
        touch = "road" if turn % 2 else "junction"
        outcomes[check_detour(reference, origin, destination, area, detour, touch)] += 1
        if turn % 40 < 2:
            areas = [random_area(random, centre, min(span / 50, 200)) for centre in centres]
            check_detour(reference, origin, destination, areas, {"ratio": 2}, touch)
    assert outcomes[True] >= 3
    assert outcomes[False] >= 3
