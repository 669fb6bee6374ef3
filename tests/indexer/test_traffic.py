"""`byways traffic`: what rows mean, and that every query follows them."""

import json
import os
import shutil

import numpy as np
import pytest

import byways
from byways.errors import SourceError
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.selfcheck.answers import check_answers
from indexer.build import build
from indexer.source import Source
from indexer.traffic.update import clear_traffic, load_traffic
from tests.support.forked import run
from tests.support.networks import (
    node,
    open_network,
    osm_xml,
    random_locations,
    random_network,
    way,
)
from tests.support.reference import Reference, subgraph_costs

MAP = "a b c d\n\ne     f"
WAYS = {"abcd": {}, "ae": {}, "ef": {}, "fd": {"oneway": "yes"}}
A, B, C, D, E, F = map(ord, "abcdef")
SEGMENT = 222.39
"""Metres from one letter of the top row to the next."""
CLOSURE = {"type": "Polygon", "coordinates": [[[0.0025, -1e-4], [0.0035, -1e-4], [0.003, 1e-4]]]}


@pytest.fixture
def root(tmp_path):
    (tmp_path / "town.osm").write_text(osm_xml(MAP, WAYS))
    build(Source(tmp_path / "town.osm"), tmp_path / "index")
    return tmp_path / "index"


def feed(root, content, name="default"):
    path = root.with_name("feed.txt")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_traffic(root, path, name)


def seconds(root, stops, **options):
    return byways.open(root).route([node(stop) for stop in stops], **options).duration


@pytest.mark.parametrize(
    "content",
    [
        f"from,to,speed\n{B},{C},72\n",
        f"{B},{C},72",
        f'# speeds\n"{B}.0";"{C}";7.2E+01',
        f"{B},{C},72,3.5,a, comment\r\n",
        f"Speeds at 8:00\r\n\r\nFrom;To;Speed (km/h)\r\n{B};{C};72,0\r\n;;\r\n".encode("utf-8-sig"),
        f"from,to,speed\n{B},{C},90\n{B},{C},72\n",
    ],
)
def test_a_segments_speed_holds_for_its_length_and_direction(root, content):
    base = seconds(root, "ad")
    feed(root, content)
    assert seconds(root, "ad") == pytest.approx(base * 2 / 3 + SEGMENT / 20, abs=0.01)
    assert seconds(root, "da") == seconds(root, "ad", traffic=False) == base


@pytest.mark.parametrize(
    ("content", "there", "back"),
    [
        (f"from,to,speed\n{A},{D},0", "aefd", "dcba"),
        (f"from,to,speed\n{C},{B},0", "abcd", None),
        ("way,speed\n1,0", "aefd", None),
        ("1,1", "aefd", "dcba"),
        ("from,to,speed\n", "abcd", "dcba"),
        ("way,speed,dir\n1,0,backward", "abcd", None),
        ("way,direction,factor\n1,Forward,9", "aefd", "dcba"),
        (json.dumps(CLOSURE), "aefd", None),
        (
            json.dumps([{"type": "Feature", "geometry": CLOSURE, "properties": {"Speed": 2}}]),
            "aefd",
            "dcba",
        ),
    ],
)
def test_closures_and_jams_are_undone_by_clearing(root, content, there, back):
    before = byways.open(root).info().layers
    feed(root, content)
    assert [way(byways.open(root), stops) for stops in ("ad", "da")] == [there, back]
    clear_traffic(root)
    assert (way(byways.open(root), "ad"), byways.open(root).info().layers) == ("abcd", before)


def test_a_feed_replaces_itself_and_holds_beside_others_and_across_a_rebuild(root):
    feed(root, "way,speed\n3,0", "works")
    feed(root, "way,speed\n1,0")
    assert way(byways.open(root), "ad") is None
    feed(root, "way,speed\n1,9")
    build(Source(root.with_name("town.osm")), root)
    assert seconds(root, "ad") == pytest.approx(3 * SEGMENT / 2.5, abs=0.01)
    assert list(byways.open(root).info().traffic) == ["works", "default"]
    clear_traffic(root, "works")
    assert way(byways.open(root), "ad") == "aefd"


def test_the_command_counts_rows_that_match_no_road(root):
    root.with_name("feed.csv").write_text(
        f"from,to,speed\n{A},{F},5\n{A},{B},5\n{D},{F},5\n1,2,5\n"
    )
    done = run("traffic", root, root.with_name("feed.csv"))
    assert (done.returncode, "3 of 4 rows match no road: line 2, 4, 5." in done.stderr) == (0, True)
    assert "without traffic" in run("traffic", root, "--clear").stderr
    assert "again" in run("rollback", root).stderr
    assert byways.open(root).info().traffic["default"]["unmatched"] == 3
    run("traffic", root, root.with_name("feed.csv"), "--expires", "2100-01-31T08:00Z")
    assert "until 2100-01-31T08:00" in run("info", root).stdout


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"from,to,speed\n{A},{B},5\n{B},{C},-5", "line 3: speed is '-5'"),
        (f"{A},{B},5\n{B},{C},fast", "line 2: speed is 'fast'"),
        (f"from,to,speed\n{A},{B},nan", "line 2: speed is 'nan', and a row needs"),
        (f"from,to,speed\n{A},,5", "line 2: to is ''"),
        (f"from,to,speed\n{A},{B},5,5", "line 2: 4 cells under 3 headings"),
        ("way,speed\nMain Street,5", "line 2: way is 'Main Street'"),
        ("from,to,speed\n1,2,5", "nothing in .* matches a road.*Two nodes"),
        ("way,speed\n4247504,5", "nothing in .* matches a road.*A way needs an id"),
        ("", "is empty"),
        (
            json.dumps({"type": "Feature", "geometry": CLOSURE, "properties": {"speed_mph": 9}}),
            "name speed_mph speed",
        ),
        ("road,kmh\n1,2", "needs a header"),
        ('{"type": "Point", "coordinates": [0, 0]}', "feature 1.type"),
    ],
)
def test_a_bad_feed_changes_nothing(root, content, message):
    before = byways.open(root).info().index
    with pytest.raises(SourceError, match=message):
        feed(root, content)
    assert byways.open(root).info().index == before


