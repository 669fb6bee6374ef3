"""Files as earlier releases wrote them. Never make them again: migrate instead."""

import shutil
from pathlib import Path

import pytest

import byways
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.selfcheck.answers import check_answers
from indexer.build import Plan, build
from indexer.source import Source
from tests.support.networks import node, way


def test_format_1(tmp_path):
    """Three rows, `abcd` to `ijkl`, with tolls on `efgh` and no turn from `ab` into `bfj`."""
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    data = Dataset(tmp_path)
    data.generation.verify_checksums()
    assert check_answers(data)
    index = Index(data)
    assert [way(index, "af"), way(index, "bf")] == ["aef", "bf"]
    assert way(index, "eh", preset="fewer-tolls", method="cover") == "eabcdh"
    route = index.route([[0.001, -0.001], node("h")], sample=4, zoom=13)
    assert (route.locations[0].name, route.metrics["toll"]) == (
        "Tullitie",
        pytest.approx(555.98, abs=0.1),
    )
    assert index.network(zoom=14).features


def test_format_1_with_a_sketch_and_regions(tmp_path):
    """`random_network(5, side=12, bans=20)`, with a grid of 12 and 6 border vertices."""
    shutil.unpack_archive(Path(__file__).with_name("format-1-sketch-roadpart.zip"), tmp_path)
    data = Dataset(tmp_path)
    data.generation.verify_checksums()
    assert list(data.generation.layers) == ["graph", "cch", "sketch", "roadpart"]
    assert check_answers(data)


def test_format_1_with_look_ups_turn_costs_places_and_traffic(tmp_path):
    """`abc` over `def`, joined at both ends. A feed closes `abc`, and a second slows `def`."""
    shutil.unpack_archive(Path(__file__).with_name("format-1-all-layers.zip"), tmp_path / "index")
    data = Dataset(tmp_path / "index")
    data.generation.verify_checksums()
    assert check_answers(data)
    assert way(Index(data), "ac", method="silc", traffic=False) == "abc"
    build(Source(tmp_path / "index" / "town.osm"), tmp_path / "index", Plan(turns="costs"))
    for index in Index(data), byways.open(tmp_path / "index"):
        assert (way(index, "ac"), list(index.info().traffic)) == ("adefc", ["works", "default"])
        assert index.route([node("d"), node("f")]).duration == pytest.approx(444.78 / 5, abs=0.01)
        places = index.places_along(
            route=[97, 98], set="Kahvilat", max_detour={"extra": 999}, traffic=False
        ).places
        assert [(place.id, place.tags) for place in places] == [("007", {"name": "Ä"}), ("e", {})]


def test_subgraph_format_1():
    """The west of the town in `test_offline.py` by toll-shy weights, merged with two points."""
    subgraph = byways.load_subgraph(Path(__file__).with_name("subgraph-1.byways"))
    assert [way(subgraph, "af"), way(subgraph, "bf")] == ["aef", "bf"]
    route = subgraph.route([[0.001, -0.0011], node("j")])
    assert (route.locations[0].name, route.guaranteed) == ("Pääkatu", True)
    assert route.cost == pytest.approx(route.duration + 0.01 * route.metrics["toll"])
    assert subgraph.route([node("e"), node("f")]).metrics["toll"] == pytest.approx(222.39, abs=0.01)
    assert subgraph.route([[0.005, -0.0031], node("l")]).guaranteed
