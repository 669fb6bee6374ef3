"""Files of usual speeds, and how they combine with live traffic."""

import time
from datetime import datetime

import pytest

import byways
from byways.errors import SourceError
from indexer.build import Plan, build
from indexer.source import Source
from indexer.speeds import clear_speeds, load_speeds
from indexer.traffic.update import load_traffic
from tests.support.forked import run
from tests.support.networks import node, osm_xml, way

MAP = """
w a         b e
  c         d
"""
WAYS = {"wa": {}, "ab": {"highway": "primary"}, "acdb": {}, "be": {}}
METRES = 1111.95
RUSH = "way,speed,days,start,end\n2,40,Mo-Fr,07:00,09:30\n"
MONDAY = "2030-01-07T"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "town.osm").write_text(osm_xml(MAP, WAYS))
    rebuild(tmp_path / "index")
    return tmp_path / "index"


def rebuild(root):
    return build(Source(root.with_name("town.osm"), timezone="europe/berlin"), root, Plan(()))


def load(root, text, loader=load_speeds, **options):
    path = root.with_name("rows.csv")
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return loader(root, path, **options)


def speed(root, when=None, trip="ab", **options):
    route = byways.open(root).route(list(map(node, trip)), depart_at=when, **options)
    return round(route.distance / route.duration * 3.6)


def test_a_row_holds_in_its_hours_by_the_map_s_clocks(root):
    usual = speed(root)
    assert "Europe/Berlin" in load(root, RUSH)
    for when in (MONDAY + "07:00", MONDAY + "06:00Z", "2030-07-01T05:00Z", 1893996000):
        assert speed(root, when) == 40
    for when in (None, MONDAY + "06:50", MONDAY + "09:30", "2030-01-06T08:00", MONDAY + "08:30Z"):
        assert speed(root, when) == usual != 40


@pytest.mark.parametrize(
    "text",
    [
        "Speeds of 2029\n\nWay;Speed;Days;Start;End\n;;;;\n2;40,0;mon - fri;7:00:00;9:30:00\r\n",
        "way\tspeed\tdays\tstart\tend\n2.0\t40\tWeekdays\t7:00 AM\t9:30 AM".encode("utf-16"),
        'from,to,speed,days,start,end\n97,98,40,"Mo,Tu",07:00,09:30',
        "class,speed,days,start,end\nPrimary,40,,07:00,09:30",
        "way,speed,days,start,end\n2,40,Su,22:00,09:30",
    ],
)
def test_speeds_as_people_save_them(root, text):
    load(root, text)
    assert speed(root, MONDAY + "09:20") == 40 != speed(root, MONDAY + "09:30")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,fast,Mo,07:00,08:00", "speed is 'fast'"),
        ("2,40,Mx,07:00,08:00", "days is 'Mx'"),
        ("2,40,Mo,25:00,08:00", "start is '25:00'"),
        ("2,40,Mo,07:00,", "end is ''"),
        (",40,Mo,07:00,08:00", "names no road"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_loaded(root, row, cause):
    before = byways.open(root).info().index
    with pytest.raises(SourceError, match=f"line 3: .*{cause}"):
        load(root, RUSH + row)
    assert byways.open(root).info().index == before


def test_the_narrowest_row_holds_and_of_equals_the_slowest(root):
    rows = "all,,36,,,", "primary,,45,,,", ",2,50,Mo,,", ",2,42,Mo,08:00,09:00", ",77,9,,,"
    report = load(root, "\n".join(["class,way,speed,days,start,end", *rows]))
    assert "1 of 5 rows match no road: line 6" in report
    assert speed(root, MONDAY + "12:00", "wa") == 36
    assert speed(root, "2030-01-08T12:00") == 45
    assert speed(root, MONDAY + "12:00") == 50
    assert speed(root, MONDAY + "08:00") == 42


def test_a_standstill_is_waited_out_or_driven_round(root):
    load(root, "way,speed,days,start,end\n2,0,,08:00,09:00")
    index = byways.open(root)
    assert way(index, "we", depart_at=MONDAY + "08:30") == "wacdbe"
    assert way(index, "we", depart_at=MONDAY + "08:59:20") == "wabe"


def test_speeds_outlive_a_rebuild_until_they_are_cleared(root):
    usual = speed(root)
    load(root, RUSH)
    rebuild(root)
    assert speed(root, MONDAY + "08:00") == 40
    clear_speeds(root)
    assert speed(root, MONDAY + "08:00") == usual


def test_live_traffic_fades_into_the_usual_speeds(root):
    load(root, "way,speed\n2,80")
    load(root, "way,speed\n2,40", load_traffic)
    now = time.time()
    assert speed(root) == speed(root, "now") == 40
    assert 40 < speed(root, now + 2000) < 80
    assert speed(root, now + 3700) == speed(root, "now", traffic=False) == 80


def test_a_feed_expires_under_an_open_index(root, monkeypatch):
    load(root, "way,speed\n2,0", load_traffic, expires="2h")
    index = byways.open(root)
    now = time.time()
    assert way(index, "we") == way(index, "we", depart_at=now + 5000) == "wacdbe"
    assert way(index, "we", depart_at=now + 7300) == "wabe"
    monkeypatch.setattr(time, "time", lambda: now + 7300)
    assert way(index, "we") == "wabe"
    with pytest.raises(SourceError, match="--expires needs a span"):
        load(root, "way,speed\n2,0", load_traffic, expires="soon")


def test_every_query_takes_a_time(root):
    load(root, RUSH)
    index = byways.open(root)
    a, b = node("a"), node("b")
    when = {"depart_at": datetime(2030, 1, 7, 8)}
    seconds = pytest.approx(METRES / 40 * 3.6, abs=0.1)
    area = {"center": [0.007, -0.001], "radius": 20}
    rider = {"id": 1, "pickup": a, "dropoff": b}
    replies = [
        matrix := index.matrix([a], [b], **when),
        distance := index.distance([[a, b]], **when),
        roam := index.roam(a, b, area=area, max_detour={"ratio": 0.1}, **when),
        subgraph := index.dps([a], [b], **when),
        nearest := index.places_nearest(a, set=[{"id": "b", "location": b}], **when),
        plan := index.roam_plan([rider], [{"id": 1, "location": a}], **when),
        index.isochrone(a, [60], **when),
    ]
    assert {reply.time_model for reply in replies} == {"departure"}
    assert matrix.durations[0][0] == seconds
    assert distance.costs[0] == seconds
    assert roam.route.duration == seconds
    assert sum(subgraph.arcs["cost"]) == seconds
    assert nearest.places[0].cost == seconds
    assert plan.plans[0].arrivals[-1] == seconds
    assert index.trip([a, b], roundtrip=False, **when).duration == seconds
    (leg,) = index.route([a, b], steps=True, **when).legs
    assert sum(step.duration for step in leg.steps) == seconds


@pytest.mark.parametrize(
    ("times", "field"),
    [
        ({"depart_at": "tomorrow"}, "depart_at"),
        ({"arrive_by": 1893996000000}, "arrive_by"),
        ({"depart_at": "now", "arrive_by": "now"}, "arrive_by"),
    ],
)
def test_a_bad_time_is_refused(root, times, field):
    with pytest.raises(byways.RequestError) as refusal:
        byways.open(root).route([node("a"), node("b")], **times)
    assert refusal.value.field == field


def test_the_command(root):
    root.with_name("rush.csv").write_text(RUSH)
    assert run("speeds", root, root.with_name("rush.csv")).returncode == 0
    assert speed(root, MONDAY + "08:00") == 40
