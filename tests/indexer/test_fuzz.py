"""Seeded fuzzing of every reader: a file is read, or refused with a `BywaysError`."""

import json
import random
import re
from contextlib import suppress

import pytest

import byways
from byways.errors import BywaysError
from byways.queries.dataset import Dataset
from indexer.build import Plan, build, make_layers
from indexer.readers.detect import read_network
from indexer.readers.files import read_text
from indexer.readers.places import read_places
from indexer.readers.traffic import parse_feed
from indexer.source import Source
from indexer.traffic.matching import effect_of
from tests.support.networks import osm_xml, write_dimacs

TOWN = osm_xml(
    "a b c\n\nd e",
    {
        "abc": {"maxspeed": "30", "maxheight": "3.5"},
        "be": {"oneway": "yes"},
        "de": {"amenity": "x"},
        "ad": {},
    },
    {"b": {"highway": "traffic_signals"}, "d": {"barrier": "gate", "amenity": "x"}},
    [("abc", "b", "be", {"restriction": "no_right_turn"})],
)
LINE = {"type": "LineString", "coordinates": [[0, 0], [0.001, 0], [0.002, 0.001]]}
RING = {"type": "Polygon", "coordinates": [[[0, 0], [0.003, 0], [0.001, -0.003], [0, 0]]]}
SEGMENT = {
    "class": "primary",
    "connectors": [{"connector_id": "a", "at": 0}, {"connector_id": "b", "at": 0.5}],
    "speed_limits": [{"max_speed": {"value": 30, "unit": "mph"}, "between": [0, 0.2]}],
    "access_restrictions": [{"access_type": "denied", "when": {"heading": "backward"}}],
    "prohibited_transitions": [
        {"sequence": [{"connector_id": "b", "segment_id": "s"}], "final_heading": "forward"}
    ],
}
TOKENS = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "9" * 30,
    "4294967296",
    "0.000001",
    "1,5",
    "181",
    "null",
    "[]",
    "{}",
    '"',
    "\n",
    ";",
    "é",
    "\0",
    "true",
]


def collection(geometry, **properties):
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps({"type": "FeatureCollection", "features": [feature, feature | {"id": 7}]})


def mutated(draw, content):
    for _ in range(draw.choice([1, 1, 2, 3])):
        at, kind = draw.randrange(len(content) + 1), draw.random()
        if kind < 0.6 and (words := list(re.finditer(rb"[\w.-]+", content))):
            word = draw.choice(words)
            other = draw.choice(TOKENS).encode() if kind < 0.4 else draw.choice(words)[0]
            content = content[: word.start()] + other + content[word.end() :]
        elif kind < 0.9:
            content = (
                content[:at] + draw.randbytes(draw.randrange(3)) + content[at + draw.randrange(9) :]
            )
        else:
            content = content[:at] + content[draw.randrange(len(content) + 1) :]
    return content


@pytest.fixture(scope="module")
def readers(tmp_path_factory):
    """By name: a good file's content, and what is done with such a file."""
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / "town.osm").write_text(TOWN)
    build(Source(folder / "town.osm"), folder / "index", Plan(()))
    layer = Dataset(folder / "index").layer
    coordinates, options = write_dimacs(folder, [(1, 2, 5, 7), (2, 3, 3, 9), (3, 1, 0, 1)])
    files = options["metric_files"]

    def roads(*source, **options):
        return make_layers(read_network(Source(*source, **options))[1], Plan(()))

    def traffic(path):
        return effect_of(layer, parse_feed(path, read_text(path)))

    def subgraph(path):
        return byways.load_subgraph(path).matrix([[0.0, 0.0], [0.004, 0.0]])

    return {
        "town.osm": (TOWN, roads),
        "x.co": (coordinates.read_text(), lambda path: roads(path, **options)),
        "t.gr": (
            files["duration"].read_text(),
            lambda path: roads(coordinates, metric_files=files | {"duration": path}),
        ),
        "edges.csv": (
            'from,to,oneway,speed,toll,geometry\n1,2,no,30,2,"LINESTRING (0 0, 0.001 0)"\n'
            '2,3,yes,50,0,"LINESTRING (0.001 0, 0 0.002)"\n',
            roads,
        ),
        "roads.geojson": (collection(LINE, speed=30, oneway="yes", name="A"), roads),
        "segments.geojson": (
            collection(LINE, id="s", subtype="road", **SEGMENT),
            lambda path: roads(path, join=1),
        ),
        "metrics.csv": (
            "way,direction,noise\n1,forward,3\n2,,4.5\n",
            lambda path: roads(folder / "town.osm", way_metrics=(path,)),
        ),
        "places.csv": ("id,lon,lat,node,kind\na,0.001,0,,x\nb,,,97,y\n", read_places),
        "places.geojson": (collection(RING, name="A", floors=3), read_places),
        "places.osm": (TOWN, lambda path: read_places(path, ["amenity"])),
        "pairs.csv": ("from,to,speed\n97,98,30\n98,99,0\n", traffic),
        "osrm.csv": ("97,98,30,1.5\n98,101,10,2\n", traffic),
        "ways.csv": ("way,direction,speed,factor\n1,both,30,\n2,forward,,2\n", traffic),
        "areas.geojson": (collection(RING, speed=10), traffic),
        "subgraph": (
            byways.open(folder / "index").dps({"bbox": [-1, -1, 1, 1]}, format="binary"),
            subgraph,
        ),
    }


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_mutated_files(readers, tmp_path, request):
    draw, failures = random.Random(0), {}
    for name, (good, read) in readers.items():
        path, good = tmp_path / name, good if isinstance(good, bytes) else good.encode()
        path.write_bytes(good)
        read(path)
        for _ in range(request.config.getoption("--cases") // 2 // len(readers)):
            path.write_bytes(content := mutated(draw, good))
            try:
                with suppress(BywaysError):
                    read(path)
            except Exception as error:
                failures.setdefault(f"{name}: {error!r:.100}", content)
    assert not list(failures), failures
