"""The download formats, and a subgraph on its own."""

import json
import zlib
from pathlib import Path

import numpy as np
import pytest

import byways
from byways.index import Index
from byways.subgraph.download.columns import Writer, read_columns
from tests.support.networks import (
    built,
    node,
    open_network,
    random_locations,
    random_network,
    way,
    with_turn_costs,
    with_zones,
    write_dimacs,
)
from tests.support.reference import Reference, subgraph_costs

TOWN = """
a b c d
e f g h
i j k l
"""
WAYS = {"ab": {"name": "Pääkatu"}, "bcd": {}, "efgh": {"toll": "yes"}, "ijkl": {"maxheight": "3.5"}}
WAYS |= {"aei": {}, "bf": {}, "fj": {}, "dhl": {}}
BAN = "ab", "b", "bf", {"restriction": "no_right_turn"}
ALL = {"bbox": [-1, -1, 1, 1]}
WEST = {"bbox": [-1, -1, 0.0025, 1]}


@pytest.fixture
def index(town):
    return town(TOWN, WAYS, restrictions=[BAN])


def load(index, *sides, **options):
    return byways.load_subgraph(index.dps(*sides, format="binary", **options))


@pytest.mark.parametrize("seed", range(8))
def test_a_whole_network_answers_as_its_index_does(tmp_path, seed):
    network = random_network(4 + seed, side=7, bans=20)
    network = with_turn_costs(network) if seed % 2 else network
    data = open_network(with_zones(network, seed) if seed > 3 else network, tmp_path, layers=())
    index, locations = Index(data), random_locations(np.random.default_rng(0), data, 30)
    offline = load(index, {"bbox": [7, 44, 9, 46]})
    table = offline.matrix(locations)
    assert table.pop("guaranteed").all() or seed > 3
    assert table.to_json() == index.matrix(locations, method="dijkstra").to_json()


def test_routes_obey_restrictions_and_keep_names(index, tmp_path):
    (tmp_path / "town.bin").write_bytes(index.dps(WEST, format="binary"))
    offline = byways.load_subgraph(tmp_path / "town.bin")
    assert [way(offline, stops) for stops in ("af", "bf")] == ["aef", "bf"]
    assert way(offline, "abf") in ("abaef", "aefbf")
    assert offline.snap([[0.001, -0.001]]).locations[0].name == "Pääkatu"
    assert load(index, WEST, names=False).snap([[0.001, -0.001]]).locations[0].name == ""


def test_it_says_what_is_outside_the_guarantee(index):
    offline = load(index, [node("a"), [0.003, -0.003]], [node("d")])
    flags = offline.matrix([node("a"), [0.003, -0.003], [0.0031, -0.003]], [node("d"), node("a")])
    assert flags.guaranteed.tolist() == [[True, False], [True, False], [False, False]]
    assert [offline.route([node("a"), node(end)]).guaranteed for end in "db"] == [True, False]
    with pytest.raises(byways.NoRouteError) as caught:
        offline.route([node("d"), node("a")])
    assert caught.value.code == "outside_guarantee"
    # A listed location is sure to snap as it did, unlike another that comes to the same place.
    snapped = load(index, [[0.003, -0.0031], node("a")]).snap([[0.003, -0.0031], [0.003, -0.0032]])
    assert [each.guaranteed for each in snapped.locations] == [True, False]
    # The last two are farther from their road than from the end of the margin, and beyond it.
    near = [[0.001, -0.0012], node("c"), [0.0024, -0.0004], [0.003, -0.0012]]
    assert [each.guaranteed for each in load(index, WEST).snap(near).locations] == [
        True,
        True,
        False,
        False,
    ]


def test_a_listed_heading_is_part_of_the_location(town):
    one_way = {"oneway": "yes"}
    index = town("a   b\nc   d", {"ba": one_way, "cd": one_way, "ac": {}, "bd": {}})
    eastward = {"lon": 0.002, "lat": -0.0002, "heading": 90}
    table = load(index, [eastward], [node("d")]).matrix([eastward, [0.002, -0.0002]], [node("d")])
    assert table.guaranteed.tolist() == [[True], [False]]


