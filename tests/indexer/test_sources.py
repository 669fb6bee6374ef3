"""What a table's columns mean by their schema, and what a build says of its input."""

import gzip
import json
import subprocess
import sys
import zipfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

import byways
from byways import SourceError, SourceWarning
from indexer.readers.features import Reading
from indexer.readers.files import read_lines, read_text
from indexer.readers.places import read_places

pytestmark = pytest.mark.filterwarnings("error::byways.SourceWarning")
FILES = Path(__file__).with_name("files")
ALONG = [[8.5, 47.25], [8.51, 47.25], [8.52, 47.25], [8.53, 47.25]]
STEP = 754.79
"""Metres from each of those to the next."""


@pytest.fixture
def build(tmp_path):
    """From a file, a CSV's text, or pairs of a line and its properties."""

    def build_source(source, **options):
        path = source if isinstance(source, Path) else tmp_path / "roads"
        if isinstance(source, list):
            features = [
                {"geometry": {"type": "LineString", "coordinates": line}, "properties": facts}
                for line, facts in source
            ]
            path.write_text(json.dumps(features))
        elif isinstance(source, str):
            path.write_text(source)
        return byways.build(path, tmp_path / "index", layers=(), **options)

    return build_source


def between(index, *nodes, **options):
    return index.matrix([{"node": node} for node in nodes], **options).costs


def metres(index, points):
    return index.matrix(points, weights={"distance": 1}).costs


def test_geofabriks_one_way_streets_bind_cars_and_not_walkers(build):
    costs = between(build(FILES / "geofabrik-oneway.geojson"), 1, 2, 3, 4)
    assert np.diag(costs, 1) == pytest.approx([54.345, np.inf, 54.345], 1e-4)
    assert np.diag(costs, -1) == pytest.approx([np.inf, 54.345, 54.345], 1e-4)
    costs = between(build(FILES / "geofabrik-oneway.geojson", profile="foot"), 1, 4)
    assert costs[0, 1] == costs[1, 0] == pytest.approx(3 * STEP * 0.72, 1e-4)


def test_geofabriks_classes_decide_who_goes_and_how_fast_where_the_limit_is_0(build):
    facts = {"osm_id": "1", "code": 5122, "oneway": "B", "maxspeed": 0, "bridge": "F"}
    kinds = ("residential", "footway", "track_grade2")
    index = build([(ALONG[i : i + 2], facts | {"fclass": kind}) for i, kind in enumerate(kinds)])
    assert index.info().counts["edges"] == 1
    assert index.route(ALONG[:2]).metrics == pytest.approx(
        {"duration": STEP * 3.6 / 25, "distance": STEP}, 1e-4
    )


@pytest.mark.parametrize("facts", [{}, {"fclass": 3}])
def test_t_and_f_alone_are_true_and_false(build, facts):
    index = build([(ALONG[:2], facts | {"oneway": "T"}), (ALONG[1:3], facts | {"oneway": "F"})])
    assert np.isfinite(metres(index, ALONG[:3])).tolist() == [[1, 1, 1], [0, 1, 1], [0, 1, 1]]


def test_an_osmnx_row_is_one_direction(build):
    assert between(build(FILES / "osmnx-uphill.csv"), 1, 2).tolist() == [[0, 600], [100, 0]]
    middle = [8.5, 47.2545]
    costs = build(FILES / "osmnx-uphill.csv").matrix([middle], [{"node": 1}, {"node": 2}]).costs
    assert costs[0] == pytest.approx([50, 300], 1e-4)
    half = "\n".join((FILES / "osmnx-uphill.csv").read_text().splitlines()[::2])
    with pytest.warns(SourceWarning, match="--two-way"):
        assert between(build(half), 1, 2)[0, 1] == np.inf
    assert between(build(half, directed=False), 1, 2)[0, 1] == 100