def test_layers_for_the_base_weights_say_so(root):
    feed(root, "way,speed\n1,1")
    index, pair = byways.open(root), [node("a"), node("d")]
    for method in ("cover", "core", "silc", "oracle"):
        with pytest.raises(byways.RequestError, match='"traffic": false'):
            index.route(pair, method=method)
        assert way(index, "ad", method=method, traffic=False) == "abcd"
    with pytest.raises(byways.RequestError, match='"traffic": false'):
        index.roam(*pair, {"bbox": [0, 0, 1, 1]}, {"ratio": 1}, method="sketch")
    assert index.distance([pair], epsilon=0.5).method == "cch"
    assert way(index, "ad", weights={"duration": 1, "toll": 2}, zoom=10) == "aefd"


def test_a_download_has_its_traffic_and_merges_with_no_other(root):
    feed(root, "way,speed\n1,20")
    live, base = (
        byways.load_subgraph(
            byways.open(root).dps([node("a"), node("d")], format="binary", traffic=each)
        )
        for each in (True, False)
    )
    assert (
        live.route([node("a"), node("d")]).duration
        == seconds(root, "ad")
        != seconds(root, "ad", traffic=False)
    )
    with pytest.raises(byways.RequestError, match="preferences"):
        live.merge(base)


def random_feed(data, random, count):
    """The text; and its links, each with a factor on its time or 0 for a closure."""
    layer = data.layer
    links, ids = random.permutation(np.unique(layer.graph.arc_link))[:count], layer.roads.point_id
    first, last = layer.roads.first_point[links >> 1], layer.roads.first_point[(links >> 1) + 1] - 1
    factors, rows = random.choice([0, 0.5, 2, 7], len(links)), ["from,to,speed,factor"]
    for link, start, end, factor in zip(links, first, last, factors, strict=True):
        for point in range(start, end):
            ends = ids[point : point + 2][:: -1 if link & 1 else 1]
            rows.append(f"{ends[0]},{ends[1]}," + (f",{factor}" if factor else "0,"))
    return "\n".join(rows), links, factors


@pytest.mark.parametrize("seed", range(6))
def test_every_kind_of_query_follows_the_live_weights(tmp_path, seed):
    network, random = random_network(seed, side=7), np.random.default_rng(seed)
    network.is_open[network.roads.edge_ends[:, 0] == network.roads.edge_ends[:, 1]] = (
        False  # loops are ambiguous
    )
    base = open_network(network, tmp_path / "index")
    text, links, factors = random_feed(base, random, 40)
    feed(tmp_path / "index", text)
    data = Dataset(tmp_path / "index")
    scale = np.ones(len(base.layer.graph.first_link_arc))
    scale[links] = factors
    scale = scale[base.layer.graph.arc_link]
    assert np.array_equal(data.generation.layers["traffic"].arrays["closed"] > 0, scale == 0)
    durations = [each.weights.owner.rows[scale > 0, 0] for each in (base.default, data.live)]
    assert np.array_equal(durations[0] * scale[scale > 0], durations[1])
    assert check_answers(data)

    index, spots = Index(data), random_locations(random, data, 12)
    for more in ({}, {"weights": {"duration": 1, "toll": 2.5}}, {"avoid": {"classes": ["ferry"]}}):
        reference = Reference(data, traffic=True, **more)
        true = reference.table(spots, spots)
        assert index.matrix(spots, **more).costs == pytest.approx(true)
        assert index.distance(
            [[a, b] for a in spots for b in spots], **more
        ).costs == pytest.approx(reference.pairs(spots, spots).ravel())
        for method in ("auto", "ball", "roadpart", "hull"):
            assert subgraph_costs(index.dps(spots, method=method, **more)) == pytest.approx(true)
        own = [{"id": n, "location": spot} for n, spot in enumerate(spots)]
        nearest = index.places_nearest(locations=spots, set=own, k=12, **more)
        assert nearest.costs == pytest.approx(np.sort(reference.apart(spots, spots)))
    assert (
        index.matrix(spots, traffic=False).costs.tolist()
        == Index(base).matrix(spots).costs.tolist()
    )


@pytest.mark.real
@pytest.mark.parametrize("name", ["new-york", "porto"])
def test_real_networks_equal_dijkstra_under_traffic(real, name, tmp_path):
    shutil.copytree(real(name).generation.root, tmp_path / "index", copy_function=os.link)
    random = np.random.default_rng(0)
    assert "match no road" not in feed(
        tmp_path / "index", random_feed(real(name), random, 10_000)[0]
    )
    data = Dataset(tmp_path / "index")
    sources, targets = random_locations(random, data, 5), random_locations(random, data, 100)
    costs = Index(data).matrix(sources, targets).costs
    assert costs.tolist() == Reference(data, traffic=True).table(sources, targets).tolist()
    assert (costs != Index(data).matrix(sources, targets, traffic=False).costs).mean() > 0.5