def test_a_ban_at_a_stop_is_no_proof_that_there_is_no_route(town):
    ways = {"ab": {"oneway": "yes"}, "bc": {}, "bd": {"oneway": "yes"}, "ce": {}, "ed": {}}
    index = town("a b c\n  d e", ways, restrictions=[("ab", "b", "bd", BAN[3])])
    a, b, d = map(node, "abd")
    with pytest.raises(byways.NoRouteError, match="outside its guarantee"):
        load(index, [a], [b]).merge(load(index, [b], [d])).route([a, b, d])


def test_of_equally_near_roads_it_takes_the_one_that_the_server_does(tmp_path):
    steps = [(n, n + 1) for n in range(9, 180) if n % 9 < 8] + [(n, n + 9) for n in range(9, 171)]
    path, options = write_dimacs(tmp_path, [(*step, 5, 5) for step in steps])
    index = built(path, **options)
    offline = load(index, {"bbox": [8.0012, 45.0032, 8.0068, 45.0158]})
    centres = [[8.0025 + x / 1000, 45.0045 + y / 1000] for x in range(4) for y in range(10)]
    snapped = offline.snap(centres).locations
    assert all(each.pop("guaranteed") for each in snapped)
    assert snapped == index.snap(centres).locations


def test_weights_and_a_top_speed_go_with_it(index):
    options = {"weights": {"duration": 1, "toll": 5}, "vehicle": {"max_speed": 10}}
    stops = [node("e"), node("h")]
    assert load(index, ALL, **options).route(stops).metrics == index.route(stops, **options).metrics
    assert load(index, ALL, **options).route(stops).metrics["toll"] == 0


def test_merging_restores_a_ban_that_neither_part_has_whole(index):
    one, other = (load(index, [node(start)], [node(end)]) for start, end in ("ab", "bf"))
    merged = byways.load_subgraph(one.merge(other).to_bytes())
    assert [way(merged, stops) for stops in ("ab", "bf")] == ["ab", "bf"]
    assert way(merged, "af") != "abf"
    assert merged.matrix([node("a"), node("b")], [node("f")]).guaranteed.tolist() == [
        [False],
        [True],
    ]


def test_only_like_subgraphs_merge(index, town):
    for other, what in (
        (load(index, ALL, avoid={"areas": [{"center": [0, -0.002], "radius": 5}]}), "preferences"),
        (load(town(TOWN, WAYS), ALL), "generations"),
    ):
        with pytest.raises(byways.RequestError, match=what):
            load(index, ALL).merge(other)


@pytest.mark.parametrize("seed", range(4))
def test_refining_and_merging_keep_costs(tmp_path, seed):
    data = open_network(random_network(seed, side=14, bans=30), tmp_path, layers=("roadpart",))
    index, reference = Index(data), Reference(data)
    sets = [[{"node": 14 * x + y} for x in xs for y in (3, 5, 6)] for xs in ((2, 4), (9, 11))]
    sets[0].append([8.0031, 45.0042])
    loose = [
        load(index, each, method="ball", geometry=g)
        for each, g in zip(sets, ("full", "none"), strict=True)
    ]
    tight = [
        byways.load_subgraph(s.refine(each[1:]).to_bytes())
        for s, each in zip(loose, sets, strict=True)
    ]
    assert sum(s.info().counts["edges"] for s in tight) < sum(
        s.info().counts["edges"] for s in loose
    )
    for merged, skip in ((loose[0].merge(loose[1]), 0), (tight[1].merge(tight[0]), 1)):
        for each in sets:
            table = merged.matrix(each[skip:])
            assert table.guaranteed.all()
            assert table.costs == pytest.approx(reference.table(each[skip:], each[skip:]))
    with pytest.raises(byways.RequestError, match="outside"):
        tight[0].refine([sets[0][1], [8.003, 45.0035]])


def test_refining_to_an_area(index):
    refined, stops = load(index, ALL).refine({"center": [0.002, -0.0015], "radius": 20}), "fb"
    assert refined.info().counts["edges"] < load(index, ALL).info().counts["edges"]
    assert refined.route([node(stop) for stop in stops]).guaranteed


def test_a_subgraph_is_a_source(index, tmp_path):
    (tmp_path / "part").write_bytes(index.dps(ALL, format="binary"))
    rebuilt, nodes = built(tmp_path / "part", profile="foot"), list(map(node, "abcdefghijkl"))
    assert rebuilt.info().profile == "car"
    for options in ({}, {"preset": "eco"}, {"vehicle": {"height": 3.6, "max_speed": 20}}):
        tables = (each.matrix(nodes, **options) for each in (rebuilt, index))
        assert np.array_equal(*(table.costs for table in tables))
    assert rebuilt.route(nodes[8::3], vehicle={"height": 3.5}).distance < 700