def test_osmnxs_lists(build):
    index = build(
        "u,v,key,osmid,name,highway,maxspeed,geometry\n"
        """1,2,0,"[7, 8]","['A', 'B']","['primary', 'trunk']","['60', '36']","""
        '"LINESTRING (8.5 47.25, 8.51 47.25)"'
    )
    route = index.route(ALONG[:2])
    assert route.duration == pytest.approx(STEP / 10, 1e-4)
    assert route.locations[0].name == "A;B"
    assert index.info().classes == ["primary", "trunk"]


def test_osmnxs_ids_and_lists_are_not_taken_for_numbers(build, caplog):
    caplog.set_level("INFO", "byways.build")
    index = build([(ALONG[:2], {"u": 1, "v": 2, "key": 0, "u_original": 7, "lanes": "[1, 2]"})])
    assert list(index.info().units) == ["duration", "distance"]
    assert "'[1, 2]', which is not a number" in caplog.text


def test_a_speed_limit_is_not_a_walkers_speed(build):
    assert between(build(FILES / "walk-maxspeed.csv", profile="foot"), 1, 2)[0, 1] == 720


def test_a_speed_limit_as_a_spreadsheet_saves_it(build):
    index = build([(ALONG[:2], {"maxspeed": "3.60E+01"})])
    assert index.route(ALONG[:2]).duration == pytest.approx(STEP / 10)


def test_lengths_in_degrees_give_way_to_metres(build):
    assert build(FILES / "length-degrees.csv").route([{"node": 1}, {"node": 2}]).distance == 1000.8
    with pytest.warns(SourceWarning, match="the column length seems to be in degrees"):
        index = build('from,to,length,wkt\n1,2,0.01,"LINESTRING (8.5 47.25, 8.51 47.25)"')
    assert index.route(ALONG[:2]).distance == STEP


def test_lengths_in_feet(build):
    with pytest.warns(SourceWarning, match="feet: give --scale distance=0.3048"):
        build(FILES / "length-feet.csv")
    index = build(FILES / "length-feet.csv", scale={"distance": 0.3048})
    assert between(index, 1, 2, weights={"distance": 1})[0, 1] == pytest.approx(1000.66, 1e-5)


@pytest.mark.parametrize(
    ("facts", "profile", "message"),
    [
        ({"time": 0.9}, "car", "--scale duration="),
        ({"speed_kph": 40}, "foot", "40.0 km/h, where 5 is usual"),
        ({"highway": "steps"}, "car", "classes steps"),
        ({"highway": "motorway"}, "foot", "classes motorway"),
        ({"fclass": "footway", "osm_id": 1, "oneway": "no"}, "car", "classes footway"),
        ({"from": "1,001", "to": "1,002"}, "car", "'1,001' were read as text"),
        ({"from": "1.2E+11", "to": "7"}, "car", "plain whole numbers"),
        ({"maxspeed": "about 50"}, "car", "no limit such as 50"),
        ({"fee": "2.5 EUR"}, "car", "keep only plain numbers"),
    ],
)
def test_doubtful_values(build, facts, profile, message):
    with pytest.warns(SourceWarning, match=message):
        build([(ALONG[:2], facts)], profile=profile)


def test_from_and_to_are_ids_where_they_fit_the_lines(build):
    route = build(FILES / "ids-in-geojson.geojson").route([{"node": 1}, {"node": 3}])
    assert (round(route.distance), list(route.metrics)) == (1510, ["duration", "distance"])
    house_numbers = [(ALONG[:2], {"from": 1, "to": 9}), (ALONG[1:3], {"from": 11, "to": 19})]
    with pytest.warns(SourceWarning, match="do not fit the ends"):
        assert build(house_numbers).route([ALONG[0], ALONG[2]]).distance == 2 * STEP


def test_near_misses_are_shown_and_joined(build):
    with pytest.warns(SourceWarning, match=r"3 pieces.*\[8.505, 47.25\].*--join 0.1 "):
        assert np.isinf(between(build(FILES / "near-miss.geojson"), 1, 4, 6)).sum() == 6
    costs = between(build(FILES / "near-miss.geojson", join=0.1), 1, 4, 6, weights={"distance": 1})
    assert costs[0] == pytest.approx([0, 2 * STEP, STEP / 2 + 1111.95], abs=0.05)
    assert (costs == costs.T).all()


