"""Vehicles, heights and users' own metrics."""

import zipfile

import numpy as np
import pytest

import byways
from byways.errors import SourceError
from indexer.build import build
from indexer.source import Source
from tests.support.networks import built, node, osm_xml, way
from tests.support.real import DATA, real_source

BLOCK = """
axb
c d
"""


@pytest.mark.parametrize("method", ["auto", "cover", "dijkstra"])
def test_limits_on_ways_and_barriers(town, method):
    ways = {"axb": {"maxweight": "7.5 t", "maxwidth": "2.2"}, "acdb": {}}
    index = town(BLOCK, ways, {"x": {"barrier": "height_restrictor", "maxheight": "11'6\""}})
    assert (
        way(index, "ab", vehicle={"height": 3.5, "width": 2.2, "weight": 7.5}, method=method)
        == "axb"
    )
    for vehicle in ({"height": 3.6}, {"width": 2.21}, {"weight": 8}):
        assert way(index, "ab", vehicle=vehicle, method=method) == "acdb"


def test_a_top_speed_slows_the_moving_and_may_change_the_route(town):
    ways = {"axb": {}, "acdb": {"highway": "motorway"}}
    index = town(BLOCK, ways, {"x": {"highway": "traffic_signals"}})
    slow = index.route([node("a"), node("b")], vehicle={"max_speed": 18}, nodes=True)
    assert way(index, "ab") == "acdb"
    assert (len(slow.nodes), slow.duration) == (3, pytest.approx(222.39 / 5 + 4, 1e-4))


def test_presets_are_weights(town):
    index = town(BLOCK, {"axb": {}, "acdb": {"highway": "motorway"}})
    assert "flat" not in index.info().presets
    assert [way(index, "ab", preset=name) for name in ("fastest", "shortest", "quiet")] == [
        "acdb",
        "axb",
        "axb",
    ]


def town_file(tmp_path, *args):
    (tmp_path / "town.osm").write_text(osm_xml(*args))
    return tmp_path / "town.osm"


@pytest.mark.parametrize(
    ("profile", "level", "up", "down"),
    [("car", 25, 1, 1), ("bike", 16, 0.33, 1.6), ("foot", 5, 0.7, 1)],
)
def test_speed_follows_a_slope_of_one_in_ten(tmp_path, profile, level, up, down):
    heights = np.zeros((1001, 1001), ">i2")
    heights[:, :10] = np.rint(np.arange(10) * 11.1195)
    (tmp_path / "S01E000.hgt").write_bytes(heights.tobytes())
    path = town_file(tmp_path, "\na        b", {"ab": {}})
    index = built(path, profile=profile, elevation=(tmp_path / "S01E000.hgt",))
    table = index.matrix([node("a"), node("b")])
    kmh = table.distances[0, 1] * 3.6 / table.durations[[0, 1], [1, 0]]
    assert kmh == pytest.approx([level * up, level * down], 0.01)


def test_climb_over_a_hill_through_a_tunnel_and_across_a_void(tmp_path):
    heights = np.zeros((1001, 1001), ">i2")  # a sample for each step of the map
    heights[:, :5] = 100, 130, 160, -32768, 120
    with zipfile.ZipFile(tmp_path / "S01E000.hgt.zip", "w") as archive:
        archive.writestr("S01E000.hgt", heights.tobytes())
    ways = {"abcde": {}, "af": {}, "fg": {"tunnel": "yes"}, "gh": {"tunnel": "yes"}, "he": {}}
    path = town_file(tmp_path, "\nabcde\nf g h", ways)
    index, level = built(path, elevation=(tmp_path,)), built(path)
    climbs = [index.route([node(a), node(b)]).metrics["climb"] for a, b in ("ae", "ea", "fh", "hf")]
    assert climbs == pytest.approx([60, 40, 20, 0], abs=0.05)
    assert way(index, "ae", preset="flat") == "afghe"
    hilly, flat = (each.route([node("a"), node("e")]).metrics["energy"] for each in (index, level))
    assert hilly - flat == pytest.approx(1500 * 9.81 * 60 / 3600, 1e-3)


def test_wrong_tiles(tmp_path):
    path = town_file(tmp_path, "\na b", {"ab": {}})
    for name, content, message in (
        ("N42E001.hgt", bytes(8), "they need S01E000"),
        ("S01E000.hgt", bytes(9), "cut short"),
    ):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(SourceError, match=message):
            built(path, elevation=(tmp_path / name,))


@pytest.mark.real
def test_andorras_main_road_rises_as_the_map_says(tmp_path):
    """Andorra la Vella lies at about 1,020 m, and Soldeu at about 1,820 m."""
    build(Source(real_source("andorra").path, elevation=(DATA / "elevation",)), tmp_path)
    ends = [[1.5218, 42.5075], [1.6672, 42.5769]]
    up, down = (byways.open(tmp_path).route(trip).metrics["climb"] for trip in (ends, ends[::-1]))
    assert up - down == pytest.approx(800, abs=60)


def test_own_metrics_by_way(tmp_path):
    path, table = (
        town_file(tmp_path, BLOCK, {"axb": {}, "acdb": {}, "xd": {}}),
        tmp_path / "own.csv",
    )
    table.write_text(
        "\ufeffRush\n\nWay;Direction;Duration 08;Potholes;Note\n1;forward;600;2,5;A1\n77;;1;1\n"
    )
    index = built(path, way_metrics=(table,))
    half, back = index.route([node("a"), node("x")]), index.route([node("b"), node("a")])
    assert (half.metrics["duration_08"], half.metrics["potholes"]) == pytest.approx((300, 1.25))
    assert (back.metrics["duration_08"], back.metrics["potholes"]) == (
        pytest.approx(back.duration),
        0,
    )
    assert way(index, "ab", weights={"duration_08": 1}) == "acdb"
    for text, message in (
        ("way,fun\n1,2\n1,3\n", "line 3: way is '1', which line 2 has too"),
        ("way,fun\n1,-2\n", "line 2: fun is '-2'"),
        ("way,fun\n9,2\n", "no row of"),
        ("way,toll\n1,2\n", "a metric named toll already"),
    ):
        table.write_text(text)
        with pytest.raises(SourceError, match=message):
            built(path, way_metrics=(table,))
