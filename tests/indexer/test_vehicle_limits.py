"""Signs for lorries, on maps small enough to read, and on real cities from their tags."""

import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
import pytest

import byways
from byways.index import Index
from indexer.profiles import units
from tests.support.networks import node, way
from tests.support.real import EXTRACTS, real_source

BLOCK = """
a x b
c   d
"""
LORRY = {"weight": 40, "height": 4, "width": 2.55, "length": 16.5, "axle_load": 11.5}
VAN = {"weight": 3.5, "length": 6}
METHODS = ("cch", "astar", "core", "cover", "dijkstra")


def direct(index, vehicle):
    """The trips that take `axb` and not the way round, which every method must agree on."""
    found = {
        tuple(trip for trip in ("ab", "ba") if "x" in way(index, trip, vehicle=vehicle, method=m))
        for m in METHODS
    }
    (trips,) = found
    return " ".join(trips)


@pytest.mark.parametrize(
    ("tags", "lorry", "van"),
    [
        ({}, "ab ba", "ab ba"),
        ({"hgv": "no"}, "", "ab ba"),
        ({"hgv": "agricultural;forestry"}, "", "ab ba"),
        ({"hgv": "designated"}, "ab ba", "ab ba"),
        ({"hgv:forward": "no"}, "ba", "ab ba"),
        ({"hgv": "no", "hgv:backward": "yes"}, "ba", "ab ba"),
        ({"hazmat": "no"}, "ab ba", "ab ba"),
        ({"maxweightrating": "7.5"}, "", "ab ba"),
        ({"maxweightrating:hgv": "3"}, "", "ab ba"),
        ({"maxweight": "10,000 lbs"}, "", "ab ba"),
        ({"maxweight:backward": "3"}, "ab", "ab"),
        ({"maxweight": "3", "maxweight:forward": "7.5"}, "", "ab"),
        ({"maxheight:forward": "3.8"}, "ba", "ab ba"),
        ({"maxlength": "12"}, "", "ab ba"),
        ({"maxlength": "16.5"}, "ab ba", "ab ba"),
        ({"maxlength:hgv": "5"}, "", "ab ba"),
        ({"maxaxleload": "10 t"}, "", "ab ba"),
    ],
)
def test_signs_on_a_way(town, tags, lorry, van):
    index = town(BLOCK, {"axb": tags, "acdb": {}})
    assert [direct(index, each) for each in (LORRY, VAN, None)] == [lorry, van, "ab ba"]


@pytest.mark.parametrize(
    ("tags", "lorry"),
    [
        ({"maxheight": "3.5"}, ""),
        ({"barrier": "lift_gate", "hgv": "no"}, ""),
        ({"maxlength": "10"}, ""),
        ({"amenity": "parking", "maxheight": "2"}, "ab ba"),
    ],
)
def test_signs_on_a_node(town, tags, lorry):
    index = town(BLOCK, {"axb": {}, "acdb": {"highway": "living_street"}}, {"x": tags})
    assert [direct(index, each) for each in (LORRY, VAN)] == [lorry, "ab ba"]


def test_a_request_says_what_its_vehicle_is(town):
    index = town(BLOCK, {"axb": {"hgv": "no"}, "acdb": {}})
    assert direct(index, {"hgv": True}) == ""
    assert direct(index, {"weight": 12, "hgv": False}) == "ab ba"
    index = town(BLOCK, {"axb": {"hazmat": "no"}, "acdb": {}})
    assert direct(index, {"hazmat": True}) == ""
    ends = [node("a"), node("b")]
    subgraph = byways.load_subgraph(index.dps(ends, format="binary", vehicle={"hazmat": True}))
    assert way(subgraph, "ab") == "acdb"


def test_an_older_index_answers_as_it_can_and_names_the_rebuild(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "byways" / "format-1.zip", tmp_path)
    index = byways.open(tmp_path)
    assert way(index, "af", vehicle={"weight": 40, "hazmat": False}) == "aef"
    with pytest.raises(byways.RequestError, match="byways build") as refusal:
        index.route([node("a"), node("f")], vehicle={"length": 12})
    assert (refusal.value.code, refusal.value.field) == ("layer_not_built", "vehicle.length")


def breaks_a_rule(tags):
    sizes = {"maxheight": "height", "maxwidth": "width", "maxlength": "length"}
    loads = {"maxweight": "weight", "maxweightrating": "weight", "maxaxleload": "axle_load"}
    return tags.get("hgv") == "no" or any(
        (read(tags.get(key + who, "")) or np.inf) < LORRY[measure]
        for keys, read in ((sizes, units.metres), (loads, units.tonnes))
        for key, measure in keys.items()
        for who in ("", ":hgv")
    )


@pytest.mark.real
@pytest.mark.parametrize("name", EXTRACTS)
def test_no_lorry_breaks_a_rule_in_a_real_city(real, name):
    banned = set()
    for road in osmium.FileProcessor(real_source(name, "car").path, osmium.osm.WAY):
        if "highway" in road.tags and breaks_a_rule(dict(road.tags)):
            refs = [each.ref for each in road.nodes]
            banned.update(map(frozenset, pairwise(refs)))
    data = real(name)
    ends = np.random.default_rng(0).choice(data.layer.roads.junction_id, (1000, 2)).tolist()
    broken = {"lorry": 0, "car": 0}
    for trip in ends:
        for who, vehicle in (("lorry", LORRY), ("car", None)):
            try:
                stops = [{"node": each} for each in trip]
                nodes = Index(data).route(stops, nodes=True, vehicle=vehicle).nodes
            except byways.NoRouteError:
                continue
            broken[who] += not banned.isdisjoint(map(frozenset, pairwise(nodes)))
    assert broken["lorry"] == 0
    assert broken["car"] or name not in ("portland", "porto"), "the check has nothing to find"