def test_joining_keeps_ids_amounts_and_directions(build):
    rows = [
        "from,to,oneway,duration,fee,wkt",
        'a,b,yes,100,4,"LINESTRING (8.5 47.25, 8.51 47.25, 8.52 47.25)"',
        'c,d,no,70,0,"LINESTRING (8.515 47.250009, 8.515 47.26)"',
    ]
    with pytest.warns(SourceWarning, match="--join 2.1 "):
        build("\n".join(rows), join=0.9)
    index = build("\n".join(rows), join=1.1)
    assert between(index, *"abd")[:2].round(2).tolist() == [[0, 100, 145], [np.inf, 0, np.inf]]
    assert between(index, *"ad", weights={"fee": 1})[0, 1] == pytest.approx(3, 1e-4)


def test_gaps_as_wide_as_a_wall_are_only_noted(build, caplog):
    caplog.set_level("INFO", "byways.build")
    build([(ALONG, {}), ([[8.51, 47.25002], [8.51, 47.2501]], {})])
    assert "nearly meet at [8.51, 47.25002]" in caplog.text
    with pytest.warns(SourceWarning, match="nearly meet"):
        build([(ALONG, {}), ([[8.51, 47.250002], [8.51, 47.2501]], {})])


@pytest.mark.parametrize("facts", [{"layer": 1}, {"bridge": "T"}, {"tunnel": "yes", "layer": "0"}])
def test_bridges_and_tunnels_are_joined_only_at_their_ends(build, facts):
    approach = ([[8.520002, 47.25], ALONG[3]], {"bridge": "F", "layer": "roads"})
    beneath = ([[8.505, 47.250002], [8.505, 47.26]], {})
    with pytest.warns(SourceWarning, match="2 pieces.*No route leads"):
        index = build([(ALONG[:3], facts), approach, beneath], join=1)
    costs = metres(index, [ALONG[0], ALONG[3], [8.505, 47.26]])
    assert costs[0] == pytest.approx([0, 3 * STEP, np.inf], 1e-4)


def test_a_bridge_may_end_beside_a_road_but_a_gap_in_it_leads_to_none(build):
    road = (ALONG[:3:2], {})
    north = ([[8.51, 47.250002], [8.51, 47.26]], {"layer": 1})
    south = ([[8.51, 47.249998], [8.51, 47.24]], {"layer": 1})
    assert np.isfinite(metres(build([road, north], join=1), [ALONG[0], [8.51, 47.26]])).all()
    with pytest.warns(SourceWarning, match="2 pieces"):
        index = build([road, north, south], join=1)
    costs = metres(index, [[8.51, 47.24], [8.51, 47.26], ALONG[0]])
    assert np.isfinite(costs[0]).tolist() == [True, True, False]


def test_a_dead_end_is_joined_though_each_direction_is_a_row(build):
    hook = [ALONG[0], [8.505, 47.26], [8.515, 47.250002]]
    roads = [(ALONG[:2], {}), (ALONG[1:3], {}), (hook, {})]
    index = build([*roads, *((line[::-1], {}) for line, _ in roads)], join=1)
    assert metres(index, [hook[-1], ALONG[2]])[0, 1] == pytest.approx(STEP / 2, 1e-3)


def test_nodes_in_geojson(build, tmp_path):
    points = [
        {"id": name, "geometry": {"type": "Point", "coordinates": point}}
        for name, point in zip("ab", ALONG, strict=False)
    ]
    (nodes := tmp_path / "points").write_text(json.dumps(points))
    index = build("from,to\na,b", nodes=nodes)
    assert between(index, *"ab", weights={"distance": 1})[0, 1] == STEP