def test_ids_that_are_text(tmp_path):
    (tmp_path / "nodes.csv").write_text(
        "id,lon,lat\nz,0,0\né,0.001,0\n<b>,0.002,0", encoding="utf-8"
    )
    (tmp_path / "edges.csv").write_text("from,to,duration\nz,é,5\né,<b>,5", encoding="utf-8")
    index = built(tmp_path / "edges.csv", nodes=tmp_path / "nodes.csv")
    stops = [{"node": "z"}, {"node": "é"}]
    assert load(index, stops).route(stops, nodes=True).nodes == ["z", "é"]


def test_geojson_is_the_same_graph(index):
    sides = [node("a"), [0.003, -0.003]], WEST
    plain, drawn = (json.loads(index.dps(*sides, format=f).to_json()) for f in ("json", "geojson"))
    rows = [feature["properties"] for feature in drawn["features"]]
    arcs = {key: [row[key] for row in rows] for key in ("tail", "head", "cost")}
    assert np.array_equal(subgraph_costs(plain | drawn | {"arcs": arcs}), subgraph_costs(plain))
    for feature, row in zip(drawn["features"], rows, strict=True):
        line = feature["geometry"]["coordinates"]
        ends = index.snap([{"node": row["from"]}, {"node": row["to"]}]).locations
        assert [line[0], line[-1]] == [end.position for end in ends]
        assert row["duration"] == row["cost"]
    assert "Pääkatu" in [row["name"] for row in rows]


@pytest.mark.parametrize("form", ["json", "geojson", "binary"])
def test_an_estimate_is_the_size_and_a_limit_says_how_to_ask_for_less(index, form):
    reply, estimate = (index.dps(WEST, format=form, estimate=each) for each in (False, True))
    size = len(reply if form == "binary" else reply.to_json())
    assert (estimate.bytes, estimate.counts.arcs > 10, "arcs" in estimate) == (size, True, False)
    assert index.dps(WEST, format=form, max_bytes=size)
    with pytest.raises(byways.LimitError, match="smaller area"):
        index.dps(WEST, format=form, max_bytes=size - 1)


def test_columns_hold_any_number():
    values, out = np.array([0, -1, 127, 128, -(2**63), 2**63 - 1, 2**56, -(2**35)]), Writer()
    given = {"plain": values, "steps": values, "tens": values[:4] * 10, "none": values[:0]}
    given["least"] = values[4:5]
    for name, column in given.items():
        out.put(name, column, name == "steps")
    for name, column in read_columns(out.entries, b"".join(out.blocks)).items():
        assert column.tolist() == given[name].tolist()


def test_a_damaged_download_is_refused_or_harmless(index):
    good, random = index.dps(ALL, format="binary"), np.random.default_rng(0)
    for bad in (b"", b"{}", good[:-3], good[:40] + b"x" + good[41:], "no such file"):
        with pytest.raises(byways.BadIndexError, match="subgraph"):
            byways.load_subgraph(bad)
    with pytest.raises(byways.BadIndexError, match="Upgrade"):
        byways.load_subgraph(good[:6] + b"\3" + good[7:])
    body, refused = zlib.decompress(good[8:]), 0
    for _ in range(600):  # with a checksum that fits, as a faulty writer would leave it
        changed = bytearray(body)
        at = random.integers(len(body)) if random.random() < 0.5 else -random.integers(1, 350)
        changed[at] = random.choice([*b"09-\0\1\2\x7f\xff"])
        try:
            byways.load_subgraph(good[:8] + zlib.compress(changed)).matrix([node("a"), [0, -0.002]])
        except byways.BywaysError:
            refused += 1
    assert 100 < refused < 600


@pytest.mark.parametrize("prefer", [{"residential": 2}, {"residential": 0.01, "primary": 100}])
def test_a_download_prices_part_of_an_edge_as_the_server_does_under_prefer(town, prefer):
    ways = {"axb": {}, "bc": {"highway": "primary"}}
    index = town("a x b c", ways, {"x": {"highway": "traffic_signals"}})
    spots = [[lon, 0.0] for lon in (0.0003, 0.0011, 0.0027, 0.0052)]
    preferences = {"preset": "fewer-signals", "prefer": prefer}
    subgraph = byways.load_subgraph(index.dps(spots, format="binary", **preferences))
    expected = index.matrix(spots, **preferences).costs
    assert subgraph.matrix(spots).costs == pytest.approx(expected, rel=1e-9)


