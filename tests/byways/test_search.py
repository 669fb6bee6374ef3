"""Streets and places by name, and the names of the road map."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely

import byways
from byways.graph import names
from byways.graph.shapes import metres_apart
from byways.queries import name_search
from indexer.places import load_places
from indexer.readers.places import read_places
from tests.support.networks import built, osm_xml, positions

PICTURE = "a b c d e\nf g h i j"
WAYS = {
    "ab": {"name": "Große Straße"},
    "bc": {"name": "Rue de l\u2019Église", "ref": "D 9"},
    "cd": {"name": "Bjørnstjerne\nBjørnsons vei"},
    "de": {"name": "中山北路"},
    "fg": {"name": "Улица Мира", "tunnel": "yes"},
    "gh": {"ref": "A-1"},
    "hi": {"name": "Große Straße"},
    "ij": {},
    "af": {"name": "Only For Walkers", "highway": "footway"},
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    path = tmp_path_factory.mktemp("named") / "town.osm"
    path.write_text(osm_xml(PICTURE, WAYS), "utf-8")
    return built(path)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("STRASSE grosse", "Große Straße"),
        ("l'eglise", "Rue de l\u2019Église"),
        ("eglise, rue", "Rue de l\u2019Église"),
        ("d9", None),
        ("d 9", "D 9"),
        ("a 1", "A-1"),
        ("bjornsons", "Bjørnstjerne\nBjørnsons vei"),
        ("北路", "中山北路"),
        ("МИРА", "Улица Мира"),
        ("walkers", None),
        ("strasse rue", None),
        (" ?\0", None),
        ("", None),
    ],
)
def test_case_accents_and_punctuation_do_not_count(index, text, found):
    assert [each.name for each in index.search(text).results] == [found] * bool(found)


@pytest.mark.parametrize(
    "arguments", [{"text": "a" * 101}, {"text": 7}, {"k": 0}, {"k": 101}, {"near": [0, 91]}]
)
def test_bad_requests_name_their_field(index, arguments):
    with pytest.raises(byways.RequestError) as raised:
        index.search(**{"text": "a"} | arguments)
    assert [raised.value.field] == list(arguments)


def grade(name, words):
    own = name.split()
    if not all(word in name for word in words):
        return None
    if not all(any(each.startswith(word) for each in own) for word in words):
        return 2
    return int(len("".join(own)) != len("".join(words)))


@pytest.mark.parametrize("seed", range(2))
def test_it_ranks_as_brute_force_does(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(names, "_AT_ONCE", 4)
    monkeypatch.setattr(name_search, "_EDGES_AT_ONCE", 5)
    random = np.random.default_rng(seed)

    def some_words():
        return list(
            random.choice(["a", "ab", "ba", "abc", "cab", "c"], random.integers(1, 3), False)
        )

    rows = ["abcdefgh", "ijklmnop", "qrstuvwx"]
    picture = "\n".join(map(" ".join, rows))
    at = positions(picture)
    ways = {row[k : k + 2]: {"name": " ".join(some_words())} for row in rows for k in range(7)}
    (tmp_path / "town.osm").write_text(osm_xml(picture, ways))
    root = built(tmp_path / "town.osm")._data.generation.root
    shops = [(k, *random.uniform(0, 0.002, 2), " ".join(some_words()), "c") for k in range(12)]
    with (tmp_path / "shops.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("id", "lon", "lat", "name", "zone"), *shops])
    load_places(root, "shops", read_places(tmp_path / "shops.csv"))
    index = byways.open(root)

    for _ in range(30):
        words = some_words()
        near = random.uniform(0, 0.01, 2)
        streets = {}
        for (one, other), tags in ways.items():
            way = metres_apart(near, np.mean([at[one], at[other]], axis=0))
            streets[tags["name"]] = min(way, streets.get(tags["name"], np.inf))
        places = [(name, metres_apart(near, np.array([x, y]))) for _, x, y, name, _ in shops]
        graded = [(grade(name, words), way, name) for name, way in [*streets.items(), *places]]
        best = sorted(each for each in graded if each[0] is not None)[:4]
        results = index.search(" ".join(words), near=near, k=4).results
        assert [each.name for each in results] == [name for *_, name in best]
        assert [each.distance for each in results] == pytest.approx([b[1] for b in best], abs=0.05)
        for each in results:
            assert each.distance == pytest.approx(metres_apart(near, np.array(each.position)))
            assert each.kind == "street" or (each.set, shops[int(each.id)][3]) == (
                "shops",
                each.name,
            )


def test_an_index_of_an_earlier_release_is_searched(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    index = byways.open(tmp_path)
    (found,) = index.search("tulli").results
    assert index.snap([found.position]).locations[0].name == found.name == "Tullitie"
    assert "Tullitie" in [road["properties"]["name"] for road in index.network(names=True).features]


def test_the_road_map_has_names_on_request(index):
    def segments(features):
        return sorted(
            each for road in features for each in road["geometry"]["coordinates"].tolist()
        )

    plain = index.network().features
    named = index.network(names=True).features
    assert all(list(road["properties"]) == ["classes"] for road in plain)
    assert segments(named) == segments(plain)
    at = positions(PICTURE)
    for (one, other), tags in list(WAYS.items())[:-1]:
        name = tags.get("name") or tags.get("ref", "")
        drawn = segments(road for road in named if road["properties"]["name"] == name)
        line = shapely.LineString([at[one], at[other]])
        assert shapely.MultiLineString(drawn).buffer(1e-7).covers(line)