def test_overture_keeps_cars_off_steps_and_rails(build):
    with pytest.warns(SourceWarning, match="without access_restrictions"):
        assert build(FILES / "overture.parquet").info().counts["edges"] == 1
    index = build(FILES / "overture.geojson")
    assert index.info().counts["edges"] == 1
    assert between(index, 1, 2).ravel() == pytest.approx([0, STEP / 8.9408, np.inf, 0], 1e-4)
    assert index.route(ALONG[:2]).locations[0].name == "Main St"
    assert np.isfinite(between(build(FILES / "overture.geojson", profile="foot"), 1, 3)).all()


def segment(name, line, connectors, **rules):
    spots = zip(connectors, np.linspace(0, 1, len(connectors)), strict=True)
    facts = {"id": name, "subtype": "road", "class": "residential", "access_restrictions": None}
    return line, facts | rules | {"connectors": [{"connector_id": c, "at": at} for c, at in spots]}


def limit(kmh, **scopes):
    return {"max_speed": {"value": kmh, "unit": "km/h"}, **scopes}


def test_overtures_rules_hold_between_their_shares_and_the_last_prevails(build):
    limits = [
        limit(36),
        limit(18, between=[0.25, 0.5], when={"heading": "forward"}),
        limit(9, when={"mode": ["hgv"]}),
        limit(9, when={"during": "Su"}),
    ]
    access = [
        {"access_type": "denied", "between": [0.5, 1], "when": {"heading": "backward"}},
        {"access_type": "allowed", "when": {"heading": "backward", "mode": ["bicycle"]}},
    ]
    roads = [segment("s", ALONG[:3], "abc", speed_limits=limits, access_restrictions=access)]
    costs = between(build(roads), *"abc") / STEP * 10
    assert costs.ravel() == pytest.approx([0, 1.5, 2.5, 1, 0, 1, np.inf, np.inf, 0], 1e-4)
    assert np.isfinite(between(build(roads, profile="bike"), *"abc")).all()


def test_overtures_roads_meet_only_at_connectors(build):
    across = [[8.51, 47.24], ALONG[1], [8.51, 47.26]]
    index = build([segment("s", ALONG[:3], "abc"), segment("t", across, "xby")])
    assert np.isfinite(between(index, *"ax")).all()
    with pytest.warns(SourceWarning, match="2 pieces"):
        index = build([segment("s", ALONG[:3], "ac"), segment("t", across, "xy")])
    assert between(index, *"ax")[0, 1] == np.inf


@pytest.mark.parametrize("steps", [["bt"], ["bt", "cu"]], ids=["a turn", "by way of a segment"])
def test_overtures_prohibited_transitions(build, steps):
    sequence = [{"connector_id": connector, "segment_id": name} for connector, name in steps]
    ban = {"sequence": sequence, "final_heading": "forward", "when": {"heading": "forward"}}
    one_way = [{"access_type": "denied", "when": {"heading": "backward"}}]
    slower = [limit(20, between=[0, 0.3])]
    roads = [
        segment("s", ALONG[:2], "ab", prohibited_transitions=[ban]),
        segment("t", ALONG[1:3], "bc", access_restrictions=one_way, speed_limits=slower),
        segment("u", ALONG[2:], "cd"),
    ]
    assert np.isfinite(between(build(roads), *"abd")[:2, 2]).tolist() == [False, True]
    assert np.isfinite(between(build(roads, join=1), *"abd")[:2, 2]).tolist() == [False, True]
    assert np.isfinite(between(build(roads, profile="foot"), *"ad")).all()


def test_overtures_private_roads_and_size_limits(build):
    private = [{"access_type": "allowed", "when": {"recognized": ["as_private"]}}]
    tall = {"dimension": "height", "comparison": "greater_than", "value": 10, "unit": "ft"}
    low = [{"access_type": "denied", "when": {"vehicle": [tall]}}]
    index = build(
        [
            segment("s", ALONG[:2], "ab"),
            segment("t", ALONG[1:3], "bc", access_restrictions=private),
            segment("u", [ALONG[1], [8.515, 47.26], ALONG[2]], "bc"),
            segment("v", ALONG[2:], "cd", access_restrictions=low),
        ]
    )
    assert 5 * STEP < between(index, *"ad", weights={"distance": 1})[0, 1] < np.inf
    assert between(index, *"ad", vehicle={"height": 3.1})[0, 1] == np.inf


