"""`byways learn`, on drives whose true speeds are known, and on real ones."""

import gzip
from contextlib import nullcontext
from datetime import UTC, datetime

import numpy as np
import pytest
from distributed import LocalCluster

import byways
from benchmarks.taxi import is_direct, taxi_rows, taxi_traces
from byways.errors import SourceError
from indexer.build import Plan, build
from indexer.learn import spool
from indexer.learn.command import learn_speeds
from indexer.source import Source
from indexer.speeds import clear_speeds, load_speeds
from tests.support.combinations import linked_copy
from tests.support.forked import run
from tests.support.networks import node, osm_xml
from tests.support.real import DATA

MAP = """
a        b        c

d        e        f

g        h        i
"""
WAYS = {name: {} for name in ("ab", "bc", "def", "ghi", "adg", "cfi")}
MONDAY = datetime(2030, 1, 14, tzinfo=UTC).timestamp()
SPEEDS = {3: (36, 36), 8: (9, 18)}
"""By hour: km/h from a to b, and from b to c."""


def drives(count=20):
    """Rows of a trace, a time, a longitude and a latitude."""
    random = np.random.default_rng(0)
    rows = []
    for hour, speeds in SPEEDS.items():
        reached = np.append(0, np.cumsum(1000.75 * 3.6 / np.array(speeds)))
        for number in range(count):
            times = np.arange(5, reached[-1] - 5, 10)
            points = np.interp(times, reached, [0, 0.009, 0.018]), np.full(len(times), -0.001)
            points = (np.array(points) + random.normal(0, 4e-5, (2, len(times)))).round(6)
            start = MONDAY + 3600 * hour + 60 * number
            rows += [
                (f"{hour}-{number}", int(start + t), *at)
                for t, *at in zip(times, *points, strict=True)
            ]
    return rows


def as_csv(rows, when=str, header="trace,time,lon,lat"):
    return "\n".join([header, *(f"{name},{when(t)},{lon},{lat}" for name, t, lon, lat in rows)])


def spelled(form):
    return lambda time: datetime.fromtimestamp(time, UTC).strftime(form)


def as_gpx(rows):
    lines = [
        '<?xml version="1.0"?>',
        '<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>',
    ]
    for before, (name, time, lon, lat) in zip([rows[0], *rows], rows, strict=False):
        lines += ["</trkseg><trkseg>"] * (before[0] != name)
        iso = spelled("%Y-%m-%dT%H:%M:%SZ")(time)
        lines.append(f'<trkpt lat="{lat}" lon="{lon}"><ele>9</ele><time>{iso}</time></trkpt>')
    return "\n".join([*lines, "</trkseg></trk></gpx>"])


@pytest.fixture
def root(tmp_path):
    (tmp_path / "town.osm").write_text(osm_xml(MAP, WAYS))
    build(Source(tmp_path / "town.osm"), tmp_path / "index", Plan(()))
    return tmp_path / "index"


def learn(root, content, scheduler=None):
    """The report, and the speeds as they were written out."""
    path = root.with_name("traces")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    output = root.with_name("speeds.csv")
    report = learn_speeds(root, path, output, scheduler, 2, nullcontext)
    return "\n".join(report), output.read_text()


def speed(root, trip, when=None):
    route = byways.open(root).route(list(map(node, trip)), depart_at=when)
    return route.distance / route.duration * 3.6


def test_speeds_are_learned_by_road_and_hour(root):
    before = speed(root, "ab")
    report, _ = learn(root, as_csv(drives()))
    for hour, speeds in SPEEDS.items():
        for day in (14, 16):  # Wednesday goes by Monday
            when = f"2030-01-{day}T{hour:02}:20"
            assert [speed(root, trip, when) for trip in ("ab", "bc")] == pytest.approx(speeds, 0.12)
    assert 9 < speed(root, "gi", "2030-01-14T08:20") < 18  # like the roads that were driven
    assert speed(root, "ab") == before
    assert "Matched 40 of 40 traces" in report
    assert "No data for Mo 00:00-03:00, 04:00-08:00, 09:00-24:00; Tu-Su 00:00-24:00" in report
    assert "On 8 trips that were held back" in report

    learned = speed(root, "ac", "2030-01-14T08:20")
    clear_speeds(root)
    load_speeds(root, root.with_name("speeds.csv"))
    assert speed(root, "ac", "2030-01-14T08:20") == learned