def test_the_version_is_the_first_that_holds_the_turns(town):
    free, charged = (town(TOWN, WAYS, turns=turns) for turns in ("restrictions", "costs"))
    asked = (free, None), (free, 2), (charged, None)
    assert [index.dps(ALL, format="binary", version=v)[6] for index, v in asked] == [1, 2, 2]
    with pytest.raises(byways.RequestError) as caught:
        charged.dps(ALL, format="binary", version=1)
    assert (caught.value.field, caught.value.code) == ("version", "unsupported_format")


def test_a_stored_download_of_version_2_opens(town):
    stored = byways.load_subgraph(Path(__file__).parents[1] / "release" / "town-2.byways")
    index, nodes = town(TOWN, WAYS, restrictions=[BAN], turns="costs"), list(map(node, "afhk"))
    assert stored.matrix(nodes).costs.tolist() == index.matrix(nodes).costs.tolist()


def test_a_way_round_a_closure_is_guaranteed_only_if_no_road_outside_can_beat_it(town):
    picture = " rp m qs\n\na b   c d\n  e   f\n\n\n\n  g   h"
    ways = {pair: {} for pair in ("ab", "bc", "cd", "bp", "qc", "rp", "qs", "be", "ef", "fc")}
    slow = {"maxspeed": "5"}
    index = town(picture, ways | dict.fromkeys(("pm", "mq"), slow) | {"eghf": {"maxspeed": "2"}})
    offline = load(index, {"bbox": [-1, -1, 1, -0.0015]})
    stops = [node("a"), node("d")]

    def closing(*lats):
        avoid = {"areas": [{"center": [0.004, lat], "radius": 5} for lat in lats]}
        here = offline.route(stops, avoid=avoid)
        return here.guaranteed, here.cost == index.route(stops, avoid=avoid).cost

    assert closing(-0.003) == (True, True)  # which is not on the way
    assert closing(-0.002) == (True, True)
    assert closing(-0.002, -0.003) == (False, False)
    with pytest.raises(byways.NoRouteError) as caught:
        closing(-0.002, -0.003, -0.007)
    assert caught.value.code == "outside_guarantee"


def test_a_heading_is_guaranteed_except_beside_a_closure_that_the_download_lacks(town):
    index = town("a b c d e f", {pair: {} for pair in ("ab", "bc", "cd", "de", "ef")})
    avoid = {"areas": [{"bbox": [0.0079, -1, 1, 1]}]}
    area = {"bbox": [-1, -1, 1, 1]}
    eastward = [{"lon": 0.005, "lat": 0.0001, "heading": 90}, [0.001, 0.0]]
    assert load(index, area).route(eastward).guaranteed
    assert load(index, area, avoid={"classes": ["ferry"]}).route(eastward).guaranteed
    assert not load(index, area, avoid=avoid).route(eastward).guaranteed


def test_straight_edges_guarantee_no_position(town):
    index = town("a   c\n  b\nd   e", {"abc": {}, "de": {}, "ad": {}, "ce": {}})
    offline = load(index, ALL, geometry="none")
    assert offline.route([node("a"), node("e")]).guaranteed
    assert not offline.route([[0.002, -0.0012], node("e")]).guaranteed


def test_a_download_for_a_time_says_so(index):
    stops = [node("a"), node("l")]
    offline = load(index, ALL, arrive_by="2030-01-07T08:00Z")
    assert offline.info().arrive_by.startswith("2030-01-07T08:00")
    for reply in (offline.info(), offline.route(stops), offline.matrix(stops)):
        assert reply.time_model == "departure"
    assert "time_model" not in load(index, ALL).route(stops)


def test_steps_survive_refining_and_merging(index):
    def texts(router, stops):
        legs = router.route(list(map(node, stops)), steps=True).legs
        return [step.text for leg in legs for step in leg.steps]

    parts = (load(index, ALL).refine(list(map(node, stops))) for stops in ("aj", "bhl"))
    merged = byways.load_subgraph(byways.Subgraph.merge(*parts).to_bytes())
    for stops in ("aj", "bhl"):
        assert texts(merged, stops) == texts(index, stops)