@pytest.mark.parametrize(
    ("when", "barred", "let_through"),
    [
        ({"mode": ["hgv"]}, {"weight": 4}, {"weight": 3}),
        ({"vehicle": [("length", 10, "m")]}, {"length": 11}, {"length": 9}),
        ({"mode": ["hgv"], "vehicle": [("weight", 12, "t")]}, {"weight": 13}, {"weight": 11}),
        ({"vehicle": [("height", 3, "m")]}, {"height": 4}, {"height": 2}),
    ],
)
def test_overtures_limits_on_lorries_hold_in_their_heading(build, when, barred, let_through):
    sizes = [
        {"dimension": dimension, "comparison": "greater_than", "value": value, "unit": unit}
        for dimension, value, unit in when.get("vehicle", ())
    ]
    rule = {"access_type": "denied", "when": when | {"vehicle": sizes, "heading": "backward"}}
    index = build([segment("s", ALONG[:2], "ab", access_restrictions=[rule])])
    assert np.isfinite(between(index, *"ab", vehicle=barred)).tolist() == [[1, 1], [0, 1]]
    assert np.isfinite(between(index, *"ab", vehicle=let_through)).all()


def test_overture_with_few_columns_or_a_mistyped_subtype(build):
    one_way = [{"access_type": "denied", "when": {"heading": "backward"}}]
    index = build([(ALONG[:2], {"class": "primary", "access_restrictions": one_way})])
    assert np.isfinite(between(index, 1, 2)).tolist() == [[1, 1], [0, 1]]
    with pytest.raises(SourceError, match="subtype is 'raod'"):
        build([segment("s", ALONG[:2], "ab"), segment("t", ALONG[1:3], "bc", subtype="raod")])


def test_places_from_a_spreadsheet_with_decimal_commas(tmp_path):
    (path := tmp_path / "shops.csv").write_text("lon;lat\n8,505;47,251")
    assert read_places(path).locations == [[8.505, 47.251]]
    path.write_text("lon;lat;jobs\n8,5;47,25;1.200")
    with pytest.warns(SourceWarning, match="jobs is '1.200'"):
        read_places(path)


@pytest.mark.parametrize("name", ["places-no-id.csv", "places-wkt.csv", "places-gtfs-stops.txt"])
def test_places_as_others_list_them(name):
    listing = read_places(FILES / name)
    assert listing.locations == [[8.5, 47.25]]
    assert listing.tags[0]["name"] in ("Clinic", "Station")


def test_a_gtfs_feed_has_nodes_with_no_position(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as feed:
        feed.writestr("stops.txt", "stop_id,stop_lat,stop_lon,location_type\n01,47,8,\nn,,,3\n")
    assert read_places(tmp_path / "feed.zip")[:3] == (["01"], [[8, 47]], [{"location_type": "0"}])


def test_another_code_page():
    path = FILES / "places-cp1250.csv"
    assert read_places(path, (), Reading(encoding="cp1250")).tags == [{"name": "Łódź Żabka"}]
    with pytest.warns(SourceWarning, match="--encoding"):
        read_places(path)
    for encoding in ("utf-8", "klingon", "hex"):
        with pytest.raises(SourceError, match="--encoding"):
            read_places(path, (), Reading(encoding=encoding))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_usual_encodings_whole_and_by_line(tmp_path, encoding):
    """The first accent comes after two megabytes."""
    text = "id,name\n" + f"1,{'Main Street ' * 20}\n" * 9000 + "2,São João €\n"
    (path := tmp_path / "text").write_bytes(gzip.compress(text.encode(encoding)))
    with pytest.warns(SourceWarning, match="São") if encoding == "cp1252" else nullcontext():
        assert read_text(path) == "".join(read_lines(path)) == text
    assert "".join(read_lines(path, encoding=encoding)) == text


def test_the_library_loads_the_indexer_only_to_build():
    code = "import sys, byways; byways.build; sys.exit('indexer' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