@pytest.mark.parametrize(
    "saved",
    [
        as_gpx,
        lambda rows: gzip.compress(as_csv(rows).encode()),
        lambda rows: as_csv(rows[::-1] + rows[:50]),
        lambda rows: as_csv(rows, lambda time: 1000 * time),
        lambda rows: as_csv(rows, lambda time: spelled("%Y-%m-%dT%H:%M:%S+02:00")(time + 7200)),
        lambda rows: as_csv(rows, spelled("%m/%d/%Y %I:%M:%S %p")),
        lambda rows: as_csv(rows, spelled("%d.%m.%Y %H:%M:%S")).encode("utf-16"),
        lambda rows: as_csv(rows, spelled("%d %b %Y,%H:%M:%S"), "Trip ID,Date,Time,Lng,Latitude"),
        lambda rows: "Log\n\n" + as_csv(rows).replace(",", ";").replace(".", ",") + "\r\n;;;",
    ],
)
def test_traces_as_people_save_them(root, saved):
    assert learn(root, saved(drives(3)))[1] == learn(root, as_csv(drives(3)))[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (as_csv([*drives(1)[:9], ("x", "noon", 0, 0)]), "line 11: time is 'noon'"),
        (as_csv([*drives(1)[:9], ("x", 47497.3, 0, 0)]), "line 11: time is '47497.3'"),
        (as_csv([*drives(1)[:9], ("x", MONDAY, 0, "")]), "line 11: lat is ''"),
        (as_csv([*drives(1)[:9], ("", MONDAY, 0, 0)]), "line 11: trace is ''"),
        (as_csv(drives(1), spelled("01/02/%Y %H:%M:%S")), "line 2: .* day or month comes first"),
        (as_csv(drives(1), spelled("%Y-%m-%d %H:%M")), "Save times to the second"),
        (as_csv([(n, t, lon + 1, lat) for n, t, lon, lat in drives(1)]), "lon and lat are swapped"),
        (as_gpx(drives(1)).replace("time>", "name>", 2), "line 3: time is ''"),
        (as_gpx(drives(1))[:-9], r"line \d+: this is not valid GPX"),
        ("trace,lon,lat\n1,0,0", "needs a header with trace, time, lon and lat"),
    ],
    ids=range(10),
)
def test_bad_traces_are_named_and_nothing_is_loaded(root, text, cause):
    with pytest.raises(SourceError, match=cause):
        learn(root, text)
    assert "speeds" not in byways.open(root).info()


def test_a_trace_off_the_map_is_reported_and_parking_is_not_traffic(root):
    rows = drives(3)
    _, expected = learn(root, as_csv(rows))
    abroad = [("abroad", time, lon + 9, lat) for _, time, lon, lat in rows[:20]]
    parked = [("parked", MONDAY + 10 * i, 0.004 + i % 3 * 1e-4, -0.001) for i in range(90)]
    report, speeds = learn(root, as_csv(abroad + parked + rows))
    assert "off the map or do not move: abroad, parked." in report
    assert speeds == expected


def test_batches_and_a_cluster_change_nothing(root, monkeypatch):
    _, expected = learn(root, as_csv(drives(3)))
    monkeypatch.setattr(spool, "_BATCH", 70)
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, **settings) as cluster:
        assert learn(root, as_csv(drives(3)), cluster.scheduler_address)[1] == expected


def test_the_command_reads_a_directory(root):
    folder = root.with_name("logs")
    folder.mkdir()
    (folder / "van.GPX").write_text(as_gpx(drives(2)))
    (folder / "bus.csv").write_text(as_csv(drives(1)))
    done = run("learn", root, folder)
    assert "Matched 6 of 6 traces" in done.stdout, done.stderr


@pytest.mark.real
def test_porto_s_taxis_predict_the_trips_that_were_left_out(real, tmp_path):
    root = linked_copy(real("porto"), tmp_path / "index").generation.root
    rows = taxi_rows(DATA)
    is_known = rows[:, 0] % 3 > 0
    learn(root, as_csv(rows[is_known].tolist()))
    index = byways.open(root)
    errors = [
        index.route(points[[0, -1]], depart_at=times[0]).duration / np.ptp(times) - 1
        for points, times in filter(is_direct, taxi_traces(rows[~is_known]))
    ]
    assert np.median(np.abs(errors)) < 0.2
    assert abs(np.median(errors)) < 0.1
