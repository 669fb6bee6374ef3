"""`elevation` and `details`: what lies along a route's line."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import byways
from indexer.profiles.turns import TURN_MODELS
from indexer.speeds import load_speeds
from tests.indexer.test_traffic import feed
from tests.support.networks import built, node, osm_xml
from tests.support.reference import haversine

STREET = """
a x b   c   d
    e
"""
WAYS = {
    "axb": {"highway": "primary", "name": "Rua <1>", "surface": "Asphalt", "maxspeed": "50"},
    "bc": {"highway": "primary", "name": "Rua <1>", "bridge": "yes", "maxspeed": "50"},
    "cd": {"ref": "M 5", "surface": "gravel", "maxspeed": "20"},
    "be": {},
}
ALL = ["class", "classes", "surface", "name", "way", "speed"]
TRIP = [[0.001, -0.001], [0.011, -0.001]]
"""Its line passes `x`, `b` and `c`."""


@pytest.mark.parametrize("turns", TURN_MODELS)
def test_details(town, turns):
    index = town(STREET, WAYS, {"c": {"highway": "traffic_signals"}}, turns=turns)
    assert index.route(TRIP, details=ALL).details == {
        "class": [[0, 3, "primary"], [3, 4, "residential"]],
        "classes": [
            [0, 2, ["primary"]],
            [2, 3, ["primary", "bridge"]],
            [3, 4, ["residential", "unpaved"]],
        ],
        "surface": [[0, 2, "asphalt"], [2, 3, None], [3, 4, "gravel"]],
        "name": [[0, 3, "Rua <1>"], [3, 4, "M 5"]],
        "way": [[0, 2, 1], [2, 3, 2], [3, 4, 3]],
        "speed": [[0, 3, 40.0], [3, 4, 16.0]],
    }
    assert index.route([node("b"), node("b")], details=["way"]).details == {"way": []}
    bare = index.route(TRIP, details=["way", "way"], geometry="none")
    assert (bare.geometry, list(bare.details)) == (None, ["way"])


def test_each_leg_counts_its_own_points(town):
    route = town(STREET, WAYS).route([node("a"), [0.006, -0.001], node("e")], details=["way"])
    assert route.details.way == [[0, 2, 1], [2, 4, 2], [4, 5, 4]]
    assert [leg.details.way for leg in route.legs] == [
        [[0, 2, 1], [2, 3, 2]],
        [[0, 1, 2], [1, 2, 4]],
    ]


def test_speed_follows_the_vehicle_the_traffic_and_the_clock(town):
    root = town(STREET, WAYS)._data.generation.root
    feed(root, "way,speed\n2,10")
    speeds = root.with_name("speeds.csv")
    speeds.write_text("way,speed,days,start,end\n3,8,Mo,08:00,09:00\n")
    load_speeds(root, speeds)
    index = byways.open(root)

    def kmh(**options):
        return [
            value for *_, value in index.route(TRIP, details=["speed"], **options).details.speed
        ]

    assert kmh() == [40, 10, 16]
    assert kmh(traffic=False, vehicle={"max_speed": 30}) == [30, 16]
    assert kmh(traffic=False, depart_at="2030-01-07T08:30") == [40, 8]


@pytest.fixture
def hill(tmp_path):
    """The ground rises 10 m for each step to the east."""
    heights = np.zeros((1001, 1001), ">i2")
    heights[:, :20] = 100 + 10 * np.arange(20)
    (tmp_path / "S01E000.hgt").write_bytes(heights.tobytes())
    (tmp_path / "town.osm").write_text(osm_xml(STREET, WAYS))
    return built(tmp_path / "town.osm", elevation=(tmp_path / "S01E000.hgt",))


def test_every_route_can_have_heights_and_details(hill):
    options = {"elevation": True, "details": ["way"]}
    area = {"center": [0.004, -0.002], "radius": 10}
    stop = [{"id": "e", "location": node("e"), "tags": {"shop": "yes"}}]
    ends = {"origin": TRIP[0], "destination": TRIP[1], "max_detour": {"ratio": 1}}
    with_stops = hill.route([node("d"), [0.0035, -0.001], node("c")], **options)
    routes = [
        hill.route(TRIP, **options),
        with_stops,
        *with_stops.legs,
        hill.trip(TRIP, **options),
        hill.roam(area=area, **ends, **options).route,
        hill.places_along(set=stop, visit=["shop"], **ends, **options).route,
        *hill.trace([[x / 1000, -0.001] for x in range(1, 8)], **options).routes,
    ]
    for route in routes:
        line = route.geometry["coordinates"]
        assert line[:, 2] == pytest.approx(100 + 10_000 * line[:, 0], abs=0.051)
        assert route.details.way[-1][1] == len(line) - 1
    for still in (node("b"), node("x"), [0.0015, -0.001]):
        line = hill.route([still, still], elevation=True).geometry["coordinates"]
        assert line[:, 2] == pytest.approx(100 + 10_000 * line[:, 0], abs=0.051)


def test_refusals(town, hill, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path / "old")
    old = byways.open(tmp_path / "old")
    ends = [node("a"), node("d")]
    assert old.route(ends, details=["class", "name", "way", "speed"]).details.speed
    for index, options, words in (
        (old, {"details": ["surface"]}, "earlier release.*byways build"),
        (town(STREET, WAYS), {"elevation": True}, "byways build.*--elevation"),
        (hill, {"elevation": True, "geometry": "polyline"}, "geojson"),
        (hill, {"details": ["colour"]}, "surface"),
        (hill, {"details": "name"}, "list"),
    ):
        with pytest.raises(byways.RequestError, match=words) as refusal:
            index.route(ends, **options)
        assert refusal.value.field.startswith(next(iter(options)))


@pytest.mark.parametrize(("cell", "surface"), [("Sett", "sett"), ("3", None)])
def test_a_column_of_surfaces_is_kept_unless_it_is_a_metric(tmp_path, cell, surface):
    path = tmp_path / "edges.csv"
    path.write_text(f'wkt,surface\n"LINESTRING (8 45, 8.001 45)",{cell}\n')
    route = built(path).route([[8, 45], [8.001, 45]], details=["surface", "class", "way"])
    assert route.details == {
        "surface": [[0, 1, surface]],
        "class": [[0, 1, None]],
        "way": [[0, 1, None]],
    }
    assert ("surface" in route.metrics) == (surface is None)


@pytest.mark.real
def test_runs_agree_with_the_totals_on_thinned_lines_too(real):
    data = real("andorra", "car")
    index = byways.Index(data)
    points = np.random.default_rng(0).choice(data.layer.roads.point / 1e7, (10, 2))
    for ends in points.tolist():
        route = index.route(ends, details=ALL)
        line = route.geometry["coordinates"]
        so_far = np.append(0, np.cumsum(haversine(line[:-1], line[1:])))
        tolled = [so_far[b] - so_far[a] for a, b, names in route.details.classes if "toll" in names]
        assert sum(tolled) == pytest.approx(route.metrics["toll"], abs=1)
        moving = sum((so_far[b] - so_far[a]) * 3.6 / kmh for a, b, kmh in route.details.speed)
        assert moving == pytest.approx(route.duration - 4 * route.metrics["signals"], rel=0.01)
        thin = index.route(ends, details=ALL, zoom=9)
        assert len(thin.geometry["coordinates"]) < len(line)
        for name, runs in route.details.items():
            ends_at = [thin.geometry["coordinates"][run[1]].tolist() for run in thin.details[name]]
            assert ends_at == [line[run[1]].tolist() for run in runs]
